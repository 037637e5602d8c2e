"""Trace headers kept as the file stores them, and decoded a word at a time."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from invq.data.header_words import COORDINATE_SCALAR, TIME_SCALAR, WORDS, Word, find_word
from invq.data.sample_formats import decode_samples
from invq.data.units import FOOT
from invq.errors import InputError

USUAL_SCALARS = (1, 10, 100, 1000, 10000)
GEOGRAPHIC_UNITS = (2, 3, 4)


@dataclass(frozen=True, eq=False)
class _Block:
    """The headers of some traces: the first whole, and of the rest only the bytes that vary."""

    first: np.ndarray
    varying: np.ndarray
    values: np.ndarray

    @classmethod
    def pack(cls, raw: np.ndarray) -> "_Block":
        varying = np.flatnonzero((raw != raw[0]).any(axis=0))
        return cls(raw[0].copy(), varying, raw[:, varying])

    def bytes_between(self, start: int, stop: int) -> np.ndarray:
        raw = np.tile(self.first[start:stop], (len(self.values), 1))
        inside = (self.varying >= start) & (self.varying < stop)
        raw[:, self.varying[inside] - start] = self.values[:, inside]
        return raw


class PackedBytes:
    """Stands in for the (trace, 240) header bytes of a large file, in a tenth of the memory."""

    def __init__(self, blocks: Iterable[np.ndarray]) -> None:
        self._blocks = [_Block.pack(raw) for raw in blocks]

    def __getitem__(self, index: tuple[slice | np.ndarray, slice]) -> np.ndarray:
        rows, span = index
        parts = [block.bytes_between(span.start, span.stop) for block in self._blocks]
        return np.concatenate(parts)[rows]


@dataclass(frozen=True, eq=False)
class Dialect:
    """How one file uses its header words."""

    feet: bool = False
    time_scalar: bool = True
    """Whether bytes 215-216 scale the times."""
    floats: Mapping[int, int] = field(default_factory=dict)
    """The sample format of each word, by its first byte, that holds a float."""
    foreign: frozenset[int] = frozenset()
    """The first bytes of words that Seismic Unix uses for something else."""
    weighted: bool = False
    """Whether bytes 169-170 scale the samples."""
    step: float | None = None
    """The sample interval in seconds, if Seismic Unix's d1 gives it."""
    start: float | None = None
    """The time of every trace's first sample in seconds, if the delay word does not hold it."""
    in_depth: str = ""
    """What shows that the samples are in depth, if they are."""


@dataclass(frozen=True, eq=False, repr=False)
class StoredHeaders(Mapping[str, np.ndarray]):
    """Each word of the headers ``raw`` (trace, 240) by name: scalars applied, metres, seconds."""

    raw: np.ndarray | PackedBytes
    byte_order: str = ">"
    dialect: Dialect = field(default_factory=Dialect)

    @property
    def feet(self) -> bool:
        """Whether the file stores its lengths in feet."""
        return self.dialect.feet

    def __getitem__(self, key: str | int) -> np.ndarray:
        try:
            word = find_word(key)
        except InputError:
            raise KeyError(key) from None
        return self.value(word)

    def __iter__(self) -> Iterator[str]:
        return (word.name for word in WORDS.values())

    def __len__(self) -> int:
        return len(WORDS)

    def stored(self, word: Word) -> np.ndarray:
        """The word's integers as the file has them, or its floats if it holds those."""
        if word.width == 4 and word.byte in self.dialect.floats:
            values = np.nan_to_num(self.as_floats(word, self.dialect.floats[word.byte]))
            whole = (np.abs(values) < 2**31).all() and not (values % 1).any()
            return values.astype(np.int64) if whole else values
        integers = self._bytes(word).view(self.byte_order + word.type_code)[:, 0].astype(np.int64)
        return 0 * integers if word.byte in self.dialect.foreign else integers

    def as_floats(self, word: Word, code: int) -> np.ndarray:
        """A word of four bytes, taken as floats of the sample format ``code``."""
        raw = self._bytes(word)
        values = np.empty((len(raw), 1), np.float32)
        decode_samples(raw, code, self.byte_order, values)
        with np.errstate(invalid="ignore"):
            return values[:, 0].astype(float)

    def _bytes(self, word: Word) -> np.ndarray:
        return np.ascontiguousarray(self.raw[:, word.byte - 1 : word.byte - 1 + word.width])

    def value(self, word: Word) -> np.ndarray:
        """The word in SI. Counters and codes stay integers."""
        values, feet = self.stored(word), self.dialect.feet
        if word.name == "delay" and self.dialect.start is not None:
            return np.full(len(values), self.dialect.start)
        if word.scalar is not None:
            scalar = self._scalar(word.scalar)
            values = values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)
        if word.is_time:
            return values / 1000
        if not word.is_length:
            return values
        if feet and word.scalar == COORDINATE_SCALAR:
            return np.where(np.isin(self["coordinate_units"], GEOGRAPHIC_UNITS), 1, FOOT) * values
        return values * (FOOT if feet else 1.0)

    def _scalar(self, byte: int) -> np.ndarray:
        scalar = self.stored(WORDS[byte])
        if byte < 181:
            return scalar
        # Revision 0 and Seismic Unix keep other things past byte 180.
        if byte == TIME_SCALAR and not self.dialect.time_scalar:
            return np.zeros_like(scalar)
        return np.where(np.isin(np.abs(scalar), USUAL_SCALARS), scalar, 0)

    def select(self, rows: np.ndarray) -> "StoredHeaders":
        return replace(self, raw=self.raw[rows, 0:240])
