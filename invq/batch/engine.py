"""Many independent runs, each done once however often the command is stopped and started."""

import tempfile
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from invq.batch.attempts import Attempts, attempts_here, attempts_on
from invq.batch.cluster import Cluster, connect
from invq.batch.identity import fingerprint
from invq.batch.inputs import Inputs
from invq.batch.journal import Journal
from invq.batch.local_cluster import processes_that_fit
from invq.batch.presets import without_preset
from invq.batch.threads import Item
from invq.batch.workers import job_count
from invq.errors import InputError
from invq.inference.target import Progress, no_progress
from invq.results.folder import claim, refuse_to_overwrite
from invq.results.record import RECORD, versions
from invq.results.result import REPORT
from invq.studies.resuming import UNNAMED_PRESET

Kept = TypeVar("Kept", covariant=True)
"""What a journal keeps of one run."""


@dataclass(frozen=True, eq=False)
class Outcomes(Generic[Kept]):
    """What a batch of runs gave. Iterate for the position and value of each that succeeded.

    `failures` maps a position to its cause. `reused` runs came from the journal, and `outdated`
    ones in it were made under other settings. `older` runs were made by another version of invq.
    Some that were reused may have left their preset `unnamed`.
    `cpu_seconds` is the cost of all the runs, reused or not.
    """

    count: int
    failures: dict[int, str]
    reused: int
    outdated: int
    older: int
    unnamed: bool
    seconds: float
    cpu_seconds: float
    _journal: Journal
    _keys: Sequence[str]

    def __iter__(self) -> Iterator[tuple[int, Kept]]:
        done = [index for index in range(self.count) if index not in self.failures]
        entries = self._journal.values(self._keys[index] for index in done)
        return zip(done, (value for _, value, _ in entries), strict=True)

    @property
    def facts(self) -> dict[str, float]:
        """The entries of ``run.json`` that every batch has."""
        return {
            "runs": self.count,
            "reused": self.reused,
            "failed": len(self.failures),
            "seconds": self.seconds,
            "cpu_seconds": self.cpu_seconds,
        }

    @property
    def notes(self) -> list[str]:
        """Sentences about earlier runs that could not be reused, or perhaps should not be."""
        notes = [UNNAMED_PRESET] if self.unnamed else []
        if self.outdated and self.reused < self.count:
            notes.append(
                f"{self.outdated:,} earlier runs in this folder were not reused: the study or an "
                "input file has changed since. They are kept, and the earlier command would "
                "restore their result."
            )
        if self.older:
            notes.append(
                f"{self.older:,} reused runs were made by another version of invq. To make them "
                "afresh, run invq clean on this folder, or choose another --out."
            )
        return notes


@contextmanager
def workplace(
    out: str | Path | None, names: Collection[str] = (), inputs: Collection[Path] = ()
) -> Iterator[Path]:
    """The result folder, held against other commands; or with none, a temporary one.

    It is refused at once if writing the files of these `names`, the report and the record would
    replace one of the `inputs`, or a file of the user's.
    """
    if out is None:
        with tempfile.TemporaryDirectory(prefix="invq-") as scratch:
            yield Path(scratch)
    else:
        with claim(Path(out)):
            refuse_to_overwrite(Path(out), (*names, REPORT, RECORD), inputs)
            yield Path(out)


def run_batch(
    work: Callable[[Item], Kept],
    items: Sequence[Item],
    folder: Path,
    identity: object,
    *,
    inputs: Inputs | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    key: Callable[[Item], object] = lambda item: item,
    intact: Callable[[Item], bool] = lambda item: True,
) -> Outcomes[Kept]:
    """Call ``work(item)`` for each item that the folder's journal lacks, each on one thread.

    `work` and the items are pickled for every run, so keep them small. A value must fit JSON, with
    NumPy arrays and NaN allowed, and comes back as JSON gives it. An exception fails its own run,
    which is tried again next time. A change to any of the `inputs` stops the batch.

    A run is reused if `identity` and ``key(item)`` are unchanged, and its files, if it has
    any, are ``intact(item)``. So `identity` must hold all else that decides the values, such
    as the study and the hashes of its inputs. Read the outcomes inside the `workplace`.
    """
    started, workers = time.perf_counter(), job_count(jobs)
    journal, common = Journal(folder), fingerprint(identity)
    former = fingerprint(without_preset(identity))
    version = versions()["invq"]
    ends = (fingerprint(key(item)) for item in items)
    keys = [former + end if former + end in journal else common + end for end in ends]
    unnamed = former != common and any(name.startswith(former) for name in keys)
    missing = [i for i, name in enumerate(keys) if name not in journal or not intact(items[i])]
    outdated = sum(not name.startswith((common, former)) for name in journal)
    reused, failures = len(keys) - len(missing), {}
    stage = f"{len(missing):,} runs" + (f" ({reused:,} reused)" if reused else "")
    with _attempting(work, items, missing, workers, scheduler, progress) as attempts:
        progress(stage, 0.0)
        for done, (index, attempt) in enumerate(_resumable(attempts), start=1):
            if inputs is not None:
                inputs.require_unchanged()
            if attempt.value is None:
                failures[index] = attempt.cause
            else:
                journal.add(keys[index], f'[{attempt.seconds:.4f},{attempt.value},"{version}"]')
            progress(stage, done / len(missing))
    good = (name for index, name in enumerate(keys) if index not in failures)
    costs = [(seconds, made_by != version) for seconds, _, made_by in journal.values(good)]
    cpu, older = sum(cost for cost, _ in costs), sum(other for _, other in costs)
    seconds, ordered = time.perf_counter() - started, dict(sorted(failures.items()))
    return Outcomes(
        len(keys), ordered, reused, outdated, older, unnamed, seconds, cpu, journal, keys
    )


@contextmanager
def _attempting(
    work: Callable[[Item], object],
    items: Sequence[Item],
    wanted: Sequence[int],
    jobs: int,
    scheduler: str | None,
    progress: Progress,
) -> Iterator[Attempts]:
    processes = processes_that_fit(min(jobs, len(wanted)))
    if wanted and (scheduler or processes > 1):
        with connect(processes, scheduler) as client:
            yield attempts_on(Cluster(client, progress), work, items, wanted)
    else:
        yield attempts_here(work, items, wanted)


def _resumable(attempts: Attempts) -> Attempts:
    try:
        yield from attempts
    except InputError as error:
        raise InputError(f"{error}. The same command resumes from here.") from None
