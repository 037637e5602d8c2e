"""What a survey found at every gather, as arrays, a table, a grid and horizon text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from invq.batch.report import WarningTally
from invq.batch.survey.gather import STATISTICS, GatherSummary
from invq.batch.survey.sites import Sites
from invq.results.answer import MEANING
from invq.results.plan_view import PlanView
from invq.results.record import FORMAT_VERSION
from invq.results.verdict import judge

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Maps:
    """Arrays with a row for each gather, which is NaN where the run failed.

    `levels` has the `STATISTICS` of each quantity, and `intervals` each layer's top and base.
    A run that failed has an empty verdict. `shown_in` has the units that the user asked for.
    """

    sites: Sites
    levels: dict[str, np.ndarray]
    probabilities: dict[str, np.ndarray]
    checks: dict[str, np.ndarray]
    intervals: dict[str, np.ndarray]
    units: dict[str, str]
    key: list[str]
    warnings: WarningTally
    verdicts: list[str]
    shown_in: Collection[str] = ()
    wells: Mapping[str, np.ndarray] = field(default_factory=dict)

    @cached_property
    def plan(self) -> PlanView:
        """The gathers of a cube: by coordinates if each has its own, or else by line numbers."""
        xy = self.sites.table[["x", "y"]].to_numpy(float)
        if len(np.unique(xy, axis=0)) == len(xy) and xy.any():
            return PlanView(xy, self.wells)
        return PlanView(self.sites.table[["crossline", "inline"]].to_numpy(float), mapped=False)

    @property
    def converged(self) -> np.ndarray:
        return self.checks["converged"] == 1

    def reliable(self, values: np.ndarray) -> np.ndarray:
        """The values of the gathers that converged, and NaN for the rest."""
        return np.where(self.converged, values.T, np.nan).T

    def table(self) -> pd.DataFrame:
        columns = {
            f"{name} {statistic}": own[:, n]
            for name, own in self.levels.items()
            for n, statistic in enumerate(STATISTICS[:3])
        }
        found = pd.DataFrame(
            self.checks | self.probabilities | columns | {"verdict": self.verdicts}
        )
        places = self.sites.table[[*self.sites.keys, "x", "y", "time"]]
        return pd.concat([places, found], axis="columns")

    def axes(self) -> dict[str, np.ndarray]:
        """The numbers of the lines, or of the CDPs, that have a gather."""
        return {key: np.unique(self.sites.table[key]) for key in self.sites.keys}

    def gridded(self, values: np.ndarray) -> np.ndarray:
        """Values with the first axis spread over `axes`."""
        axes = self.axes()
        grid = np.full((*map(len, axes.values()), *values.shape[1:]), np.nan)
        grid[tuple(np.searchsorted(x, self.sites.table[key]) for key, x in axes.items())] = values
        return grid

    def dataset(self) -> xr.Dataset:
        import xarray as xr

        dims, table = list(self.sites.keys), self.sites.table
        levels = self.gridded(np.stack(list(self.levels.values()), axis=1))
        variables: dict[str, object] = {
            name: ([*dims, "quantity"], levels[..., n], {"comment": MEANING} if n < 3 else {})
            for n, name in enumerate(STATISTICS)
        }
        variables |= {name: (dims, self.gridded(x)) for name, x in self.checks.items()}
        coords: dict[str, object] = {**self.axes(), "quantity": np.array(list(self.levels), object)}
        coords["unit"] = (
            "quantity",
            np.array([self.units.get(n, "") for n in self.levels], object),
        )
        coords |= {key: (dims, self.gridded(table[key].to_numpy())) for key in ("x", "y", "time")}
        if self.probabilities:
            coords["event"] = np.array(list(self.probabilities), object)
            shares = self.gridded(np.column_stack(list(self.probabilities.values())))
            variables["probability"] = ([*dims, "event"], shares)
        return xr.Dataset(variables, coords, {"format_version": FORMAT_VERSION, "comment": MEANING})

    def write_horizon(self, title: str, values: np.ndarray, path: Path) -> None:
        """Fixed columns of place and value, under two comment lines. A NaN has no line."""
        keys, table = self.sites.keys, self.sites.table
        rows = np.column_stack([table[[*keys, "x", "y"]], values])[np.isfinite(values)]
        heading = f"{' '.join(title.split())}\n{' '.join(keys)} x y value"
        columns = ["%9d"] * len(keys) + ["%14.2f", "%14.2f", "%14.7g"]
        np.savetxt(path, rows, fmt=columns, header=heading, encoding="utf-8")


def collect(sites: Sites, values: Iterable[tuple[int, GatherSummary]]) -> Maps:
    """Gather the runs, holding only one of them at a time."""

    def table(*shape: int) -> dict[str, np.ndarray]:
        return defaultdict(lambda: np.full((len(sites), *shape), np.nan))

    arrays = table(len(STATISTICS)), table(), table(), table(2)
    units, key, warnings = dict[str, str](), dict[str, None](), WarningTally()
    verdicts = [""] * len(sites)
    for index, value in values:
        passed = value["checks"]
        converged, poor = bool(passed["converged"]), bool(passed["poor_fit"])
        verdicts[index] = value.get("verdict") or judge(converged, poor)
        parts: list[Mapping[str, ArrayLike]]
        parts = [value["levels"], value["probabilities"], value["checks"], value["intervals"]]
        for named, part in zip(arrays, parts, strict=True):
            for name, own in part.items():
                named[name][index] = own
        units |= value["units"]
        key |= dict.fromkeys(value["key"])
        warnings.add(value["warnings"])
    levels, probabilities, checks, intervals = map(dict, arrays)
    return Maps(
        sites, levels, probabilities, checks, intervals, units, list(key), warnings, verdicts
    )
