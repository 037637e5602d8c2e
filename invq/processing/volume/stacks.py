"""Angle stacks at many places, from arrays, files of stacks or prestack gathers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from invq.arrays import Array, Index, Mask, Single
from invq.data.trace_index import MemoryIndex, TraceIndex
from invq.processing.gather_line import GatherLine


class Stacks(Protocol):
    """A trace of each stack at some places. Zeros stand for whatever was not recorded."""

    def select(self, places: Index) -> "Stacks":
        """The same at some of the places, small enough to send to a worker."""

    def read(self, start: Array, count: int) -> Single:
        """(place, stack, sample): `count` samples from the time `start` at each place."""


def cut(data: Single, first: Array, count: int) -> Single:
    """From each row of `data`, `count` samples from the column nearest to `first`."""
    columns = np.clip(np.round(first).astype(np.intp), -count, data.shape[-1])
    before, after = max(-columns.min(), 0), max(columns.max() + count - data.shape[-1], 0)
    if before or after:
        data = np.pad(data, [*[(0, 0)] * (data.ndim - 1), (before, after)])
    return sliding_window_view(data, count, axis=-1)[np.arange(len(data)), ..., columns + before, :]


@dataclass(frozen=True, eq=False)
class ArrayStacks:
    """Stacks in memory, (place, stack, sample), sampled every `dt` from `t0`."""

    data: Single
    dt: float
    t0: float

    def select(self, places: Index) -> "ArrayStacks":
        return replace(self, data=self.data[places])

    def read(self, start: Array, count: int) -> Single:
        return cut(self.data, (start - self.t0) / self.dt, count)


@dataclass(frozen=True, eq=False)
class FileStacks:
    """A file for each stack. `rows` has each file's trace at every place, or -1 if it has none."""

    files: Sequence[TraceIndex]
    rows: Sequence[Index]

    def select(self, places: Index) -> "FileStacks":
        return replace(self, rows=[own[places] for own in self.rows])

    def read(self, start: Array, count: int) -> Single:
        data = np.zeros((len(start), len(self.files), count), np.float32)
        for stack, (file, rows) in enumerate(zip(self.files, self.rows, strict=True)):
            if (held := np.flatnonzero(rows >= 0)).size:
                traces = file.read_as_stored(rows[held])
                delay = traces.t0 if isinstance(file, MemoryIndex) else traces.header("delay")
                data[held, stack] = cut(traces.data, (start[held] - delay) / traces.interval, count)
        return data


@dataclass(frozen=True, eq=False)
class GatherStacks:
    """The gathers of a `line` that have these numbers, stacked over `groups` of its angles."""

    line: GatherLine
    numbers: Index
    groups: Sequence[Mask]

    def select(self, places: Index) -> "GatherStacks":
        return replace(self, numbers=self.numbers[places])

    def read(self, start: Array, count: int) -> Single:
        line, members = self.line, np.array(self.groups, dtype=float)
        times, stacks = line.times, []
        for flat in line.flat_gathers(self.numbers.tolist()):
            gather = line.by_angle(flat)
            # A stack that has lost most of its angles no longer stands for the middle one.
            fold = members @ (gather != 0)
            enough = fold > members.sum(axis=1, keepdims=True) / 2
            stacks.append(np.where(enough, members @ gather / fold.clip(1), 0))
        return cut(np.array(stacks, np.float32), (start - times[0]) / (times[1] - times[0]), count)
