"""A well as a layered earth: on one vertical datum, without gaps, and averaged into blocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array, Mask
from invq.data.checkshots import CheckShots
from invq.data.tops import Tops
from invq.data.wells import Well
from invq.errors import InputError
from invq.processing.time_depth import TimeDepth, calibrate
from invq.processing.well_path import WellPath
from invq.wording import file_name, listing
from priors import mudrock
from priors.fitting import fit_gardner, fit_vs
from priors.trends import GARDNER

Marker = float | str
"""A measured depth, or the name of a top."""

_Table = TypeVar("_Table", Tops, CheckShots)
_FEWEST_SAMPLES = 10
_LONGEST_BRIDGE = 2.0
"""Metres. A shorter break in a log is bridged by a straight line, and does not count as a gap."""


@dataclass(frozen=True, eq=False)
class Logs:
    """A well's samples at measured depths `md` and vertical depths `depth`, both rising.

    Vertical depths are below the kelly bushing of `path`; so are those of `tops` and `checkshots`.
    `rocks` is (Vp Vs density, sample), complete. `filled`, of the same shape, marks the values
    that lie in gaps. `curves` are all the file's curves at these samples.
    """

    md: Array
    depth: Array
    rocks: Array
    filled: Mask
    curves: Mapping[str, Array]
    source: str
    notes: tuple[str, ...] = ()
    path: WellPath = field(default_factory=WellPath)
    tops: Tops | None = None
    checkshots: CheckShots | None = None
    bushing: float | None = None
    """The kelly bushing's height above the sea in m, as the study or else a file states it."""

    @property
    def logged(self) -> Array:
        """`rocks`, with NaN in the gaps."""
        return np.where(self.filled, np.nan, self.rocks)

    @property
    def extent(self) -> str:
        """Where the sonic runs, for messages."""
        return f"{self.source} has a sonic from {self.md[0]:.0f} to {self.md[-1]:.0f} m"

    def vertical(self, md: ArrayLike) -> Array:
        """The vertical depth of measured depths."""
        return self.path.vertical(md)

    def _integral(self, values: Array) -> Array:
        return np.append(0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(self.depth)))

    @cached_property
    def time(self) -> Array:
        """The sonic's two-way vertical time from the first sample to each."""
        return self._integral(2 / self.rocks[0])

    @cached_property
    def time_depth(self) -> TimeDepth:
        """The seismic two-way time of each sample: the sonic's, corrected to the check shots."""
        if (shots := self.checkshots) is None:
            raise InputError(f"{self.source} has no times: give well.checkshots or well.anchor")
        if not np.any((shots.depth >= self.depth[0]) & (shots.depth <= self.depth[-1])):
            first, last = self.path.measured(shots.depth[[0, -1]])
            raise InputError(
                f"well.checkshots: the logs miss them all. They run from {first:.0f} to "
                f"{last:.0f} m, and {self.extent}. Check well.deviation, or give well.anchor"
            )
        return calibrate(self.depth, self.time, shots.depth, 2 * shots.time)

    def cover(self, top: float, base: float) -> float:
        """The share of an interval of vertical depth that has a sonic, outside its gaps."""
        ends = np.interp([top, base], self.depth, self._integral(1.0 - self.filled[0]))
        return float((ends[1] - ends[0]) / (base - top))

    def interval(self, markers: tuple[Marker, Marker], key: str) -> tuple[float, float]:
        """The vertical depths of an interval that the sonic covers. `key` names it in messages."""
        top, base = marked_interval(markers, self.path, self.tops, key)
        missed = f"{key}: the logs miss {_named(markers[0])} to {_named(markers[1])}."
        if top < self.depth[0] - 1e-6 or base > self.depth[-1] + 1e-6:
            raise InputError(f"{missed} {self.extent} measured depth")
        if (missing := 1 - self.cover(top, base)) > 0.5:
            raise InputError(
                f"{missed} {self.source} has a gap in its sonic over {missing:.0%} of it. Choose "
                "other depths, or another well"
            )
        return top, base

    def mean(self, values: Array, edges: Array) -> Array:
        """The mean of a log between each pair of neighbouring vertical depths."""
        return np.diff(np.interp(edges, self.depth, self._integral(values))) / np.diff(edges)

    def blocks(self, edges: Array) -> Array:
        """(Vp Vs density, block): Backus's average between neighbouring vertical depths."""
        vp, vs, rho = self.rocks
        density = self.mean(rho, edges)
        speeds = [1 / np.sqrt(density * self.mean(1 / (rho * v**2), edges)) for v in (vp, vs)]
        return np.array([*speeds, density])

    def edges(self, top: float, base: float, step: float) -> Array:
        """Depths that cut an interval into blocks of equal two-way time, at most `step`."""
        start, end = np.interp([top, base], self.depth, self.time)
        times = np.linspace(start, end, int(np.ceil((end - start) / step - 1e-6)) + 1)
        return np.interp(times, self.time, self.depth)


WellLike = Well | Logs


def vertical_logs(
    well: Well,
    path: WellPath | None = None,
    tops: Tops | None = None,
    checkshots: CheckShots | None = None,
) -> Logs:
    """The part of a well that has a sonic and goes down, with all its depths on one datum.

    A straight line fills the sonic's gaps, and trends on Vp fill those of the other logs. Rows
    that a file leaves out make a gap just as null values do.
    """
    path = (path or WellPath()).for_tables(well, tops, checkshots)
    depth = path.vertical(well.depth, well.reference, well.source)
    md = path.measured(well.depth, well.reference, well.source)
    descending = descends(depth)
    sonic = np.flatnonzero(np.isfinite(well.vp) & descending)
    if len(sonic) < _FEWEST_SAMPLES:
        raise InputError(
            f"{well.source} has no sonic log to speak of. Name its curve beside `file`, "
            'as in curves = { vp = "DT" }'
        )
    if np.isnan(md[sonic[-1]]):
        raise InputError(f"{well.source} goes deeper than the well's path. Check well.deviation")
    rows = sonic[0] + np.flatnonzero(descending[sonic[0] : sonic[-1] + 1])
    notes = (*well.notes, *path.notes, *(checkshots.notes if checkshots else ()))
    if (
        path.deviation is None
        and checkshots
        and (checkshots.reference == "md") != (well.reference == "md")
    ):
        vertical = "logs" if checkshots.reference == "md" else "check shots"
        notes += (
            f"The {vertical} are against vertical depth, and with no well.deviation the well was "
            "taken as vertical. If it is not, the logs are misplaced in time.",
        )
    own, depth = depth[rows], _with_skipped(depth[rows])

    def spread(log: Array) -> Array:
        values = np.full(len(depth), np.nan)
        values[np.searchsorted(depth, own)] = log[rows]
        return values

    heights = [x.kelly_bushing for x in (path, path.deviation, well) if x is not None]
    sonic_log = spread(well.vp)
    vp = np.interp(depth, depth[np.isfinite(sonic_log)], sonic_log[np.isfinite(sonic_log)])
    bridged = np.array([_bridged(depth, spread(log)) for log in (well.vp, well.vs, well.rho)])
    return Logs(
        np.interp(depth, own, md[rows]),
        depth,
        np.array([vp, _filled_vs(vp, bridged[1]), _filled_density(vp, bridged[2])]),
        np.isnan(bridged),
        {name: spread(curve) for name, curve in well.curves.items()},
        well.source,
        notes,
        path,
        tops and on_datum(tops, path),
        checkshots and on_datum(checkshots, path),
        next((x for x in heights if x is not None), None),
    )


def as_logs(well: WellLike) -> Logs:
    """A caller's well as logs. A `Well` is taken to be vertical."""
    if not isinstance(well, Well | Logs):
        raise InputError("well must be an invq.Well, such as invq.read_well gives")
    return well if isinstance(well, Logs) else vertical_logs(well)


def logged_samples(
    well: Well,
    path: WellPath,
    tops: Tops | None,
    markers: tuple[Marker, Marker],
    needed: Sequence[str],
) -> tuple[Array, Array]:
    """The vertical depths and (Vp Vs density, sample) of an interval, with no gap filled.

    The logs named in `needed`, such as "vs", must have samples there.
    """
    path = path.for_tables(well, tops)
    depth = path.vertical(well.depth, well.reference, well.source)
    top, base = marked_interval(markers, path, tops, "well.depths")
    inside = descends(depth) & (depth >= top - 1e-6) & (depth <= base + 1e-6)
    for key in needed:
        known = np.isfinite(getattr(well, key))
        if np.sum(known & inside) < 3:
            md = path.measured(well.depth[known], well.reference)
            has = f"from {md[0]:g} to {md[-1]:g} m" if md.size else "nowhere"
            first, last = _named(markers[0]).removesuffix(" m"), _named(markers[1])
            raise InputError(
                f"well.depths: {well.source} has no {key} from {first} to {last}; it is logged "
                f"{has}. Change the depths, or give the layer its own {key}"
            )
    return depth[inside], np.array([well.vp, well.vs, well.rho])[:, inside]


def descends(depth: Array) -> Mask:
    """Which samples lie deeper than all those before them."""
    return np.append(True, depth[1:] > np.maximum.accumulate(depth)[:-1] + 1e-6)


def on_datum(table: _Table, path: WellPath) -> _Table:
    """Tops or check shots at their vertical depths below the kelly bushing."""
    depth = path.vertical(table.depth, table.reference, table.source)
    return replace(table, depth=depth, reference="tvd")


def marked_interval(
    markers: tuple[Marker, Marker], path: WellPath, tops: Tops | None, key: str
) -> tuple[float, float]:
    """The vertical depths of a top and a base, each a measured depth or one of the `tops`."""
    top, base = (
        _top_depth(x, tops and on_datum(tops, path), key)
        if isinstance(x, str)
        else float(path.vertical(x))
        for x in markers
    )
    if top >= base:
        first, last = map(_named, markers)
        raise InputError(f"{key}: {first} does not lie above {last}. Give the top first")
    return top, base


def _named(marker: Marker) -> str:
    return repr(marker) if isinstance(marker, str) else f"{marker:g} m"


def _top_depth(name: str, tops: Tops | None, key: str) -> float:
    if tops is None:
        raise InputError(f"{key}: {name!r} is not a depth. If it is a top, give well.tops")
    folded = [own.casefold() for own in tops.names]
    depths = {z for own, z in zip(folded, tops.depth, strict=True) if own == name.casefold()}
    if len(depths) == 1:
        return float(depths.pop())
    if depths:
        problem = f"has {len(depths)} tops called {name!r}. Give the depth"
    elif close := get_close_matches(name.casefold(), folded, n=1):
        problem = f"has no top {name!r}. Did you mean {tops.names[folded.index(close[0])]!r}?"
    else:
        problem = f"has no top {name!r}. It has {listing(dict.fromkeys(tops.names))}."
    raise InputError(f"{key}: {tops.source} {problem}")


def gaps(logs: Logs, top: float, base: float) -> list[str]:
    """A sentence for each log of which much was filled in between two vertical depths."""
    inside = (logs.depth >= top) & (logs.depth <= base)
    shares = logs.filled[:, inside].sum(axis=1) / max(inside.sum(), 1)
    return [
        f"{file_name(logs.source)} has no {name} over {share:.0%} of the depths that are used, so "
        f"{'a straight line' if name == 'sonic' else 'a trend on Vp'} fills in."
        for name, share in zip(("sonic", "shear log", "density log"), shares, strict=True)
        if share > 0.05
    ]


def is_gap(steps: Array) -> Mask:
    """Which steps between a log's samples are too long to bridge, and far above its usual step."""
    return np.asarray(steps > max(_LONGEST_BRIDGE, 3 * np.quantile(steps, 0.75, method="lower")))


def _with_skipped(depth: Array) -> Array:
    """Rising depths, with samples put in where a file has left rows out."""
    steps = np.diff(depth)
    added = [
        np.linspace(depth[i], depth[i + 1], int(2 * steps[i]) + 1)[1:-1]
        for i in np.flatnonzero(is_gap(steps))
    ]
    return np.sort(np.concatenate([depth, *added]))


def _bridged(depth: Array, log: Array) -> Array:
    """A log with straight lines across its short breaks, and NaN in its gaps."""
    known = np.isfinite(log)
    if known.sum() < 2:
        return log
    after = np.clip(np.searchsorted(depth[known], depth), 1, known.sum() - 1)
    gap = is_gap(np.diff(depth[known]))[after - 1]
    line = np.interp(depth, depth[known], log[known], np.nan, np.nan)
    return np.where(known | ~gap, line, np.nan)


def _filled_vs(vp: Array, vs: Array) -> Array:
    if np.isnan(vs).any():
        try:
            trend = fit_vs(vp, vs).trend
        except ValueError:
            trend = mudrock(1.0)
        vs = np.where(np.isnan(vs), np.clip(trend.mean(vp), 0.2 * vp, 0.7 * vp), vs)
    return np.minimum(vs, 0.8 * vp)


def _filled_density(vp: Array, rho: Array) -> Array:
    if not np.isnan(rho).any():
        return rho
    try:
        trend = fit_gardner(vp, rho).trend
    except ValueError:
        trend = GARDNER
    return np.where(np.isnan(rho), trend.mean(vp), rho)
