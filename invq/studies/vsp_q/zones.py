"""The zones of a study and their prior: its layers, formation tops, or a regular spacing."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from invq.arrays import Array
from invq.data import limits
from invq.errors import InputError
from invq.models.vsp.analysis import Formations
from invq.models.vsp.zones import FEWEST_IN_ZONE, Zones, crossed_zones
from invq.studies.layers import build_earth
from invq.studies.prior_tables import LogUniformTable
from invq.studies.vsp_q.settings import VspLayer, VspStudy, ZoneSettings
from priors import Earth, Joint, Rock
from priors.attenuation import SmoothLogUniform
from priors.distributions import Distribution
from priors.joint import Key


def build_zones(study: VspStudy, depths: Array, tops: Formations) -> Zones:
    """The zones for levels at these increasing vertical `depths`."""
    if study.zones is None:
        return _of_layers(study.layers, depths)
    if study.zones.spacing is None:
        return _of_layers(_formations(tops, study.zones, depths), depths)
    return _regular(study.zones, study.zones.spacing, depths)


def _of_layers(layers: Sequence[VspLayer], depths: Array) -> Zones:
    zones = crossed_zones(build_earth(layers), depths)
    counts = dict(zip(zones.names, zones.holding(depths).sum(axis=1), strict=True))
    for layer in layers:
        unknown, count = f"{layer.name}.qp" in zones.earth.support, counts.get(layer.name, 0)
        if unknown and count < FEWEST_IN_ZONE and not layer.allow_few_levels:
            raise InputError(
                f"layers.{layer.name}: too few levels: {count} lie in this zone, and its Q needs "
                f"{FEWEST_IN_ZONE}. The levels run from {depths[0]:g} to {depths[-1]:g} m. Merge "
                "it with a neighbour, or give its qp as a number."
            )
    return zones


def _formations(tops: Formations, zones: ZoneSettings, depths: Array) -> list[VspLayer]:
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
    rocks = [Rock(f"zone{k + 1}", {"top": float(depths[0] + k * spacing)}) for k in range(count)]
    assert isinstance(zones.qp, LogUniformTable)
    step = math.log(2) * math.sqrt(spacing / zones.smoothness)
    smooth = SmoothLogUniform(*zones.qp.build().support, count, step)
    across: dict[Key, Distribution] = {tuple(f"{rock.name}.qp" for rock in rocks): smooth}
    return replace(
        crossed_zones(Earth(rocks, [Joint(across)]), depths), smoothness=zones.smoothness
    )
