"""A horizon, and the one rule by which traces find their time on it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from invq.data.notes import about
from invq.data.numbering import HasHeaders, coordinates
from invq.data.units import FOOT
from invq.errors import InputError

_XY = ("cdp_x", "cdp_y")
_MATCHES = (("inline", "crossline"), ("cdp",), _XY, ("crossline",), ("inline",), ("cdp_x",))
MAP_COORDINATE = 100_000
"""Numbers of this size are map coordinates, and not line numbers."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """A regular grid whose node (i, j) lies at ``origin + (i, j) @ steps``."""

    shape: tuple[int, int]
    origin: np.ndarray
    steps: np.ndarray

    def nodes(self) -> np.ndarray:
        """The x and y of every node, with j changing fastest."""
        return self.origin + np.indices(self.shape).reshape(2, -1).T @ self.steps

    def interpolate(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Bilinear interpolation over the defined nodes; NaN where the nearest one is not."""
        from scipy.ndimage import map_coordinates

        at = ((points - self.origin) @ np.linalg.inv(self.steps)).T
        defined = np.isfinite(values)
        total, weight, nearest = (
            map_coordinates(field.astype(float), at, order=order, mode="nearest")
            for field, order in ((np.where(defined, values, 0), 1), (defined, 1), (defined, 0))
        )
        inside = ((at > -0.5) & (at < np.c_[list(self.shape)] - 0.5)).all(axis=0)
        return np.divide(total, weight, np.full_like(total, np.nan), where=inside & (nearest > 0))


@dataclass(frozen=True, eq=False)
class Horizon:
    """Two-way ``time`` (s) at points whose ``keys`` are trace header words.

    The keys are any of inline, crossline, cdp, and cdp_x and cdp_y in metres. A horizon that came
    as a grid also has its ``grid``: the lattice, and the time at each node or NaN.
    """

    time: np.ndarray
    keys: Mapping[str, np.ndarray]
    source: str = "horizon"
    notes: tuple[str, ...] = ()
    grid: tuple[Lattice, np.ndarray] | None = field(default=None, repr=False)

    def times_at(self, traces: HasHeaders) -> np.ndarray:
        """The horizon's time at each trace of `Traces` or a `TraceIndex`; NaN off the horizon.

        Line and CDP numbers must match a point. Where none does, coordinates serve: a grid is
        interpolated, and otherwise a trace takes the nearest point, if that is within the usual
        distance between points.
        """
        xy = coordinates(traces)
        match = next(self._matches(traces, xy), None)
        if match is None:
            raise self._unmatched()
        names, places = match
        if names[0] == "cdp_x":
            return self._by_coordinates(names, places)
        rows = _nearest(self._points(names), places, 0.01)
        if set(_XY) <= set(self.keys) and xy.any():
            if (rows == len(self.time)).all():
                times = self._by_coordinates(_XY, xy)
                if np.isfinite(times).any():
                    self._note(f"No trace has its {' and '.join(names)}; matched by x and y.")
                return times
            self._compare_places(names, rows, xy)
        return np.append(self.time, np.nan)[rows]

    def _note(self, note: str) -> None:
        about(self.source, [note])

    def _points(self, names: tuple[str, ...]) -> np.ndarray:
        return np.column_stack([self.keys[name] for name in names])

    def _matches(
        self, traces: HasHeaders, xy: np.ndarray
    ) -> Iterator[tuple[tuple[str, ...], np.ndarray]]:
        """Each set of keys that tells the picks apart and that the traces have, with its values."""
        for names in _MATCHES:
            if set(names) <= set(self.keys):
                by_xy = names[0] == "cdp_x"
                places = xy[:, : len(names)] if by_xy else np.c_[*map(traces.header, names)]
                if places.any() and (names == _XY or self._tells_apart(names)):
                    yield names, places

    def _tells_apart(self, names: tuple[str, ...]) -> bool:
        return repeated_share(self._points(names), self.time) < 0.1

    def _unmatched(self) -> InputError:
        if "cdp" in self.keys and not self._tells_apart(("cdp",)):
            return InputError(
                f"{self.source}: its CDP numbers repeat, as on several lines, and the traces have "
                'no coordinates to tell which is theirs. Give line = "NAME" beside `file`.'
            )
        return InputError(
            f"{self.source}: the horizon is located by {', '.join(self.keys)}, which the traces' "
            "headers do not hold. `invq inspect` shows what they have; choose with `curves`, or "
            "name their words in survey.headers."
        )

    def _by_coordinates(self, names: tuple[str, ...], places: np.ndarray) -> np.ndarray:
        """The times at these places. If all miss, one of the two files may be in feet."""
        times = self._at(names, places)
        if np.isfinite(times).any() or np.abs(places).max() < MAP_COORDINATE:
            return times
        for whose, factor in (("its", 1 / FOOT), ("the traces'", FOOT)):
            if np.isfinite(scaled := self._at(names, places * factor)).any():
                self._note(
                    f"It meets the traces only if {whose} x and y are in feet; took them so."
                )
                return scaled
        return times

    def _at(self, names: tuple[str, ...], places: np.ndarray) -> np.ndarray:
        if self.grid is not None:
            lattice, values = self.grid
            return lattice.interpolate(values, places)
        points = self._points(names)
        return np.append(self.time, np.nan)[_nearest(points, places, 0.75 * _spacing(points))]

    def _compare_places(self, names: tuple[str, ...], rows: np.ndarray, xy: np.ndarray) -> None:
        """Note picks that have the numbers of traces but lie elsewhere, as on another survey."""
        found, points = rows < len(self.time), self._points(_XY)
        apart = min(
            float(np.median(np.hypot(*(points[rows[found]] - factor * xy[found]).T)))
            for factor in (1, FOOT, 1 / FOOT)
        )
        if apart > 2 * _spacing(points):
            self._note(
                f"Matched it to the traces by {' and '.join(names)}, though by x and y its picks "
                f"lie about {apart:,.0f} m from them. Check that both are of one survey."
            )


def repeated_share(places: np.ndarray, time: np.ndarray) -> float:
    """The share of picks that give another time at a place which has one already."""
    order = np.lexsort((time, *places.T))
    same = (np.diff(places[order], axis=0) == 0).all(axis=1)
    return float((same & (np.diff(time[order]) != 0)).sum() / len(time))


def _nearest(points: np.ndarray, places: np.ndarray, reach: float) -> np.ndarray:
    """The row of the point nearest to each place, or one past the last if none is in reach."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(points).query(places, distance_upper_bound=reach)[1])


def _spacing(points: np.ndarray) -> float:
    """The usual distance from a point to its nearest neighbour."""
    from scipy.spatial import KDTree

    distinct = np.unique(points, axis=0)
    if len(distinct) < 2:
        return 1.0
    some = distinct[:: len(distinct) // 10_000 + 1]
    return float(np.median(KDTree(distinct).query(some, k=2)[0][:, 1]))
