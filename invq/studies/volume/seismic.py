"""The stacks of a volume study: their places, how they match, and the zone at each."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invq.arrays import Array, Index
from invq.data.notes import keep
from invq.data.numbering import LINE, VOLUME, Placed, Words, coordinates
from invq.data.trace_index import TraceIndex
from invq.errors import InputError
from invq.processing.gather_reader import GatherReader
from invq.processing.places import COORDINATES, Places
from invq.processing.volume.geometry import Geometry, grid_steps
from invq.processing.volume.stacks import FileStacks, GatherStacks, Stacks
from invq.processing.volume.survey import Sites, Survey, checked_zone
from invq.processing.well_tie import angle_groups
from invq.studies.gathers.lines import open_line
from invq.studies.gathers.one_place import open_gathers
from invq.studies.settings import HorizonFile
from invq.studies.volume.facies import DepthHorizon
from invq.studies.volume.settings import VolumeStudy

_SPACING = 25.0
"""Metres between traces that have no coordinates: the usual size of a bin."""
_LEAST_SHARED = 0.9
"""Stacks may each lack a few of the other's traces, but must share this much."""


@dataclass(frozen=True, eq=False)
class Seismic:
    """A `survey` with the numbers of its `places`. Results take their headers from the trace of
    each place in the `template`, the first input. `mapped` says whether that has coordinates."""

    survey: Survey
    places: Places
    template: TraceIndex
    rows: Index
    mapped: bool


def load_seismic(study: VolumeStudy) -> Seismic:
    """Index the stacks or gathers, and check them and the zone. No samples are kept."""
    pp, reader = study.pp, open_gathers(study.pp, "pp")
    listed = [stack.angle for stack in pp.stacks or ()]
    first = reader.files[reader.stack_angles.index(listed[0]) if listed else 0]
    keep(reader.notes)
    stacks: Stacks
    if listed or reader.stacked or _is_one_stack(reader):
        rows, places = np.arange(len(first)), _stack_places(first, reader.words)
        matched = [
            rows if x is first else _matched(x, first, places, reader.words) for x in reader.files
        ]
        angles = np.array(reader.stack_angles or [reader.spread[0] if pp.angle_header else 0.0])
        low, high = pp.angle_range or (0, 90)
        if not (used := np.flatnonzero((angles >= low) & (angles <= high)).tolist()):
            raise InputError("pp.angle_range holds none of the stacks. Widen it")
        stacks = FileStacks([reader.files[n] for n in used], [matched[n] for n in used])
        angles = angles[used]
    else:
        line = open_line("pp", pp, study.velocity)
        keep(line.notes)
        found, groups = line.reader.places, angle_groups(line.angles, None)
        order = np.argsort([own[0] for own in found.rows])
        rows = np.array([found.rows[n][0] for n in order])
        numbers = {key: column[order] for key, column in found.numbers.items()}
        places = Places(found.keys, rows[:, None], numbers, found.source)  # type: ignore[arg-type]
        stacks = GatherStacks(line, np.array(list(line.rows))[order], groups)
        angles = np.array([_effective(line.angles[group]) for group in groups])
    (geometry, mapped), one = _geometry(places), first.read_as_stored(rows[:1])
    placed = Placed(first, reader.words, rows)
    dt, (t0, samples) = one.interval, _record(first, one.interval)
    record = max(t0, *(_start(x) for x in reader.files)), min(_end(x, dt) for x in reader.files)
    top, base = (
        _surface(getattr(study.zone, k), f"zone.{k}", placed, geometry) for k in ("top", "base")
    )
    top, base, notes = checked_zone(top, base, dt, record, places.name)
    keep(tuple(notes))
    deep = study.facies.top_depth if study.facies else None
    depth = _surface(deep, "facies.top_depth", placed, geometry) if deep else None
    sites = Sites(geometry.xy, top, base, places.numbers["cdp"], depth)
    return Seismic(
        Survey(stacks, angles, dt, t0, samples, geometry, sites), places, first, rows, mapped
    )


def _effective(angles: Array) -> float:
    """The one angle at which the AVO gradient weighs as it does in the mean of several."""
    return float(np.degrees(np.arcsin(np.sqrt(np.mean(np.sin(np.radians(angles)) ** 2)))))


def _start(file: TraceIndex) -> float:
    return float(file.header("delay").min())


def _end(file: TraceIndex, dt: float) -> float:
    return float(file.header("delay").max() + dt * (file.samples - 1))


def _record(file: TraceIndex, dt: float) -> tuple[float, int]:
    """The first time and the number of samples of an axis that holds every trace."""
    return _start(file), round((_end(file, dt) - _start(file)) / dt) + 1


def _is_one_stack(reader: GatherReader) -> bool:
    """Whether a file has one trace at each place, whatever its offset word holds."""
    return len(reader.places) == len(reader.files[0]) > 1


def _numbers(file: TraceIndex, words: Words) -> dict[str, Array]:
    placed = Placed(file, words, slice(None))
    numbers = {key: placed.header(key) for key in (*VOLUME, *LINE)}
    return numbers | dict(zip(COORDINATES, coordinates(placed).T, strict=True))


def _labels(numbers: dict[str, Array], keys: tuple[str, ...]) -> Index:
    """One whole number for each distinct pair or single value of some keys."""
    first, *others = (np.round(numbers[key]).astype(np.int64) for key in keys)
    return (first << 32) + others[0] if others else first


def _is_distinct(labels: Index) -> bool:
    return bool(np.all(np.diff(np.sort(labels)) > 0))


def _stack_places(file: TraceIndex, words: Words) -> Places:
    """A place for each trace, in the order of the file."""
    numbers, count = _numbers(file, words), len(file)
    varying = [
        keys for keys in (VOLUME, LINE, COORDINATES) if any(np.ptp(numbers[k]) for k in keys)
    ]
    labels = {keys: _labels(numbers, keys) for keys in varying}
    keys = next((keys for keys, own in labels.items() if _is_distinct(own)), None)
    # A line that is cut from a cube may pass a bin twice.
    keys = keys or next((k for k, x in labels.items() if len(np.unique(x)) > 0.6 * count), None)
    if keys is None and varying:
        raise InputError(
            f"{file.source} has several traces at one {' and '.join(varying[0])}, so it is not a "
            "stack. If it holds gathers, give it as pp.file with pp.angle_header or [velocity]; "
            "otherwise check pp.headers"
        )
    if keys is None and not numbers["cdp"].any():
        numbers["cdp"] = np.arange(1.0, count + 1)
    rows = np.arange(count)[:, None]
    return Places(keys or LINE, rows, numbers, Path(file.source).name)  # type: ignore[arg-type]


def _matched(file: TraceIndex, first: TraceIndex, places: Places, words: Words) -> Index:
    """The trace of another stack at each place of the first, or -1."""
    name, keys, numbers = Path(file.source).name, places.keys, _numbers(file, words)
    fault = f"pp.stacks disagree in geometry: {name}"
    mend = "Export them on one grid, or check pp.headers"
    if abs(((_start(file) - _start(first)) / (first.dt or 1) + 0.5) % 1 - 0.5) > 0.1:
        raise InputError(f"{fault} has its samples between those of {places.source}. Resample it")
    own, wanted = _labels(numbers, keys), _labels(dict(places.numbers), keys)
    if len(own) == len(wanted) and (np.array_equal(own, wanted) or not own.any()):
        rows = np.arange(len(own))
    else:
        order = np.argsort(own, kind="stable")
        rows = order[np.minimum(np.searchsorted(own[order], wanted), len(own) - 1)]
        rows[own[rows] != wanted] = -1
    shared = np.flatnonzero(rows >= 0)
    if len(shared) < _LEAST_SHARED * max(len(own), len(wanted)):
        extent = Places(keys, [], numbers, name).extent(keys)
        raise InputError(
            f"{fault} has {len(own):,} traces at {extent}, and {places.source} has {len(wanted):,} "
            f"at {places.extent(keys)}; they share {len(shared):,}. {mend}"
        )
    if len(shared) < len(wanted):
        lacking = len(wanted) - len(shared)
        keep((f"{name} lacks {lacking:,} of the traces of {places.source}; they count as dead.",))
    if all(np.ptp(x["x"]) or np.ptp(x["y"]) for x in (numbers, places.numbers)):
        apart = np.hypot(*(numbers[k][rows[shared]] - places.numbers[k][shared] for k in "xy"))
        step = np.median(np.hypot(*(np.diff(places.numbers[k]) for k in "xy")))
        if np.median(apart) > max(step / 2, 2.0):
            raise InputError(
                f"{fault} numbers its traces as {places.source} does, but by x and y they lie "
                f"{np.median(apart):,.0f} m away. {mend}"
            )
    return rows


def _geometry(places: Places) -> tuple[Geometry, bool]:
    """The places' geometry, and whether their coordinates are the file's own."""
    numbers = places.numbers
    xy, lines = (
        np.column_stack([numbers["x"], numbers["y"]]),
        [numbers[k].astype(np.intp) for k in VOLUME],
    )
    cube = all(np.ptp(x) for x in lines)
    steps = np.hypot(*np.diff(xy[:5000], axis=0).T)
    mapped = bool(np.quantile(steps, 0.75) >= 0.5) if steps.size else bool(xy.any())
    if not mapped:
        keep(
            (f"{places.source} has no coordinates in m; took its traces as {_SPACING:g} m apart.",)
        )
        along = [grid_steps(x) for x in lines] if cube else [np.arange(len(xy)), 0 * lines[0]]
        xy = _SPACING * np.column_stack(along)
    return (Geometry.of_numbers(xy, *lines) if cube else Geometry.of_line(xy)), mapped


def _surface(given: float | HorizonFile, key: str, placed: Placed, geometry: Geometry) -> Array:
    """A time, or a horizon's time or depth, at each place; NaN beyond its outline."""
    if not isinstance(given, HorizonFile):
        return np.full(len(geometry), given)
    from invq.data.horizons import read_depth_horizon, read_horizon

    read = read_depth_horizon if isinstance(given, DepthHorizon) else read_horizon
    picked = read(*given.arguments).times_at(placed)
    if np.isnan(picked).all():
        raise InputError(
            f"{key}: {given.file.name} is off the data: none of its points lies at a trace "
            f"of {Path(placed.source).name}. Check that both number or place "
            "their traces alike"
        )
    times = geometry.filled(picked)
    if between := int(np.isnan(picked).sum() - np.isnan(times).sum()):
        keep((f"{given.file.name} has no pick at {between:,} traces; it was interpolated there.",))
    return times
