"""What inverse Q filtering did, and the files that it writes under the input's headers."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from invq.arrays import Array
from invq.data.segy_copy import rewrite_traces
from invq.data.segy_writer import write_traces
from invq.data.trace_index import MemoryIndex, TraceIndex
from invq.data.traces import Traces, list_traces
from invq.processing.compensation.filtering import FileFilter
from invq.results.compensation.comparison import Comparison
from invq.results.compensation.findings import judged
from invq.results.findings import Findings

_SHOWN = 1500  # the most traces in the report


def describe(run: FileFilter, outputs: dict[str, Array]) -> Findings:
    """The report and the files, from the filtered traces by file name."""
    before = run.index.read_as_stored(slice(None))
    view = _comparison(run, before, outputs)
    warnings, sections = judged(view, run.q, run.band)
    if (dead := before.dead).any():
        warnings.append(f"Dead or not finite, and copied unfiltered: {list_traces(dead)}.")
    return Findings(
        f"Filtered {(~dead).sum():,} traces. {view.verdict}",
        warnings,
        sections,
        view.details | {"draws": len(run.q.draws)},
        {name: partial(_write, run.index, data) for name, data in outputs.items()},
    )


def _comparison(run: FileFilter, before: Traces, outputs: dict[str, Array]) -> Comparison:
    """Live traces with the commonest delay, from the middle of the file if there are many."""
    delays, live = run.index.header("delay"), ~before.dead
    starts, counts = np.unique(delays[live], return_counts=True)
    rows = np.flatnonzero(live & (delays == starts[counts.argmax()]))
    rows = rows[max(len(rows) - _SHOWN, 0) // 2 :][:_SHOWN]
    times = starts[counts.argmax()] + before.interval * np.arange(before.data.shape[1])
    edges = np.union1d(run.tops, times)
    inverse_q = np.r_[0.0, 1 / run.q.median][np.searchsorted(run.tops, edges)]
    f = np.linspace(*run.band, 200)[1:]
    limited = run.q.compensation.limited_above(np.diff(edges, prepend=edges[0]), inverse_q, f)
    sd = outputs.get("filtered-sd.sgy")
    return Comparison(
        before.data[rows],
        outputs["filtered.sgy"][rows],
        None if sd is None else sd[rows],
        limited[None, np.searchsorted(edges, times)],
        (rows + 1).astype(float),
        times,
        in_depth=False,
    )


def _write(index: TraceIndex, data: Array, path: Path) -> None:
    if isinstance(index, MemoryIndex):
        write_traces(path, replace(index.traces, data=data))
        return
    done = 0

    def following(traces: Traces) -> Array:
        nonlocal done
        done += len(traces)
        return data[done - len(traces) : done]

    rewrite_traces(index.path, path, following, index.dt if index.dt_given else None)
