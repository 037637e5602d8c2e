"""How a SEG-Y or SU file uses its header words, where that is not as revision 1 has it."""

import re
from dataclasses import replace

import numpy as np

from invq.data.header_words import TIME_SCALAR, WORDS, Word
from invq.data.headers import USUAL_SCALARS, Dialect, StoredHeaders
from invq.data.sample_formats import FORMATS, IBM, IEEE
from invq.data.segy_layout import Layout

_SU_FLOATS = tuple(range(181, 205, 4))
"""Seismic Unix's d1, f1, d2, f2, ungpow and unscale, where SEG-Y has coordinates and lines."""
_SU_DEPTH, _SEGY_DEPTH = 130, 25
_COARSEST = 0.25  # s; a larger step is a depth
_METRES = r"(?:m|meters?|metres?|ft|feet)\b(?! ?sec)"
_IN_DEPTH = re.compile(
    r"\bdepth min\b.*\bdelta\b|\bdepth domain\b|samples in depth|domain[ .:=]+depth"
    rf"|\bsample units?[ .:=]+{_METRES}|\bsample (?:interval|rate)[ .:=]+[0-9.]+ ?{_METRES}"
)
_OF_DEPTHS = re.compile(
    rf"\bdepth min\b|\b(?:z|vertical) units?[ .:=]+{_METRES}"
    rf"|\bdepth (?:step|interval)[ .:=]+[0-9.]+ ?{_METRES}"
)
"""Words that may be about the samples, or about a VSP's levels, elevations or a velocity model."""
_RECORDED = re.compile(r"\bvsp\b|\bsampl\w+ (?:interval|rate)[ .:=]+[0-9.]+ ?(?:ms|us|m ?sec|mi)")
_IN_TIME = re.compile(
    r"\btime (?:min|domain)\b|samples in time|domain[ .:=]+(?:time|twt)|\bto (?:time|twt)\b"
)
_OUR_START = re.compile(r"samples in (?:time|depth), every \S+ ms? from (-?[0-9]+\.?[0-9]*) m")


def find_dialect(layout: Layout, some: np.ndarray) -> tuple[Dialect, list[str]]:
    """A file's dialect and the notes on it, from the header bytes of ``some`` of its traces."""
    dialect = Dialect(feet=layout.binary(3255, "h") == 2, time_scalar=False)
    notes = list[str]()
    for step in (_seismic_unix, _time_scalar, _stated_start, _float_words, _weights, _domain):
        dialect, said = step(layout, StoredHeaders(some, layout.byte_order, dialect))
        notes += said
    return dialect, notes


def _seismic_unix(layout: Layout, headers: StoredHeaders) -> tuple[Dialect, list[str]]:
    """SU's own sampling, d1 and f1. A file made from SEG-Y may keep integers in those bytes."""
    if not layout.seismic_unix:
        return headers.dialect, []
    values = {byte: headers.as_floats(Word("", byte, 4), IEEE) for byte in _SU_FLOATS}
    typed = {byte: _is_typed(own) for byte, own in values.items()}
    unset = not headers["sample_interval"].any()
    step, start = (float(f"{values[byte][0]:.7g}") for byte in (181, 185))
    has_step = (typed[181] or (unset and 1e-7 < step < 1e4)) and step > 0
    if step and not has_step:
        return headers.dialect, []
    own = [byte for byte in _SU_FLOATS if typed[byte] or (has_step and byte < 189)]
    in_depth = step >= _COARSEST or bool((headers["trace_id"] == _SU_DEPTH).all())
    unit = 1000 if in_depth else 1  # A depth is kept as if each metre were a millisecond.
    dialect = replace(
        headers.dialect,
        foreign=frozenset(own),
        step=step / unit if has_step else None,
        start=start / unit if start and 185 in own and np.ptp(values[185]) == 0 else None,
        in_depth="its SU header gives a step in depth" if in_depth else "",
    )
    delay = float(headers["delay"][0])
    if dialect.start is None or not delay or abs(delay - dialect.start) < 1e-3:
        return dialect, []
    note = f"f1 puts the first sample at {start:g} and delrt at {delay:g}; took f1, as SU does."
    return dialect, [note]


def _is_typed(values: np.ndarray) -> bool:
    """Whether a word is one float of a few digits, as someone would type it."""
    first = float(values[0])
    if not 1e-7 < abs(first) < 1e5 or (values != first).any():
        return False
    return bool(np.float32(f"{first:.5g}") == first)


def _time_scalar(layout: Layout, headers: StoredHeaders) -> tuple[Dialect, list[str]]:
    """Before revision 1, bytes 215-216 are spare, and often the low half of a line number."""
    scalars = headers.stored(WORDS[TIME_SCALAR])
    usual = np.isin(np.abs(scalars), (0, *USUAL_SCALARS))
    if layout.seismic_unix:
        return headers.dialect, []
    # No line number ends in the bytes of a divisor, so those are a scalar under any revision.
    applies = bool(usual.all() and (layout.revision > 0 or (scalars <= 1).all()))
    dialect = replace(headers.dialect, time_scalar=applies)
    doubtful = usual & (np.abs(scalars) > 1) & (headers["delay"] != 0)
    if not doubtful.any() or not usual.all() or layout.revision > 0:
        return dialect, []
    return dialect, [
        f"bytes 215-216 hold {scalars[doubtful][0]}, which is a scalar for the delay only from "
        f"revision 1 on. This file is of revision 0; {'applied' if applies else 'ignored'} it."
    ]


def _stated_start(layout: Layout, headers: StoredHeaders) -> tuple[Dialect, list[str]]:
    """The start that invq wrote in the text header, where the delay word had to round it."""
    stated, delays = _OUR_START.search("\n".join(layout.text)), headers["delay"]
    if stated is None or np.ptp(delays):
        return headers.dialect, []
    start, scalar = float(stated[1]) / 1000, int(headers.stored(WORDS[TIME_SCALAR])[0])
    rounding = 0.000_501 * (scalar if scalar > 0 else 1 / max(-scalar, 1))
    rounded = delays[0] != 0 and 1e-9 < abs(start - delays[0]) < rounding
    return replace(headers.dialect, start=start) if rounded else headers.dialect, []


def _float_words(layout: Layout, headers: StoredHeaders) -> tuple[Dialect, list[str]]:
    """Words that are absurd as integers and ordinary as floats."""
    readings = {
        word: found
        for word in WORDS.values()
        if word.width == 4 and not (layout.seismic_unix and word.byte in _SU_FLOATS)
        if (found := _float_readings(word, headers))
    }
    if not readings:
        return headers.dialect, []
    # One program wrote them all. Where both formats fit, the samples' format is the likelier.
    code = max(
        (IBM, IEEE) if layout.format == IBM else (IEEE, IBM),
        key=lambda own: sum(_merit(found.get(own)) for found in readings.values()),
    )
    words = [word for word, found in readings.items() if code in found]
    spans = ", ".join(f"{word.byte}-{word.byte + 3}" for word in words)
    note = f"header bytes {spans} look like floats, not integers, and were read as "
    note += f"{FORMATS[code].name}: {words[0].name} {_span(readings[words[0]][code])}"
    for other, values in readings[words[0]].items():
        if other != code and _merit(values) >= _merit(readings[words[0]][code]):
            note += f". As {FORMATS[other].name} it {_span(values)}; check which is right"
    return replace(headers.dialect, floats={word.byte: code for word in words}), [f"{note}."]


def _float_readings(word: Word, headers: StoredHeaders) -> dict[int, np.ndarray]:
    """The word's values in each float format that makes sense of them."""
    stored = headers.stored(word)
    given = stored != 0
    scaled = np.abs(headers.value(word)[given] if word.scalar else stored[given])
    if not given.any() or scaled.min() < 1e8:
        return {}
    found = {}
    for code in (IEEE, IBM):
        values = headers.as_floats(word, code)
        size = np.abs(values[given])
        ordinary = ((size > 1e-2) & (size < 1e8)).all()
        normalised = code == IEEE or (stored[given] & 0x00F00000).all()
        if ordinary and normalised and (word.is_length or not (stored[given] & 0xFF).any()):
            found[code] = values
    return found


def _merit(values: np.ndarray | None) -> int:
    """Values that can be read count for one, and for two if they are evenly spaced."""
    if values is None:
        return 0
    steps = np.diff(np.unique(values))
    return 1 + int(len(steps) > 1 and np.ptp(steps) < 0.02 * steps.mean())


def _span(values: np.ndarray) -> str:
    return f"runs from {values.min():.8g} to {values.max():.8g}"


def _weights(layout: Layout, headers: StoredHeaders) -> tuple[Dialect, list[str]]:
    """Bytes 169-170 give the worth of an integer sample's last bit, as a power of one half."""
    powers = headers.stored(WORDS[169])
    if not powers.any() or np.abs(powers).max() > 64:
        return headers.dialect, []
    if FORMATS[layout.format].kind in "iu":
        note = "its integers were scaled by each trace's weighting factor (bytes 169-170)."
        return replace(headers.dialect, weighted=True), [note]
    note = "its weighting factors (bytes 169-170) vary, but were not applied to samples in floats."
    return headers.dialect, [note] if np.ptp(powers) and not layout.seismic_unix else []


def _domain(layout: Layout, headers: StoredHeaders) -> tuple[Dialect, list[str]]:
    """A depth migration is often delivered in time, so only a statement about the samples tells."""
    lines = [" ".join(line.split()) for line in layout.text]
    depth, hint = (
        next((line for line in lines if words.search(line.lower())), None)
        for words in (_IN_DEPTH, _OF_DEPTHS)
    )
    in_time = any(_IN_TIME.search(line.lower()) for line in lines)
    if hint and not depth:
        levels = np.ptp(headers["receiver_elevation"]) > 0
        depth, in_time = hint, in_time or levels or bool(_RECORDED.search(" ".join(lines).lower()))
    evidence = headers.dialect.in_depth
    if layout.revision == 2 and (headers["trace_id"] == _SEGY_DEPTH).any():
        evidence = "its traces are marked as depth data (bytes 29-30)"
    elif depth and in_time:
        note = (
            f"its headers speak of time, but the text also says {depth!r}; took it to be in time."
        )
        return headers.dialect, [note]
    elif depth:
        evidence = f"its text header says {depth!r}"
    note = f"its samples are in depth, not time: {evidence}. Each metre or foot reads as 1 ms."
    return replace(headers.dialect, in_depth=evidence), [note] if evidence else []
