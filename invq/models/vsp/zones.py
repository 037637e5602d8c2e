"""The layers of an earth that a VSP's levels cross, which are its zones of constant Q."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array, Mask
from invq.errors import InputError
from invq.inference.values import Values
from invq.models.earths import require
from invq.processing.vsp.survey import SAME_LEVEL
from priors import Earth

FEWEST_IN_ZONE = 3


@dataclass(frozen=True, eq=False)
class Zones:
    """The layers of `earth` that the levels cross; `tops` and `bases` are vertical depths in m.

    `smoothness` (m) is set if the prior ties each zone to its neighbours.
    """

    earth: Earth
    crossed: slice
    tops: Array
    bases: Array
    smoothness: float | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """From the top down."""
        return self.earth.names[self.crossed]

    def unknown(self, key: str) -> list[str]:
        """The zones in which a property has a prior."""
        return [name for name in self.names if f"{name}.{key}" in self.earth.support]

    def column(self, key: str, values: Values) -> Array:
        """One property of a batch of models, ``(batch, zone)``; NaN where a zone has none."""
        return self.earth.column(key, values, self.crossed)

    def holding(self, depths: Array) -> Mask:
        """Which levels lie in each zone or on its edge, ``(zone, level)``."""
        below_top = depths >= self.tops[:, None] - SAME_LEVEL
        return below_top & (depths <= self.bases[:, None] + SAME_LEVEL)

    def inside(self, depths: Array) -> Mask:
        """Which levels lie in any zone."""
        return np.asarray(self.holding(depths).any(axis=0))


def crossed_zones(earth: Earth, depths: Array) -> Zones:
    """The zones for levels at these increasing vertical `depths`."""
    edges = _boundaries(earth, depths[-1])
    crossed = np.flatnonzero((edges[:-1] < depths[-1]) & (edges[1:] > depths[0]))
    if crossed.size == 0:
        raise InputError(
            f"layers: none lies among the levels, from {depths[0]:g} to {depths[-1]:g} m."
        )
    span = slice(int(crossed[0]), int(crossed[-1]) + 1)
    require(earth, ["qp"], span)
    return Zones(
        earth, span, edges[:-1][span].clip(depths[0]), edges[1:][span].clip(max=depths[-1])
    )


def _boundaries(earth: Earth, deepest: float) -> Array:
    """The top of each layer and the base of the last, until one cannot be above `deepest`.

    A first layer with no top starts at zero.
    """
    edges = [earth.known.get(f"{earth.names[0]}.top", 0.0)]
    for name, below in zip(earth.names, [*earth.names[1:], None], strict=True):
        least = earth.support.get(f"{name}.thickness", (0.0,))[0]
        unknown = np.inf if below is None or edges[-1] + least >= deepest else np.nan
        thickness = earth.known.get(f"{name}.thickness", unknown)
        edges.append(earth.known.get(f"{below}.top", edges[-1] + thickness))
        if not edges[-1] > edges[-2]:
            raise InputError(
                f"layers.{below or name}.top: a VSP needs known boundaries that go down. Give each "
                "layer its top, or a known thickness above zero."
            )
        if edges[-1] >= deepest:
            break
    return np.array(edges)
