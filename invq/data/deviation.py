"""A well's path from its deviation survey, by minimum curvature."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from invq.data.notes import about
from invq.data.stations import HEADINGS, NEARLY_VERTICAL, Stations, read_stations
from invq.data.table_files import read_table
from invq.data.tables import Curves, Units
from invq.errors import InputError

_ROUNDING = 0.6
"""Metres. Listed positions that are this near to those of the angles add nothing but rounding."""


@dataclass(frozen=True, eq=False)
class Deviation:
    """Survey stations: measured depth ``md`` (m, increasing), with angles in degrees.

    ``inclination`` is from the vertical and ``azimuth`` clockwise from north. Between stations
    the well is a circular arc. It leaves the depth reference vertically unless a station there
    says otherwise, and runs straight on below the last station.

    ``listed`` is (station, east north down) in metres from the wellhead, NaN where the file gives
    no position. The arcs are sheared to pass through these points, and a straight line leads to a
    first one at depth. ``wellhead`` is the map's X and Y, and ``kelly_bushing`` the height of the
    depth reference above sea level, in metres, if the file gives them.
    """

    md: np.ndarray
    inclination: np.ndarray
    azimuth: np.ndarray
    source: str = "deviation"
    notes: tuple[str, ...] = ()
    listed: np.ndarray | None = None
    wellhead: tuple[float, float] | None = None
    kelly_bushing: float | None = None

    @cached_property
    def _stations(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Measured depths, unit tangents and positions (east, north, down)."""
        md, tilt, azimuth = np.array([self.md, self.inclination, self.azimuth], float)
        if md[0] > 0:
            md, tilt, azimuth = (np.insert(values, 0, 0) for values in (md, tilt, azimuth))
        tilt, azimuth = np.radians(tilt), np.radians(azimuth)
        tangent = np.column_stack(
            [np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)]
        )
        steps = _arc(tangent[:-1], tangent[1:], np.ones(len(md) - 1)) * np.diff(md)[:, None]
        return md, tangent, np.cumsum(np.vstack([[0, 0, md[0]], steps]), axis=0)

    def _point(self, md: ArrayLike) -> np.ndarray:
        md = np.asarray(md, float)
        point = self._on_arcs(md)
        if self.listed is None:
            return point
        first = self.md[0]
        for axis, misclosure in enumerate((self.listed - self._on_arcs(self.md)).T):
            if (known := np.isfinite(misclosure)).any():
                point[..., axis] += np.interp(md, self.md[known], misclosure[known])
            if known[0] and first > 0:
                line = md * self.listed[0, axis] / first
                point[..., axis] = np.where(md < first, line, point[..., axis])
        return point

    def _on_arcs(self, md: ArrayLike) -> np.ndarray:
        stations, tangent, position = self._stations
        md = np.asarray(md, float)
        flat = md.ravel()
        above = np.clip(np.searchsorted(stations, flat, "right") - 1, 0, None)
        inside = (flat > stations[0]) & (flat < stations[-1])
        below = above + inside
        length = np.where(inside, stations[below] - stations[above], 1.0)
        step = _arc(tangent[above], tangent[below], (flat - stations[above]) / length)
        return (position[above] + step * length[:, None]).reshape(*md.shape, 3)

    def vertical_depth(self, md: ArrayLike) -> np.ndarray:
        """True vertical depth in metres, below the reference of the measured depths."""
        return self._point(md)[..., 2]

    def position(self, md: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Metres east and north of the wellhead."""
        point = self._point(md)
        return point[..., 0], point[..., 1]

    def coordinates(self, md: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The map's X and Y in metres, which the file must give."""
        if self.wellhead is None:
            raise InputError(f"{self.source} has no X and Y to place the well. Give `x` and `y`.")
        east, north = self.position(md)
        return self.wellhead[0] + east, self.wellhead[1] + north

    def measured_depth(self, tvd: ArrayLike) -> np.ndarray:
        """Where the well first reaches each vertical depth; NaN if it never does."""
        stations, tangent, _ = self._stations
        tvd = np.asarray(tvd, float)
        md = np.interp(np.arange(8 * len(stations) - 7) / 8, np.arange(len(stations)), stations)
        reached = np.maximum.accumulate(self.vertical_depth(md))
        after = np.clip(np.searchsorted(reached, tvd), 0, len(md) - 1)
        low, high = md[np.maximum(after - 1, 0)], md[after]
        for _ in range(30):
            middle = (low + high) / 2
            short = self.vertical_depth(middle) < tvd
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        descent = tangent[-1, 2] if tangent[-1, 2] > 1e-6 else np.nan
        beyond = md[-1] + (tvd - self.vertical_depth(md[-1])) / descent
        return np.where(tvd > reached[-1] + 1e-9, beyond, np.where(tvd >= md[0], high, tvd))


def _arc(start: np.ndarray, end: np.ndarray, part: np.ndarray) -> np.ndarray:
    """The chord over ``part`` of an arc of unit length between two unit tangents.

    With dogleg b, the tangent is (start sin(b - bs) + end sin(bs)) / sin(b); this integrates it.
    """
    dogleg = 2 * np.arcsin(np.clip(np.linalg.norm(end - start, axis=1) / 2, 0, 1))
    half = part * dogleg / 2

    def sinc(angle: np.ndarray) -> np.ndarray:
        return np.sinc(angle / np.pi)

    scale = part * sinc(half) / sinc(dogleg)
    weights = scale * (1 - part / 2) * sinc(dogleg - half), scale * part / 2 * sinc(half)
    return start * weights[0][:, None] + end * weights[1][:, None]


def read_deviation(
    path: str | Path,
    curves: Curves = None,
    units: Units = None,
    well: str | None = None,
    kelly_bushing: float | None = None,
) -> Deviation:
    """Read a survey of measured depth, inclination and azimuth, or a path of X, Y and Z.

    Vertical depths and coordinates beside the angles tie the survey in. A table of measured
    against vertical depth will do too, but it gives no direction: the well is taken to head north.
    ``kelly_bushing`` ties depths below sea level to measured depths, in place of the file's own.
    """
    stations = read_stations(read_table(path, curves, units, HEADINGS), well, kelly_bushing)
    survey = _from_angles(stations) if stations.has_angles else _from_points(stations)
    survey = _placed(survey, stations)
    notes = about(stations.source, stations.notes, survey.notes)
    return replace(survey, notes=notes, kelly_bushing=stations.kelly_bushing)


def _from_angles(stations: Stations) -> Deviation:
    """The survey of the angles, tied to the listed vertical depths if they bear it out."""
    md, tvd, tilt = stations.md, stations.tvd, stations.inclination
    survey = Deviation(md, tilt, stations.azimuth, stations.source)
    known = np.flatnonzero(np.isfinite(tvd))
    if not len(known):
        if md[0] > 0 and tilt[0] > NEARLY_VERTICAL:
            note = (
                f"The survey starts at {md[0]:g} m, inclined {tilt[0]:g} degrees, with no TVD. "
                f"Took a steady build from the surface, which gives "
                f"{survey.vertical_depth(md[0]):.0f} m there. Add a TVD column to tie it in."
            )
            return replace(survey, notes=(note,))
        return survey
    misclosure = (tvd - survey.vertical_depth(md))[known]
    drift = np.abs(misclosure - misclosure[0])
    # Other methods than minimum curvature differ from it by up to about 1%.
    if (wrong := drift > 5 + 0.02 * (md[known] - md[known[0]])).any():
        row = known[wrong][-1]
        raise InputError(
            f"{stations.source}: at {md[row]:g} m the listed vertical depth is {tvd[row]:.0f} m, "
            f"but the angles give {survey.vertical_depth(md[row]) + misclosure[0]:.0f} m. Check "
            "their `units`, or name in `curves` the one to follow: inclination or tvd."
        )
    listed = np.full((len(md), 3), np.nan)
    used = known if drift.max() > _ROUNDING else known[:1]
    listed[used, 2] = tvd[used]
    return replace(survey, listed=listed)


def _from_points(stations: Stations) -> Deviation:
    """Straight legs through the listed points, with a station at each end of each leg."""
    md, tvd = stations.md, stations.tvd
    notes: tuple[str, ...] = ()
    east, north = np.nan_to_num(np.diff(stations.horizontal, axis=0)).T
    if np.isnan(stations.horizontal).all():
        notes = ("There are no angles, so the path follows TVD and is taken to head north.",)
    tilt = np.degrees(np.arccos(np.clip(np.diff(tvd) / np.diff(md), -1, 1)))
    ends = np.column_stack([md[:-1], md[1:] - 1e-6 * np.diff(md)]).ravel()
    listed = np.column_stack([np.nan * ends, np.nan * ends, np.interp(ends, md, tvd)])
    azimuth = np.degrees(np.arctan2(east, north)) % 360
    return Deviation(ends, tilt.repeat(2), azimuth.repeat(2), stations.source, notes, listed)


def _placed(survey: Deviation, stations: Stations) -> Deviation:
    """The survey with its wellhead, led through the listed places if they bear it out."""
    known = np.isfinite(stations.horizontal).all(axis=1)
    if not known.any():
        return replace(survey, wellhead=stations.wellhead)
    md, points, notes = stations.md[known], stations.horizontal[known], list(survey.notes)
    own = np.column_stack(survey.position(md))
    start = stations.start
    if start is None:
        # The well is no further from its head than a straight line would take it.
        furthest = np.sqrt(max(md[0] ** 2 - survey.vertical_depth(md[0]) ** 2, 0))
        start = own[0] * min(furthest / max(np.hypot(*own[0]), 1e-9), 1)
    moved, expected = points - points[0], own - own[0]
    reach = np.hypot(*expected.T).max()
    if stations.has_angles and np.hypot(*(moved - expected).T).max() > 10 + 0.2 * reach:
        notes.append(
            f"The angles take the well {reach:.0f} m from its first station, and the listed "
            f"positions {np.hypot(*moved.T).max():.0f} m, or another way. Followed the angles."
        )
        md, moved = md[:1], moved[:1]
    listed = np.full((len(survey.md), 3), np.nan) if survey.listed is None else survey.listed.copy()
    within = (survey.md >= md[0]) & (survey.md <= md[-1])
    for axis in (0, 1):
        shift = np.interp(survey.md, md, start[axis] + moved[:, axis] - own[: len(md), axis])
        listed[within, axis] = (survey.position(survey.md)[axis] + shift)[within]
    wellhead = stations.wellhead
    if stations.on_map:
        wellhead = (float(points[0, 0] - start[0]), float(points[0, 1] - start[1]))
    return replace(survey, listed=listed, wellhead=wellhead, notes=tuple(notes))
