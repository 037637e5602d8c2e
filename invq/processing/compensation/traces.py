"""Measures of a section: its signal's band, its coherence, and its spread over draws of Q."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from invq.arrays import Array, Index
from invq.data.trace_index import TraceIndex
from invq.data.traces import Traces

_SAMPLED = 200


def sample_traces(index: TraceIndex, rows: Index) -> Traces:
    """Live traces from all over some rows: enough to judge their spectrum."""
    some = index.read_as_stored(rows[:: len(rows) // _SAMPLED + 1])
    return (index.read_as_stored(rows) if some.dead.all() else some).live()


def signal_band(traces: Traces) -> tuple[float, float]:
    """From zero up to where the mean spectrum sinks to its noise floor, if it shows one."""
    size = min(traces.data.shape[1], 128)
    pieces = sliding_window_view(traces.data.astype(float), size, axis=1)[:, :: size // 2]
    pieces = (pieces - pieces.mean(axis=2, keepdims=True)) * np.blackman(size)
    power = (np.abs(np.fft.rfft(pieces)) ** 2).mean(axis=(0, 1))
    f, peak = np.fft.rfftfreq(size, traces.interval), int(power.argmax())
    floor = np.quantile(power[peak:], 0.1)
    if power[peak] <= 30 * floor:
        return 0.0, float(f[-1])
    return 0.0, float(f[peak + np.argmax(power[peak:] <= 2 * floor)])


def coherence(traces: Array) -> float:
    """The correlation of neighbouring traces: the share of their power that is signal."""
    a, b = traces[:-1].astype(float), traces[1:].astype(float)
    return float(np.sum(a * b) / (np.sqrt(np.sum(a * a) * np.sum(b * b)) or 1.0))


def mean_and_sd(arrays: Iterable[Array]) -> tuple[Array, Array]:
    """Both, of two or more arrays, by Welford's update: the memory does not grow with them."""
    mean, squares, count = np.zeros(()), np.zeros(()), 0
    for count, array in enumerate(arrays, 1):
        step = array - mean
        mean = mean + step / count
        squares = squares + step * (array - mean)
    return mean, np.sqrt(np.maximum(squares, 0) / (count - 1))


def with_spread(stem: str, sections: Iterator[Array], draws: int) -> dict[str, Array]:
    """The section for the median Q, then any mean and standard deviation, by file name."""
    found = {f"{stem}.sgy": next(sections)}
    if draws:
        with np.errstate(invalid="ignore"):  # Dead traces may hold infinities.
            found[f"{stem}-mean.sgy"], found[f"{stem}-sd.sgy"] = mean_and_sd(sections)
    return found
