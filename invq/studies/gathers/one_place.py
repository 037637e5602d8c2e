"""The gather that a study's `[pp]` or `[ps]` names, and its velocities.

A kind's table extends `GatherTable`, its study has ``velocity: VelocitySettings | None``, and::

    gather = read_gather(study.pp, "pp")
    velocity = velocity_for(gather, study.velocity, "pp")
    angles = target_angles(gather, velocity, time, "pp")  # from invq.processing.gather
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from invq.data.numbering import find_words
from invq.data.trace_index import TraceIndex
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.gather import Gather, pool
from invq.processing.gather_reader import GatherReader, Rows
from invq.processing.places import Places
from invq.processing.velocity import VelocityModel, velocity_ratio
from invq.studies.gathers.settings import GatherFile, GatherFiles, OffsetGatherTable, Place, Stack
from invq.studies.settings import TraceFile, open_traces
from invq.studies.velocity import VelocitySettings


def open_files(
    settings: TraceFile, key: str, stacks: Sequence[Stack] | None
) -> tuple[list[TraceIndex], list[float]]:
    """Some stacks from near to far, with their angles; or else the table's own file."""
    stacks = sorted(stacks or (), key=lambda stack: stack.angle)
    tables = [settings.model_copy(update={"file": stack.file}) for stack in stacks] or [settings]
    return [open_traces(table, key) for table in tables], [stack.angle for stack in stacks]


def open_gathers(settings: GatherFile, key: str) -> GatherReader:
    """The file or the stacks of the table `key`, to be read a place at a time."""
    stacks, angle_header = None, None
    if isinstance(settings, GatherFiles):
        stacks, angle_header = settings.stacks, settings.angle_header
    files, angles = open_files(settings, key, stacks)
    reader = GatherReader(key, files, angles, angle_header, settings.offset_unit)
    words = find_words(files[0], settings.words, reader.stacked, key)
    return replace(reader, words=words) if words else reader


def read_gather(
    settings: OffsetGatherTable,
    key: str,
    *,
    near: tuple[float, float] | None = None,
    pool_all: bool = False,
    repeats: bool = False,
) -> Gather:
    """The live traces at the place that the table `key` chooses, in the order of the file.

    The gather has `angles` if a header word or stacks give them, or 0 if the file is a stack.
    Otherwise `angles` is None, and `offsets` are signed, in m. `corrected` is true of `stacks`
    alone, so a kind applies its own key. `notes` say what was assumed, and belong in the result.

    A file of several places with none chosen is an error, unless `near` gives an x and y to fall
    back on, such as a well's, or `pool_all` takes them all. Several traces at one place with no
    angles or offsets are an error too, unless `repeats` takes them for copies of a stacked trace.
    """
    reader = open_gathers(settings, key)
    chosen, notes = _chosen_rows(reader, settings, near, pool_all)
    pooled = settings.cdp_range or (pool_all and not settings.chosen)
    gather = pool([reader.read(rows) for rows in chosen])
    if len(gather.data) > 1 and not (reader.spread.any() or repeats or pooled):
        raise InputError(
            f"{key} has no angles, and {gather.source} has no offsets for its {len(gather.data)} "
            f"traces at one place. If it has angles, name their header word in {key}.angle_header"
        )
    return replace(gather, notes=(*gather.notes, *notes))


def stored_traces(settings: OffsetGatherTable, reader: GatherReader) -> dict[int, Traces]:
    """All that `read_gather` chooses from, dead traces too, by the number of its file."""
    chosen = _chosen_rows(reader, settings)[0]
    found = [[rows[n] for rows in chosen] for n in range(len(reader.files))]
    kept = {n: [rows for rows in own if rows is not None] for n, own in enumerate(found)}
    return {n: reader.files[n].read(np.concatenate(own)) for n, own in kept.items() if own}


def _chosen_rows(
    reader: GatherReader,
    settings: OffsetGatherTable,
    near: tuple[float, float] | None = None,
    pool_all: bool = False,
) -> tuple[list[Rows], tuple[str, ...]]:
    if settings.cdp_range or (pool_all and not settings.chosen):
        return _pooled(reader, settings.cdp_range)
    stacked = not reader.spread.any() and isinstance(settings, GatherFiles)
    place, notes = choose_place(reader.places, settings, reader.key, near, stacked)
    return [reader.rows(place)], notes


def choose_place(
    places: Places,
    settings: Place,
    key: str,
    near: tuple[float, float] | None = None,
    stacked: bool = False,
) -> tuple[int, tuple[str, ...]]:
    """The place that the keys choose, and a note if it is the nearest to a point."""
    if settings.x is not None and settings.y is not None:
        near = settings.x, settings.y
    elif settings.chosen:
        return places.numbered({k: getattr(settings, k) for k in settings.chosen}, key), ()
    elif len(places) == 1:
        return 0, ()
    if near is None:
        hint = f". If it is one gather of angles, set {key}.angle_header" if stacked else ""
        raise InputError(
            f"{places.source} has {len(places):,} {'places' if stacked else 'gathers'}, at "
            f"{places.extent(places.keys)}: choose one with "
            f"{' and '.join(f'{key}.{name}' for name in places.keys)}{hint}"
        )
    place, distance = places.nearest(*near, key)
    return place, (
        f"{places.source}: {places.name(place)} is used, {distance:,.0f} m from "
        f"x {near[0]:.0f}, y {near[1]:.0f}.",
    )


def velocity_for(
    gather: Gather, velocity: VelocitySettings | None, key: str
) -> VelocityModel | None:
    """The velocities at a gather that has offsets; None for one that has angles."""
    if gather.angles is not None:
        return None
    model = needed_velocity(velocity, key).load().at(gather.cdp)
    velocity_ratio(model, key)
    return model


def needed_velocity(velocity: VelocitySettings | None, key: str) -> VelocitySettings:
    """The `[velocity]` table that offsets need, or the error that asks for it."""
    if velocity is None:
        raise InputError(
            f"{key} has no angles: name their header word in {key}.angle_header, or give "
            f"[velocity] to work them out from the offsets. List a stack in {key}.stacks"
        )
    return velocity


def _pooled(
    reader: GatherReader, cdp_range: tuple[int, int] | None
) -> tuple[list[Rows], tuple[str, ...]]:
    key, places, file = reader.key, reader.places, reader.files[0]
    cdps = file.header(reader.words.get("cdp", "cdp"))
    first, last = cdp_range or (cdps.min(), cdps.max())
    wanted = (cdps >= first) & (cdps <= last)
    if not wanted.any():
        raise InputError(
            f"{key}.cdp_range: {places.source} has CDPs {cdps.min():g} to {cdps.max():g}, "
            f"and none from {first} to {last}"
        )
    chosen = [place for place, rows in enumerate(places.rows) if wanted[rows].any()]
    first, last = cdps[wanted].min(), cdps[wanted].max()
    note = f"{key.upper()}: {len(chosen)} CDPs, {first:g} to {last:g}, are pooled as one."
    notes = (note,) if len(chosen) > 1 else ()
    if reader.stack_angles:
        return [reader.rows(place) for place in chosen], notes
    return [[np.flatnonzero(wanted)]], notes
