"""What a SEG-Y or SU file holds. Of a large file, only a sample of the traces is read."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from invq.data.clipping import CLIPPED, clipped
from invq.data.inspection.words import WordSummary, summarise_words
from invq.data.numbering import stated_words
from invq.data.sample_formats import FORMATS
from invq.data.sampling import AmbiguousIntervalError, check_intervals
from invq.data.trace_index import TraceIndex, index_traces
from invq.data.traces import Traces, auxiliary, list_traces
from invq.errors import InputError

_MOST_SAMPLES = 8_000_000


@dataclass(frozen=True, eq=False)
class TraceInspection:
    """``traces`` are the file's ``rows``: all of them, or an even sample."""

    index: TraceIndex
    rows: np.ndarray
    traces: Traces
    words: list[WordSummary]
    suspects: list[str]

    def looking_like(self, meaning: str) -> WordSummary | None:
        return next((word for word in self.words if word.looks_like == meaning), None)

    @property
    def band(self) -> tuple[float, float] | None:
        """Where the mean spectrum is within 20 dB of its peak, in Hz."""
        frequencies, amplitude = self.spectrum()
        if self.traces.dt is None or not amplitude[1:].any():
            return None
        # A running median keeps the lines of mains hum out of it.
        smooth = np.median(sliding_window_view(np.pad(amplitude[1:], 2, "edge"), 5), axis=1)
        strong = frequencies[1:][smooth >= smooth.max() / 10]
        return float(strong[0]), float(strong[-1])

    def balanced(self) -> np.ndarray:
        """The samples with each trace scaled to a peak of one, and dead traces zero."""
        data = np.where(self.traces.dead[:, None], 0, self.traces.data)
        peaks = np.abs(data).max(axis=1, keepdims=True)
        return data / np.where(peaks > 0, peaks, 1)

    def spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies (per sample, if there is no interval) and the balanced traces' spectrum."""
        data = self.balanced()[:: len(self.rows) // 200 + 1]
        amplitude = np.abs(np.fft.rfft(data - data.mean(axis=1, keepdims=True))).mean(axis=0)
        return np.fft.rfftfreq(data.shape[1], self.traces.dt or 1.0), amplitude

    @property
    def facts(self) -> dict[str, str]:
        layout, traces = self.index.layout, self.traces
        kind = "SU" if layout.seismic_unix else f"SEG-Y revision {layout.revision}"
        order = "big" if layout.byte_order == ">" else "little"
        facts = {
            "Format": f"{kind}, {order}-endian, {FORMATS[layout.format].name}",
            "Traces": f"{len(self.index):,} of {layout.samples:,} samples",
        }
        dialect = self.index.dialect
        if traces.dt is not None and dialect.in_depth:
            (first, last), unit = 1000 * traces.times[[0, -1]], "ft" if dialect.feet else "m"
            facts["Depth"] = f"{first:g} to {last:g} {unit}, every {traces.dt * 1000:g} {unit}"
        elif traces.dt is not None:
            first, last = traces.times[[0, -1]]
            facts["Time"] = f"{first:g} to {last:g} s, every {traces.dt * 1000:g} ms"
            if not (traces.data < 0).any():
                facts["Or depth"] = f"{first * 1e3:g} to {last * 1e3:g} m, if this is a depth model"
        finite = traces.data[np.isfinite(traces.data)]
        if finite.size:
            facts["Amplitude"] = f"{finite.min():.4g} to {finite.max():.4g}"
        if (band := self.band) and finite.min() < 0 and not dialect.in_depth:
            facts["Band"] = f"{band[0]:.0f} to {band[1]:.0f} Hz, within 20 dB of the peak"
        if dialect.feet:
            facts["Lengths"] = "stored in feet, shown in metres"
        if len(self.rows) < len(self.index):
            facts["Sampled"] = f"amplitudes were checked on {len(self.rows):,} of the traces"
        if text := [" ".join(line.split()) for line in layout.text if line.strip()]:
            facts["Text header"] = "\n".join(text[:6] + ["..."] * (len(text) > 6))
        return facts

    @property
    def listing(self) -> list[dict[str, str]]:
        return [
            {
                "header": summary.word.name,
                "bytes": f"{summary.word.byte}-{summary.word.byte + summary.word.width - 1}",
                "from": f"{summary.low:.10g}",
                "to": f"{summary.high:.10g}",
                "values": f"{summary.distinct:,}",
                "looks like": summary.looks_like,
            }
            for summary in self.words
        ]


def inspect_traces(path: str | Path) -> TraceInspection:
    """Look into a trace file, even one whose sample interval or delays a study would refuse."""
    suspects = []
    try:
        index = index_traces(path)
        check_intervals(index.headers, index.source)
    except AmbiguousIntervalError as error:
        suspects.append(str(error))
        index = replace(index_traces(path, dt=0.001), dt=None)
    count = min(len(index), max(_MOST_SAMPLES // index.samples, 2))
    rows = np.linspace(0, len(index) - 1, count).round().astype(int)
    try:
        traces = index.read(rows)
    except InputError as error:
        suspects.append(str(error))
        traces = index.read_as_stored(rows)
    if index.dt is None and not suspects:
        suspects.append('No sample interval is stored. A study must give it, as in dt = "4 ms".')
    live = ~traces.dead
    words = summarise_words(index, rows[live], np.abs(traces.data[live]).argmax(axis=1))
    suspects += [note for note in traces.notes if not note.endswith(CLIPPED)]
    suspects += [*_odd_traces(traces, rows), *_odd_headers(index, words)]
    return TraceInspection(index, rows, traces, words, suspects)


def _odd_traces(traces: Traces, rows: np.ndarray) -> list[str]:
    dead, magnitude = traces.dead, np.abs(traces.data)
    peaks = np.where(dead, 0, magnitude.max(axis=1)).astype(float)
    signed = ~dead & (traces.data.min(axis=1) < 0)
    aside = auxiliary(traces.header("trace_id"))
    masks = {
        "Dead (flagged, constant or not finite)": dead & ~aside,
        "Auxiliary (a sweep, a time break or the like)": aside,
        "Duplicates of earlier traces": traces.duplicates,
        "Clipped": clipped(traces.data) & ~dead,
        "Over 10 times as strong as both neighbours": _stands_out(peaks),
    }
    found = []
    for cause, mask in masks.items():
        if mask.any():
            in_file = np.zeros(rows[-1] + 1, bool)
            in_file[rows[mask]] = True
            found.append(f"{cause}: {list_traces(in_file)}.")
    if not dead.all() and not signed.any():
        found.append("No sample is negative: this may be a model or an attribute, not seismic.")
    return found


def _stands_out(peaks: np.ndarray) -> np.ndarray:
    before, after = peaks[:-2], peaks[2:]
    mask = np.zeros(len(peaks), bool)
    mask[1:-1] = (peaks[1:-1] / 10 > np.maximum(before, after)) & (np.minimum(before, after) > 0)
    return mask


def _odd_headers(index: TraceIndex, words: list[WordSummary]) -> list[str]:
    found = []
    layout, offsets = index.layout, np.abs(index.header("offset"))
    if len(index) < (listed := layout.binary(3213, "h")):
        found.append(
            f"The binary header lists {listed:,} traces to a gather, but the file holds "
            f"{len(index):,}. Was it cut short?"
        )
    counts = {layout.binary(3221, "H"), *np.unique(index.header("sample_count")).tolist()}
    if (wrong := counts - {0, layout.samples}) and layout.edges is None:
        found.append(
            f"Some headers give {min(wrong):,} samples; the file is laid out with "
            f"{layout.samples:,}, which were read."
        )
    if (stated := stated_words(index)) and not index.header("inline").any():
        found.append(
            f"The text header puts the inline in bytes {stated['inline']} and the crossline in "
            f"{stated['crossline']}."
        )
    elif len(index) > 1 and not any(w.looks_like not in ("", "trace counter") for w in words):
        found.append("No header word looks like an angle, offset, depth or position.")
    if offsets.max() > 12_000 and layout.binary(3255, "h") not in (1, 2):
        found.append(f"Offsets reach {offsets.max():,.0f} and no unit is stated. Are they feet?")
    return found
