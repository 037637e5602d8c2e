"""A SEG-Y or SU file of any size: its headers read once, its traces read on demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from invq.arrays import Selection
from invq.data import limits
from invq.data.clipping import CLIPPED, any_clipped
from invq.data.header_words import HEADER_BYTES, WORDS, find_word
from invq.data.headers import GEOGRAPHIC_UNITS, Dialect, PackedBytes, StoredHeaders
from invq.data.in_memory import InMemory
from invq.data.notes import keep
from invq.data.sample_formats import FORMATS, decode_samples, mislabelled
from invq.data.sampling import align_delays, check_intervals, stated_interval
from invq.data.segy_dialect import find_dialect
from invq.data.segy_layout import Layout, find_layout
from invq.data.text import open_input
from invq.data.traces import Traces
from invq.data.units import to_si
from invq.errors import InputError

# Small enough that a block is decoded while it is still in the processor's cache.
_BLOCK_BYTES = 1 << 18
_HEADER_BLOCK = 4096
_SAMPLED_HEADERS = 32


@dataclass(frozen=True, eq=False)
class TraceIndex:
    """A trace file, not held open. It pickles without its headers, so it is cheap to send."""

    source: str
    path: Path
    layout: Layout
    dt: float | None
    dt_given: bool = False
    notes: tuple[str, ...] = ()
    dialect: Dialect = field(default_factory=Dialect)

    def __len__(self) -> int:
        return self.layout.count

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "headers"}

    @property
    def samples(self) -> int:
        return self.layout.samples

    @cached_property
    def headers(self) -> StoredHeaders:
        """Every trace's header, from one pass over the file."""
        blocks = (
            self._header_bytes(np.arange(first, min(first + _HEADER_BLOCK, len(self))))
            for first in range(0, len(self), _HEADER_BLOCK)
        )
        return self._decoded(PackedBytes(blocks))

    def header(self, key: str | int) -> np.ndarray:
        """A header word of every trace, as `Traces.header` gives it."""
        return self.headers.value(find_word(key))

    def word(self, key: str | int) -> np.ndarray:
        """A header word of every trace as stored, as `Traces.word` gives it."""
        return self.headers.stored(find_word(key))

    def gathers(self, *keys: str | int) -> dict[float | tuple[float, ...], np.ndarray]:
        """The rows of each gather, in rising order of its key, whatever the order of the file.

        With one header word the key is its value; with several, a tuple of their values.
        """
        columns = [self.header(key) for key in keys]
        groups = group_rows(columns)
        labels = [tuple(column[rows[0]].item() for column in columns) for rows in groups]
        return {k if len(k) > 1 else k[0]: rows for k, rows in zip(labels, groups, strict=True)}

    def read(self, rows: Selection = slice(None)) -> Traces:
        """The traces picked by a mask, a slice or row numbers, on one time axis."""
        traces, note = self.read_as_stored(rows), f"{self.path.name}: {CLIPPED}"
        if note not in traces.notes and any_clipped(traces.data):
            traces = replace(traces, notes=(*traces.notes, note))
        keep(traces.notes)
        return align_delays(traces)

    def in_time(self) -> "TraceIndex":
        """This file, for work in time. One that says it is in depth is refused, failing a `dt`."""
        if self.dialect.in_depth and not self.dt_given:
            raise InputError(
                f"{self.source}: its samples are in depth: {self.dialect.in_depth}. Give data in "
                'time or, if these are in time after all, say so beside `file`, as in dt = "4 ms".'
            )
        return self

    def read_as_stored(self, rows: Selection) -> Traces:
        """As `read`, but with no shift for delays: ``t0`` is that of the first trace."""
        rows = self._rows(rows)
        limits.LOADED_SAMPLES.check(len(rows) * self.samples, self.source)
        layout = self.layout
        try:
            data = np.empty((len(rows), self.samples), FORMATS[layout.format].native)
        except MemoryError:
            raise InputError(
                f"{self.source}: {len(rows):,} traces do not fit in memory. Cut out fewer."
            ) from None
        raw = np.empty((len(rows), HEADER_BYTES), np.uint8)
        for place, block in self.blocks(rows):
            raw[place] = block[:, :HEADER_BYTES]
            samples = block[:, layout.header_bytes :]
            decode_samples(samples, layout.format, layout.byte_order, data[place])
        headers = self._decoded(raw)
        if self.dialect.weighted:
            data *= 0.5 ** np.clip(headers.stored(WORDS[169]), -64, 64)[:, None]
        if not self.dt_given:
            check_intervals(headers, self.source)
        t0 = float(headers["delay"][0]) if len(rows) else 0.0
        return Traces(data, self.dt, t0, headers, self.source, self.notes)

    def blocks(self, rows: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """The stored bytes (trace, byte) of each run of ``rows``, in a buffer that is reused."""
        layout = self.layout
        most = _block_traces(layout)
        buffer = np.empty((most, layout.stride), np.uint8)
        breaks = (np.flatnonzero(np.diff(rows) != 1) + 1).tolist()
        with open_input(self.path) as file:
            for begin, end in zip([0, *breaks], [*breaks, len(rows)], strict=True):
                for first in range(begin, end, most):
                    block = buffer[: min(most, end - first)]
                    self._fill(file, int(rows[first]), block)
                    yield slice(first, first + len(block)), block

    def _fill(self, file: BinaryIO, row: int, block: np.ndarray) -> None:
        edges, target = self.layout.edges, block.reshape(-1)
        if edges is None:
            file.seek(self.layout.start + row * self.layout.stride)
        else:
            block.fill(0)
            file.seek(edges[row])
            target = target[: edges[row + 1] - edges[row]]
        if file.readinto(target) != len(target):  # type: ignore[attr-defined]
            raise InputError(f"{self.source}: the file shrank while it was being read. Run again.")

    def _rows(self, rows: Selection) -> np.ndarray:
        if isinstance(rows, slice):
            return np.arange(*rows.indices(len(self)))
        rows = np.atleast_1d(rows)
        if rows.dtype == bool:
            return np.arange(len(self))[rows]
        if ((rows < -len(self)) | (rows >= len(self))).any():
            raise IndexError(f"{self.source} has only {len(self):,} traces.")
        return rows.astype(int) % len(self)

    def _header_bytes(self, rows: np.ndarray) -> np.ndarray:
        raw = np.empty((len(rows), HEADER_BYTES), np.uint8)
        for place, block in self.blocks(rows):
            raw[place] = block[:, :HEADER_BYTES]
        return raw

    def _decoded(self, raw: np.ndarray | PackedBytes) -> StoredHeaders:
        return StoredHeaders(raw, self.layout.byte_order, self.dialect)


def group_rows(columns: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The rows that share a value in every column, in rising order of those values."""
    order = np.lexsort(columns[::-1])
    changes = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    return np.split(order, np.flatnonzero(changes) + 1)


def _block_traces(layout: Layout) -> int:
    return max(_BLOCK_BYTES // layout.stride, 1) if layout.edges is None else 1


@dataclass(frozen=True, eq=False)
class MemoryIndex(TraceIndex):
    """Traces that are in memory already, and so have no layout."""

    traces: Traces = field(kw_only=True)

    def __len__(self) -> int:
        return len(self.traces)

    @property
    def samples(self) -> int:
        return self.traces.data.shape[1]

    def header(self, key: str | int) -> np.ndarray:
        return np.full(len(self), self.traces.t0) if key == "delay" else self.traces.header(key)

    def word(self, key: str | int) -> np.ndarray:
        return self.traces.word(key)

    def read_as_stored(self, rows: Selection) -> Traces:
        return self.traces.select(rows)

    def read(self, rows: Selection = slice(None)) -> Traces:
        return self.traces.select(rows)


def _in_memory(held: InMemory, dt: float | None) -> MemoryIndex:
    traces = held.data
    if isinstance(traces, np.ndarray):
        traces = Traces(np.atleast_2d(traces), dt, source=held.name)
    if not isinstance(traces, Traces):
        raise InputError(f"{held}: this key takes invq.Traces, or an array of (trace, sample).")
    if traces.data.dtype.kind not in "fiu" or not traces.data.size:
        raise InputError(f"{held}: the traces must hold real numbers.")
    source = held.name if traces.source == Traces.source else traces.source
    data = traces.data if traces.data.dtype.kind == "f" else traces.data.astype(np.float32)
    traces = replace(traces, data=data, dt=dt or traces.dt, source=source)
    layout = cast(Layout, None)
    return MemoryIndex(source, Path(source), layout, traces.dt, notes=traces.notes, traces=traces)


def index_traces(path: str | Path, dt: float | str | None = None) -> TraceIndex:
    """Open a SEG-Y or SU file without loading it. ``dt`` overrides its sample interval."""
    if isinstance(path, InMemory):
        return _in_memory(path, None if dt is None else to_si(dt, "time"))
    source = str(path)
    with open_input(path) as file:
        layout = find_layout(file, source)
    index = TraceIndex(source, Path(path).absolute(), layout, None, dt_given=True)
    spread = np.linspace(0, len(index) - 1, _SAMPLED_HEADERS, dtype=int)
    rows = np.union1d(np.arange(min(len(index), _SAMPLED_HEADERS)), spread)
    dialect, notes = find_dialect(layout, index._header_bytes(rows))
    if dt is not None:  # A sample interval from the user says that the file is in time.
        notes = [note for note in notes if not dialect.in_depth or dialect.in_depth not in note]
    index = replace(index, dialect=dialect)
    first = index.read_as_stored(slice(max(_block_traces(layout), 8)))
    notes += _doubts(index, first)
    index = replace(index, notes=tuple(f"{index.path.name}: {note}" for note in notes))
    if dt is None:
        dt = stated_interval(layout, dialect, first.word("sample_interval"), source)
        return replace(index, dt=dt, dt_given=False)
    dt = to_si(dt, "time")
    if not 0 < dt < 0.25:
        raise InputError(
            f"{source}: `dt` = {dt:g} s is not a seismic sample interval. "
            'Give seconds, or a unit as in dt = "4 ms".'
        )
    return replace(index, dt=dt)


def _doubts(index: TraceIndex, first: Traces) -> list[str]:
    """What a user should know about a file, from its first traces."""
    layout, notes = index.layout, []
    [(_, block)] = index.blocks(np.arange(min(len(first), _block_traces(layout))))
    if other := mislabelled(block[:, layout.header_bytes :], layout.format, layout.byte_order):
        notes.append(
            f"the samples were read as {FORMATS[layout.format].name}, as the header says, but look "
            f"like {other}. If so, the amplitudes are wrong: mend bytes 3225-3226."
        )
    if layout.edges is not None:
        notes.append("the traces differ in length; the shorter ones were padded with zeros.")
    if np.isin(first.header("coordinate_units"), GEOGRAPHIC_UNITS).all():
        notes.append("the coordinates are marked as longitude and latitude, not as metres.")
    return [*notes, CLIPPED] if any_clipped(first.data) else notes


def read_traces(path: str | Path, dt: float | str | None = None) -> Traces:
    """Read a whole SEG-Y or SU file, of any revision, byte order and sample format.

    Samples are float32 (float64 if stored in 8 bytes). ``dt``, in seconds or as ``"4 ms"``,
    overrides the file's sample interval. Traces with different delays are put on one time axis.
    """
    return index_traces(path, dt).read()
