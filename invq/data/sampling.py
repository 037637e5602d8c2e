"""The time axis of a trace file, from headers that may be missing or disagree."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from invq.data.headers import Dialect, StoredHeaders
from invq.data.segy_layout import Layout
from invq.data.traces import Traces
from invq.errors import InputError

_LARGEST_SIGNED = 32767
_MOST_PADDING = 10


class AmbiguousIntervalError(InputError):
    """The file states more than one sample interval."""


def stated_interval(
    layout: Layout, dialect: Dialect, in_traces: np.ndarray, source: str
) -> float | None:
    """The sample interval in seconds, given the microseconds in the first trace headers."""
    extended = layout.binary(3273, "d") if layout.revision == 2 else 0
    if 1e-3 <= extended <= 1e9:
        return extended / 1e6
    binary = layout.binary(3217, "H")
    trace = int(in_traces[np.argmax(in_traces > 0)])
    if dialect.step is not None:
        if trace and not dialect.in_depth and abs(dialect.step * 1e6 - trace) > 1:
            raise AmbiguousIntervalError(
                f"{source}: the header's dt gives a sample interval of {trace / 1000:g} ms and its "
                f"d1 {dialect.step * 1000:g} ms. Say which is right beside `file`, as in "
                f'dt = "{trace / 1000:g} ms".'
            )
        return dialect.step
    if binary != trace:
        # Past the largest signed value, a lone number is more likely negative than unsigned.
        binary, trace = (value if value <= _LARGEST_SIGNED else 0 for value in (binary, trace))
    if binary and trace and binary != trace:
        raise AmbiguousIntervalError(
            f"{source}: the binary header gives a sample interval of {binary / 1000:g} ms and the "
            f"trace headers {trace / 1000:g} ms. Say which is right beside `file`, as in "
            f'dt = "{trace / 1000:g} ms".'
        )
    return (binary or trace) / 1e6 or None


def check_intervals(headers: StoredHeaders, source: str) -> None:
    """Refuse traces whose own headers give different sample intervals."""
    stated = np.unique(headers["sample_interval"])
    stated = stated[(stated > 0) & (stated <= _LARGEST_SIGNED)]
    if len(stated) > 1:
        raise AmbiguousIntervalError(
            f"{source}: the traces give sample intervals from {stated[0] / 1000:g} to "
            f"{stated[-1] / 1000:g} ms. Resample them to one or, if only the headers are wrong, "
            "give `dt` beside `file`."
        )


def align_delays(traces: Traces) -> Traces:
    """Traces with different recording delays, shifted onto one axis and padded with zeros."""
    delays = traces.header("delay")
    if traces.dt is None or len(traces) == 0 or np.ptp(delays) == 0:
        return traces
    live = ~traces.dead
    t0 = float(delays[live].min() if live.any() else delays[0])
    shifts = np.where(live, (delays - t0) / traces.dt, 0)
    if not shifts.any():
        return replace(traces, t0=t0)
    count, last = traces.data.shape[1], t0 + shifts.max() * traces.dt
    if shifts.max() > _MOST_PADDING * count:
        raise InputError(
            f"{traces.source}: recording delays (bytes 109-110) run from {t0:g} to {last:g} s, "
            "far more than the length of a trace. Mend them, or split the file by delay."
        )
    data = np.zeros((len(traces), count + round(shifts.max())), traces.data.dtype)
    for row, shift in enumerate(shifts):
        whole = round(shift)
        data[row, whole : whole + count] = _delayed(traces.data[row], shift - whole)
    note = (
        f"{Path(traces.source).name}: traces start between {t0:g} and {last:g} s; they were put "
        "on one time axis and padded with zeros."
    )
    return replace(traces, data=data, t0=t0, notes=(*traces.notes, note))


def _delayed(trace: np.ndarray, fraction: float) -> np.ndarray:
    """A trace delayed by a fraction of a sample. Mirroring it keeps its ends from ringing."""
    if abs(fraction) < 1e-6:
        return trace
    mirrored = np.concatenate([trace, trace[::-1]]).astype(float)
    ramp = np.exp(-2j * np.pi * np.fft.rfftfreq(len(mirrored)) * fraction)
    return np.fft.irfft(np.fft.rfft(mirrored) * ramp)[: len(trace)]
