"""The gathers of a survey: where each lies, its rows in each file, and its horizon's time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from invq.batch.survey.settings import Survey
from invq.data.horizons import read_horizon
from invq.data.notes import keeping_notes
from invq.data.numbering import LINE, VOLUME, Placed, coordinates, find_numbering
from invq.data.trace_index import TraceIndex, index_traces
from invq.data.traces import Traces, auxiliary
from invq.errors import InputError
from invq.studies.settings import HorizonFile, TraceFile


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
class TraceSource:
    """A file of gathers, or a set of stacks with their `angles`."""

    files: Sequence[TraceIndex]
    angles: Sequence[float] = ()

    def read(self, rows: Sequence[np.ndarray | None], cdp_word: str | int) -> Traces:
        """One gather. One made of stacks has its angles in the offset word."""
        parts = {n: self.files[n].read(own) for n, own in enumerate(rows) if own is not None}
        if not parts:
            raise InputError(f"{Path(self.files[0].source).name} has no traces here")
        first = next(iter(parts.values()))
        if not self.angles:
            return first
        start = max(part.t0 for part in parts.values())
        cut = [x.data[0, round((start - x.t0) / x.interval) :] for x in parts.values()]
        length = min(map(len, cut))
        if not length:
            raise InputError("the stacks have no time in common: check their delays")
        headers = {
            "offset": np.array([self.angles[n] for n in parts]),
            "cdp": first.header(cdp_word)[0],
            "trace_id": np.array([part.header("trace_id")[0] for part in parts.values()]),
        }
        return replace(first, data=np.array([x[:length] for x in cut]), t0=start, headers=headers)


@dataclass(frozen=True, eq=False)
class Sites(Sequence[Site]):
    """The chosen gathers. `table` has a row for each: its numbers, x and y, and horizon times."""

    keys: tuple[str, ...]
    table: pd.DataFrame
    sources: Mapping[str, TraceSource]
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


def find_sites(survey: Survey, tables: Mapping[str, TraceFile]) -> Sites:
    """Read the headers of the files of a study's `tables`, once, and choose the gathers."""
    sources = {key: _open(key, table, survey) for key, table in tables.items()}
    first = next(iter(sources.values()))
    given = dict[str, str | int](survey.headers.items())
    with keeping_notes() as notes:
        numbering = find_numbering(first.files[0], given, bool(first.angles))
    keys, words = numbering.keys, numbering.words
    rows = {
        key: [_gathers(file, keys, words, bool(source.angles)) for file in source.files]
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


def _open(key: str, table: TraceFile, survey: Survey) -> TraceSource:
    stacks = sorted(dict[str, Any](survey.stacks.items()).get(key, ()), key=lambda x: x.angle)
    if stacks:
        files = [index_traces(stack.file, table.dt).in_time() for stack in stacks]
        if len({file.dt for file in files}) > 1:
            raise InputError(f"survey.stacks.{key} differ in sample interval: resample them")
        return TraceSource(files, [stack.angle for stack in stacks])
    if table.file is None:
        raise InputError(f"{key}.file is missing: name the gathers, or give survey.stacks.{key}")
    return TraceSource([index_traces(table.file, table.dt).in_time()])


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
