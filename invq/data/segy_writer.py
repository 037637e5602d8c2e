"""New SEG-Y files, with the sampling in every header that a reader may look at."""

import struct
import textwrap
from pathlib import Path
from typing import Literal

import numpy as np

from invq.data.atomic import atomic_path
from invq.data.header_words import (
    COORDINATE_SCALAR,
    ELEVATION_SCALAR,
    HEADER_BYTES,
    SHOTPOINT_SCALAR,
    TIME_SCALAR,
    WORDS,
    Word,
    find_word,
)
from invq.data.sample_formats import IEEE
from invq.data.traces import Traces
from invq.errors import InputError

BLOCK_SAMPLES = 1 << 20
_SIGNED = 32767


def write_traces(
    path: str | Path, traces: Traces, domain: Literal["time", "depth"] = "time", text: str = ""
) -> None:
    """Write SEG-Y atomically: big-endian IEEE floats, in metres, with ``text`` in its header.

    In the depth domain ``traces.dt`` and ``traces.t0`` are metres, stored as milliseconds would
    be. Coordinates and elevations get the scalars that keep them to a millimetre where they fit.
    Words with no scalar, such as the offset, are rounded to whole numbers.
    """
    if domain not in ("time", "depth"):
        raise ValueError(f'domain must be "time" or "depth", not {domain!r}')
    if traces.data.size == 0:
        raise InputError(f"{path}: there are no samples to write.")
    before, headers = new_headers(traces, domain, text, str(path))
    block = max(BLOCK_SAMPLES // traces.data.shape[1], 1)
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        file.write(before)
        for row in range(0, len(traces), block):
            data = np.ascontiguousarray(traces.data[row : row + block], ">f4")
            file.write(np.hstack([headers[row : row + block], data.view(np.uint8)]).tobytes())


def new_headers(traces: Traces, domain: str, text: str, target: str) -> tuple[bytes, np.ndarray]:
    """The file header and the trace headers (trace, byte) of a new file, named `target`."""
    # SEG-Y counts in milliseconds, and by custom in metres for depth.
    per_unit, unit = (1000, "ms") if domain == "time" else (1, "m")
    step, first = traces.interval * per_unit, traces.t0 * per_unit
    samples = traces.data.shape[1]
    headers = _trace_headers(traces, step, first, target)
    sampling = f"{samples} samples in {domain}, every {step:.9g} {unit} from {first:.9g} {unit}"
    return file_header(f"{text}\n{sampling}", samples, step * 1000), headers


def fits_revision_1(samples: int, microseconds: float) -> bool:
    """Whether the sampling fits the signed two-byte integers that revision 1 has for it."""
    whole = abs(round(microseconds) - microseconds) < 1e-6
    return whole and 0 < microseconds < _SIGNED + 0.5 and samples <= _SIGNED


def file_header(text: str, samples: int, microseconds: float) -> bytes:
    """The text and binary headers: revision 1, or 2 if the sampling needs its wider words."""
    interval, fits = short_word(microseconds), fits_revision_1(samples, microseconds)
    ours = "Written by invq. Lengths in metres.\nBytes: offset 37, inline 189, crossline 193"
    ending = ["SEG Y REV1" if fits else "SEG-Y_REV2.0", "END TEXTUAL HEADER"]
    header = bytearray(text_header(f"{text}\n{ours}", [""] * 38 + ending) + bytes(400))
    words = [(3217, "H", interval), (3221, "H", short_word(samples)), (3225, "H", IEEE)]
    words += [(3255, "H", 1), (3501, "B", 1), (3503, "H", 1)]
    for byte, code, value in words:
        struct.pack_into(">" + code, header, byte - 1, value)
    if not fits:
        mark_revision_2(header, 0, ">", samples, microseconds)
    return bytes(header)


def mark_revision_2(
    header: bytearray, start: int, order: str, samples: int, microseconds: float
) -> None:
    """Put the sampling in revision 2's words of the file header that lies at ``start``."""
    struct.pack_into(order + "Id", header, start + 3268, samples, microseconds)
    struct.pack_into(order + "I", header, start + 3296, 0x01020304)
    struct.pack_into("BB", header, start + 3500, 2, 0)


def text_header(text: str, below: list[str]) -> bytes:
    """Forty EBCDIC cards: ``text``, then the lines ``below``, less blank ones to make room."""
    lines = [part for line in text.splitlines() for part in textwrap.wrap(line, 76)]
    blank = [number for number, line in enumerate(below) if not line][::-1][: len(lines)]
    lines += [line for number, line in enumerate(below) if number not in blank]
    cards = "".join(f"C{number:2d} {line:76.76}" for number, line in enumerate(lines[:40], 1))
    return cards.encode("cp037", errors="replace")


def short_word(value: float) -> int:
    """The value for an unsigned two-byte word, or 0 (unknown) if it does not fit."""
    return round(value) if round(value) <= 65535 else 0


def _trace_headers(traces: Traces, step: float, first: float, target: str) -> np.ndarray:
    values = {WORDS[1]: np.arange(1.0, len(traces) + 1), WORDS[29]: np.ones(len(traces))}
    for name, column in traces.headers.items():
        word = find_word(name)
        values[word] = np.asarray(column, float) * (1000 if word.is_time else 1)
    values.pop(WORDS[169], None)  # Floats need no weighting factor.
    sampling = {109: first, 115: short_word(traces.data.shape[1]), 117: short_word(step * 1000)}
    values |= {WORDS[byte]: np.full(len(traces), value) for byte, value in sampling.items()}
    for byte in (ELEVATION_SCALAR, COORDINATE_SCALAR, SHOTPOINT_SCALAR, TIME_SCALAR):
        scaled = {word: column for word, column in values.items() if word.scalar == byte}
        factor = _factor(scaled)
        values |= {word: column * factor for word, column in scaled.items()}
        scalar = -factor if factor > 1 else 1 / factor
        values[WORDS[byte]] = np.full(len(traces), scalar if scaled else 0)
    raw = np.zeros((len(traces), HEADER_BYTES), np.uint8)
    for word, column in values.items():
        if not _fits(word, column):
            raise InputError(
                f"{target}: header {word.name!r} has values that are not finite or do not fit in "
                f"{word.width} bytes. Check their unit."
            )
        stored = np.rint(column).astype(">" + word.type_code)
        raw[:, word.byte - 1 : word.byte - 1 + word.width] = stored[:, None].view(np.uint8)
    return raw


def delay_words(milliseconds: float) -> tuple[int, int]:
    """The delay word and the time scalar that come nearest to a time."""
    factor = _factor({WORDS[109]: np.array([milliseconds])})
    delay = int(np.clip(round(milliseconds * factor), -_SIGNED, _SIGNED))
    return delay, round(-factor if factor > 1 else 1 / factor)


def _fits(word: Word, column: np.ndarray) -> bool:
    bounds = np.iinfo(word.type_code)
    return bool(((column >= bounds.min) & (column <= bounds.max)).all())


def _factor(words: dict[Word, np.ndarray]) -> float:
    """The least power of ten that makes these words whole, or else the greatest that fits."""
    fitting = [
        factor
        for factor in (1, 10, 100, 1000)
        if all(_fits(word, column * factor) for word, column in words.items())
    ]
    for factor in fitting:
        if all(np.abs(v * factor - np.rint(v * factor)).max() < 1e-6 for v in words.values()):
            return factor
    return fitting[-1] if fitting else 0.1
