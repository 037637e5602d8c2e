"""Simulated gathers as SEG-Y, under the headers of the traces that they imitate."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from invq.arrays import Array
from invq.data.header_words import find_word
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.processing.gather import Gather
from invq.studies.gathers.one_place import open_gathers, stored_traces
from invq.studies.gathers.settings import GatherFiles, GatherTable


def save_gather(
    table: GatherTable, key: str, gather: Gather, folder: Path, imitates: bool
) -> dict[str, object]:
    """Write a gather or its stacks, and give the keys of the table `key` that then change.

    One that `imitates` the table's own files keeps all of their headers and traces at its place.
    """
    angles = sorted(stack.angle for stack in table.stacks or ())
    across = gather.offsets if gather.angles is None else gather.angles
    parts = [gather.select(across == angle) for angle in angles] or [gather]
    changes: dict[str, object] = {name: None for name in table.chosen if name != "cdp_range"}
    if imitates:
        reader = open_gathers(table, key)
        changes["headers"] = dict(reader.words) or None
        table = table.model_copy(update={"headers": reader.words})
        stored = stored_traces(table, reader)
        made = {n: _in_place_of(x, parts[n], reader.across(x)) for n, x in stored.items()}
    else:
        changes |= dict.fromkeys(("cdp_range", "offset_unit", "headers"))
        table = table.model_copy(update={"headers": None, "offset_unit": None})
        word = find_word(table.angle_header or "offset").name
        traces = Traces(gather.data, gather.dt, gather.t0, {word: across})
        made = dict(enumerate([traces.select(across == angle) for angle in angles] or [traces]))
    names = [f"{key}-{angle:g}.sgy" for angle in angles] or [f"{key}.sgy"]
    for n, traces in made.items():
        changes |= write_as_read(
            folder / names[n], traces, table, f"Synthetic {key.upper()} gather"
        )
    if angles:
        changes["stacks"] = [{"file": names[n], "angle": angles[n]} for n in made]
    else:
        changes["file"] = names[0]
    return {f"{key}.{name}": value for name, value in changes.items()}


def write_as_read(path: Path, traces: Traces, table: GatherFiles, text: str) -> dict[str, object]:
    """Write traces so that a table reads the same angles, offsets and places from them.

    Those words are stored as they were read, whatever unit their own file claimed. Angles in a
    word that has a scalar move to the offset word, and the key that says so is returned.
    """
    headers = {**traces.headers, **{str(x): traces.header(x) for x in table.words.values()}}
    changes: dict[str, object] = {}
    if table.angle_header is not None:
        word = find_word(table.angle_header)
        if word.scalar is not None or word.is_time:
            word, changes = find_word("offset"), {"angle_header": "offset"}
        headers[word.name] = traces.word(table.angle_header)
    elif table.offset_unit is not None:
        headers["offset"] = traces.word("offset")
    write_traces(path, replace(traces, headers=headers), text=text)
    return changes


def _in_place_of(stored: Traces, live: Gather, across: Array) -> Traces:
    """Stored traces with the samples of the `live` ones. The dead are zero; duplicates stay so."""
    data = np.zeros((len(stored), live.data.shape[1]), np.float32)
    kept = ~(stored.dead | stored.duplicates)
    data[kept] = live.data
    for row in np.flatnonzero(stored.duplicates):
        data[row] = data[np.argmax(kept & (across == across[row]))]
    return replace(stored, data=data, t0=live.t0)
