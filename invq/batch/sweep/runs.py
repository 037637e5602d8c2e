"""One run of a sweep, and the folder in which it may be kept."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from shutil import copyfile
from typing import NotRequired, TypedDict

from invq.batch.identity import fingerprint
from invq.batch.presets import without_preset
from invq.batch.report import key_quantities
from invq.errors import InputError
from invq.parsed import Parsed
from invq.results.folder import cannot_write, own_files
from invq.results.record import RECORD, read_record
from invq.results.result import Result
from invq.studies.methods import Context
from invq.studies.runner import execute, load
from invq.studies.settings import Study, input_files
from invq.studies.study_file import settle

RUNS = "runs"
SET_ASIDE = ".invq-runs"
"""Holds the kept runs of other settings, each in a folder that its stamp names."""
Item = tuple[int, Mapping[str, object]]
"""A run's number, from 1, and its overrides."""

_drawing = threading.Lock()
"""Matplotlib's settings are global, and a cluster's workers may have several threads."""


class RunSummary(TypedDict):
    """What the journal keeps of a run. `summary` is that table's index, columns and data."""

    headline: str
    verdict: NotRequired[str]
    converged: bool
    warnings: list[str]
    evaluations: int
    log_evidence: NotRequired[float | None]
    truth: NotRequired[dict[str, float | None] | None]
    key: list[str]
    summary: dict[str, list[Parsed]]


@dataclass(frozen=True)
class Runner:
    """Runs the study with these `keys`. Each whole result goes under `kept`, if that is given."""

    keys: dict[str, Parsed]
    folder: Path
    inputs: Mapping[str, str]
    kept: Path | None = None

    @property
    def identity(self) -> list[object]:
        """All that decides a run, besides its overrides."""
        keys = {key: x for key, x in self.keys.items() if key != "report" or self.kept}
        return [keys, list(self.inputs.values())]

    def __call__(self, item: Item) -> RunSummary:
        number, overrides = item
        study = settle(self.keys, self.folder, overrides)
        result = execute(load(study), Context())
        if self.kept is not None:
            self._keep(result, study, item, self.kept / f"{number:05d}")
        return RunSummary(
            headline=result.headline,
            verdict=result.verdict,
            converged=result.converged,
            warnings=result.warnings,
            evaluations=result.record["evaluations"],
            log_evidence=result.record.get("log_evidence"),
            truth=result.record.get("truth"),
            key=key_quantities(result),
            summary=result.summary.to_dict("split"),
        )

    def _keep(self, result: Result, study: Study, item: Item, folder: Path) -> None:
        read = [str(path) for _, path in input_files(study)]
        result.record["inputs"] = {path: self.inputs[path] for path in read}
        result.record["sweep_run"] = self._stamps(item)[0]
        with _drawing:
            result.save(folder)

    def _stamps(self, item: Item) -> tuple[str, str]:
        """The stamp of a run's folder, and the first release's, which two swapped inputs shared."""
        first_release = [without_preset(self.keys), sorted(self.inputs.values()), item[1]]
        return fingerprint([self.identity, item[1]]), fingerprint(first_release)

    def intact(self, item: Item) -> bool:
        """Whether any folder that this run should have is there, whole, and its own."""
        if self.kept is None:
            return True
        folder = self.kept / f"{item[0]:05d}"
        whole = all((folder / name).exists() for name in own_files(folder))
        return whole and stamp_of(folder) in self._stamps(item)

    def arrange(self, out: Path, items: Sequence[Item]) -> None:
        """Set aside the kept runs that are not these, and bring back any of these that were."""
        if not ((out / RUNS).is_dir() or (out / SET_ASIDE).is_dir()):
            return
        wanted = {out / RUNS / f"{item[0]:05d}": self._stamps(item) for item in items}
        read = {Path(path).resolve() for path in self.inputs}
        read |= {path.parent for path in read}
        try:
            for folder in (out / RUNS).glob("[0-9]*"):
                stamp = stamp_of(folder)
                if stamp and stamp not in wanted.get(folder, ()) and folder.resolve() not in read:
                    _move(folder, out / SET_ASIDE / stamp)
            for folder, stamps in wanted.items():
                for aside in (out / SET_ASIDE / stamp for stamp in stamps):
                    taken = any((folder / name).exists() for name in own_files(aside))
                    if stamp_of(aside) and not taken:
                        _move(aside, folder)
        except OSError as error:
            raise cannot_write(out, error) from None


def stamp_of(folder: Path) -> str | None:
    """The stamp of the kept run in a folder, if it holds one."""
    with suppress(InputError):
        stamp = read_record(folder).get("sweep_run")
        if isinstance(stamp, str) and stamp.isalnum() and not folder.is_symlink():
            return stamp
    return None


def _move(source: Path, target: Path) -> None:
    """Move a result, but none of the user's files. A kill leaves each file listed in a record."""
    target.mkdir(parents=True, exist_ok=True)
    copyfile(source / RECORD, target / RECORD)
    for name in [*own_files(source) - {RECORD}, RECORD]:
        with suppress(FileNotFoundError):
            (source / name).replace(target / name)
    with suppress(OSError):
        source.rmdir()
