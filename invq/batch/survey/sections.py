"""Sections: each layer filled with its percentiles, along a line, in time or in depth."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from invq.batch.survey.maps import Maps
from invq.batch.survey.settings import Survey
from invq.batch.survey.sites import Sites
from invq.data.numbering import LINE
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.results.answer import MEANING, PERCENTILES
from invq.results.record import FORMAT_VERSION
from invq.results.units import default_unit
from invq.studies.layers import PROPERTIES

if TYPE_CHECKING:
    import xarray as xr

_STEPS = {"time": 0.001, "depth": 5.0}
_Q = ("qp", "qs")


@dataclass(frozen=True, eq=False)
class Line:
    """Some gathers in order. `along` is the header word that counts them."""

    name: str
    along: str
    rows: np.ndarray


def section_lines(sites: Sites, survey: Survey) -> list[Line]:
    """The survey itself if it is a line; otherwise the inlines that it asks for."""
    table, everything = sites.table, np.arange(len(sites))
    if sites.keys == LINE:
        return [Line("", "cdp", everything)]
    inlines = np.unique(table["inline"])
    if table["crossline"].nunique() == 1 or len(inlines) == 1:
        return [Line("", "crossline" if len(inlines) == 1 else "inline", everything)]
    wanted = [inlines[len(inlines) // 2]] if survey.sections is None else survey.sections
    if absent := [number for number in wanted if number not in inlines]:
        raise InputError(
            f"survey.sections: inline {absent[0]} has no chosen gather. They run from "
            f"{inlines[0]} to {inlines[-1]}"
        )
    return [Line(f"inline {n}", "crossline", everything[table["inline"] == n]) for n in wanted]


def smooth_q(places: np.ndarray, q: np.ndarray, width: float) -> np.ndarray:
    """Percentiles of Q, ``(gather, 3)``, averaged along a line. NaN stays, and has no weight.

    The average is of 1/Q, whose error does not grow with Q. Each gather's weight is a Gaussian of
    its distance, of deviation `width` usual steps of `places`, over its squared P10-P90 range.
    Each percentile is averaged alike, so the range stays that of one gather: neighbours share
    their prior and many of their errors, and would narrow it falsely.
    """
    if width < 0.1 or len(places) < 2:
        return q
    loss, known = 1 / q, np.isfinite(q).all(axis=1)
    places = places / np.median(np.diff(places)) / width
    spread = np.maximum(loss[:, 0] - loss[:, 2], 1e-12)
    smooth = np.full(q.shape, np.nan)
    for row in np.flatnonzero(known):
        near = np.arange(*np.searchsorted(places, places[row] + np.array([-4.0, 4.0])))
        near = near[known[near]]
        weights = np.exp(-0.5 * (places[near] - places[row]) ** 2) / spread[near] ** 2
        smooth[row] = weights.sum() / (weights @ loss[near])
    return smooth


@dataclass(frozen=True, eq=False)
class LayerSection:
    """For each property, its percentiles ``(3, gather, sample)``; NaN where none was estimated."""

    maps: Maps
    line: Line
    domain: str
    down: np.ndarray
    values: dict[str, np.ndarray]

    @property
    def places(self) -> np.ndarray:
        return self.maps.sites.table[self.line.along].to_numpy()[self.line.rows]

    def dataset(self) -> xr.Dataset:
        import xarray as xr

        dims = ("percentile", self.line.along, self.domain)
        variables = {k: (dims, x, {"unit": default_unit(k)}) for k, x in self.values.items()}
        coords = dict(zip(dims, (list(PERCENTILES), self.places, self.down), strict=True))
        return xr.Dataset(variables, coords, {"format_version": FORMAT_VERSION, "comment": MEANING})

    def write_segy(self, key: str, level: int, path: Path) -> None:
        table, data = self.maps.sites.table.iloc[self.line.rows], self.values[key][level]
        headers = {name: table[name].to_numpy() for name in ("inline", "crossline", "cdp")}
        headers |= {f"cdp_{axis}": table[axis].to_numpy() for axis in "xy"}
        headers["trace_id"] = np.where(np.isnan(data).all(axis=1), 2, 1)
        traces = Traces(np.nan_to_num(data), _STEPS[self.domain], float(self.down[0]), headers)
        text = (
            f"P{PERCENTILES[level]} of each layer's {key}, in {default_unit(key) or 'no unit'}.\n"
            f"{MEANING}\nZero is no estimate. A dead trace failed, or did not converge."
        )
        write_traces(path, traces, "depth" if self.domain == "depth" else "time", text)


def paint(maps: Maps, line: Line, domain: str, smoothing: float) -> LayerSection | None:
    """The section along a line, unless no gather on it converged."""
    if not maps.converged[line.rows].any():
        return None
    step, intervals = _STEPS[domain], {k: x[line.rows] for k, x in maps.intervals.items()}
    ends = np.array(list(intervals.values())) / step
    down = step * np.arange(max(np.floor(np.nanmin(ends)), 0), np.ceil(np.nanmax(ends)) + 1)
    section = LayerSection(maps, line, domain, down, {})
    for key in PROPERTIES:
        for layer, (top, base) in ((name, x.T) for name, x in intervals.items()):
            if f"{layer}.{key}" not in maps.levels:
                continue
            levels = maps.reliable(maps.levels[f"{layer}.{key}"])[line.rows, :3]
            if key in _Q:
                levels = smooth_q(section.places, levels, smoothing)
            base = np.maximum(base, top + step)
            inside = (down >= top[:, None]) & (down < base[:, None])
            blank = np.full((3, *inside.shape), np.nan, np.float32)
            np.copyto(section.values.setdefault(key, blank), levels.T[..., None], where=inside)
    return section
