"""The gathers of a survey: where each lies, its rows in each file, and its horizon's time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from invq.arrays import Index
from invq.batch.survey.settings import Survey
from invq.data.horizons import read_horizon
from invq.data.notes import keeping_notes
from invq.data.numbering import LINE, VOLUME, Placed, Words, find_words, note_repeats
from invq.data.trace_index import TraceIndex
from invq.errors import InputError
from invq.processing.gather_reader import GatherReader, Rows
from invq.processing.places import COORDINATES, Places
from invq.studies.gathers.one_place import open_files
from invq.studies.gathers.settings import GatherFile, Stack
from invq.studies.settings import HorizonFile


@dataclass(frozen=True, eq=False)
class Site:
    """One gather. `rows` has, for each table of the study, its rows in each of the files."""

    place: dict[str, int]
    times: dict[str, float]
    rows: Mapping[str, Rows]

    @property
    def name(self) -> str:
        return ", ".join(f"{key} {number}" for key, number in self.place.items())


@dataclass(frozen=True, eq=False)
class Sites(Sequence[Site]):
    """The chosen gathers. `table` has a row for each: its numbers, x and y, and horizon times.

    `sources` have indexed no places, and so are cheap to send to a worker.
    """

    keys: tuple[str, ...]
    table: pd.DataFrame
    sources: Mapping[str, GatherReader]
    notes: Sequence[str]
    _rows: Mapping[str, Sequence[Mapping[tuple[float, ...], Index]]]

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, index: int) -> Site:  # type: ignore[override]
        place = {key: int(self.table[key].iloc[index]) for key in self.keys}
        times = {key: float(self.table[key].iloc[index]) for key in ("time", "ps_time")}
        label = tuple(place.values())
        rows = {key: [own.get(label) for own in files] for key, files in self._rows.items()}
        return Site(place, times, rows)


def find_sites(survey: Survey, tables: Mapping[str, GatherFile]) -> Sites:
    """Read the headers of the files of a study's `tables`, once, and choose the gathers."""
    sources = {key: _open(key, table, survey) for key, table in tables.items()}
    with keeping_notes() as notes:
        first = numbered(next(iter(sources.values())), dict(survey.headers.items()))
    keys, traces = first.places.keys, first.placed()
    # Each gather is told apart by these very words when its study reads it.
    words = {**{key: key for key in keys}, **first.words}
    sources = {key: replace(source, words=words) for key, source in sources.items()}

    def places(source: GatherReader, file: TraceIndex) -> Places:
        return first.places if file is first.files[0] else replace(source).places_of(file, [keys])

    rows = {key: [places(x, file).rows_by(keys) for file in x.files] for key, x in sources.items()}
    table = pd.DataFrame({key: first.places.numbers[key] for key in (*VOLUME, *LINE, *COORDINATES)})
    chosen = _selected(survey, table)
    notes += [note for source in sources.values() for note in source.notes]
    for column, horizon in (("time", survey.horizon), ("ps_time", survey.ps_horizon)):
        table[column] = np.nan
        if horizon is not None:
            table[column], said = _horizon_times(horizon, traces, chosen)
            chosen, notes = chosen & table[column].notna().to_numpy(), notes + said
    return Sites(keys, table[chosen].reset_index(drop=True), sources, notes, rows)


def numbered(reader: GatherReader, given: Words) -> GatherReader:
    """A reader whose places can be mapped: by line numbers, where CDP numbers do no better.

    Line numbers that had to be looked for serve only if they find more places.
    """
    file = reader.files[0]
    words = find_words(file, given, reader.stacked, "survey")
    order = [VOLUME, LINE] if words == given else [LINE, VOLUME]
    if "cdp" in given and not set(VOLUME) & set(given):
        order = [LINE]
    every = Placed(file, words, slice(None))
    choices = [keys for keys in order if all(every.header(key).any() for key in keys)]
    reader = replace(reader, words=words, choices=choices)
    if reader.places.keys not in choices or not (reader.stacked or len(reader.places) < len(file)):
        raise InputError(
            f"{file.source}: neither inline and crossline (bytes 189 and 193) nor cdp (byte 21) "
            "sort its traces into gathers. `invq inspect` shows the words that vary; name them, as "
            "in survey.headers = { inline = 9, crossline = 21 }. For stacks, give survey.stacks"
        )
    note_repeats(file, words, reader.places.keys)
    return reader


def _open(key: str, table: GatherFile, survey: Survey) -> GatherReader:
    stacks = dict[str, list[Stack]](survey.stacks.items()).get(key)
    if not stacks and table.file is None:
        raise InputError(f"{key}.file is missing: name the gathers, or give {key}.stacks")
    return GatherReader(key, *open_files(table, key, stacks), getattr(table, "angle_header", None))


def _selected(survey: Survey, table: pd.DataFrame) -> np.ndarray:
    chosen = np.ones(len(table), bool)
    for key in (*VOLUME, *LINE):
        if (span := getattr(survey, f"{key}s")) is not None:
            numbers, (first, last, step) = table[key].to_numpy(), span
            chosen &= (numbers >= first) & (numbers <= last) & ((numbers - first) % step == 0)
            if not chosen.any():
                raise InputError(
                    f"survey.{key}s leaves no gather: the {key} numbers run from "
                    f"{numbers.min():g} to {numbers.max():g}"
                )
    return chosen


def _horizon_times(
    table: HorizonFile, traces: Placed, chosen: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    with keeping_notes() as said:
        times, name = read_horizon(*table.arguments).times_at(traces), table.file.name
    missing = int(np.isnan(times[chosen]).sum())
    if missing == chosen.sum():
        raise InputError(
            f"{table.file} has no point at any chosen gather. Check that the horizon and "
            f"{traces.source} number or place their gathers alike"
        )
    notes = [f"{name} has no pick at {missing:,} of the gathers, which were left out."]
    return times, [*said, *(notes if missing else ())]
