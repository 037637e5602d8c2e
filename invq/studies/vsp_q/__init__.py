"""Interval Q and velocity from a vertical seismic profile."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.inference.values import as_batch
from invq.models.vsp.analysis import VspData, VspOptions
from invq.models.vsp.observation import observe
from invq.models.vsp.simulation import simulate
from invq.studies.kind import Inversion, Kind, Truth
from invq.studies.vsp_q.loading import load, planned
from invq.studies.vsp_q.settings import VspStudy
from invq.studies.vsp_q.zones import build_zones


def prepare(study: VspStudy, data: VspData) -> Inversion:
    """Reduce the traces, and pose the problem."""
    zones = build_zones(study, data.survey.depth, data.tops)
    return Inversion.of(zones.earth, observe(zones, data, _options(study, data)))


def synthesize(
    study: VspStudy, truth: Truth, rng: np.random.Generator, like: VspData | None
) -> VspData:
    """A VSP of true values. A Q that `truth` lacks is drawn from the prior."""
    data = like or planned(study)
    zones = build_zones(study, data.survey.depth, data.tops)
    model = {**zones.earth.sample(rng, 1), **as_batch(truth)}
    noise = study.synthetic.noise if study.synthetic and like is None else None
    law = study.true_law(study.with_exponent(truth, rng))
    options = replace(_options(study, data), attenuation=law)
    return simulate(zones, model, data, options, rng, noise, study.drawn)


def save(study: VspStudy, data: VspData, folder: Path) -> dict[str, object]:
    """Write ``vsp.sgy``, with the whole geometry in its headers."""
    survey = data.survey
    headers = {
        "receiver_elevation": survey.kelly_bushing - survey.depth,
        "source_elevation": np.asarray(survey.kelly_bushing),
        "source_depth": np.asarray(survey.source_depth),
        "source_x": survey.offset,
        "offset": survey.offset,
    }
    traces = Traces(survey.data, survey.dt, survey.t0, headers)
    write_traces(folder / "vsp.sgy", traces, text="Synthetic VSP, vertical component")
    superseded = ["component", "depth_header", "geometry", "picks", "kelly_bushing"]
    superseded += ["source_elevation", "source_depth", "source_offset"]
    cleared = {f"vsp.{key}": None for key in superseded if getattr(study.vsp, key) is not None}
    return {"vsp.file": "vsp.sgy", **cleared, **({"vsp.exclude": []} if study.vsp.exclude else {})}


def _options(study: VspStudy, data: VspData) -> VspOptions:
    vsp, static = study.vsp, 0.0
    if vsp.datum is not None and vsp.correction_velocity:
        static = (vsp.datum - data.survey.source_elevation) / vsp.correction_velocity
    sonic = study.well.sonic_frequency if study.well else 10_000.0
    law, ratios = study.attenuation.build(), (study.ratios.bands, study.ratios.references)
    errors = study.allowed, study.exponent
    return VspOptions(study.band, study.window, law, sonic, vsp.pick, static, *ratios, *errors)


KIND = Kind(VspStudy, load, prepare, synthesize, save)
