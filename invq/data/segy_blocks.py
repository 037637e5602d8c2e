"""SEG-Y files under the headers of another's traces, filled in any order by any process."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invq.data.headers import StoredHeaders
from invq.data.segy_copy import copied_headers, surroundings
from invq.data.segy_writer import new_headers
from invq.data.trace_index import MemoryIndex, TraceIndex


@dataclass(frozen=True, eq=False)
class BlockWriter:
    """Writes files of `count` traces, with the headers and time axis of traces of a `template`.

    The traces lie from byte `start`, each `header_bytes` and then IEEE floats in this byte `order`.
    """

    template: TraceIndex
    count: int
    start: int
    header_bytes: int
    order: str

    @classmethod
    def like(cls, template: TraceIndex, count: int) -> "BlockWriter":
        start, headers = len(_frame(template, count, "")[0]), _headers(template, np.arange(1))
        native = isinstance(template, MemoryIndex) or template.layout.seismic_unix
        return cls(
            template, count, start, headers.shape[1], ">" if native else template.layout.byte_order
        )

    @property
    def _stride(self) -> int:
        return self.header_bytes + 4 * self.template.samples

    def create(self, path: Path, text: str) -> None:
        """Make a file of its full size, with `text` at the head of its text header."""
        before, after = _frame(self.template, self.count, text)
        with path.open("wb") as file:
            file.write(before)
            file.truncate(self.start + self.count * self._stride)
            file.seek(0, 2)
            file.write(after)

    def write(
        self,
        position: int,
        rows: np.ndarray,
        start: np.ndarray,
        volumes: Iterable[tuple[Path, np.ndarray]],
    ) -> None:
        """Fill the traces from `position` on in some files, under the headers of these `rows`.

        `start` is the time of the first sample that is given for each trace, or NaN if none is.
        Each file comes with its samples, (trace that has a start, sample). All others are zero.
        """
        template, given = self.template, np.flatnonzero(np.isfinite(start))
        records = np.zeros((len(rows), self._stride), np.uint8)
        records[:, : self.header_bytes] = _headers(template, rows)
        samples = records[:, self.header_bytes :].view(self.order + "f4")
        delays = _delays(template, records[given, : self.header_bytes], self.order)
        columns = np.round((start[given] - delays) / (template.dt or 1)).astype(int)
        groups = [(int(first), np.flatnonzero(columns == first)) for first in np.unique(columns)]
        for path, values in volumes:
            for first, members in groups:
                low, high = max(first, 0), min(first + values.shape[1], template.samples)
                whole = len(members) == len(rows)
                source, target = (slice(None),) * 2 if whole else (members, given[members])
                if low < high:
                    samples[target, low:high] = values[source, low - first : high - first]
            with path.open("r+b") as file:
                file.seek(self.start + position * self._stride)
                file.write(records.data)


def _delays(template: TraceIndex, headers: np.ndarray, order: str) -> np.ndarray | float:
    """The time of the first sample of each trace that has these headers."""
    if isinstance(template, MemoryIndex):
        return template.traces.t0
    return StoredHeaders(headers, order, template.dialect)["delay"]


def _frame(template: TraceIndex, count: int, text: str) -> tuple[bytes, bytes]:
    """The bytes before and after the traces."""
    if isinstance(template, MemoryIndex):
        return new_headers(template.read([0]), "time", text, template.source)[0], b""
    before, after = surroundings(template, text)
    layout = template.layout
    if layout.revision == 2 and layout.binary(3513, "Q"):
        at = before.index(layout.file_header[3500:3520]) + 12
        total = count.to_bytes(8, "big" if layout.byte_order == ">" else "little")
        before = before[:at] + total + before[at + 8 :]
    return before, after


def _headers(template: TraceIndex, rows: np.ndarray) -> np.ndarray:
    if isinstance(template, MemoryIndex):
        return new_headers(template.read(rows), "time", "", template.source)[1]
    headers, layout = copied_headers(template, rows), template.layout
    if layout.edges is not None:  # Every trace gets the length of the longest.
        order = ">" if layout.seismic_unix else layout.byte_order
        headers[:, 114:116] = np.array([layout.samples], order + "u2").view(np.uint8)
    return headers
