"""A wavelet from a table, a trace file, or an export of Petrel, Hampson-Russell or Jason."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from invq.data import limits
from invq.data.amplitudes import AMPLITUDE
from invq.data.formats import holds_traces
from invq.data.notes import about
from invq.data.roles import TIME, TWO_WAY, complete_rows, left_out
from invq.data.sampling import AmbiguousIntervalError
from invq.data.tables import Curves, Table, Units
from invq.data.trace_index import index_traces
from invq.data.units import to_si
from invq.data.wavelet_exports import COARSEST, Sampling, parse_wavelet
from invq.errors import InputError

_TIME = (*TIME, "twt", *TWO_WAY, "lag")
_AMPLITUDE = (*AMPLITUDE, "wavelet", "w", "a")
_KEY = 'give wavelet.time_zero, counted from the first sample, as in time_zero = "{:g} ms"'


@dataclass(frozen=True, eq=False)
class SampledWavelet:
    """``amplitude`` every ``dt`` seconds from time ``t0``. Time zero marks the reflector."""

    amplitude: np.ndarray
    dt: float
    t0: float
    source: str = "wavelet"
    notes: tuple[str, ...] = ()

    @property
    def times(self) -> np.ndarray:
        return self.t0 + self.dt * np.arange(len(self.amplitude))


@dataclass(frozen=True, eq=False)
class _Samples:
    """What a file gives. ``starts`` has each time that it states for the first sample, if any."""

    amplitude: np.ndarray
    dt: float | None
    starts: tuple[float, ...]
    notes: tuple[str, ...]
    is_trace: bool = False


def read_wavelet(
    path: str | Path,
    curves: Curves = None,
    units: Units = None,
    dt: float | str | None = None,
    time_zero: float | str | None = None,
) -> SampledWavelet:
    """Read a table of time and amplitude, a package's export, or a trace file of one trace.

    ``dt`` serves a file that does not settle its sample interval. ``time_zero``, the time from the
    first sample to the reflector, overrides the file's.
    """
    source = str(path)
    found = _from_trace(path) if holds_traces(path) else _from_table(path, curves, units)
    amplitude, notes = found.amplitude, list(found.notes)
    if not np.isfinite(amplitude).all() or not amplitude.any():
        raise InputError(f"{path}: the wavelet is all zeros, or has gaps. Export it again.")
    step = found.dt or (0.0 if dt is None else to_si(dt, "time"))
    if not 0 < step < COARSEST:
        raise InputError(
            f"{path}: the wavelet has no time column or usable sample interval. Add one, or give "
            'it beside `file`, as in dt = "2 ms".'
        )
    if found.dt is None:
        notes.append(f"It gives no sample interval; took {1000 * step:g} ms. If wrong, give `dt`.")
    if time_zero is None:
        start, said = _start(found, step, source)
    else:
        start, said = -to_si(time_zero, "time"), []
    return SampledWavelet(amplitude, step, start, source, about(source, notes, said))


def _start(found: _Samples, step: float, source: str) -> tuple[float, list[str]]:
    """The time of the first sample, with a note wherever the file leaves it in doubt."""
    if found.starts and np.ptp(found.starts) > step / 4:
        first, second = (1000 * start for start in found.starts)
        raise InputError(
            f"{source}: its header puts the first sample at {first:g} ms and its time column at "
            f"{second:g} ms. Mend one, or {_KEY.format(-first)}."
        )
    if found.starts and found.starts[0] < 0:
        return found.starts[0], []
    count, (peak, period) = len(found.amplitude), _peak_and_period(found.amplitude)
    centred = abs(peak - (count - 1) / 2) <= max(count / 16, 1)
    at_peak = _KEY.format(1000 * peak * step)
    if found.starts:
        start = found.starts[0]
        late = centred or start / step + peak > period
        note = (
            f"Its peak comes {1000 * (start + peak * step):g} ms after its time zero, which "
            f"delays every reflection as much. If it is zero-phase, {at_peak}."
        )
        return start, [note] if late else []
    if found.is_trace and not centred:
        return 0.0, [f"It has no delay; put time zero at the first sample. If not so, {at_peak}."]
    # Of an even number of samples, either of two is the middle.
    middle = peak if count % 2 == 0 and peak == count // 2 - 1 else count // 2
    cause = "It has no delay, and its energy is in the middle. " if found.is_trace else ""
    doubt = "" if centred else f", though its peak is {1000 * peak * step:g} ms from the first"
    key = _KEY.format(0) if centred else at_peak
    return -middle * step, [f"{cause}Put time zero at the middle sample{doubt}. If not so, {key}."]


def _peak_and_period(amplitude: np.ndarray) -> tuple[int, float]:
    """The sample at which the envelope peaks, and the mean period in samples."""
    size = 4 * len(amplitude)
    spectrum = np.fft.rfft(amplitude / np.abs(amplitude).max(), size)
    envelope = np.abs(np.fft.ifft(spectrum, size))[: len(amplitude)]
    frequency = np.average(np.fft.rfftfreq(size), weights=np.abs(spectrum) ** 2)
    return int(envelope.argmax()), float(1 / frequency)


def _from_trace(path: str | Path) -> _Samples:
    """A delay of zero is what a writer leaves unset, so it does not fix time zero."""
    try:
        index = index_traces(path)
    except AmbiguousIntervalError:
        index = replace(index_traces(path, dt=0.001), dt=None)
    if len(index) > 1:
        raise InputError(f"{path}: {len(index)} traces, where a wavelet is one. Export one.")
    traces = index.read_as_stored(0)
    notes = tuple(note.removeprefix(f"{Path(path).name}: ") for note in traces.notes)
    starts = (traces.t0,) if traces.t0 else ()
    return _Samples(traces.data[0].astype(float), traces.dt, starts, notes, is_trace=True)


def _from_table(path: str | Path, curves: Curves, units: Units) -> _Samples:
    table, stated = parse_wavelet(path)
    limits.TRACE_SAMPLES.check(max(len(table), int(stated.count or 0)), path)
    table = replace(table, curves=dict(curves or {}), units=dict(units or {}))
    roles = ("time", "amplitude")
    named = table.expecting(*roles, order=roles[-len(table.columns) :])
    table = replace(named, notes=table.notes) if stated.step or len(table.columns) == 1 else named
    if len(table.columns) == 1:
        table = table.choosing("amplitude", table.columns[0])
    amplitude = table.column("amplitude", *_AMPLITUDE)
    if stated.count is not None and stated.count != len(amplitude):
        raise InputError(
            f"{path}: its header lists {stated.count:g} samples, but it holds {len(amplitude):,}. "
            "Copy or export it again."
        )
    notes = (*table.notes, *stated.notes)
    starts: tuple[float, ...] = () if stated.start is None else (stated.start,)
    if not table.has("time", *_TIME):
        return _Samples(amplitude, stated.step, starts, notes)
    rows, step, first, said = _time_axis(table, amplitude, stated)
    # Petrel counts its column from zero, and gives the first sample's time in the header.
    starts = starts if starts and first == 0 else (*starts, first)
    return _Samples(amplitude[rows], step, starts, (*notes, *said))


def _time_axis(
    table: Table, amplitude: np.ndarray, stated: Sampling
) -> tuple[np.ndarray, float, float, list[str]]:
    """The rows in order of time, their step, the first time, and the notes on its unit."""
    column, times = table.require("time", *_TIME), table.column("time", *_TIME, quantity="time")
    rows = complete_rows(table, 3, time=times, amplitude=amplitude)
    times, notes = times[rows], left_out(table, rows, "time or amplitude")
    step = float(np.ptp(times) / (len(times) - 1))
    uneven = np.abs(np.diff(times) - np.median(np.diff(times))) >= 0.25 * step
    if uneven.any():
        raise column.error(
            rows[np.argmax(uneven) + 1], "the times are not evenly spaced. Resample the wavelet."
        )
    if not column.unit and step >= COARSEST:
        times, step = times / 1000, step / 1000
        if not stated.step:
            notes.append(f"{column.label} has no unit; its values are in ms.")
    if step >= COARSEST:
        raise InputError(
            f"{table.source}: a sample every {step:g} s is no seismic wavelet. Give the unit of "
            'time beside `file`, as in units = { time = "ms" }.'
        )
    if stated.step and abs(step / stated.step - 1) > 0.02 and "time" not in table.units:
        raise InputError(
            f"{table.source}: its header gives a sample every {1000 * stated.step:g} ms and its "
            f"time column every {1000 * step:g} ms. Mend the header or, to go by the column, give "
            'its unit beside `file`, as in units = { time = "ms" }.'
        )
    return rows, step, float(times[0]), notes
