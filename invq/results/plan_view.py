"""Values at the bins of a 3-D survey, as a map with wells and a scale, and as a grid file."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array, Index
from invq.data.horizons.horizon import Lattice
from invq.data.horizons.zmap_writer import write_zmap
from invq.results.style import DATA
from invq.results.units import display_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.image import AxesImage
    from scipy.spatial import KDTree

GRID_FORMAT = 1
_PIXELS = 400
_NEIGHBOURS, _TRIED = 40, 50
_REACH = 0.6
"""How far a place's value is carried, in bins. Over a half, since coordinates are rounded."""
_FEW_NODES, _NODES_PER_PLACE = 1_000_000, 16
"""A grid with more nodes than both of these allow would be almost all empty, and is coarsened."""


@dataclass(frozen=True, eq=False)
class PlanView:
    """Places at `xy`, (place, 2), with the x and y of some `wells`.

    Those are metres if `mapped`, and otherwise crossline and inline numbers.
    """

    xy: Array
    wells: Mapping[str, Array] = field(default_factory=dict)
    mapped: bool = True

    @cached_property
    def _tree(self) -> KDTree:
        from scipy.spatial import KDTree

        return KDTree(self.xy, balanced_tree=False)

    @cached_property
    def sides(self) -> Array:
        """The two sides of a bin, as rows: the usual steps to neighbours in two directions."""
        tried = self.xy[:: max(len(self.xy) // _TRIED, 1)]
        near = self._tree.query(tried, list(range(1, min(_NEIGHBOURS, len(self.xy)) + 1)))[1]
        found = [_sides(steps) for steps in self.xy[near] - tried[:, None]]
        return sorted(found, key=lambda sides: abs(np.linalg.det(sides)))[len(found) // 2]

    def _nodes(self, step: float, margin: float) -> tuple[Lattice, Index]:
        """A lattice to the east and north, and the place whose bin holds each node, or -1."""
        origin, span = self.xy.min(axis=0) - margin, np.ptp(self.xy, axis=0) + 2 * margin
        columns, rows = np.maximum(np.ceil(span / step - 1e-6).astype(int) + 1, 2).tolist()
        lattice = Lattice((columns, rows), origin, step * np.eye(2))
        nodes = lattice.nodes()
        reach = max(np.hypot(*self.sides.T).sum(), step)
        nearest = self._tree.query(nodes, distance_upper_bound=reach)[1]
        apart = nodes - self.xy[np.minimum(nearest, len(self.xy) - 1)]
        coarse = step**2 > 1.2 * abs(np.linalg.det(self.sides))  # Nodes would miss a lone line.
        cell = lattice.steps if coarse else self.sides
        in_bin = np.abs(apart @ np.linalg.inv(cell)).max(axis=1) <= _REACH
        held = (nearest < len(self.xy)) & in_bin
        return lattice, np.where(held, nearest, -1).reshape(lattice.shape)

    @cached_property
    def _pixels(self) -> tuple[Lattice, Index]:
        margin = np.abs(self.sides).sum(axis=0).max() / 2
        return self._nodes((np.ptp(self.xy, axis=0).max() + 2 * margin) / _PIXELS, margin)

    @cached_property
    def _grid(self) -> tuple[Lattice, Index]:
        most = max(_FEW_NODES, _NODES_PER_PLACE * len(self.xy))
        least = math.sqrt(np.prod(np.ptp(self.xy, axis=0)) / most)
        return self._nodes(float(f"{max(np.hypot(*self.sides.T).min(), least):.3g}"), 0.0)

    def write_grid(self, title: str, values: Array, path: Path) -> None:
        """Write a ZMAP+ grid, each of whose nodes has the value of the bin that it lies in."""
        lattice, places = self._grid
        comments = [title, f"invq grid, format {GRID_FORMAT}. X and Y are in metres."]
        write_zmap(path, lattice, np.append(values, np.nan)[places], comments)

    def draw(
        self,
        axes: Axes,
        values: Array,
        limits: tuple[float, float],
        colours: Colormap | str,
        shown_in: Collection[str] = (),
    ) -> AxesImage:
        """Fill each bin with the colour of its value, and add the wells that lie on the map."""
        lattice, places = self._pixels
        low = lattice.origin - lattice.steps[0, 0] / 2
        high = low + np.array(lattice.shape) @ lattice.steps
        image = axes.imshow(
            np.append(values, np.nan)[places].T,
            colours,
            vmin=limits[0],
            vmax=limits[1],
            origin="lower",
            extent=(low[0], high[0], low[1], high[1]),
            interpolation="nearest",
            aspect="equal" if self.mapped else "auto",
        )
        axes.autoscale(False)
        axes.locator_params(nbins=3, integer=True, min_n_ticks=2)
        axes.ticklabel_format(style="plain")
        axes.set_xlabel("x" if self.mapped else "crossline")
        axes.set_ylabel("y" if self.mapped else "inline")
        box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
        for name, (x, y) in self.wells.items():
            axes.plot(x, y, "o", color="white", markeredgecolor=DATA, markersize=5)
            axes.annotate(name, (x, y), (5, 5), textcoords="offset points", fontsize=8, bbox=box)
        if self.mapped:
            axes.tick_params(axis="y", labelrotation=90)
            for label in axes.get_yticklabels():
                label.set_verticalalignment("bottom")  # So that none meets the first x.
            _scale_bar(axes, high[0] - low[0], shown_in)
        return image


def _sides(steps: Array) -> Array:
    """The shortest of some steps, and the shortest across it. A lone line gets square bins."""
    steps = steps[np.hypot(*steps.T) > 0]
    first = steps[0] if len(steps) else np.array([1.0, 0.0])
    turned = np.array([-first[1], first[0]])
    across = steps[np.abs(steps @ turned) > 0.7 * np.hypot(*steps.T) * np.hypot(*turned)]
    return np.array([first, across[0] if len(across) else turned])


def _scale_bar(axes: Axes, width: float, shown_in: Collection[str]) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    unit, factor = display_unit("m", width, shown_in)
    most = width * factor / 3
    decade = 10 ** math.floor(math.log10(most))
    length = max(x * decade for x in (1, 2, 5) if x * decade <= most * (1 + 1e-9))
    label = f"{length / 1000:g} km" if unit == "m" and length >= 1000 else f"{length:g} {unit}"
    bar = AnchoredSizeBar(
        axes.transData, length / factor, label, "lower left", 0.25, 0.3, fontproperties={"size": 8}
    )
    bar.patch.set(alpha=0.75, linewidth=0)
    axes.add_artist(bar)
