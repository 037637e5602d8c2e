"""One run of one study: its folder, its checkpoints and its workers."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path

from invq.batch.engine import workplace
from invq.batch.identity import fingerprint, identity
from invq.batch.inputs import Inputs
from invq.batch.presets import without_preset
from invq.batch.workers import run_context
from invq.inference.target import Progress
from invq.results.result import POSTERIOR, SUMMARY, Result
from invq.studies.resuming import CHECKPOINT, Checkpoints, unnamed_checkpoint
from invq.studies.runner import Loaded, execute
from invq.studies.settings import Study


def _stamps(study: Study, inputs: Inputs, facts: Mapping[str, object]) -> tuple[str, str]:
    """The stamp of a study's checkpoints, and that of one that names no preset."""
    whole = [identity(study, inputs.hashes), sorted(inputs.hashes.values()), facts]
    return fingerprint(whole), fingerprint(without_preset(whole))


def holds_unnamed_checkpoint(out: str | Path, study: Study) -> bool:
    """Whether a folder has a checkpoint of this study of ``"none"`` that names no preset."""
    numbers = (path.stem.removeprefix(CHECKPOINT) for path in Path(out).glob(f"{CHECKPOINT}*.npz"))
    return any(
        unnamed_checkpoint(Path(out), int(number), _stamps(study, Inputs.of(study), {})[1])
        for number in numbers
        if number.isdecimal()
    )


def run_single(
    study: Study,
    loader: Callable[[], Loaded],
    inputs: Inputs,
    facts: Mapping[str, object],
    out: str | Path | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Result:
    """Run what `loader` makes of the `inputs`, and save it to `out` with these further `facts`."""
    method = getattr(study, "method", None)
    ensemble = method.runs if method and method.name == "anneal" else 0
    place = nullcontext() if out is None else workplace(out, (SUMMARY, POSTERIOR), inputs.files)
    with place as folder:
        hashes, checkpoints = inputs.hashes, None
        if folder is not None:
            checkpoints = Checkpoints(
                folder, *_stamps(study, inputs, facts), inputs.require_unchanged
            )
        loaded = loader()
        with run_context(jobs, scheduler, progress, ensemble) as context:
            result = execute(loaded, context, checkpoints)
        inputs.require_unchanged()
        result.record.update(facts, inputs=hashes)
        if folder is not None and checkpoints is not None:
            progress("Writing the report", 0.0)
            result.save(folder)
            checkpoints.remove()
    return result
