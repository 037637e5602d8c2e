"""The steps of a migration study: from its keys and files to a job that is ready to run."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from invq.data.grids import Grid
from invq.data.in_memory import InMemory
from invq.data.memory import require_memory, size_in_words
from invq.data.trace_index import TraceIndex
from invq.errors import InputError
from invq.processing.compensation.q_model import QModel
from invq.processing.compensation.strata import Strata
from invq.processing.migration.acquisition import (
    Acquisition,
    place_section,
    place_shots,
    section_points,
    shot_points,
)
from invq.processing.migration.band import choose_band, estimate_source
from invq.processing.migration.depth_model import DepthModel
from invq.processing.migration.imaging import Imager, Transform
from invq.processing.migration.job import Migration
from invq.results.compensation import migration as report
from invq.results.findings import Findings
from invq.studies.compensation.steps import build_q_model, counted, load_strata, open_timed
from invq.studies.kind import Task
from invq.studies.methods import Context
from invq.studies.migration.model import build_model, read_grids
from invq.studies.migration.settings import MigrationStudy

_SMALLER = "Use a coarser or shallower grid, a smaller migration.aperture, or fewer --jobs."


@dataclass(frozen=True, eq=False)
class MigrationData:
    """The grids and layers in memory. The traces stay in their file until a worker needs them."""

    index: TraceIndex
    grids: dict[str, Grid]
    strata: Strata | None


def load(study: MigrationStudy) -> MigrationData:
    key, traces = ("shots", study.shots) if study.shots else ("section", study.section)
    assert traces is not None
    return MigrationData(
        open_timed(traces, key),
        read_grids(study.model, with_q=study.attenuation.law != "none"),
        load_strata(study.model, study.layers, study.seed),
    )


def prepare(study: MigrationStudy, inputs: MigrationData) -> Task:
    job = build_job(study, inputs)
    require_memory(needed := job.memory(1), _SMALLER)
    plan = [*report.plan(job), f"Needs about {size_in_words(needed)} of memory with one worker."]
    return Task(partial(_execute, job), plan, report.caveats(job), partial(report.preview, job))


def _execute(job: Migration, context: Context) -> Findings:
    require_memory(job.memory(context.jobs), _SMALLER)
    return report.describe(job, *job.run(partial(counted, context, "Migrating", job.task_count)))


def build_job(study: MigrationStudy, inputs: MigrationData) -> Migration:
    """Place the survey in the model, and choose the frequencies and the draws of Q."""
    model, survey = _placed(study, inputs)
    wavelet = None
    if study.wavelet and study.shots:
        window = study.wavelet.estimate
        wavelet = (
            estimate_source(survey, *window) if window else study.wavelet.load(survey.index.dt)
        )
    band = choose_band(study.band, survey, wavelet, model.grid)
    transform = Transform.covering(survey, model.grid, band)
    require_memory(64.0 * transform.size, "Check the smallest velocity, and model.dz.")
    if len(f := transform.frequencies) < 3:
        raise InputError(f"band: {band[0]:g} to {band[1]:g} Hz is too narrow to image. Widen it.")
    spectrum = None if wavelet is None else wavelet.spectrum(f)
    if spectrum is not None and np.abs(spectrum).max() < 1e-15:
        raise InputError(
            f"wavelet: it has no energy at {band[0]:g} to {band[1]:g} Hz. Check `band`."
        )
    q = choose_q(study, inputs.strata)
    q.require_valid(float(np.min(model.q)), f)
    aperture = study.migration.aperture
    reach = float(model.grid.z[-1]) if aperture is None else aperture
    imager = Imager(survey, transform, spectrum, study.migration.imaging, reach)
    return Migration(imager, model, q, study.migration.extrapolator)


def choose_q(study: MigrationStudy, strata: Strata | None) -> QModel:
    """The Q of the layers or of the whole earth, or else the factor on a grid of Q."""
    stated = 1.0 if isinstance(study.model.q, Path | InMemory) else study.model.q
    return build_q_model(study, stated, study.model.q_scale, strata)


def _placed(study: MigrationStudy, inputs: MigrationData) -> tuple[DepthModel, Acquisition]:
    index, settings = inputs.index, study.model
    points = np.vstack(shot_points(index)) if study.shots else section_points(index)
    if points is None:  # one trace to each column
        points = np.outer(np.arange(len(index)), (settings.dx or 1.0, 0.0))
    model = build_model(settings, inputs.grids, inputs.strata, points)
    if study.shots is None:
        return model, place_section(index, model.line, model.grid)
    datum = None if settings.datum == "surface" else settings.datum - model.top
    return model, place_shots(index, model.line, model.grid, datum)
