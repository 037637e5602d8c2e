"""Synthetic data as files, with their true values and a study that reads them."""

import os
import tempfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from shutil import copyfile

import tomli_w

from invq.data.csv_text import write_csv
from invq.data.in_memory import InMemory
from invq.errors import InputError
from invq.parsed import Parsed
from invq.results.findings import Findings, Writer
from invq.results.folder import write_folder
from invq.results.record import file_hash, plain
from invq.results.result import new_record
from invq.studies.runner import Loaded, blaming, load, made_up, study_keys
from invq.studies.settings import InversionStudy, TraceFile, input_files
from invq.studies.study_file import Source, kind_named, read_source, require_files, set_key, settle
from invq.studies.tables import Settings

STUDY, TRUTH = "study.toml", "truth.csv"


def simulate(
    study: Source, out: str | Path, *, overrides: Mapping[str, object] | None = None
) -> Path:
    """Write noisy synthetic data for a study, and give the path of a new study that reads them.

    The ``[synthetic]`` table sets the geometry, the noise and any true values. Other values are
    drawn from the priors, and logs give whatever the study takes from a well. A study with data
    files and no such table lends their geometry and noise. ``truth.csv`` has the values used.
    """
    with blaming(study):
        keys, beside = read_source(study, overrides)
        if "survey" in keys:
            raise InputError("simulate makes one gather: use a study with no [survey] table")
        loaded = _made(keys, beside)
    settings, folder = loaded.study, Path(out)
    save = kind_named(settings.kind).save
    assert save is not None
    named = [path for _, path in input_files(settings)]
    inputs = [path for path in named if path.exists()]
    with tempfile.TemporaryDirectory(prefix="invq-") as scratch:
        changes = save(settings, loaded.data, Path(scratch))
        files: dict[str, Writer] = {
            file.name: partial(copyfile, file) for file in sorted(Path(scratch).iterdir())
        }
        text = _study_text(_moved(keys, named, beside, folder), changes)
        files[STUDY] = lambda path: path.write_text(text, encoding="utf-8")
        if loaded.truth:
            rows = loaded.truth.items()
            files[TRUTH] = lambda path: write_csv(path, ("name", "value"), rows)
        own = [] if isinstance(study, Mapping) else [Path(study)]
        write_folder(folder, files, _record(loaded, inputs), [*inputs, *own])
    return folder / STUDY


def _made(keys: dict[str, Parsed], folder: Path) -> Loaded:
    study = settle(keys, folder)
    kind = kind_named(study.kind)
    if kind.synthesize is None or kind.save is None:
        raise InputError(
            f"a study of kind {study.kind} only processes the data that it is given. Simulate the "
            "study that those data come from"
        )
    if getattr(study, "synthetic", None) is not None:
        return load(study)
    if isinstance(study, InversionStudy) and _has_data(study):
        require_files(study)
        return made_up(study, kind.load(study))
    return load(settle(keys, folder, {"synthetic": {}}))


def _has_data(settings: object) -> bool:
    """Whether any of the traces or amplitudes that some settings name exist."""
    if isinstance(settings, TraceFile):
        files = [table.file for table in getattr(settings, "stacks", None) or [settings]]
        return any(file and (isinstance(file, InMemory) or file.exists()) for file in files)
    parts = [*dict(settings).values()] if isinstance(settings, Settings) else settings
    return isinstance(parts, list) and any(map(_has_data, parts))


def _study_text(keys: dict[str, Parsed], changes: Mapping[str, object]) -> str:
    for table in (keys, *keys.get("observations", ())):
        table.pop("synthetic", None)
    for dotted, value in changes.items():
        if value is not None or _holds(keys, dotted):
            set_key(keys, dotted, plain(value))
    return "# Reads the data that invq simulate made.\n" + tomli_w.dumps(keys)


def _holds(keys: dict[str, Parsed], dotted: str) -> bool:
    """False if the key's table is not there, so that removing the key would only create it."""
    return dotted.partition(".")[0] in keys


def _moved(value: Parsed, inputs: Collection[Path], old: Path, new: Path) -> Parsed:
    """Keys in which the path of each input starts from a new folder."""
    if isinstance(value, Mapping):
        return {key: _moved(x, inputs, old, new) for key, x in value.items() if x is not None}
    if isinstance(value, list | tuple):
        return [_moved(item, inputs, old, new) for item in value]
    if not isinstance(value, str | Path):
        return value
    path = (old / os.path.expanduser(str(value).replace("\\", "/"))).absolute()  # noqa: PTH111
    if path not in inputs:
        return value
    with suppress(ValueError):  # On another drive.
        path = Path(os.path.relpath(path.resolve(), new.resolve()))
    return path.as_posix()


def _record(loaded: Loaded, inputs: Collection[Path]) -> dict[str, object]:
    study, hashes = loaded.study, {str(path): file_hash(path) for path in inputs}
    facts = {
        "truth": loaded.truth,
        "study": study_keys(study),
        "seed": study.seed,
        "inputs": hashes,
    }
    return new_record("simulation", Findings(f"Synthetic data for a {study.kind} study."), facts)
