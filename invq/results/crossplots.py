"""Correlations and crossplots of rock properties, from tables of samples or from results."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from invq.data.table_files import read_table
from invq.data.tables import Table
from invq.errors import InputError
from invq.processing.rock_properties import (
    CONTROLS,
    LOGARITHMIC,
    PAIRS,
    PROPERTIES,
    correlations,
    separations,
    table_samples,
    with_derived,
)
from invq.results import style
from invq.results.figures import grid_of
from invq.results.findings import Findings, Section
from invq.results.record import expecting_intact
from invq.results.result import SUMMARY, Result, read_result, standalone_result, write_table
from invq.wording import listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELS = PROPERTIES | CONTROLS
_MARKERS, _MOST_ROWS = "os^Dv<>PXph*", 60
_MOST_FLUIDS = len(_MARKERS)


def crossplot(
    sources: str | Path | Sequence[str | Path],
    out: str | Path | None = None,
    *,
    curves: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
) -> Result:
    """Crossplot tables of samples, ``summary.csv`` files and result folders.

    A table that holds only clay, porosity, permeability, fluid or viscosity is joined to the others
    by its ``name`` column. `curves` and `units` name the column and unit of a role such as
    ``"vp"``.
    """
    paths = [Path(p) for p in ([sources] if isinstance(sources, str | Path) else sources)]
    samples = with_derived(_combine({path: _read(path, curves, units) for path in paths}))
    order = ["name", "fluid", *CONTROLS, *(k + end for k in PROPERTIES for end in ("", "_sd"))]
    samples = samples.filter([*order, "qp_qs_under_1"])
    if "fluid" in samples and samples["fluid"].nunique() > _MOST_FLUIDS:
        raise InputError(
            f"the fluid column has {samples['fluid'].nunique()} different values: it should name "
            "a few fluids, such as gas, oil and brine"
        )
    table, pairs = correlations(samples), separations(samples)
    findings = Findings(
        _headline(samples, table, pairs),
        _warnings(samples),
        [*_sections(samples, table), *_fluid_sections(samples, pairs)],
        files={
            "samples.csv": partial(write_table, samples),
            "correlations.csv": partial(write_table, table),
        }
        | ({"separations.csv": partial(write_table, pairs)} if len(pairs) else {}),
    )
    inputs = [path / SUMMARY if path.is_dir() else path for path in paths]
    return standalone_result("crossplot", findings, inputs, out)


def _read(
    path: Path, curves: Mapping[str, str | int] | None, units: Mapping[str, str] | None
) -> pd.DataFrame:
    if path.is_dir():
        with expecting_intact(path):
            return _result_samples(path)
    table = read_table(path)
    if {"name", "q05", "q50", "q95"} <= set(table.names):
        return _summary_samples(table)
    return table_samples(read_table(path, curves, units))


def _summary_samples(table: Table) -> pd.DataFrame:
    """A row for each layer. Annealing gives no error bars."""
    low, middle, high = (table.column(name) for name in ("q05", "q50", "q95"))
    values = table.column("best") if table.has("best") else middle
    layers: dict[str, dict[str, float]] = {}
    for row, name in enumerate(table.text("name")):
        layer, _, key = name.removeprefix("'").rpartition(".")
        if key in PROPERTIES and values[row] > 0:
            layers.setdefault(layer, {})[key] = values[row]
            if not table.has("best") and low[row] > 0:
                layers[layer][f"{key}_sd"] = values[row] * np.log(high[row] / low[row]) / 3.29
    return pd.DataFrame([{"name": name, **found} for name, found in layers.items()])


def _result_samples(folder: Path) -> pd.DataFrame:
    """The summary, with the values that the study knew and the chances that its draws give."""
    result = read_result(folder)
    if result.summary.empty:
        raise InputError(f"{folder} is not the result of an inversion, so it has no properties")
    if not result.converged:
        raise InputError(f"the run in {folder} did not converge: run it again for longer")
    samples = _summary_samples(read_table(folder / SUMMARY))
    if samples.empty:
        return samples
    samples = samples.set_index("name")
    known = {
        layer["name"]: {k: x for k, x in layer.items() if k in PROPERTIES and isinstance(x, float)}
        for layer in result.record["study"].get("layers", ())
    }
    others = [pd.DataFrame.from_dict(known, orient="index")]
    if "intervals.csv" in result.record["files"]:
        others.append(table_samples(read_table(folder / "intervals.csv")).set_index("name"))
    for other in others:
        samples = samples.combine_first(other.reindex(samples.index))
    if "best" not in result.summary:
        draws = result.draws
        for name in samples.index:
            if f"{name}.qp" in draws and f"{name}.qs" in draws:
                samples.loc[name, "qp_qs_under_1"] = np.mean(
                    draws[f"{name}.qp"] < draws[f"{name}.qs"]
                )
    return samples.reset_index()


def _combine(frames: Mapping[Path, pd.DataFrame]) -> pd.DataFrame:
    measured = {
        path: frame
        for path, frame in frames.items()
        if frame.filter(PROPERTIES).notna().any(axis=None)
    }
    if not measured:
        raise InputError(
            f"{listing(map(str, frames))}: found no velocity or Q. Head the columns vp, vs, qp and "
            'qs, or name them, as in --curves vp="P velocity"'
        )
    samples = pd.concat(measured.values(), ignore_index=True)
    for path in (path for path in frames if path not in measured):
        frame = frames[path]
        if (
            "name" not in frame
            or "name" not in samples
            or not frame["name"].isin(samples["name"]).any()
        ):
            raise InputError(
                f"{path} has no velocity or Q, and no name in common with the other tables: give "
                "it a name column that holds the names of their samples or layers"
            )
        if frame["name"].duplicated().any():
            raise InputError(f"{path}: a name appears twice; give each sample or layer one row")
        extra = frame.set_index("name").reindex(samples["name"]).reset_index(drop=True)
        samples = samples.combine_first(extra)
    return samples


def _short(key: str) -> str:
    return _LABELS.get(key, key).partition(" (")[0]


def _headline(samples: pd.DataFrame, table: pd.DataFrame, pairs: pd.DataFrame) -> str:
    text = f"{len(samples):,} samples."
    overall = table[(table["fluid"] == "all") & (table["against"] != "fluid")]
    if len(overall):
        best = overall.loc[overall["rank"].abs().idxmax()]
        text += (
            f" The closest tie is of {_short(best['property'])} to {best['against']}, with a rank "
            f"correlation of {best['rank']:.2f}."
        )
    if len(by_fluid := table[table["against"] == "fluid"]):
        best = by_fluid.loc[by_fluid["rank"].idxmax()]
        text += f" {_short(best['property'])} parts the fluids best."
    if len(by_viscosity := pairs[pairs["against"] == "viscosity"]):
        best = by_viscosity.loc[by_viscosity["correlation"].idxmax()]
        text += (
            f" Of the crossplots, {_short(best['y'])} against {_short(best['x'])} follows "
            f"viscosity best ({best['correlation']:.2f})."
        )
    if "qp_qs" in samples:
        text += (
            f" Qp/Qs is under 1 in {(samples['qp_qs'] < 1).sum()} of {samples['qp_qs'].count()}."
        )
    return text


def _warnings(samples: pd.DataFrame) -> list[str]:
    warnings = []
    names = {"viscosity": "viscosity (in cP, mPa.s, Pa.s or P)"}
    wanted = ("vp", "vs", "qp", "qs", *CONTROLS, "fluid")
    if absent := [names.get(key, key) for key in wanted if key not in samples]:
        warnings.append(f"The tables have no {listing(absent)}, so those plots are left out.")
    if len(samples) < 10 and set(samples) & {*CONTROLS, "fluid"}:
        warnings.append(f"With only {len(samples)} samples, a high correlation can be chance.")
    return warnings


def _sections(samples: pd.DataFrame, table: pd.DataFrame) -> Iterator[Section]:
    present = [key for key in PROPERTIES if key in samples]
    bars = "Bars are one standard deviation." if samples.filter(like="_sd").shape[1] else ""
    if "qp_qs_under_1" in samples:
        rows = samples.dropna(subset="qp_qs_under_1")
        names = rows["name"] if "name" in rows else rows.index + 1
        chances = [f"{chance:.0%}" for chance in rows["qp_qs_under_1"]]
        shown = pd.DataFrame({"Sample": names, "Qp/Qs": rows["qp_qs"], "Chance under 1": chances})
        text = "Qp/Qs under 1 can point to gas. The full list is in samples.csv."
        yield Section("The chance that Qp/Qs is under 1", text, table=shown.head(_MOST_ROWS))
    if pairs := [pair for pair in PAIRS if set(pair) <= set(present)]:
        yield Section("One property against another", bars, partial(_panels, samples, pairs))
    for control in (key for key in (*CONTROLS, "fluid") if key in samples):
        rows = table[table["against"] == control]
        cells = rows.assign(text=[f"{a:.2f} ({b:.2f})" for a, b in rows[["linear", "rank"]].values])
        wide = cells.pivot(index="property", columns="fluid", values="text")
        wide = wide.reindex([key for key in present if key in wide.index]).rename(index=_short)
        measure = "correlation ratio, from 0 to 1" if control == "fluid" else "linear correlation"
        yield Section(
            f"Against {control}",
            f"The table gives the {measure}, with that of the ranks in brackets. " * bool(len(wide))
            + bars,
            partial(_panels, samples, [(control, key) for key in present]),
            wide.fillna("").reset_index(names="Property") if len(wide) else None,
        )


def _fluid_sections(samples: pd.DataFrame, pairs: pd.DataFrame) -> Iterator[Section]:
    if len(pairs):
        names = [f"{_short(y)} against {_short(x)}" for x, y in pairs[["x", "y"]].values]
        cells = pairs.assign(Crossplot=names, text=pairs["correlation"].map("{:.2f}".format))
        wide = cells.pivot(index="Crossplot", columns="against", values="text")
        text = (
            "The highest correlation, from 0 to 1, of any direction in each crossplot with the "
            "fluid, or with the logarithm of its viscosity. It is adjusted for chance."
        )
        yield Section("Which crossplot tells the fluid", text, table=wide.fillna("").reset_index())
    rows = samples.reindex(columns=["qps", "qs", "viscosity"]).notna().all(axis=1)
    if rows.any():
        text = "Qs equals Qps on the dashed line, and Qp is under Qs above it."
        yield Section("Qs against Qps, by viscosity", text, partial(_by_viscosity, samples[rows]))


def _by_fluid(samples: pd.DataFrame) -> list[tuple[object, pd.DataFrame]]:
    fluids = samples["fluid"].fillna("unknown") if "fluid" in samples else np.zeros(len(samples))
    return list(samples.groupby(fluids))


def _by_viscosity(samples: pd.DataFrame) -> Figure:
    from matplotlib.colors import LogNorm

    figure, (axes,) = grid_of(1, 1, 4.4)
    norm = LogNorm(samples["viscosity"].min() / 1.2, samples["viscosity"].max() * 1.2)
    for (fluid, rows), marker in zip(_by_fluid(samples), cycle(_MARKERS)):
        x, y = rows["qps"], rows["qs"]
        axes.errorbar(x, y, rows.get("qs_sd"), rows.get("qps_sd"), fmt="none", color=style.PRIOR)
        dots = axes.scatter(x, y, c=rows["viscosity"], norm=norm, marker=marker, zorder=3)
        axes.plot([], [], marker, color=style.PRIOR, label=f" {fluid}")
    axes.axline((samples["qps"].median(),) * 2, slope=1, color=style.PRIOR, linestyle="--")
    axes.set(xlabel=_LABELS["qps"], ylabel=_LABELS["qs"])
    figure.colorbar(dots, ax=axes, label=_LABELS["viscosity"])
    if "fluid" in samples:
        axes.legend()
    return figure


def _panels(samples: pd.DataFrame, pairs: list[tuple[str, str]]) -> Figure:
    columns = 4 if len(pairs) in (4, 7, 8) else min(len(pairs), 3)
    figure, grid = grid_of(len(pairs), columns, 2.9)
    for axes, (x, y) in zip(grid, pairs, strict=True):
        _scatter(axes, samples, x, y)
    if "fluid" in samples and pairs[0][0] != "fluid":
        grid[0].legend()
    return figure


def _scatter(axes: Axes, samples: pd.DataFrame, x: str, y: str) -> None:
    groups = _by_fluid(samples)
    for n, (fluid, rows) in enumerate(groups):
        across = n + np.linspace(-0.2, 0.2, len(rows) + 2)[1:-1] if x == "fluid" else rows[x]
        axes.errorbar(
            across, rows[y], rows.get(f"{y}_sd"), rows.get(f"{x}_sd"), fmt="o",
            markersize=3 if len(samples) > 50 else 5, alpha=0.7, elinewidth=0.8, label=f" {fluid}",
        )  # fmt: skip
    if x == "fluid":
        axes.set_xticks(range(len(groups)), [str(fluid) for fluid, _ in groups])
    if y == "qp_qs":
        axes.axhline(1, color=style.PRIOR, linestyle="--")
    scale = "log" if x in LOGARITHMIC else None
    axes.set(xlabel=_LABELS.get(x, ""), ylabel=_LABELS[y], **({"xscale": scale} if scale else {}))
