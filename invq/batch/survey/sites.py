"""The gathers of a survey: where each lies, its rows in each file, and its horizon's time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from invq.batch.survey.settings import Survey
from invq.data.horizons import read_horizon
from invq.data.notes import keeping_notes
from invq.data.numbering import LINE, VOLUME, Placed, coordinates, find_numbering
from invq.data.trace_index import TraceIndex
from invq.data.traces import auxiliary
from invq.errors import InputError
from invq.processing.gather_reader import GatherReader
from invq.studies.gathers.one_place import open_files
from invq.studies.gathers.settings import GatherFiles, Stack
from invq.studies.settings import HorizonFile


@dataclass(frozen=True, eq=False)
class Site:
    """One gather. `rows` has, for each table of the study, its rows in each of the files."""

    place: dict[str, int]
    times: dict[str, float]
    rows: Mapping[str, Sequence[np.ndarray | None]]

    @property
    def name(self) -> str:
        return ", ".join(f"{key} {number}" for key, number in self.place.items())


@dataclass(frozen=True, eq=False)
class Sites(Sequence[Site]):
    """The chosen gathers. `table` has a row for each: its numbers, x and y, and horizon times."""

    keys: tuple[str, ...]
    table: pd.DataFrame
    sources: Mapping[str, GatherReader]
    notes: Sequence[str]
    _rows: Mapping[str, Sequence[Mapping[Any, np.ndarray]]]

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, index: Any) -> Any:
        place = {key: int(self.table[key].iloc[index]) for key in self.keys}
        times = {key: float(self.table[key].iloc[index]) for key in ("time", "ps_time")}
        label = tuple(place.values()) if self.keys == VOLUME else place["cdp"]
        rows = {key: [own.get(label) for own in files] for key, files in self._rows.items()}
        return Site(place, times, rows)


def find_sites(survey: Survey, tables: Mapping[str, GatherFiles]) -> Sites:
    """Read the headers of the files of a study's `tables`, once, and choose the gathers."""
    sources = {key: _open(key, table, survey) for key, table in tables.items()}
    first = next(iter(sources.values()))
    given = dict[str, str | int](survey.headers.items())
    with keeping_notes() as notes:
        numbering = find_numbering(first.files[0], given, first.stacked)
    keys, words = numbering.keys, numbering.words
    # Each gather is told apart by these very words when its study reads it.
    named = {**{key: key for key in keys}, **words}
    sources = {key: replace(source, words=named) for key, source in sources.items()}
    rows = {
        key: [_gathers(file, keys, words, bool(source.stack_angles)) for file in source.files]
        for key, source in sources.items()
    }
    starts = np.array([own[0] for own in next(iter(rows.values()))[0].values()])
    traces = Placed(first.files[0], words, starts)
    table = pd.DataFrame({key: traces.header(key) for key in (*VOLUME, *LINE)})
    table[["x", "y"]] = coordinates(traces)
    chosen = _selected(survey, table)
    notes += [note for source in sources.values() for file in source.files for note in file.notes]
    for column, horizon in (("time", survey.horizon), ("ps_time", survey.ps_horizon)):
        table[column] = np.nan
        if horizon is not None:
            table[column], said = _horizon_times(horizon, traces, chosen)
            chosen, notes = chosen & table[column].notna().to_numpy(), notes + said
    return Sites(keys, table[chosen].reset_index(drop=True), sources, notes, rows)


def _open(key: str, table: GatherFiles, survey: Survey) -> GatherReader:
    stacks = dict[str, list[Stack]](survey.stacks.items()).get(key)
    if not stacks and table.file is None:
        raise InputError(f"{key}.file is missing: name the gathers, or give {key}.stacks")
    return GatherReader(key, *open_files(table, key, stacks), getattr(table, "angle_header", None))


def _gathers(
    file: TraceIndex, keys: Sequence[str], words: Mapping[str, str | int], stacked: bool
) -> dict[Any, np.ndarray]:
    rows = file.gathers(*(words.get(key, key) for key in keys))
    if (aside := auxiliary(file.header("trace_id"))).any():
        rows = {key: own[~aside[own]] for key, own in rows.items() if not aside[own].all()}
    if stacked and len(rows) < len(file) - aside.sum():
        raise InputError(
            f"{file.source} has several traces at one {' and '.join(keys)}, so it is not a stack. "
            "Check survey.headers"
        )
    return rows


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
            f"{traces.index.source} number or place their gathers alike"
        )
    notes = [f"{name} has no pick at {missing:,} of the gathers, which were left out."]
    return times, [*said, *(notes if missing else ())]
