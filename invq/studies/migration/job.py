"""From a migration's files to a job that is checked, sized and ready to run."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from forward.compensation import Compensation
from forward.extrapolation import EarthGrid, Extrapolator, Method, padded_width
from forward.migration import FREQUENCY_BLOCK
from invq.data.grids import Grid
from invq.data.in_memory import InMemory
from invq.data.memory import require_memory, size_in_words
from invq.data.trace_index import TraceIndex
from invq.errors import InputError
from invq.results.findings import Findings
from invq.studies.compensation.q_model import QModel, build_q_model, load_strata
from invq.studies.compensation.spread import mean_and_sd
from invq.studies.compensation.strata import Strata
from invq.studies.compensation.traces import open_timed
from invq.studies.kind import Task
from invq.studies.methods import Context
from invq.studies.migration import findings
from invq.studies.migration.imaging import Imager, Transform
from invq.studies.migration.model import BYTES_PER_NODE, Model, build_model, read_grids
from invq.studies.migration.settings import MigrationStudy
from invq.studies.migration.source import choose_band, find_wavelet
from invq.studies.migration.survey import (
    Survey,
    place_section,
    place_shots,
    section_points,
    shot_points,
)

_SMALLER = "Use a coarser or shallower grid, a smaller migration.aperture, or fewer --jobs."


@dataclass(frozen=True, eq=False)
class Inputs:
    """The grids and layers in memory. The traces stay in their file until a worker needs them."""

    index: TraceIndex
    grids: dict[str, Grid]
    strata: Strata | None


@dataclass(frozen=True, eq=False)
class Job:
    """A migration that is ready to run."""

    imager: Imager
    model: Model
    q: QModel
    method: Method

    def memory(self, workers: int) -> float:
        """A generous estimate, in bytes, which does not depend on the number of shots."""
        imager, grid, f = self.imager, self.model.grid, self.imager.transform.frequencies
        windows = [imager.columns(gather, grid) for gather in imager.survey.gathers]
        widest = grid.columns(max(windows, key=lambda window: window.stop - window.start))
        traces = max(len(gather.rows) for gather in imager.survey.gathers)
        references = 2 + 10 * np.log(grid.vp.max(axis=0) / grid.vp.min(axis=0)).max()
        for_each_column = 120 * len(grid.z) + FREQUENCY_BLOCK * (150 + 24 * references)
        task = padded_width(widest, f[:1]) * for_each_column + 40 * traces * imager.transform.size
        return BYTES_PER_NODE * grid.vp.size + workers * task

    def earths(self) -> Iterator[tuple[EarthGrid, Extrapolator]]:
        """With no loss; then, if there is any to undo, with the median Q and with each draw."""
        yield self.model.grid, Extrapolator(self.method, Compensation())
        for zones in [self.q.median, *self.q.draws] if self.q.active else []:
            grid = self.model.with_q(zones, self.q.layered)
            yield grid, Extrapolator(self.method, self.q.compensation)

    def execute(self, context: Context) -> Findings:
        require_memory(self.memory(context.jobs), _SMALLER)
        total = len(self.imager.parts) * (2 + len(self.q.draws) if self.q.active else 1)

        def counted(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
            context.progress("Migrating", 0.0)
            for done, piece in enumerate(context.map(function, tasks), 1):
                context.progress("Migrating", done / total)
                yield piece

        images = self.imager.images(self.earths(), self.model.grid.vp.shape, counted)
        before, dead = next(images)
        after = next(images)[0] if self.q.active else before
        spread = mean_and_sd(image for image, _ in images) if len(self.q.draws) else None
        return findings.describe(self.imager, self.model, self.q, before, after, spread, dead)


def load(study: MigrationStudy) -> Inputs:
    key, traces = ("shots", study.shots) if study.shots else ("section", study.section)
    assert traces is not None
    return Inputs(
        open_timed(traces, key),
        read_grids(study.model, with_q=study.attenuation.law != "none"),
        load_strata(study.model, study.layers, study.seed),
    )


def prepare(study: MigrationStudy, inputs: Inputs) -> Task:
    job = build_job(study, inputs)
    require_memory(needed := job.memory(1), _SMALLER)
    plan = [*findings.plan(job.imager, job.model, job.method), *job.q.plan(job.model.q)]
    plan.append(f"Needs about {size_in_words(needed)} of memory with one worker.")
    warnings = [*inputs.index.notes, *job.model.warnings, *job.imager.survey.warnings]
    warnings += [*job.q.warnings, *findings.sampling_warnings(job.imager, job.model, job.method)]
    return Task(
        job.execute, plan, warnings, partial(findings.preview, job.imager, job.model, job.q)
    )


def build_job(study: MigrationStudy, inputs: Inputs) -> Job:
    """Place the survey in the model, and choose the frequencies and the draws of Q."""
    model, survey = _placed(study, inputs)
    wavelet = find_wavelet(study, survey)
    band = choose_band(study, survey, wavelet, model.grid)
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
    return Job(imager, model, q, study.migration.extrapolator)


def choose_q(study: MigrationStudy, strata: Strata | None) -> QModel:
    """The Q of the layers or of the whole earth, or else the factor on a grid of Q."""
    stated = 1.0 if isinstance(study.model.q, Path | InMemory) else study.model.q
    return build_q_model(study, stated, study.model.q_scale, strata)


def _placed(study: MigrationStudy, inputs: Inputs) -> tuple[Model, Survey]:
    index, settings = inputs.index, study.model
    points = np.vstack(shot_points(index)) if study.shots else section_points(index)
    if points is None:  # one trace to each column
        points = np.outer(np.arange(len(index)), (settings.dx or 1.0, 0.0))
    model = build_model(settings, inputs.grids, inputs.strata, points)
    if study.shots is None:
        return model, place_section(index, model.line, model.grid)
    datum = None if settings.datum == "surface" else settings.datum - model.top
    return model, place_shots(index, model.line, model.grid, datum)
