"""Velocities and Q of rock samples or layers, against their petrophysics and their fluid.

Samples are the rows of a DataFrame in SI, with permeability in mD, viscosity in cP and shares as
fractions. A column such as ``qp_sd`` holds the standard deviation of ``qp``.
"""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from forward.converted import converted_q, ps_velocity
from invq.data.columns import plain_name
from invq.data.tables import Table
from invq.errors import InputError

PROPERTIES = {
    "vp": "Vp (m/s)",
    "vs": "Vs (m/s)",
    "v_ps": "V_PS (m/s)",
    "vp_vs": "Vp/Vs",
    "qp": "Qp",
    "qs": "Qs",
    "qps": "Qps",
    "qp_qs": "Qp/Qs",
}
CONTROLS = {"clay": "Clay (fraction)", "porosity": "Porosity (fraction)"}
CONTROLS |= {"permeability": "Permeability (mD)", "viscosity": "Viscosity (cP)"}
LOGARITHMIC = ("permeability", "viscosity")
PAIRS = (("vp", "vs"), ("vp", "vp_vs"), ("qps", "qs"), ("qp", "qs"), ("vp_vs", "qp_qs"))
"""The properties that are plotted against each other."""
_ALIASES = {
    "name": ("sample", "layer", "id"),
    "fluid": ("pore fluid", "saturant"),
    "vp": ("p velocity",),
    "vs": ("s velocity",),
    "clay": ("clay content", "vclay", "vcl", "vshale", "vsh"),
    "porosity": ("phi", "phie", "phit", "por"),
    "permeability": ("perm", "k"),
    "viscosity": ("fluid viscosity", "visc"),
}
_FLUIDS = ("dry", "saturated", "wet", "water", "brine", "oil", "gas")
_MILLIDARCY = {"": 1.0, "md": 1.0, "d": 1e3, "darcy": 1e3, "ud": 1e-3, "m2": 1.01325e15}
_CENTIPOISE = {"": 1.0, "cp": 1.0, "centipoise": 1.0, "mpas": 1.0, "pas": 1e3, "p": 100.0}
_DERIVED: dict[str, tuple[tuple[str, ...], Callable[..., np.ndarray]]] = {
    "vp_vs": (("vp", "vs"), np.divide),
    "v_ps": (("vp", "vs"), ps_velocity),
    "qp_qs": (("qp", "qs"), np.divide),
    "qps": (("qp", "qs", "vp_vs"), lambda qp, qs, g: converted_q(qp, qs, 1 / g)),
}


def table_samples(table: Table) -> pd.DataFrame:
    """The samples of a table. Columns such as "Dry Vp" and "Brine Vp" give a row for each fluid."""
    errors = [f"{key}_sd" for key in PROPERTIES]
    table = table.expecting("name", "fluid", *PROPERTIES, *errors, *CONTROLS)
    shared: dict[str, object] = {
        key: _control(table, key)
        for key in CONTROLS
        if key != "viscosity" and table.has(key, *_ALIASES[key])
    }
    shared |= _viscosity(table, "viscosity", *_ALIASES["viscosity"])
    for key in ("name", "fluid"):
        if table.has(key, *_ALIASES[key]):
            shared[key] = [
                text.removeprefix("'") or None for text in table.text(key, *_ALIASES[key])
            ]
    if plain := _properties(table, ""):
        return pd.DataFrame(shared | plain)
    fluids = {fluid: found for fluid in _FLUIDS if (found := _properties(table, fluid))}
    frames = []
    for fluid, found in fluids.items():
        own = _viscosity(table, f"{fluid} viscosity", f"viscosity {fluid}")
        if fluid == "dry":
            own = {"viscosity": np.full(len(table), np.nan)}
        frames.append(pd.DataFrame(shared | found | own | {"fluid": fluid}))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(shared)


def _properties(table: Table, fluid: str) -> dict[str, np.ndarray]:
    found = {}
    for key in PROPERTIES:
        names = [key, *_ALIASES.get(key, ())]
        names = [both for name in names for both in (f"{fluid} {name}", f"{name} {fluid}")]
        if not table.has(key, *names):
            continue
        speed = key in ("vp", "vs", "v_ps")
        values = table.column(key, *names, quantity="velocity" if speed else None)
        values = np.where(values > 0, values, np.nan)
        if speed and np.isfinite(values).any() and np.nanmedian(values) < 20:
            raise InputError(
                f"{table.source}: {key} is about {np.nanmedian(values):.3g}, which is absurd in "
                f"m/s. Head the column with its unit, or give --units {key}=km/s"
            )
        found[key] = values
        spreads = [f"{name} {word}" for name in names for word in ("sd", "std", "sigma", "error")]
        if error := table.find(f"{key}_sd", *spreads):
            unit = "velocity" if speed and error.unit else None
            scale = 1.0 if unit else np.nanmedian(values / table.column(key, *names))
            found[f"{key}_sd"] = scale * abs(table.column(f"{key}_sd", *spreads, quantity=unit))
    return found


def _viscosity(table: Table, role: str, *aliases: str) -> dict[str, np.ndarray]:
    """The column in cP, unless there is none in a unit of dynamic viscosity."""
    column = table.find(role, *aliases)
    if column is None or plain_name(column.unit) not in _CENTIPOISE:
        return {}
    values = column.values(strict=False) * _CENTIPOISE[plain_name(column.unit)]
    return {"viscosity": np.where(values > 0, values, np.nan)}


def _control(table: Table, key: str) -> np.ndarray:
    column = table.require(key, *_ALIASES[key])
    values, unit = column.values(), column.unit.lower()
    if key != "permeability":
        percent = re.fullmatch("%|percent|pct|pu", unit) or np.any(values > 1)
        return values / 100 if percent else values
    if plain_name(unit) not in _MILLIDARCY:
        raise InputError(f"{table.source}: permeability is in {unit!r}. Use mD, D, uD or m2")
    return np.where(values > 0, values, np.nan) * _MILLIDARCY[plain_name(unit)]


def with_derived(samples: pd.DataFrame) -> pd.DataFrame:
    """Fill in Vp/Vs, V_PS, Qps, Qp/Qs, and ``qp_qs_under_1``, the chance that Qp/Qs is under 1.

    Errors are carried to first order as if independent, and the chance is that of a log-normal
    ratio. Values that are there already are kept.
    """
    from scipy.special import ndtr

    samples = samples.copy()
    for key, (needs, formula) in _DERIVED.items():
        if not set(needs) <= set(samples):
            continue
        rows = samples[list(needs)].notna().all(axis=1)
        rows &= samples[key].isna() if key in samples else True
        inputs = samples.loc[rows, list(needs)].to_numpy(float).T
        errors = samples.reindex(columns=[f"{n}_sd" for n in needs]).loc[rows].to_numpy(float).T
        samples.loc[rows, key] = value = formula(*inputs)
        if np.isfinite(errors).any():
            steps = 1e-6 * np.eye(len(needs))[..., None] * np.nan_to_num(errors)
            spread = np.linalg.norm([formula(*(inputs + s)) - value for s in steps], axis=0) / 1e-6
            samples.loc[rows, f"{key}_sd"] = np.where(spread > 0, spread, np.nan)
    if "qp_qs_sd" in samples:
        ratio = samples["qp_qs"]
        chance = ndtr(-np.log(ratio) * ratio / samples["qp_qs_sd"])
        samples["qp_qs_under_1"] = samples.get("qp_qs_under_1", chance).fillna(chance)
    return samples.dropna(axis=1, how="all")


def correlations(samples: pd.DataFrame) -> pd.DataFrame:
    """Each property against each control, over all samples and within each fluid.

    Permeability and viscosity enter by their logarithms. Against fluid, the figures are correlation
    ratios, of the values and of their ranks: the root of the share of the variance that lies
    between fluids.
    """
    groups = {"all": samples}
    if "fluid" in samples and samples["fluid"].nunique() > 1:
        groups |= {str(fluid): rows for fluid, rows in samples.groupby("fluid")}
    table = []
    for key in (key for key in PROPERTIES if key in samples):
        for control in (name for name in (*CONTROLS, "fluid") if name in samples):
            for fluid, rows in groups.items():
                pair = rows[[key, control]].dropna()
                if len(pair) >= 3 and pair.nunique().min() > 1:
                    found = _correlate(pair[key], pair[control])
                    table.append((key, control, fluid, len(pair), *found))
    return pd.DataFrame(table, columns=["property", "against", "fluid", "count", "linear", "rank"])


def _correlate(values: pd.Series, control: pd.Series) -> list[float]:
    if control.name == "fluid":
        return [
            x.groupby(control).transform("mean").std() / x.std() for x in (values, values.rank())
        ]
    control = np.log10(control) if control.name in LOGARITHMIC else control
    return [values.corr(control), values.rank().corr(control.rank())]


def separations(samples: pd.DataFrame) -> pd.DataFrame:
    """How well each of the `PAIRS` tells the fluid, and its viscosity.

    The figure is the highest correlation, or correlation ratio, that any weighted sum of the two
    logarithms has. It is adjusted, as R squared is, for what those weights would find by chance.
    """
    table = []
    for control in ("fluid", "viscosity"):
        for x, y in (pair for pair in PAIRS if {*pair, control} <= set(samples)):
            rows = samples[[x, y, control]].dropna()
            known = rows[control]
            told = pd.get_dummies(known) if control == "fluid" else np.log(known.to_frame())
            first, second = _basis(np.log(rows[[x, y]].to_numpy(float))), _basis(np.asarray(told))
            spare = len(rows) - first.shape[1] - second.shape[1]
            if first.size and second.size and spare > 2:
                left = (1 - np.linalg.norm(first.T @ second, 2) ** 2) * (len(rows) - 1) / spare
                table.append((x, y, control, len(rows), np.sqrt(np.clip(1 - left, 0, 1))))
    return pd.DataFrame(table, columns=["x", "y", "against", "count", "correlation"])


def _basis(columns: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span the departures of these from their means."""
    if not columns.size:
        return columns
    vectors, sizes, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    return vectors[:, sizes > 1e-9]
