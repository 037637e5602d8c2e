"""The zones of a study and their prior: its layers, formation tops, or a regular spacing."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array, Mask
from invq.data import limits
from invq.errors import InputError
from invq.models.earths import require
from invq.processing.vsp.survey import SAME_LEVEL
from invq.studies.layers import build_earth
from invq.studies.prior_tables import LogUniformTable
from invq.studies.vsp_q.loading import Tops
from invq.studies.vsp_q.settings import VspLayer, VspStudy, ZoneSettings
from priors import Earth, Joint, Rock
from priors.attenuation import SmoothLogUniform
from priors.distributions import Distribution
from priors.joint import Key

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

    def holding(self, depths: Array) -> Mask:
        """Which levels lie in each zone or on its edge, ``(zone, level)``."""
        return (depths >= self.tops[:, None] - SAME_LEVEL) & (
            depths <= self.bases[:, None] + SAME_LEVEL
        )


def build_zones(study: VspStudy, depths: Array, tops: Tops) -> Zones:
    """The zones for levels at these increasing vertical `depths`."""
    if study.zones is None:
        return _of_layers(study.layers, depths)
    if study.zones.spacing is None:
        return _of_layers(_formations(tops, study.zones, depths), depths)
    return _regular(study.zones, study.zones.spacing, depths)


def _of_layers(layers: Sequence[VspLayer], depths: Array) -> Zones:
    earth = build_earth(layers)
    edges = _edges(earth)
    counts = Zones(earth, slice(None), edges[:-1], edges[1:]).holding(depths).sum(axis=1)
    for layer, count in zip(layers, counts, strict=True):
        unknown = f"{layer.name}.qp" in earth.support
        if unknown and count < FEWEST_IN_ZONE and not layer.allow_few_levels:
            raise InputError(
                f"layers.{layer.name}: too few levels: {count} lie in this zone, and its Q needs "
                f"{FEWEST_IN_ZONE}. The levels run from {depths[0]:g} to {depths[-1]:g} m. Merge "
                "it with a neighbour, or give its qp as a number."
            )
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


def _edges(earth: Earth) -> Array:
    """The top of each layer and the base of the last. A first layer with no top starts at zero."""
    edges = [earth.known.get(f"{earth.names[0]}.top", 0.0)]
    for name, below in zip(earth.names, [*earth.names[1:], None], strict=True):
        thickness = earth.known.get(f"{name}.thickness", np.nan if below else np.inf)
        edges.append(earth.known.get(f"{below}.top", edges[-1] + thickness))
        if not edges[-1] > edges[-2]:
            raise InputError(
                f"layers.{below or name}.top: a VSP needs known boundaries that go down. Give each "
                "layer its top, or a known thickness above zero."
            )
    return np.array(edges)


def _formations(tops: Tops, zones: ZoneSettings, depths: Array) -> list[VspLayer]:
    """A layer for each formation among the levels. Of tops at one depth, the last is kept."""
    named = {depth: name for name, depth in tops if depth < depths[-1]}
    first = max((depth for depth in named if depth <= depths[0]), default=None)
    if first is None:
        if not named:
            raise InputError(f"zones.file: every top is below the last level, at {depths[-1]:g} m.")
        first, named[depths[0]] = depths[0], "overburden"
    layers, seen = [], Counter[str]()
    for depth in sorted(depth for depth in named if depth >= first):
        name = named[depth][:70]
        seen[name] += 1
        name += f" ({seen[name]})" if seen[name] > 1 else ""
        layers.append(VspLayer(name=name, top=float(depth), qp=zones.qp, allow_few_levels=True))
    return layers


def _regular(zones: ZoneSettings, spacing: float, depths: Array) -> Zones:
    apart = float(np.median(np.diff(depths))) if depths.size > 1 else math.inf
    if spacing < 0.99 * apart:
        raise InputError(
            f"zones.spacing: {spacing:g} m leaves too few levels in a zone, since they are "
            f"{apart:g} m apart. Widen it."
        )
    count = max(round(np.ptp(depths) / spacing), 1)
    limits.LAYERS.check(count, "zones.spacing")
    layers = [
        VspLayer(
            name=f"zone{k + 1}",
            top=float(depths[0] + k * spacing),
            qp=zones.qp,
            allow_few_levels=True,
        )
        for k in range(count)
    ]
    found = _of_layers(layers, depths)
    assert isinstance(zones.qp, LogUniformTable)
    step = math.log(2) * math.sqrt(spacing / zones.smoothness)
    smooth = SmoothLogUniform(*zones.qp.build().support, count, step)
    parts: dict[Key, Distribution] = {tuple(f"{name}.qp" for name in found.names): smooth}
    rocks = [Rock(layer.name, {"top": layer.top or 0.0}) for layer in layers]
    return replace(found, earth=Earth(rocks, [Joint(parts)]), smoothness=zones.smoothness)
