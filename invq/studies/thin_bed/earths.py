"""The two earths of a thin-bed study: beds between half-spaces, or beds within a well's logs."""

from itertools import pairwise

import numpy as np

from invq.errors import InputError
from invq.models.earths import ELASTIC, require
from invq.processing.layering import Layering
from invq.processing.logs import Logs, marked_interval
from invq.studies.layers import build_earth
from invq.studies.thin_bed.settings import BedLayer, ThinBedStudy
from invq.studies.wells import WellLogs
from priors import Earth, JointLogNormal

Interval = tuple[Logs, float, float]
"""Logs, and the vertical depths of a top and a base."""
_NEARBY = 300.0
"""Metres of log on each side of the beds whose layering is typical of theirs."""
_LEAST_SPREAD = 0.02
"""However uniform a bed is in the well, it may differ by this share away from it."""


def bed_earth(study: ThinBedStudy) -> Earth:
    """The study's layers, checked, with the priors that they take from the logs."""
    timed = study.layers[0 if study.in_logs else 1 :][:1]
    for layer in study.layers:
        if layer.time is not None and not any(layer is first for first in timed):
            raise InputError(
                f"layers.{layer.name}.time: only the first bed takes a time, and the thicknesses "
                "place the rest. Remove it"
            )
    if study.in_logs:
        pairs = zip(study.layers, replaced(study), strict=True)
        return build_earth([_following(layer, interval) for layer, interval in pairs])
    if len(study.layers) < 2:
        raise InputError("layers: give two half-spaces and any beds, or [well] and `replaces`")
    earth = build_earth(study.layers)
    require(earth, ELASTIC)
    require(earth, ["thickness"], study.beds)
    for layer in (study.layers[0], study.layers[-1]):
        if layer.thickness is not None:
            raise InputError(
                f"layers.{layer.name}.thickness: the first and last layers are half-spaces, and "
                "have no thickness. Remove it, or add a layer"
            )
    return earth


def replaced(study: ThinBedStudy) -> list[Interval]:
    """The interval of the well that each layer stands in for."""
    intervals = []
    for layer in study.layers:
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
        intervals.append((study.well.logs(), *study.well.logs().interval(layer.replaces, key)))
    for (above, upper), (below, lower) in pairwise(zip(study.layers, intervals, strict=True)):
        if lower[1] < upper[2] - 1e-6:
            raise InputError(
                f"layers.{below.name}.replaces starts above the base of {above.name}. List the "
                "layers from the top down, with no overlap"
            )
    return intervals


def _following(layer: BedLayer, interval: Interval) -> BedLayer:
    logs, top, base = interval
    samples = np.log(logs.blocks(np.linspace(top, base, max(round(2 * (base - top)), 3))))
    spread = np.cov(samples) + _LEAST_SPREAD**2 * np.eye(3)
    prior = JointLogNormal(logs.blocks(np.array([top, base]))[:, 0], spread)
    return layer.following(prior, base - top)


def logged_interval(study: ThinBedStudy, layer: BedLayer) -> tuple[WellLogs, float, float] | None:
    """The well and the vertical depths that a layer replaces, or takes its prior from."""
    if layer.replaces and study.well:
        return study.well, *study.well.logs().interval(
            layer.replaces, f"layers.{layer.name}.replaces"
        )
    if layer.well is None:
        return None
    well = study.well if study.well and study.well.file == layer.well.file else layer.well
    logs = well.logs()
    return well, *marked_interval(layer.well.depths, logs.path, logs.tops, "well.depths")


def well_layering(study: ThinBedStudy) -> Layering | None:
    """The statistics of the study's wells, near the beds if they are placed."""
    if study.in_logs:
        intervals = replaced(study)
        logs, cuts = intervals[0][0], [z for _, *ends in intervals for z in ends]
        ends = [cuts[0] - _NEARBY, *cuts, cuts[-1] + _NEARBY]
        return Layering.of([(logs, top, base) for top, base in pairwise(ends)])
    found = filter(None, (logged_interval(study, layer) for layer in study.layers))
    intervals = [(well.logs(), top, base) for well, top, base in found]
    if not intervals and study.well:
        intervals = [(study.well.logs(), -np.inf, np.inf)]
    return Layering.of(intervals) if intervals else None
