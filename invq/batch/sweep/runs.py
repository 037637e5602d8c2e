"""One run of a sweep, and the folder in which it may be kept."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from invq.batch.identity import fingerprint
from invq.batch.report import key_quantities
from invq.errors import InputError
from invq.results.folder import own_files
from invq.results.record import read_record
from invq.results.result import Result
from invq.studies.kind import Context
from invq.studies.runner import execute, load
from invq.studies.settings import Study, input_files
from invq.studies.study_file import settle

RUNS = "runs"
Item = tuple[int, Mapping[str, Any]]
"""A run's number, from 1, and its overrides."""

_drawing = threading.Lock()
"""Matplotlib's settings are global, and a cluster's workers may have several threads."""


@dataclass(frozen=True)
class Runner:
    """Runs the study with these `keys`. Each whole result goes under `kept`, if that is given."""

    keys: dict[str, Any]
    folder: Path
    inputs: Mapping[str, str]
    kept: Path | None = None

    def __call__(self, item: Item) -> dict[str, Any]:
        number, overrides = item
        study = settle(self.keys, self.folder, overrides)
        result = execute(load(study), Context())
        if self.kept is not None:
            self._keep(result, study, item, self.kept / f"{number:05d}")
        names = ("headline", "converged", "warnings", "evaluations", "log_evidence", "truth")
        value = {name: result.record[name] for name in names if name in result.record}
        return value | {"key": key_quantities(result), "summary": result.summary.to_dict("split")}

    def _keep(self, result: Result, study: Study, item: Item, folder: Path) -> None:
        read = [str(path) for _, path in input_files(study)]
        result.record["inputs"] = {path: self.inputs[path] for path in read}
        result.record["sweep_run"] = self._stamp(item)
        with _drawing:
            result.save(folder)

    def _stamp(self, item: Item) -> str:
        return fingerprint([self.keys, sorted(self.inputs.values()), item[1]])

    def intact(self, item: Item) -> bool:
        """Whether any folder that this run should have is there, whole, and its own."""
        if self.kept is None:
            return True
        folder = self.kept / f"{item[0]:05d}"
        try:
            stamp = read_record(folder).get("sweep_run")
        except InputError:
            return False
        return stamp == self._stamp(item) and all((folder / x).exists() for x in own_files(folder))

    def remove_outdated(self, out: Path, current: Mapping[int, Mapping[str, Any]]) -> None:
        """Remove the runs that an earlier sweep kept, unless they are runs of this one too."""
        for folder in (out / RUNS).glob("[0-9]*"):
            with suppress(InputError, OSError, ValueError):
                number, stamp = int(folder.name), read_record(folder).get("sweep_run")
                wanted = number in current and stamp == self._stamp((number, current[number]))
                if stamp and not wanted and not folder.is_symlink():
                    for name in own_files(folder):
                        (folder / name).unlink(missing_ok=True)
                    folder.rmdir()
