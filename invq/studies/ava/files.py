"""Reading the amplitudes of an AVA study, and writing made-up ones as a user's files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from invq.data.csv_text import write_csv
from invq.data.formats import holds_traces
from invq.data.segy_writer import write_traces
from invq.errors import InputError
from invq.processing.picking import AngleAmplitudes
from invq.studies.ava.picking import Picked, PickedTraces, pick_gathers
from invq.studies.ava.settings import GATHER_KEYS, AmplitudeSource, AvaStudy
from invq.studies.gathers.saving import write_as_read

_TEXT = "Synthetic, with one reflection"


def load(study: AvaStudy) -> dict[str, AngleAmplitudes]:
    return {
        key: pick_gathers(study, key, settings) if settings.picked else _from_table(key, settings)
        for key, settings in study.waves.items()
    }


def save(study: AvaStudy, data: Mapping[str, AngleAmplitudes], folder: Path) -> dict[str, object]:
    keys: dict[str, object] = {}
    for key, picks in data.items():
        if not isinstance(picks, Picked):
            changes = _save_table(picks, folder / f"{key}.csv")
        else:
            changes = _save_gathers(study.waves[key], picks.recording, folder / f"{key}.sgy")
        keys |= {f"{key}.{name}": value for name, value in changes.items()}
    return keys


def _save_table(picks: AngleAmplitudes, path: Path) -> dict[str, object]:
    columns = {"angle": picks.angles, "amplitude": picks.amplitudes}
    columns |= {} if picks.sigma is None else {"sigma": np.asarray(picks.sigma)}
    write_csv(path, columns, zip(*columns.values(), strict=True))
    return {"curves": None, "units": None, "file": path.name}


def _save_gathers(
    stated: AmplitudeSource, recording: PickedTraces, path: Path
) -> dict[str, object]:
    traces, settings = recording.traces, recording.settings
    changed = {name: x for name, x in settings if x != getattr(stated, name)}
    if stated.stacks:
        angles = traces.word("offset")
        files = {x: path.with_stem(f"{path.stem}-{x:g}") for x in np.unique(angles).tolist()}
        for angle, file in files.items():
            write_traces(file, traces.select(angles == angle), text=_TEXT)
        stacks = [{"file": file.name, "angle": angle} for angle, file in files.items()]
        return changed | {"stacks": stacks, "file": None, "angle_header": None}
    return changed | write_as_read(path, traces, settings, _TEXT) | {"file": path.name}


def _from_table(key: str, settings: AmplitudeSource) -> AngleAmplitudes:
    from invq.data.amplitudes import read_amplitudes

    if settings.stacks:
        raise InputError(f"{key}.stacks hold traces, so give the reflection's time or horizon")
    if settings.file is None:
        raise InputError(f"{key}.file is missing: name the table of amplitudes, or the gathers")
    name = settings.file.name
    if holds_traces(settings.file):
        raise InputError(f"{key}: {name} holds traces, so give the reflection's time or horizon")
    if idle := sorted(settings.model_dump(exclude_defaults=True).keys() & GATHER_KEYS):
        raise InputError(f"{key}.{idle[0]} acts on gathers, but {name} is a table: leave it out")
    table = read_amplitudes(settings.file, settings.curves, settings.units, wave=key)
    picks = AngleAmplitudes.of(key, table.angle, table.amplitude, table.sigma)
    picks = replace(picks, description=f"from {name}", notes=tuple(table.notes))
    return picks.within(key, settings.angle_range)
