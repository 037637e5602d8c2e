"""What a thin-bed study reports beside its unknowns."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from invq.arrays import Array
from invq.inference.values import Values, batch_size, take
from invq.models.earths import ELASTIC
from invq.results.fit import Quantities
from priors import Earth

_BATCH = 256


class Scaled(Protocol):
    """An operator whose `scale` is known, or else follows from each model."""

    @property
    def scale(self) -> float | None: ...

    def scales(self, values: Values) -> Array: ...


def quantities(
    earth: Earth,
    which: slice,
    operators: Mapping[str, Scaled],
    tuning: float,
    levels: Sequence[str],
) -> Quantities:
    """Times and contrasts of an earth whose beds are `which` of its layers."""
    beds, of_layers = earth.names[which], partial(_of_layers, earth, which, tuning)
    scaled = {key: operator for key, operator in operators.items() if operator.scale is None}
    drawn = earth.sample(np.random.default_rng(0), 2)
    trial = of_layers(drawn) if drawn else {}
    varying = [name for name, x in trial.items() if np.isfinite(x).all() and np.ptp(x) > 0]
    key = [f"{bed}.{key}" for bed in beds for key in ("thickness", "twt")]
    return Quantities(
        derive=partial(_derive, of_layers, varying, scaled),
        units={f"{bed}.tuning_thickness": "m" for bed in beds},
        key=key or [f"{earth.names[1]}.reflectivity"],
        nuisance=[*levels, *(f"{key}.scale" for key in scaled)],
    )


def _derive(
    of_layers: Callable[[Values], Values],
    names: Sequence[str],
    scaled: Mapping[str, Scaled],
    values: Values,
) -> Values:
    every = of_layers(values)
    derived = {name: every[name] for name in names}
    parts = [take(values, slice(i, i + _BATCH)) for i in range(0, batch_size(values), _BATCH)]
    for key, operator in scaled.items():
        derived[f"{key}.scale"] = np.concatenate([operator.scales(part) for part in parts])
    return derived


def _of_layers(earth: Earth, which: slice, tuning: float, values: Values) -> dict[str, Array]:
    vp, vs, rho = (earth.column(key, values).T for key in ELASTIC)
    thickness = earth.column("thickness", values, which).T
    beds = earth.names[which]
    below = earth.names[1:] if beds != earth.names else ()  # In logs, layers need not touch.

    def contrast(x: Array) -> Array:
        return (2 * np.diff(x, axis=0) / (x[1:] + x[:-1]))[: len(below)]

    with np.errstate(divide="ignore", invalid="ignore"):
        table = [
            ("twt", beds, 2 * thickness / vp[which]),
            ("tuning_thickness", beds, tuning * vp[which] / 2),
            ("vp_vs", earth.names, vp / vs),
            ("ip", earth.names, vp * rho),
            ("is", earth.names, vs * rho),
            ("reflectivity", below, contrast(vp * rho) / 2),
            *(
                (f"{key}_contrast", below, contrast(x))
                for key, x in zip(ELASTIC, (vp, vs, rho), strict=True)
            ),
        ]
    return {f"{n}.{key}": x for key, names, rows in table for n, x in zip(names, rows, strict=True)}
