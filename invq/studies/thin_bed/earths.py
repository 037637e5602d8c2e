"""The two earths of a thin-bed study: beds between half-spaces, or beds within a well's logs."""

from itertools import pairwise

import numpy as np

from invq.errors import InputError
from invq.models.beds.observation import EXACT_MODEL
from invq.models.beds.pay import BedPay
from invq.models.beds.setup import EQUAL_WEIGHT, Background, Setup, Span, require_beds
from invq.models.earths import ELASTIC
from invq.processing.layering import LayeringCovariance
from invq.processing.logs import Logs, marked_interval
from invq.processing.pay import net_rock, pay_trends
from invq.studies.layers import build_earth
from invq.studies.thin_bed.settings import BedLayer, BedWell, ThinBedStudy
from priors import Earth, JointLogNormal

_NEARBY = 300.0
"""Metres of log on each side of the beds whose layering is typical of theirs."""
_OTHER_MAP = 200_000.0
"""Metres. Coordinates that lie farther apart are taken to be of different maps."""
_LEAST_SPREAD = 0.02
"""However uniform a bed is in the well, it may differ by this share away from it. Our choice: it is
about the accuracy of a sonic or density log."""


def bed_setup(study: ThinBedStudy, location: tuple[float, float] | None = None) -> Setup:
    """The study's layers, checked, with all that they take from the logs. The gather is at
    `location` on the map."""
    layers, first = [x.under(study.allowed) for x in study.layers], 0 if study.in_logs else 1
    for layer in (*layers[:first], *layers[first + 1 :]):
        if layer.time is not None:
            raise InputError(
                f"layers.{layer.name}.time: only the first bed takes a time, and the thicknesses "
                "place the rest. Remove it"
            )
    background = _background(study, location) if study.in_logs else None
    if background:
        logs, cuts = background.logs, np.ravel(background.depths)
        pairs = zip(layers, background.depths, strict=True)
        earth = build_earth([_following(layer, logs, *depths) for layer, depths in pairs])
        ends = [cuts[0] - _NEARBY, *cuts, cuts[-1] + _NEARBY]
        intervals = [(logs, top, base) for top, base in pairwise(ends)]
    else:
        wells = (layer.well and layer.well.placed_by(study.well) for layer in layers)
        placed = [x.model_copy(update={"well": w}) for x, w in zip(layers, wells, strict=True)]
        earth, intervals = _between_half_spaces(placed), []
        if study.likelihood not in EXACT_MODEL or (study.synthetic and study.synthetic.layering):
            intervals = [_logged(study, layer) for layer in layers if layer.well]
            if not intervals and study.well:
                intervals = [(study.well.logs(), -np.inf, np.inf)]
    return Setup(
        earth,
        study.band,
        study.attenuation.build(),
        study.likelihood,
        study.allowed,
        layers[first].time,
        background,
        LayeringCovariance.of(intervals) if intervals else None,
        study.pp_weight or EQUAL_WEIGHT,
    )


def _between_half_spaces(layers: list[BedLayer]) -> Earth:
    if len(layers) < 2:
        raise InputError("layers: give two half-spaces and any beds, or [well] and `replaces`")
    earth = build_earth(layers)
    require_beds(earth)
    for layer in (layers[0], layers[-1]):
        if layer.thickness is not None:
            raise InputError(
                f"layers.{layer.name}.thickness: the first and last layers are half-spaces, and "
                "have no thickness. Remove it, or add a layer"
            )
    return earth


def _background(study: ThinBedStudy, location: tuple[float, float] | None) -> Background:
    depths: list[Span] = []
    for index, layer in enumerate(study.layers):
        key = f"layers.{layer.name}.replaces"
        if layer.replaces is None:
            raise InputError(
                f"{key} is missing: with logs as background, they are the earth round the beds. "
                "Give its depths in the well, or remove the layer"
            )
        if study.well is None:
            raise InputError(f"{key} needs logs: add [well], with their `file`")
        if layer.top is not None:
            raise InputError(f"layers.{layer.name}.top: `replaces` places this layer. Remove it")
        logs, top, base = _logged(study, layer)
        if depths and top < depths[-1][1] - 1e-6:
            raise InputError(
                f"{key} starts above the base of {study.layers[index - 1].name}. List the layers "
                "from the top down, with no overlap"
            )
        depths.append((top, base))
    listed = [[getattr(layer, key) is not None for key in ELASTIC] for layer in study.layers]
    assert study.well
    distance = _distance(study.well, depths[0][0], location)
    return Background(logs, depths, np.array(listed), distance)


def _distance(well: BedWell, depth: float, location: tuple[float, float] | None) -> float | None:
    """From a gather to where the well reaches this vertical depth, if that is known."""
    if well.distance is not None or location is None:
        return well.distance
    if (place := well.place(depth)) is None:
        return None
    distance = float(np.hypot(place[0] - location[0], place[1] - location[1]))
    return distance if distance < _OTHER_MAP else None


def _following(layer: BedLayer, logs: Logs, top: float, base: float) -> BedLayer:
    samples = np.log(logs.blocks(np.linspace(top, base, max(round(2 * (base - top)), 3))))
    spread = np.cov(samples) + _LEAST_SPREAD**2 * np.eye(3)
    prior = JointLogNormal(logs.blocks(np.array([top, base]))[:, 0], spread)
    return layer.following(prior, base - top)


def _logged(study: ThinBedStudy, layer: BedLayer) -> tuple[Logs, float, float]:
    """The logs and the vertical depths that a layer replaces, or takes its prior from."""
    well = study.well
    if layer.replaces and well:
        return well.logs(), *well.logs().interval(layer.replaces, f"layers.{layer.name}.replaces")
    assert layer.well is not None
    logs = (well if well and layer.well.is_in(well) else layer.well).logs()
    return logs, *marked_interval(layer.well.depths, logs.path, logs.tops, "well.depths")


def bed_pay(study: ThinBedStudy, earth: Earth) -> list[BedPay]:
    """The trends of ``[pay]``, for each bed that a well has logged."""
    if (pay := study.pay) is None:
        return []
    beds, layers = [], study.layers if study.in_logs else study.layers[1:-1]
    for layer in (layer for layer in layers if layer.replaces or layer.well):
        logs, top, base = _logged(study, layer)
        span = max(2 * top - base, logs.depth[0]), min(2 * base - top, logs.depth[-1])
        span = logs.interval(pay.depths, "pay.depths") if pay.depths else span
        net, porosity = net_rock(logs, pay.porosity, pay.min_porosity, pay.cutoffs)
        if not base > top or np.isnan(net[(logs.depth >= top) & (logs.depth <= base)]).all():
            raise InputError(f"pay: its curves miss the interval of {layer.name} in {logs.source}")
        beds.append(BedPay(earth, layer.name, *pay_trends(logs, net, porosity, (top, base), span)))
    if not beds:
        raise InputError("pay needs a bed that a well has logged: give one `replaces` or `well`")
    return beds
