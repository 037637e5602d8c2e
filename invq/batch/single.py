"""One run of one study: its folder, its checkpoints and its workers."""

from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from invq.batch.identity import fingerprint, identity
from invq.batch.workers import run_context
from invq.inference.target import Progress, no_progress
from invq.results.folder import claim, refuse_to_overwrite
from invq.results.record import RECORD, file_hash
from invq.results.result import POSTERIOR, REPORT, SUMMARY, Result
from invq.studies.resuming import Checkpoints
from invq.studies.runner import Loaded, blaming, execute, load, read_study
from invq.studies.settings import Study, input_files
from invq.studies.study_file import Source


def run(
    study: Source,
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    **options: Any,
) -> Result:
    """Run a study that is not a survey. The arguments are those of `invq.run`."""
    settings = read_study(study, overrides)
    files = [path for _, path in input_files(settings)]
    with blaming(study):
        return run_loaded(settings, partial(load, settings), out, files, {}, **options)


def run_loaded(
    study: Study,
    loader: Callable[[], Loaded],
    out: str | Path | None,
    files: Collection[Path],
    facts: Mapping[str, Any],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Run what `loader` makes of some `files`, and save it to `out` with these further `facts`."""
    inputs = {str(path): file_hash(path) for path in dict.fromkeys(files)}
    method = getattr(study, "method", None)
    ensemble = method.runs if method and method.name == "anneal" else 0
    with ExitStack() as stack:
        checkpoints = None
        if out is not None:
            stack.enter_context(claim(Path(out)))
            refuse_to_overwrite(Path(out), (SUMMARY, POSTERIOR, REPORT, RECORD), files)
            stamp = fingerprint([identity(study, inputs), sorted(inputs.values()), facts])
            checkpoints = Checkpoints(Path(out), stamp)
        loaded = loader()
        with run_context(jobs, scheduler, progress, ensemble) as context:
            result = execute(loaded, context, checkpoints)
        result.record.update(facts, inputs=inputs)
        if out is not None and checkpoints is not None:
            progress("Writing the report", 0.0)
            result.save(out)
            checkpoints.remove()
    return result
