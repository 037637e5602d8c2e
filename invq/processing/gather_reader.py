"""The one reader of gathers: from a gather, a prestack line or cube, angle stacks or a stack."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from invq.arrays import Array, Index
from invq.data.numbering import LINE, VOLUME, Placed, coordinates
from invq.data.trace_index import TraceIndex
from invq.data.traces import Traces, auxiliary
from invq.data.units import FOOT
from invq.errors import InputError
from invq.processing.gather import Gather, join_stacks
from invq.processing.places import Places, find_places

_METRES = {"m": 1.0, "ft": FOOT}
Rows = Sequence[Index | None]
"""The traces of a place in each file; None where a stack lacks it."""


@dataclass(frozen=True, eq=False)
class GatherReader:
    """One file of gathers, or angle stacks with their `stack_angles`, read a place at a time.

    `words` has the header word of each number of a place, where it is not the standard one.
    `offset_unit` overrides the file's own. `choices` are the numbers that may tell places apart,
    in order of preference, if not the usual ones. `key` is the study's table, for messages.
    """

    key: str
    files: Sequence[TraceIndex]
    stack_angles: Sequence[float] = ()
    angle_header: str | int | None = None
    offset_unit: str | None = None
    words: Mapping[str, str | int] = field(default_factory=dict)
    choices: Sequence[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        if len({file.dt for file in self.files}) > 1:
            raise InputError(f"{self.key}.stacks differ in sample interval: resample them")

    @property
    def name(self) -> str:
        """The file, or the stacks, in messages."""
        return " + ".join(Path(file.source).name for file in self.files)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user should know about the files."""
        return tuple(note for file in self.files for note in file.notes)

    @cached_property
    def stacked(self) -> bool:
        """Whether these are stacks. A file with no angles or offsets is one, at 0 degrees."""
        return bool(self.stack_angles) or not self.spread.any()

    @property
    def has_angles(self) -> bool:
        """Whether the traces come with angles, and not offsets."""
        return self.angle_header is not None or self.stacked

    @cached_property
    def spread(self) -> Array:
        """The angle in degrees of every stack or trace that has one, or else its offset in m."""
        if self.stack_angles:
            return np.array(self.stack_angles, dtype=float)
        across = self.across(self.files[0])
        if self.angle_header is not None:
            check_angles(across, self.angle_header, self.key, self.files[0].source)
        return across

    def across(self, traces: Traces | TraceIndex) -> Array:
        """The angles that the headers of some traces hold, or else their signed offsets in m."""
        if self.angle_header is not None:
            return np.abs(traces.word(self.angle_header)).astype(float)
        return header_offsets(traces, self.offset_unit)

    @cached_property
    def places(self) -> Places:
        """The places of the file, or of the first stack."""
        return self.places_of(self.files[0], self.choices)

    def places_of(self, file: TraceIndex, choices: Sequence[tuple[str, ...]] = ()) -> Places:
        """The places of a file, by the numbers that suit it or by one of `choices`."""
        seismic = np.flatnonzero(~auxiliary(file.header("trace_id")))
        placed = Placed(file, self.words, seismic)
        numbers = {key: placed.header(key) for key in (*VOLUME, *LINE)}
        numbers |= zip("xy", coordinates(placed).T, strict=True)
        named = [keys for keys in (VOLUME, LINE) if set(keys) & set(self.words)][:1]
        usual = (VOLUME, LINE) if self.stack_angles else (LINE, VOLUME)
        across = np.zeros(seismic.size) if self.stack_angles else self.spread[seismic]
        places = find_places(numbers, across, Path(file.source).name, choices or named or usual)
        if self.stack_angles and len(places) < seismic.size:
            raise InputError(
                f"{file.source} has several traces at one {' and '.join(places.keys or LINE)}, so "
                f"it is not a stack. Check {self.key}.headers"
            )
        return replace(places, rows=[seismic[own] for own in places.rows])

    def rows(self, place: int) -> Rows:
        """The traces of one of `places` in each file."""
        label = self.places.label(place, self.places.keys)
        return [self.places.rows[place], *(own.get(label) for own in self._other_stacks)]

    def placed(self) -> Placed:
        """The headers of one trace at each of `places`."""
        return Placed(self.files[0], self.words, np.array([rows[0] for rows in self.places.rows]))

    def read(self, rows: Rows, keep_dead: bool = False) -> Gather:
        """The live traces of some rows, in their order; or all of them, the dead ones as zeros."""
        found = {n: self.files[n].read(own) for n, own in enumerate(rows) if own is not None}
        if not found:
            raise InputError(f"{Path(self.files[0].source).name} has no traces here")
        if not self.stack_angles:
            return self._gather(found[0], keep_dead)
        live = {n: x for n, x in found.items() if keep_dead or not x.dead.all()} or found
        stacks = [self._gather(x, keep_dead, self.stack_angles[n]) for n, x in live.items()]
        gather = join_stacks(stacks)
        lacking = [Path(file.source).name for n, file in enumerate(self.files) if n not in live]
        notes = (f"{name} has no live trace at this place, and was left out." for name in lacking)
        return replace(gather, notes=(*gather.notes, *notes))

    def traces(self, rows: Rows) -> Traces:
        """Some rows as they are stored. Stacks make a gather, with angles in its offset word."""
        if not self.stack_angles and rows[0] is not None:
            return self.files[0].read(rows[0])
        gather = self.read(rows, keep_dead=True)
        assert gather.angles is not None
        headers = {"offset": gather.angles, "cdp": np.array(gather.cdp)}
        headers |= zip(("cdp_x", "cdp_y"), np.array(gather.location or (0, 0)), strict=True)
        return Traces(gather.data, gather.dt, gather.t0, headers, gather.source, gather.notes)

    def _gather(self, traces: Traces, keep_dead: bool, angle: float | None = None) -> Gather:
        if not keep_dead:
            traces = traces.live()
        data = np.where(traces.dead[:, None], 0, traces.data) if keep_dead else traces.data
        across = self.across(traces) if angle is None else np.full(len(traces), angle)
        x, y = np.median(coordinates(Placed(traces, self.words, slice(None))), axis=0).tolist()
        return Gather(
            data,
            0 * across if self.has_angles else across,
            traces.interval,
            traces.t0,
            angles=across if self.has_angles else None,
            corrected=angle is not None,
            cdp=int(np.median(traces.header(self.words.get("cdp", "cdp")))),
            location=(x, y) if x or y else None,
            source=traces.source,
            notes=traces.notes,
        )

    @cached_property
    def _other_stacks(self) -> list[dict[tuple[float, ...], Index]]:
        found, keys = [], self.places.keys
        for file in self.files[1:]:
            own = self.places_of(file, [keys] if keys else ())
            if not keys and own.keys:
                raise InputError(
                    f"{self.key}.stacks: {own.source} has {len(own)} places, and "
                    f"{self.places.source} one. Cut them to the same places"
                )
            found.append(own.rows_by(keys))
        return found


def header_offsets(traces: Traces | TraceIndex, unit: str | None = None) -> Array:
    """Offsets in m: the offset word or, if that is empty, the distance from source to receiver.

    `unit` is what the file's numbers are in, whatever the file says.
    """
    stored = traces.word("offset").astype(float)
    if stored.any() or not _has_both_ends(traces):
        return traces.header("offset").astype(float) if unit is None else stored * _METRES[unit]
    east, north = (traces.header(f"receiver_{a}") - traces.header(f"source_{a}") for a in "xy")
    stated = FOOT if getattr(traces.headers, "feet", False) else 1.0
    return np.hypot(east, north) * (1.0 if unit is None else _METRES[unit] / stated)


def _has_both_ends(traces: Traces | TraceIndex) -> bool:
    """Whether both ends are given. A stack may keep its place in one, and leave the other empty.

    A single shot may lie at the origin, and then the CDP word does not change with its traces.
    """
    source, receiver = (
        any(traces.header(f"{end}_{axis}").any() for axis in "xy") for end in ("source", "receiver")
    )
    one_cdp = len(traces) > 1 and not any(np.ptp(traces.header(key)) for key in (*VOLUME, *LINE))
    return receiver and (source or one_cdp)


def check_angles(angles: Array, word: str | int, key: str, source: str) -> None:
    """Refuse a header word that holds something else, such as offsets, radians or nothing."""
    if angles.max() >= 90 or (angles.size > 1 and angles.max() < 2):
        raise InputError(
            f"{key}.angle_header: {word!r} runs from {angles.min():g} to {angles.max():g} in "
            f"{source}, which are not angles in degrees. Name another word, or for offsets "
            "leave the key out and give [velocity]"
        )
