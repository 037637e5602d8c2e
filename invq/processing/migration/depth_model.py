"""The earth of a migration: velocities and Q on one grid, and its place on the map."""

from dataclasses import dataclass, replace

import numpy as np

from forward.extrapolation import EarthGrid
from invq.arrays import Array
from invq.processing.compensation.strata import Strata
from invq.processing.migration.map_line import MapLine

BYTES_PER_NODE = 130  # the model, its sums, and the images before, after and over draws


@dataclass(frozen=True, eq=False)
class DepthModel:
    """Velocities on the grid, where that lies, and what Q's zones multiply.

    ``top`` is the depth of the first row. ``q`` is the user's grid of Q, or one.
    """

    grid: EarthGrid
    line: MapLine
    top: float
    q: Array | float
    strata: Strata | None
    warnings: list[str]

    def with_q(self, zones: Array, layered: bool) -> EarthGrid:
        """The grid with a Q for each layer, or with one value on the whole of ``q``."""
        if layered and self.strata is not None:
            with np.errstate(divide="ignore"):
                zones = 1 / self.strata.averaged(1 / zones, self.top + self.grid.z)
        return replace(self.grid, q=np.broadcast_to(zones * self.q, self.grid.vp.shape))
