"""Loading traces, filtering them for each Q, and writing them under their own headers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from forward.compensation import Compensation
from invq.data.memory import require_memory, size_in_words
from invq.data.segy_copy import rewrite_traces
from invq.data.trace_index import MemoryIndex, TraceIndex
from invq.data.traces import Traces, list_traces, write_traces
from invq.errors import InputError
from invq.processing.inverse_q import inverse_q_filter
from invq.results.findings import Findings
from invq.studies.compensation import figures
from invq.studies.compensation.noise import noise_findings, signal_band
from invq.studies.compensation.q_model import QModel, build_q_model, load_strata
from invq.studies.compensation.spread import mean_and_sd
from invq.studies.compensation.strata import Strata
from invq.studies.compensation.traces import open_timed, require_band, sample_traces
from invq.studies.inverse_q.settings import InverseQStudy
from invq.studies.kind import Task
from invq.studies.methods import Context

_SHOWN = 1500  # the most traces in the report
_SMALLER = "Split the file, set compensation.draws = 0, or use fewer --jobs."


@dataclass(frozen=True, eq=False)
class Inputs:
    """The file of traces, not yet read, and the layers if there are any."""

    index: TraceIndex
    strata: Strata | None


@dataclass(frozen=True, eq=False)
class Filter:
    """Filters a whole file for one Q in each layer, whose ``tops`` are two-way times."""

    index: TraceIndex
    tops: np.ndarray
    compensation: Compensation
    band: tuple[float, float]

    def __call__(self, q: np.ndarray) -> np.ndarray:
        """Dead traces pass through as they are, and each live one keeps its own delay."""
        traces = self.index.read_as_stored(slice(None))
        data, delays, live = traces.data, traces.header("delay"), ~traces.dead
        for t0 in np.unique(delays[live]):
            rows = live & (delays == t0)
            data[rows] = inverse_q_filter(
                data[rows],
                traces.interval,
                q,
                self.tops,
                t0=t0,
                compensation=self.compensation,
                band=self.band,
            )
        return data


def load(study: InverseQStudy) -> Inputs:
    index = open_timed(study.traces, "traces")
    return Inputs(index, load_strata(study.model, study.layers, study.seed))


def prepare(study: InverseQStudy, inputs: Inputs) -> Task:
    index, dt = inputs.index, inputs.index.read_as_stored(0).interval
    require_band(study.band, index)
    model = build_q_model(study, study.model.q, study.model.q_scale, inputs.strata)
    model.require_valid(1.0, np.fft.rfftfreq(2 * index.samples, dt))
    require_memory(needed := _memory(index, model, 1), _SMALLER)
    band = study.band or signal_band(sample_traces(index, np.arange(len(index))))
    run = Filter(index, _tops(study, inputs.strata, model), model.compensation, band)
    plan = [f"{len(index):,} traces of {index.samples} samples, every {dt * 1000:g} ms."]
    plan.append(f"The gain applies from {band[0]:.3g} to {band[1]:.3g} Hz.")
    plan += [*model.plan(), f"Needs about {size_in_words(needed)} of memory with one worker."]
    return Task(partial(_execute, run, model), plan, [*index.notes, *model.warnings])


def _tops(study: InverseQStudy, strata: Strata | None, model: QModel) -> np.ndarray:
    if strata is None or not model.layered:
        return np.zeros(1)
    if not study.layers or study.layers[-1].time is None:
        return strata.times()
    tops = np.array([layer.time or 0.0 for layer in study.layers])
    if (np.diff(tops) <= 0).any():
        raise InputError("layers: each `time` must be later than the one above. Reorder them.")
    return tops


def _memory(index: TraceIndex, model: QModel, jobs: int) -> float:
    """Three copies of the file for each worker, and the running sums of any draws."""
    copies = 5 + (10 + 5 * jobs if len(model.draws) else 0)
    return copies * len(index) * (4.0 * index.samples + 240) + jobs * 2e4 * index.samples


def _execute(run: Filter, model: QModel, context: Context) -> Findings:
    require_memory(_memory(run.index, model, context.jobs), _SMALLER)
    before = run.index.read_as_stored(slice(None))
    values = [model.median, *model.draws]

    def filtered() -> Iterator[np.ndarray]:
        for done, data in enumerate(context.map(run, values), 1):
            context.progress("Filtering", done / len(values))
            yield data

    results = filtered()
    outputs = {"filtered.sgy": next(results)}
    if len(model.draws):
        with np.errstate(invalid="ignore"):  # dead traces may hold infinities
            outputs["filtered-mean.sgy"], outputs["filtered-sd.sgy"] = mean_and_sd(results)
    view = _comparison(run, model, before, outputs)
    warnings, noise = noise_findings(view)
    warnings += figures.ceiling_warnings(view, run.band)
    if (dead := before.dead).any():
        warnings.append(f"Dead or not finite, and copied unfiltered: {list_traces(dead)}.")
    ceiling, draws = model.compensation.ceiling, len(model.draws)
    return Findings(
        f"Filtered {(~dead).sum():,} traces. {view.verdict}",
        warnings,
        [*figures.sections(view, ceiling, draws), *noise],
        view.details | {"draws": draws},
        {name: partial(_write, run.index, data) for name, data in outputs.items()},
    )


def _comparison(
    run: Filter, model: QModel, before: Traces, outputs: dict[str, np.ndarray]
) -> figures.Comparison:
    """Live traces with the commonest delay, from the middle of the file if there are many."""
    delays, live = before.header("delay"), ~before.dead
    starts, counts = np.unique(delays[live], return_counts=True)
    rows = np.flatnonzero(live & (delays == starts[counts.argmax()]))
    rows = rows[max(len(rows) - _SHOWN, 0) // 2 :][:_SHOWN]
    times = starts[counts.argmax()] + before.interval * np.arange(before.data.shape[1])
    edges = np.union1d(run.tops, times)
    inverse_q = np.r_[0.0, 1 / model.median][np.searchsorted(run.tops, edges)]
    f = np.linspace(*run.band, 200)[1:]
    limited = run.compensation.limited_above(np.diff(edges, prepend=edges[0]), inverse_q, f)
    sd = outputs.get("filtered-sd.sgy")
    return figures.Comparison(
        before.data[rows],
        outputs["filtered.sgy"][rows],
        None if sd is None else sd[rows],
        limited[None, np.searchsorted(edges, times)],
        rows + 1.0,
        times,
        in_depth=False,
    )


def _write(index: TraceIndex, data: np.ndarray, path: Path) -> None:
    if isinstance(index, MemoryIndex):
        write_traces(path, replace(index.traces, data=data))
        return
    done = 0

    def following(traces: Traces) -> np.ndarray:
        nonlocal done
        done += len(traces)
        return data[done - len(traces) : done]

    rewrite_traces(index.path, path, following, index.dt if index.dt_given else None)
