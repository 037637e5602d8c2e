"""Gradual boundaries, as uniform slices that the layered response can take."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from invq.arrays import Array, Index
from invq.inference.values import Values
from priors import Earth

_FEWEST_STEPS, _MOST_STEPS, _METRES_PER_STEP = 4, 32, 4.0
"""So many steps keep a ramp's response within 1% of its peak up to about 80 Hz."""


@dataclass(frozen=True, eq=False)
class Ramps:
    """The tops of some `cells`, each gradual over its `widths` (model, ramp), in so many `steps`.

    A ramp is linear in depth, and centred on its boundary.
    """

    cells: Index
    widths: Array
    steps: int

    def sliced(self, properties: Array, thickness: Array) -> tuple[Array, Array, Array]:
        """The `properties` (property, model, cell) and `thickness` (model, cell) of finer cells.

        The last result is how far their first boundary lies above that of the given cells. The
        steps stand at Gauss and Legendre's nodes, and rise by their weights, which makes the
        primary reflection of a few steps as exact as that of very many even ones.
        """
        nodes, weights = np.polynomial.legendre.leggauss(self.steps)
        count = len(thickness)
        sharp = np.cumsum(np.pad(thickness[:, 1:-1], ((0, 0), (1, 0))), axis=1)
        steps = sharp[:, self.cells - 1, None] + self.widths[..., None] * nodes / 2
        jumps = np.diff(properties, axis=2)
        rises = (jumps[..., self.cells - 1, None] * weights / 2).reshape(len(jumps), count, -1)
        kept = np.setdiff1d(np.arange(sharp.shape[1]), self.cells - 1)
        edges = np.hstack([sharp[:, kept], steps.reshape(count, -1)])
        order = np.argsort(edges, axis=1, kind="stable")
        edges = np.take_along_axis(edges, order, axis=1)
        jumps = np.take_along_axis(np.dstack([jumps[..., kept], rises]), order[None], axis=2)
        finer = np.cumsum(np.dstack([properties[..., :1], jumps]), axis=2)
        # Rounding must not make a fluid slightly solid, nor a log's own steps add up to no rock.
        finer = finer.clip(properties.min(axis=2)[..., None], properties.max(axis=2)[..., None])
        finer[np.abs(finer) < 1e-10] = 0.0
        return finer, np.pad(np.diff(edges, axis=1), ((0, 0), (1, 1))), -edges[:, 0]


def ramps_of(earth: Earth, values: Values, owner: Index, thickness: Array) -> Ramps | None:
    """The ramps of an earth whose cells have this `owner` and `thickness` (model, cell), if any.

    Ramps that would overlap, or reach through a layer, shrink in proportion until they fit.
    """
    stated = [f"{name}.ramp" for name in earth.names]
    if not any(name in values or earth.known.get(name) for name in stated):
        return None
    tops = 1 + np.flatnonzero(np.diff(owner))
    widths = np.pad(earth.column("ramp", values, default=0.0), ((0, 0), (0, 1)))[:, owner[tops]]
    room = np.diff(np.cumsum(thickness, axis=1)[:, tops - 1], axis=1)
    needed = (widths[:, 1:] + widths[:, :-1]) / 2
    fits = np.pad(np.minimum(room / (needed + 1e-30), 1.0), ((0, 0), (1, 1)), constant_values=1.0)
    graded = widths.any(axis=0)
    if not graded.any():
        return None
    widest = _widest(earth) or widths.max()
    steps = min(_FEWEST_STEPS + int(widest / _METRES_PER_STEP), _MOST_STEPS)
    return Ramps(tops[graded], (widths * np.minimum(fits[:, 1:], fits[:, :-1]))[:, graded], steps)


@lru_cache(maxsize=8)
def _widest(earth: Earth) -> float:
    """The widest ramp that the prior is likely to give, so that every model has the same steps."""
    draws = earth.sample(np.random.default_rng(0), 200)
    return float(earth.column("ramp", draws, default=0.0).max())
