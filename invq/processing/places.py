"""Which traces of a file lie at one place, and which place is meant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from invq.arrays import Array, Index
from invq.data.numbering import LINE, VOLUME
from invq.data.trace_index import group_rows
from invq.errors import InputError

COORDINATES = ("x", "y")
_FARTHEST = 500.0
"""A point farther than this many metres from every gather, and than twice their spacing, is off
the data. It is our choice: a few Fresnel zones, and far less than a mistaken map projection."""


@dataclass(frozen=True, eq=False)
class Places:
    """The places of a file, in rising order of the `keys` that tell them apart.

    `rows` has the traces of each. `numbers` has each one's inline, crossline, cdp, x and y. A file
    of one place has no keys.
    """

    keys: tuple[str, ...]
    rows: Sequence[Index]
    numbers: Mapping[str, Array]
    source: str

    def __len__(self) -> int:
        return len(self.rows)

    def label(self, place: int, keys: Sequence[str]) -> tuple[float, ...]:
        """The values of some keys at a place."""
        return tuple(self.numbers[key][place].item() for key in keys)

    def rows_by(self, keys: Sequence[str]) -> dict[tuple[float, ...], Index]:
        """The traces of each place, by its `label`."""
        return {self.label(place, keys): rows for place, rows in enumerate(self.rows)}

    def name(self, place: int) -> str:
        """A place in words, such as ``"inline 3, crossline 7"``."""
        return ", ".join(f"{key} {self.numbers[key][place]:.10g}" for key in self.keys or LINE)

    def extent(self, keys: Sequence[str]) -> str:
        """The range of some numbers, in words."""
        return " and ".join(
            f"{key} {self.numbers[key].min():.10g} to {self.numbers[key].max():.10g}"
            for key in keys
        )

    def numbered(self, wanted: Mapping[str, int], key: str) -> int:
        """The place that has these numbers. `key` is the study's table, for messages."""
        found = np.flatnonzero(np.all([self.numbers[k] == n for k, n in wanted.items()], axis=0))
        named, first = ", ".join(f"{k} {n}" for k, n in wanted.items()), next(iter(wanted))
        if found.size > 1:
            raise InputError(
                f"{key}.{first}: {self.source} has {named} at {found.size} places. Choose one with "
                f"{' and '.join(f'{key}.{k}' for k in self.keys)}"
            )
        if not found.size:
            raise InputError(
                f"{key}.{first}: {self.source} has no gather {named.removeprefix('cdp ')}. Its "
                f"{len(self)} gathers are numbered from {self.extent(list(wanted))}"
            )
        return int(found[0])

    def nearest(self, x: float, y: float, key: str) -> tuple[int, float]:
        """The place nearest to a point, and its distance in m."""
        east, north = self.numbers["x"], self.numbers["y"]
        by_number = " and ".join(f"{key}.{k}" for k in (VOLUME if self.keys == VOLUME else LINE))
        if not (np.ptp(east) or np.ptp(north) or (len(self) == 1 and (east[0] or north[0]))):
            raise InputError(f"{self.source} has no coordinates: choose a place with {by_number}")
        distance = np.hypot(east - x, north - y)
        place = int(np.argmin(distance))
        spacing = np.sort(np.hypot(east - east[place], north - north[place]))[:2].max()
        if distance[place] > max(_FARTHEST, 2 * spacing):
            raise InputError(
                f"{key}: x {x:.10g}, y {y:.10g} is {distance[place]:,.0f} m from the nearest "
                f"gather of {self.source}, which covers {self.extent(COORDINATES)}. Check the "
                f"coordinates, or choose a place with {by_number}"
            )
        return place, float(distance[place])

    def around(self, place: int, neighbours: int) -> Index:
        """A place and so many on each side of it. In a cube they keep to its line."""
        near = np.arange(max(place - neighbours, 0), min(place + neighbours + 1, len(self)))
        lines = [self.numbers[key] for key in VOLUME]
        # The numbers of a crooked line wander over a rectangle that they do not begin to fill.
        if self.keys != VOLUME and np.prod([np.unique(x).size for x in lines]) > 2 * len(self):
            return near
        return near[np.any([x[near] == x[place] for x in lines], axis=0)]


def find_places(
    numbers: Mapping[str, Array],
    across: Array,
    source: str,
    choices: Sequence[tuple[str, ...]] = (LINE, VOLUME),
) -> Places:
    """Sort traces by the one of `choices` that finds most places, or the first of equals.

    `numbers` has each trace's inline, crossline, cdp, x and y, and `across` its angle or offset.
    Where that varies, words that never put two angles or offsets together do not number places:
    they count the traces of a gather. Stacked traces with no numbers are told apart by their
    coordinates, or else count as CDPs from 1. Line numbers that come first yield only to CDPs
    that divide their bins.
    """
    # A stack may keep some offset of each CDP. They repeat, as those of one gather do not.
    moving = any(np.ptp(numbers[axis]) for axis in COORDINATES)
    spread = np.unique(across).size > (max(across.size // 2, 1) if moving else 1)
    found: dict[tuple[str, ...], list[Index]] = {(): [np.arange(across.size)]}
    for keys in choices:
        rows = group_rows([numbers[key] for key in keys])
        if not spread or any(np.ptp(across[own]) for own in rows):
            found[keys] = rows
    if list(found)[1:] == [VOLUME, LINE] and len(found[VOLUME]) > 1:
        bins = group_rows([numbers[key] for key in (*VOLUME, *LINE)])
        if len(bins) > len(found[LINE]):  # The CDP word mixes bins, so it holds something else.
            del found[LINE]
    prestack = {k: rows for k, rows in found.items() if k and 1 < len(rows) < across.size}
    if np.ptp(across) and prestack:
        found = prestack
    keys = max(found, key=lambda k: len(found[k]))
    if not keys and not np.ptp(across) and across.size > 1:
        if moving:
            keys, found = COORDINATES, {COORDINATES: group_rows([numbers["x"], numbers["y"]])}
        elif not any(column.any() for column in numbers.values()):
            numbers = {**numbers, "cdp": np.arange(1.0, across.size + 1)}
            keys, found = LINE, {LINE: group_rows([numbers["cdp"]])}
    first = [own[0] for own in found[keys]]
    at_places = {key: column[first] for key, column in numbers.items()}
    if not keys:
        at_places["cdp"] = numbers["cdp"].min(keepdims=True)
    return Places(keys, found[keys], at_places, source)
