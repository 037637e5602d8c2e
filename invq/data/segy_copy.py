"""A copy of a trace file with new samples under all of its own headers."""

import struct
from collections.abc import Callable
from pathlib import Path

import numpy as np

from invq.data.atomic import atomic_path
from invq.data.header_words import HEADER_BYTES, WORDS
from invq.data.sample_formats import IEEE
from invq.data.segy_layout import TEXT_BYTES
from invq.data.segy_writer import (
    BLOCK_SAMPLES,
    delay_words,
    file_header,
    fits_revision_1,
    mark_revision_2,
    short_word,
    text_header,
)
from invq.data.text import open_input
from invq.data.trace_index import TraceIndex, index_traces
from invq.data.traces import Traces
from invq.errors import InputError


def rewrite_traces(
    source: str | Path,
    target: str | Path,
    transform: Callable[[Traces], np.ndarray],
    dt: float | str | None = None,
    text: str = "",
) -> None:
    """Write ``source`` to ``target`` as SEG-Y, with its samples replaced by ``transform``.

    ``transform`` gets the traces in file order, in blocks of a few megabytes that share a delay,
    and returns samples of the same shape. Every header is kept, except that the samples become
    IEEE floats and a given ``dt`` is written in. Any ``text`` goes above the lines of the text
    header. SU becomes big-endian SEG-Y.
    """
    index = index_traces(source, dt)
    if Path(target).exists() and Path(target).samefile(source):
        raise InputError(f"{target}: this is the input file. Give the output another name.")
    with atomic_path(target) as scratch, scratch.open("wb") as file:
        before, after = surroundings(index, text)
        file.write(before)
        for rows in _runs(index):
            traces = index.read_as_stored(rows)
            samples = np.asarray(transform(traces))
            if samples.shape != traces.data.shape:
                raise ValueError(f"transform gave shape {samples.shape}, not {traces.data.shape}")
            file.write(_records(index, rows, samples))
        file.write(after)


def _runs(index: TraceIndex) -> list[np.ndarray]:
    block = max(BLOCK_SAMPLES // index.samples, 1)
    changes = np.flatnonzero(np.diff(index.header("delay"))) + 1
    return np.split(np.arange(len(index)), np.union1d(changes, np.arange(block, len(index), block)))


def surroundings(index: TraceIndex, text: str) -> tuple[bytes, bytes]:
    """The bytes to write before and after the traces."""
    layout, microseconds = index.layout, (index.dt or 0) * 1e6
    if layout.seismic_unix:
        return file_header(f"{text}\nFrom {index.path.name}", layout.samples, microseconds), b""
    with open_input(index.path) as file:
        before = bytearray(file.read(layout.start))
        file.seek(layout.end)
        after = file.read()
    label = before.index(layout.file_header)
    if text:
        before[label : label + TEXT_BYTES] = text_header(text, layout.text)
    struct.pack_into(layout.byte_order + "H", before, label + 3224, IEEE)
    if index.dt_given:
        struct.pack_into(layout.byte_order + "H", before, label + 3216, _interval_word(index))
        if layout.revision == 2:
            struct.pack_into(layout.byte_order + "d", before, label + 3272, microseconds)
        elif not fits_revision_1(layout.samples, microseconds):
            # Earlier revisions leave these bytes to the writer, and revision 2 gives them meanings.
            before[label + 3260 : label + 3300] = bytes(40)
            before[label + 3506 : label + 3532] = bytes(26)
            mark_revision_2(before, label, layout.byte_order, layout.samples, microseconds)
    return bytes(before), after


def _interval_word(index: TraceIndex) -> int:
    return short_word((index.dt or 0) * 1e6)


def copied_headers(index: TraceIndex, rows: np.ndarray) -> np.ndarray:
    """The header bytes (trace, byte) that some traces have in a copy."""
    layout = index.layout
    headers = np.vstack([block[:, : layout.header_bytes].copy() for _, block in index.blocks(rows)])
    order = ">" if layout.seismic_unix else layout.byte_order
    if order != layout.byte_order:
        headers = headers[:, _swapped_bytes()]
    dialect = index.dialect
    revised = index.dt_given and not fits_revision_1(layout.samples, (index.dt or 0) * 1e6)
    if layout.seismic_unix or (revised and not dialect.time_scalar):
        headers[:, 214:216] = 0  # The copy's revision would take a spare word for a time scalar.
    for byte in dialect.foreign:
        headers[:, byte - 1 : byte + 3] = 0
    if layout.seismic_unix and dialect.start is not None:
        for byte, value in zip((109, 215), delay_words(1000 * dialect.start), strict=True):
            headers[:, byte - 1 : byte + 1] = list(struct.pack(">h", value))
    if dialect.weighted:
        headers[:, 168:170] = 0
    if index.dt_given or dialect.step:
        headers[:, 116:118] = list(struct.pack(order + "H", _interval_word(index)))
    return headers


def _records(index: TraceIndex, rows: np.ndarray, samples: np.ndarray) -> bytes:
    layout, headers = index.layout, copied_headers(index, rows)
    order = ">" if layout.seismic_unix else layout.byte_order
    records = np.hstack([headers, np.ascontiguousarray(samples, order + "f4").view(np.uint8)])
    if layout.edges is None:
        return records.tobytes()
    counts = index.header("sample_count")[rows]
    return b"".join(
        record[: layout.header_bytes + 4 * count].tobytes()
        for record, count in zip(records, counts, strict=True)
    )


def _swapped_bytes() -> np.ndarray:
    """The order of a trace header's bytes that reverses each word."""
    order = np.arange(HEADER_BYTES)
    for word in WORDS.values():
        span = slice(word.byte - 1, word.byte - 1 + word.width)
        order[span] = order[span][::-1]
    return order
