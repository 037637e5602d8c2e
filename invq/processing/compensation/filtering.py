"""Inverse Q filtering of a whole file of traces."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.data.trace_index import TraceIndex
from invq.processing.compensation.q_model import QModel
from invq.processing.inverse_q import inverse_q_filter


@dataclass(frozen=True, eq=False)
class FileFilter:
    """Filters a whole file for one Q in each layer, whose ``tops`` are two-way times."""

    index: TraceIndex
    tops: Array
    q: QModel
    band: tuple[float, float]

    def __call__(self, q: Array) -> Array:
        """Dead traces pass through as they are, and each live one keeps its own delay."""
        traces = self.index.read_as_stored(slice(None))
        data, delays, live = traces.data, self.index.header("delay"), ~traces.dead
        for t0 in np.unique(delays[live]):
            rows = live & (delays == t0)
            data[rows] = inverse_q_filter(
                data[rows],
                traces.interval,
                q,
                self.tops,
                t0=t0,
                compensation=self.q.compensation,
                band=self.band,
            )
        return data

    def memory(self, workers: int) -> float:
        """In bytes: five copies of the file; with draws, ten more, and five for each worker."""
        copies, samples = 5 + (10 + 5 * workers if len(self.q.draws) else 0), self.index.samples
        return copies * len(self.index) * (4.0 * samples + 240) + workers * 2e4 * samples
