"""The runs of a sweep as tables, and as a dataset with a dimension for each axis."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from invq.batch.sweep.design import REPEAT, SAMPLE, SEED, Axis, Design, shown
from invq.batch.sweep.runs import RunSummary
from invq.results.folder import netcdf_name
from invq.results.record import FORMAT_VERSION
from invq.results.verdict import stored_verdict

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Tables:
    """A row for each run in `runs`, and for each of its quantities in `rows`.

    `statistics` names the columns of numbers in `rows`, and `key` the quantities that matter most.
    """

    runs: pd.DataFrame
    rows: pd.DataFrame
    statistics: list[str]
    key: list[str]
    warnings: list[list[str]]


def label(design: Design, index: int) -> dict[str, object]:
    """The columns that name a run."""
    return {"run": index + 1} | {k: shown(x) for k, x in design.overrides(index).items()}


def tabulate(design: Design, values: Iterable[tuple[int, RunSummary]]) -> Tables:
    runs, rows, key, warnings = [], [], dict[str, None](), []
    for index, value in values:
        facts = {name: value.get(name) for name in ("converged", "evaluations", "log_evidence")}
        facts["verdict"] = stored_verdict(value)
        said = {"headline": value["headline"], "warnings": " ".join(value["warnings"])}
        runs.append(label(design, index) | facts | said)
        summary, truth = value["summary"], value.get("truth") or {}
        for name, cells in zip(summary["index"], summary["data"], strict=True):
            row = {
                "run": index + 1,
                "name": name,
                **dict(zip(summary["columns"], cells, strict=True)),
            }
            rows.append(row | ({} if (true := truth.get(name)) is None else {"truth": float(true)}))
        key |= dict.fromkeys(value["key"])
        warnings.append(value["warnings"])
    by_run, own = pd.DataFrame(runs), pd.DataFrame(rows, columns=None if rows else ["run"])
    if "truth" in own:
        own["error"] = estimate(own) - own["truth"]
    named = by_run[[*label(design, 0), *([] if rows else ["headline"])]]
    table = named.merge(own, on="run", how="left").merge(
        by_run[["run", "converged", "verdict"]], on="run"
    )
    statistics = [name for name in own if name not in ("run", "name", "unit")]
    return Tables(by_run, table, statistics, list(key), warnings)


def estimate(rows: pd.DataFrame) -> pd.Series:
    """The median, or after annealing the best fit."""
    return rows["best"].fillna(rows["q50"]) if "best" in rows else rows["q50"]


def as_dataset(design: Design, tables: Tables) -> xr.Dataset:
    """Each statistic over the axes and `quantity`. A run that failed is NaN."""
    import xarray as xr

    seeds_alone = design.first_seed is not None and all(a.name != SAMPLE for a in design.axes)
    dims = [SEED if a.name == REPEAT and seeds_alone else netcdf_name(a.name) for a in design.axes]
    coords: dict[str, object] = {}
    for dim, axis in zip(dims, design.axes, strict=True):
        first = (design.first_seed or 0) if dim == SEED else 1
        coords |= {dim: first + np.arange(axis.size)} | _coordinates(dim, axis)
    coords["run"] = (dims, np.arange(1, len(design) + 1).reshape(design.shape))

    def gridded(
        values: ArrayLike, places: np.ndarray | tuple[np.ndarray, ...], *more: int
    ) -> np.ndarray:
        grid = np.full((len(design), *more), np.nan)
        grid[places] = values
        return grid.reshape(*design.shape, *more)

    runs, places = tables.runs, tables.runs["run"].to_numpy() - 1
    variables = {
        name: (dims, gridded(runs[name].to_numpy(float), places))
        for name in ("converged", "evaluations", "log_evidence")
    }
    if tables.statistics:
        rows = tables.rows.dropna(subset="name")
        codes, names = pd.factorize(rows["name"])
        coords["quantity"] = np.array(names, dtype=object)
        coords["unit"] = ("quantity", np.array(rows.drop_duplicates("name")["unit"], dtype=object))
        for name in tables.statistics:
            grid = gridded(rows[name], (rows["run"].to_numpy() - 1, codes), len(names))
            variables[name] = ([*dims, "quantity"], grid)
    return xr.Dataset(variables, coords, {"format_version": FORMAT_VERSION})


def _coordinates(dim: str, axis: Axis) -> dict[str, object]:
    return {netcdf_name(key): (dim, _column(values)) for key, values in axis.values.items()}


def _column(values: Sequence[object]) -> np.ndarray:
    cells = [shown(value) for value in values]
    if any(isinstance(cell, str) for cell in cells):
        return np.array([str(cell) for cell in cells], dtype=object)
    return np.array(cells)
