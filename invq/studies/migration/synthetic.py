"""From ``[synthetic]`` to shots or a section over the study's own earth."""

from pathlib import Path

import numpy as np

from forward.compensation import Compensation
from forward.extrapolation import Extrapolator
from forward.migration import Shot
from invq.arrays import Array
from invq.data import limits
from invq.data.in_memory import InMemory
from invq.data.segy_writer import write_traces
from invq.data.trace_index import index_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.compensation.strata import strata_from_values
from invq.processing.migration.modelling import geometry_headers, grid_reflectivity, record
from invq.studies.compensation.steps import load_strata
from invq.studies.kind import Truth
from invq.studies.migration.model import build_model, find_line, read_grids
from invq.studies.migration.settings import MigrationStudy, SyntheticSurvey
from invq.studies.migration.steps import MigrationData, choose_q


def synthesize(
    study: MigrationStudy, truth: Truth, rng: np.random.Generator, like: MigrationData | None
) -> MigrationData:
    """Data over the true layers, or over the study's grids with its median Q."""
    survey, wavelet = study.synthetic, study.wavelet.load() if study.wavelet else None
    if survey is None or wavelet is None:
        raise InputError(
            "to make data, give a [synthetic] table, and wavelet.ricker or wavelet.file"
        )
    sources, receivers = _positions(survey, study.shots is not None)
    grids = read_grids(study.model, with_q=study.attenuation.law != "none")
    strata = load_strata(study.model, study.layers, study.seed)
    true = strata_from_values(strata.names, truth) if strata and study.layers else strata
    spread = np.r_[0.0, sources, receivers]
    line = find_line(study.model, grids, np.c_[spread, 0 * spread])
    model = build_model(study.model, grids, true, line.at(spread))
    if spread.max() > model.grid.x[-1] + 1e-6:
        raise InputError(f"synthetic: keep the survey within the model's {model.grid.x[-1]:g} m")
    q = choose_q(study, true)
    q.require_valid(float(np.min(model.q)), np.array([30.0]))
    grid = model.with_q(q.median, q.layered)
    samples = round((survey.duration or 1.3 * grid.two_way_time) / survey.dt) + 1
    limits.LOADED_SAMPLES.check(20 * samples * len(receivers) * max(len(sources), 1), "synthetic")
    exact = Extrapolator("pspi", Compensation(q.compensation.attenuation))
    shots = [Shot(x, receivers) for x in sources] or None
    data = record(grid, grid_reflectivity(grid), shots, wavelet, exact, survey.dt, samples)
    if shots is None:
        data = np.sinc((receivers[:, None] - grid.x) / grid.dx) @ data
    data += rng.normal(0, survey.noise * np.abs(data).max(), data.shape)
    headers = geometry_headers(model.line, sources, receivers)
    if study.model.datum != "surface":
        headers |= dict.fromkeys(
            ("source_elevation", "receiver_elevation"), study.model.datum - model.top
        )
    traces = Traces(data.astype(np.float32), survey.dt, headers=headers)
    return MigrationData(index_traces(InMemory("synthetic", traces)), grids, strata)


def save(study: MigrationStudy, inputs: MigrationData, folder: Path) -> dict[str, str]:
    key = "shots" if study.shots else "section"
    write_traces(folder / f"{key}.sgy", inputs.index.read(), text=f"Synthetic {key}")
    return {f"{key}.file": f"{key}.sgy"}


def _positions(survey: SyntheticSurvey, with_shots: bool) -> tuple[Array, Array]:
    if with_shots and survey.sources is None:
        raise InputError("synthetic.sources is missing: give [first, last, step] in metres")
    sources, receivers = (
        np.empty(0) if ends is None else np.arange(ends[0], ends[1] + ends[2] / 1e6, ends[2])
        for ends in (survey.sources if with_shots else None, survey.receivers)
    )
    return sources, receivers
