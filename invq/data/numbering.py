"""Where the traces of a survey lie: their coordinates, and the words that number their lines."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from invq.data.header_words import find_word
from invq.data.notes import about
from invq.data.trace_index import TraceIndex
from invq.errors import InputError

VOLUME, LINE = ("inline", "crossline"), ("cdp",)
Words = Mapping[str, str | int]

_CANDIDATES = (*range(1, 29, 4), *range(189, 241, 4))
"""Where packages put line numbers: among the counters, or in the words past byte 188."""
_MOST_PLACES = 20_000


class HasHeaders(Protocol):
    """`Traces`, a `TraceIndex`, or `Placed` traces."""

    @property
    def source(self) -> str: ...

    def header(self, key: str | int) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class Placed:
    """Some ``rows`` of a file, whose header ``words`` answer to their standard names."""

    index: HasHeaders
    words: Words
    rows: np.ndarray | slice

    @property
    def source(self) -> str:
        return self.index.source

    def header(self, key: str | int) -> np.ndarray:
        return self.index.header(self.words.get(str(key), key))[self.rows]


def points(traces: HasHeaders, point: str) -> np.ndarray:
    """The x and y of each trace's "cdp", "source" or "receiver"."""
    return np.column_stack([traces.header(f"{point}_{axis}") for axis in "xy"]).astype(float)


def coordinates(traces: HasHeaders) -> np.ndarray:
    """The x and y of each trace's CDP. If unset, it is midway between source and receiver."""
    cdp, source, receiver = (points(traces, point) for point in ("cdp", "source", "receiver"))
    if cdp.any():
        return cdp
    return (source + receiver) / 2 if receiver.any() else source


def find_words(index: TraceIndex, given: Words, stacked: bool, key: str) -> Words:
    """The words that place a file's traces and are not the standard ones, with a note on each find.

    Those ``given`` in the study's table ``key`` come first, then the standard ones, then those
    that the text header names. Failing these and a CDP number for each place, the line numbers
    are the two words that follow the coordinates. A ``stacked`` file has one trace at a place.
    """
    if {*VOLUME, *LINE} & set(given) or all(x.any() for x in _columns(index, {}, VOLUME)):
        return given
    found, reason = stated_words(index), "as its text header says"
    if not (found and _sorts(index, found, VOLUME, stacked)):
        if _numbers_places(index, given, stacked):
            return given
        found = _from_coordinates(index, given, stacked, key)
        reason = "since these follow the coordinates"
    if found:
        inline, crossline = (find_word(found[name]).byte for name in VOLUME)
        note = f"Took the inline from byte {inline} and the crossline from byte {crossline}"
        about(index.source, [f"{note}, {reason}. If they are elsewhere, give {key}.headers."])
    return {**given, **found}


def stated_words(index: TraceIndex) -> Words:
    """The bytes of inline and crossline, if the text header gives both and they are unusual."""
    text = "\n".join(index.layout.text if index.layout else ()).lower()
    found = dict[str, str | int]()
    names = {"inline": "in-?line|iline|il", "crossline": "cross-?line|x-?line|xl"}
    for key, name in names.items():
        said = rf"\b(?:{name})s?\b(?: (?:number|no|nr|num))?[ .:=,(]*"
        after = r"(?:(?:in |at )?bytes?(?: loc\w*| pos\w*)?[ .:=]*([0-9]{1,3})(?: ?- ?([0-9]+))?)"
        typed = r"([0-9]{1,3})() +(?:\(4-byte|int)"
        match = re.search(said + after, text) or re.search(said + typed, text)
        if match and 1 <= int(match[1]) <= 237:
            short = match[2] and int(match[2]) - int(match[1]) == 1
            found[key] = f"{int(match[1])}-{int(match[1]) + (1 if short else 3)}"
    usual = [find_word(word).byte for word in found.values()] == [189, 193]
    return found if len(set(found.values())) == 2 and not usual else {}


def _firsts(*columns: np.ndarray) -> np.ndarray:
    """The rows of some columns that repeat no earlier row."""
    import pandas as pd

    return np.flatnonzero(~pd.DataFrame(dict(enumerate(columns))).duplicated().to_numpy())


def _distinct(*columns: np.ndarray) -> int:
    return len(_firsts(*columns))


def _columns(index: TraceIndex, words: Words, keys: tuple[str, ...]) -> list[np.ndarray]:
    return [Placed(index, words, slice(None)).header(key) for key in keys]


def _sorts(index: TraceIndex, words: Words, keys: tuple[str, ...], stacked: bool) -> bool:
    columns = _columns(index, words, keys)
    count = _distinct(*columns)
    return all(x.any() for x in columns) and count > 1 and (stacked or count < len(index))


def _numbers_places(index: TraceIndex, words: Words, stacked: bool) -> bool:
    """Whether each CDP number stands for one place. A bin's scattered midpoints are one place."""
    cdp, x, y = _columns(index, words, ("cdp", "cdp_x", "cdp_y"))
    if stacked or not _sorts(index, words, LINE, stacked):
        return stacked and _distinct(cdp) == len(index)
    several = 1.5 * _distinct(cdp) <= _distinct(cdp, x, y) <= len(index) / 2
    return not several and _repeated(index, [cdp]) == 1


def _repeated(index: TraceIndex, columns: list[np.ndarray]) -> int:
    """How many times over each gather holds its offsets or angles."""
    offsets = index.word("offset")
    return len(index) // _distinct(*columns, offsets) if np.ptp(offsets) else 1


def note_repeats(index: TraceIndex, words: Words, keys: tuple[str, ...]) -> None:
    """Warn if the gathers that these ``keys`` tell apart seem to hold several places each."""
    if (times := _repeated(index, _columns(index, words, keys))) > 1:
        what = "CDP" if keys == LINE else "inline and crossline"
        note = (
            f"Each {what} repeats its offsets or angles {times} times, so it may hold {times} "
            "places. If so, name the words of inline and crossline in survey.headers."
        )
        about(index.source, [note])


def _from_coordinates(index: TraceIndex, words: Words, stacked: bool, key: str) -> Words:
    """The two words that are linear in x and y and give each place a pair of its own, if any."""
    xy = coordinates(Placed(index, words, slice(None)))
    first = _firsts(*xy.T)
    if len(first) < 4 or (not stacked and 2 * len(first) > len(index)):
        return {}
    some = first[:: len(first) // _MOST_PLACES + 1]
    design = np.column_stack([xy[some] - xy[some].mean(axis=0), np.ones(len(some))])
    linear: dict[int, np.ndarray] = {}
    for byte in _CANDIDATES:
        values = index.word(f"{byte}-{byte + 3}")
        levels = np.unique(values)
        copied = any(np.array_equal(values, other) for other in linear.values())
        if 1 < len(levels) <= len(first) / 2 and not copied:
            misfit = values[some] - design @ np.linalg.lstsq(design, values[some])[0]
            if np.abs(misfit).max() < 0.4 * np.diff(levels).min():
                linear[byte] = values
    pairs = [
        pair
        for pair in itertools.combinations(linear, 2)
        if _distinct(*(linear[byte] for byte in pair)) == len(first)
    ]
    if len(pairs) > 1:
        (a, b), (c, d) = pairs[:2]
        raise InputError(
            f"{index.source}: bytes 189 and 193 hold no line numbers, and those at {a} and {b} "
            f"follow the coordinates as well as those at {c} and {d}. Choose, as in "
            f"{key}.headers = {{ inline = {a}, crossline = {b} }}"
        )
    # By custom the CDP word holds the crossline, and otherwise the inline comes first.
    ordered = sorted(pairs[0], key=lambda byte: (byte == 21, byte)) if pairs else ()
    return {name: f"{byte}-{byte + 3}" for name, byte in zip(VOLUME, ordered, strict=False)}
