"""Seismic traces in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Selection
from invq.data.header_words import find_word
from invq.data.headers import StoredHeaders
from invq.errors import InputError

DEAD_CODES = (2, 3)
_AUXILIARY_CODES = (*range(4, 11), *range(18, 23))
"""Time break, uphole, sweep, timing, water break and guns; a vibrator's signals; velocities."""
_PLACE = (
    *("offset", "cdp", "inline", "crossline", "receiver_elevation"),
    *(f"{point}_{axis}" for point in ("source", "receiver", "cdp") for axis in "xy"),
)


@dataclass(frozen=True, eq=False)
class Traces:
    """Traces on one time axis.

    ``data`` is (trace, sample). ``dt`` and ``t0`` are the sample interval and the time of the
    first sample, in seconds; ``dt`` is None if the file stores none. ``headers`` gives one value
    for each trace by name, with scalars applied, in metres and seconds. ``source`` names the
    file in messages, and ``notes`` say what was assumed or left out.
    """

    data: np.ndarray
    dt: float | None
    t0: float = 0.0
    headers: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)
    source: str = "traces"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", np.asarray(self.data))
        if self.data.ndim != 2:
            raise InputError(f"{self.source}: data must be (trace, sample), not {self.data.shape}.")
        if self.dt is not None and not 0 < self.dt < np.inf:
            raise InputError(f"{self.source}: `dt` must be positive, not {self.dt}.")
        if not isinstance(self.headers, StoredHeaders):
            columns = {_name(key): self._per_trace(key, v) for key, v in self.headers.items()}
            object.__setattr__(self, "headers", columns)

    def _per_trace(self, key: str, given: ArrayLike) -> np.ndarray:
        values = np.asarray(given)
        if values.shape not in ((), (len(self),)):
            raise InputError(
                f"{self.source}: header {key!r} has shape {values.shape}, for {len(self)} traces."
            )
        return values if values.ndim else np.full(len(self), values)

    def __len__(self) -> int:
        return len(self.data)

    @property
    def interval(self) -> float:
        """``dt``, or the error that asks the user for it."""
        if self.dt is None:
            raise InputError(
                f"{self.source}: the file stores no sample interval. "
                'Give it beside `file`, as in dt = "4 ms".'
            )
        return self.dt

    @property
    def times(self) -> np.ndarray:
        """The time of each sample, in seconds."""
        return self.t0 + self.interval * np.arange(self.data.shape[1])

    def header(self, key: str | int) -> np.ndarray:
        """A header word by name or byte position: scalars applied, in SI, zero where unset."""
        if isinstance(self.headers, StoredHeaders):
            return self.headers.value(find_word(key))
        name = key if isinstance(key, str) and key in self.headers else find_word(key).name
        return self.headers.get(name, np.zeros(len(self), int))

    def word(self, key: str | int) -> np.ndarray:
        """A header word as stored, with no scalar or change of unit: right for an angle."""
        if isinstance(self.headers, StoredHeaders):
            return self.headers.stored(find_word(key))
        return self.header(key)

    def select(self, index: Selection) -> "Traces":
        """The traces picked by a mask, a slice, or one or more row numbers."""
        rows = np.atleast_1d(np.arange(len(self))[index])
        headers: Mapping[str, np.ndarray]
        if isinstance(self.headers, StoredHeaders):
            headers = self.headers.select(rows)
        else:
            headers = {name: values[rows] for name, values in self.headers.items()}
        return replace(self, data=self.data[rows], headers=headers)

    @property
    def dead(self) -> np.ndarray:
        """Which traces are flagged dead, dummy or auxiliary, are constant, or are not finite."""
        low, high = self.data.min(axis=1), self.data.max(axis=1)
        codes = self.header("trace_id")
        flagged = np.isin(codes, DEAD_CODES) | auxiliary(codes)
        return flagged | (low == high) | ~np.isfinite(low) | ~np.isfinite(high)

    @property
    def duplicates(self) -> np.ndarray:
        """Which live traces repeat an earlier one, in both samples and place."""
        where = np.column_stack([self.header(name) for name in _PLACE])
        repeated = np.zeros(len(self), bool)
        seen: dict[tuple[bytes, int], int] = {}
        for row in np.flatnonzero(~self.dead).tolist():
            first = seen.setdefault((where[row].tobytes(), hash(self.data[row].tobytes())), row)
            repeated[row] = first != row and np.array_equal(self.data[first], self.data[row])
        return repeated

    def live(self) -> "Traces":
        """These traces without the dead, auxiliary and duplicate ones, which the notes list."""
        aside = auxiliary(self.header("trace_id"))
        left_out = {
            "dead or not finite": self.dead & ~aside,
            "duplicates": self.duplicates,
            "auxiliary (bytes 29-30)": aside,
        }
        keep = ~np.any(list(left_out.values()), axis=0)
        if not keep.any():
            raise InputError(
                f"{self.source}: every trace is dead (flagged so, constant or NaN). "
                "Check the export."
            )
        notes = tuple(
            f"{Path(self.source).name}: left out as {cause}: {list_traces(mask)}."
            for cause, mask in left_out.items()
            if mask.any()
        )
        return replace(self.select(keep), notes=self.notes + notes) if notes else self


def auxiliary(codes: np.ndarray) -> np.ndarray:
    """Which traces, by their identification codes, are sweeps and the like among seismic data."""
    aside = np.isin(codes, _AUXILIARY_CODES)
    return aside & (not aside.all())


def _name(key: str) -> str:
    try:
        return find_word(key).name
    except InputError:
        return key


def list_traces(mask: np.ndarray) -> str:
    """The traces of a mask in words, counted from 1: ``"traces 3, 7"``."""
    numbers = np.flatnonzero(mask) + 1
    more = f" and {len(numbers) - 8:,} more" if len(numbers) > 8 else ""
    return f"trace{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:8]))}{more}"
