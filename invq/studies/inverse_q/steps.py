"""The steps of an inverse-q study: from its keys and files to a filter that is ready to run."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from invq.arrays import Array
from invq.data.memory import require_memory, size_in_words
from invq.data.trace_index import TraceIndex
from invq.errors import InputError
from invq.processing.compensation.filtering import FileFilter
from invq.processing.compensation.q_model import QModel
from invq.processing.compensation.strata import Strata
from invq.processing.compensation.traces import sample_traces, signal_band, with_spread
from invq.processing.spectra import check_band
from invq.results.compensation.inverse_q import describe
from invq.results.findings import Findings
from invq.studies.compensation.steps import (
    build_q_model,
    counted,
    law_in_use,
    load_strata,
    open_timed,
)
from invq.studies.inverse_q.settings import InverseQStudy
from invq.studies.kind import Task
from invq.studies.methods import Context

_SMALLER = "Split the file, set compensation.draws = 0, or use fewer --jobs."


@dataclass(frozen=True, eq=False)
class FilterData:
    """The file of traces, not yet read, and the layers if there are any."""

    index: TraceIndex
    strata: Strata | None


def load(study: InverseQStudy) -> FilterData:
    index = open_timed(study.traces, "traces")
    strata = load_strata(study.model, study.layers, study.seed)
    if study.wave == "ps" and strata is not None and strata.has_q:
        strata = strata.converted(law_in_use(study.attenuation, strata).definition)
    return FilterData(index, strata)


def prepare(study: InverseQStudy, inputs: FilterData) -> Task:
    index, dt = inputs.index, inputs.index.read_as_stored(0).interval
    if study.band:
        check_band(study.band, dt)
    model = build_q_model(study, study.model.q, study.model.q_scale, inputs.strata)
    model.require_valid(1.0, np.linspace(0, 0.5 / dt, index.samples + 1))
    band = study.band or signal_band(sample_traces(index, np.arange(len(index))))
    run = FileFilter(index, _tops(study, inputs.strata, model), model, band)
    require_memory(needed := run.memory(1), _SMALLER)
    plan = [f"{len(index):,} traces of {index.samples} samples, every {dt * 1000:g} ms."]
    plan.append(f"The gain applies from {band[0]:.3g} to {band[1]:.3g} Hz.")
    plan += ["The traces are PS, in PS time, so Q is Qps at zero offset."] * (study.wave == "ps")
    plan += [*model.plan(), f"Needs about {size_in_words(needed)} of memory with one worker."]
    return Task(partial(_execute, run), plan, [*index.notes, *model.warnings])


def _tops(study: InverseQStudy, strata: Strata | None, model: QModel) -> Array:
    if strata is None or not model.layered:
        return np.zeros(1)
    if not study.layers or study.layers[-1].time is None:
        return strata.times()
    tops = np.array([layer.time or 0.0 for layer in study.layers])
    if (np.diff(tops) <= 0).any():
        raise InputError("layers: each `time` must be later than the one above. Reorder them.")
    return tops


def _execute(run: FileFilter, context: Context) -> Findings:
    require_memory(run.memory(context.jobs), _SMALLER)
    values = [run.q.median, *run.q.draws]
    filtered = counted(context, "Filtering", len(values), run, values)
    return describe(run, with_spread("filtered", filtered, len(run.q.draws)))
