"""Where the places of a line or a cube lie, and which are neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from invq.arrays import Array, Index

_RING = np.array([(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)])
_MARGIN = 4
"""Empty cells after each line, so that no ring of neighbours reaches round to the next line."""
_TRIED = 2000


@dataclass(frozen=True, eq=False)
class Geometry:
    """Places at `xy`, (place, 2) in m, each in a numbered cell of a grid.

    The grid's lines are `width` cells long. A 2-D line has a `width` of zero.
    """

    xy: Array
    cells: Index
    width: int

    @classmethod
    def of_line(cls, xy: Array) -> "Geometry":
        """Places in order along a line, which is broken wherever it jumps."""
        steps = np.hypot(*np.diff(xy, axis=0).T)
        jumps = steps > 3 * np.median(steps) if steps.size else steps
        return cls(xy, np.append(0, np.cumsum(1 + _MARGIN * jumps)).astype(np.intp), 0)

    @classmethod
    def of_numbers(cls, xy: Array, inline: Index, crossline: Index) -> "Geometry":
        """A cube of any outline; or a line, if the numbers do no more than wander along one."""
        down, across = grid_steps(inline), grid_steps(crossline)
        width = int(across.max()) + 1 + _MARGIN
        cube = cls(xy, down * width + across, width)
        around = (cube.neighbours(cube.spread(_TRIED)) >= 0).sum(axis=1)
        return cube if np.mean(around >= 5) > 0.3 else cls.of_line(xy)

    def __len__(self) -> int:
        return len(self.cells)

    def spread(self, most: int) -> Index:
        """No more than so many places, evenly spread through the file."""
        return np.unique(np.linspace(0, len(self) - 1, min(most, len(self))).astype(np.intp))

    @cached_property
    def _sorted(self) -> tuple[Index | None, Index]:
        if np.all(self.cells[1:] > self.cells[:-1]):
            return None, self.cells
        order = np.argsort(self.cells, kind="stable")
        return order, self.cells[order]

    def neighbours(self, places: Index, step: int = 1) -> Index:
        """(place, neighbour): the ring of places `step` cells away, with -1 for those missing."""
        offsets = _RING @ (self.width, 1) if self.width else np.array([-1, 1])
        (order, cells), wanted = self._sorted, self.cells[places] + step * offsets[:, None]
        at = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
        return np.where(cells[at] == wanted, at if order is None else order[at], -1).T

    @cached_property
    def spacing(self) -> float:
        """The usual distance between neighbours, in m."""
        some = self.spread(_TRIED)
        around = self.neighbours(some)
        apart = np.linalg.norm(self.xy[around] - self.xy[some, None], axis=2)[around >= 0]
        return max(float(np.median(apart)), 1.0) if apart.size else 1.0

    @cached_property
    def bin_area(self) -> float:
        """The usual area that a place of a cube stands for, in m2."""
        around = self.neighbours(self.spread(_TRIED))[:, [1, 6, 3, 4]]
        up, down, left, right = self.xy[around[(around >= 0).all(axis=1)].T]
        sides = np.stack([down - up, right - left], axis=1) / 2
        return float(np.median(np.abs(np.linalg.det(sides)))) if len(sides) else self.spacing**2

    def nearest(self, points: Array) -> Index:
        """The place nearest to each of some points that lie close together, such as a path's."""
        from scipy.spatial import KDTree

        centre = points.mean(axis=0)
        distance = np.hypot(self.xy[:, 0] - centre[0], self.xy[:, 1] - centre[1])
        reach = distance.min() + 2 * np.hypot(*(points - centre).T).max() + 1e-6
        near = np.flatnonzero(distance <= reach)
        return near[KDTree(self.xy[near]).query(points)[1]]

    def filled(self, values: Array) -> Array:
        """Values with NaN interpolated between the known ones, and carried a little beyond them.

        They are carried as far as the widest gap that was crossed, or for two places.
        """
        from scipy.interpolate import griddata
        from scipy.spatial import KDTree, QhullError

        missing = np.isnan(values)
        if missing.all() or not missing.any():
            return values
        gaps, known = np.flatnonzero(missing), np.flatnonzero(~missing)
        around = self.neighbours(known)
        rim = known[((around < 0) | missing[around]).any(axis=1)]
        between = np.full(len(gaps), np.nan)
        if not self.width:
            between = np.interp(gaps, known, values[known], np.nan, np.nan)
        else:
            try:
                between = griddata(
                    self.xy[rim] - self.xy[0], values[rim], self.xy[gaps] - self.xy[0]
                )
            except (QhullError, ValueError):  # The known places lie along one line.
                between = np.full(len(gaps), np.nan)
        distance, nearest = KDTree(self.xy[rim]).query(self.xy[gaps])
        crossed = np.isfinite(between)
        reach = 2 * max(distance[crossed].max(initial=0), self.spacing)
        whole = values.copy()
        beyond = np.where(distance <= reach, values[rim[nearest]], np.nan)
        whole[gaps] = np.where(crossed, between, beyond)
        return whole


def grid_steps(numbers: Index) -> Index:
    """Line numbers as counts of their usual step, from the lowest."""
    distinct = np.unique(numbers)
    step = np.quantile(np.diff(distinct), 0.5, method="lower") if len(distinct) > 1 else 1
    gaps = np.clip(np.round(np.diff(distinct) / step), 1, 100_000)
    return np.append(0, np.cumsum(gaps)).astype(np.intp)[np.searchsorted(distinct, numbers)]
