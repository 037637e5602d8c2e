"""From a sweep file to its result."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invq.batch.engine import Outcomes, run_batch, workplace
from invq.batch.identity import fingerprint
from invq.batch.inputs import Inputs
from invq.batch.presets import AS_STORED, holds_unnamed_work
from invq.batch.report import FAILURES, BatchResult, require_success
from invq.batch.sweep.design import Design, in_words, lay_out
from invq.batch.sweep.findings import FILES, sweep_result
from invq.batch.sweep.runs import RUNS, Runner, RunSummary
from invq.batch.sweep.settings import Sweep
from invq.errors import InputError
from invq.inference.target import Progress, no_progress
from invq.parsed import Parsed
from invq.studies.layers import build_earth, draw_truth
from invq.studies.runner import blaming
from invq.studies.settings import InversionStudy, Study, input_files
from invq.studies.study_file import Source, overridden, read_source, require_files, settle, validate


@dataclass(frozen=True, eq=False)
class _Plan:
    """A sweep, all of whose combinations are valid. `keys` and `folder` are its study's."""

    settings: Sweep
    keys: dict[str, Parsed]
    folder: Path
    design: Design
    files: list[Path]
    keep: bool
    names_no_preset: bool

    @property
    def lines(self) -> list[str]:
        kept = f"kept in {RUNS}/" if self.keep else "not kept"
        axes = [
            f"{axis.size:,} "
            + (f"values of {' with '.join(axis.values)}" if axis.values else "seeds")
            for axis in self.design.axes
        ]
        return [
            f"{len(self.design):,} runs: {', times '.join(axes)}.",
            f"Each run's draws and report are {kept}.",
        ]


def sweep(
    source: Source,
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> BatchResult:
    """Run a study over many settings, given as a sweep file or as a mapping with the same keys.

    With `out`, the result folder is written, and a sweep that was stopped resumes from it.
    `overrides` change dotted keys of the study in every run. The runs go to `jobs` local workers,
    by default one for each core, or to those of the Dask `scheduler` at an address; the result
    depends on neither. Bad input raises `InputError`, and a run that fails is listed in the result.
    """
    with blaming(source):
        plan = plan_sweep(*read_source(source), overrides, progress)
        return run_sweep(plan, sweep_result, FILES, out, jobs, scheduler, progress)


def run_sweep(
    plan: _Plan,
    finish: Callable[[Design, Outcomes[RunSummary], Mapping[str, object]], BatchResult],
    files: Sequence[str],
    out: str | Path | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> BatchResult:
    """Run what the folder does not hold already. `finish` makes the result, with these `files`."""
    if plan.settings.keep and out is None:
        raise InputError("keep needs a folder to keep the runs in: give out")
    inputs = Inputs(plan.files)
    with workplace(out, (*files, FAILURES), plan.files) as folder:
        kept = folder.absolute() / RUNS if plan.keep and out is not None else None
        keys = plan.keys
        if plan.names_no_preset:
            former = Runner(overridden(deepcopy(keys), AS_STORED), plan.folder, inputs.hashes)
            preset = "none" if holds_unnamed_work(folder, former.identity) else "field"
            keys = overridden(deepcopy(keys), {"errors.preset": preset})
        runner = Runner(keys, plan.folder, inputs.hashes, kept)
        items = [*enumerate(plan.design, 1)]
        runner.arrange(folder, items)
        outcomes = run_batch(
            runner,
            items,
            folder,
            runner.identity,
            inputs=inputs,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            key=lambda item: item[1],
            intact=runner.intact,
        )
        require_success(outcomes)
        facts = {
            "sweep": plan.settings.model_dump(exclude_none=True),
            "study": keys,
            "inputs": inputs.hashes,
            "plan": plan.lines,
        }
        result = finish(plan.design, outcomes, facts)
        if out is not None:
            progress("Writing the report", 0.0)
            result.save(folder)
    return result


def check_sweep(source: Source, overrides: Mapping[str, object] | None = None) -> list[str]:
    """Validate every combination of a sweep, and say in sentences what would run."""
    with blaming(source):
        return plan_sweep(*read_source(source), overrides, no_progress).lines


def plan_sweep(
    own: dict[str, Parsed], beside: Path, overrides: Mapping[str, object] | None, progress: Progress
) -> _Plan:
    """Validate the keys of a sweep, whose file lies in the folder `beside`."""
    if "kind" in own:
        raise InputError('this is a study. A sweep names one, as in study = "study.toml"')
    settings = validate(Sweep, own, beside)
    if isinstance(settings.study, Path):
        keys, folder = read_source(settings.study)
    else:
        keys, folder = read_source(settings.study)[0], beside
    if "survey" in keys:
        raise InputError("its study has a [survey], which cannot be swept: sweep one gather")
    keys = overridden(keys, overrides)
    seed = validate(Study, {"kind": "", "seed": keys.get("seed", 0)}, folder).seed
    design, checker = lay_out(settings, seed), _Checker(keys, folder.absolute())
    for done, chosen in enumerate(design, start=1):
        checker.check(chosen)
        progress("Checking every combination", done / len(design))
    keep = checker.has_tasks if settings.keep is None else settings.keep
    errors = keys.get("errors", {})
    unnamed = not checker.has_tasks and isinstance(errors, dict) and "preset" not in errors
    return _Plan(settings, keys, checker.folder, design, list(checker.files), keep, unnamed)


class _Checker:
    """Validates combinations, and looks at each file and each earth only once."""

    def __init__(self, keys: dict[str, Parsed], folder: Path) -> None:
        self.keys, self.folder, self.has_tasks = keys, folder, False
        self.files: dict[Path, None] = {}
        self._earths: set[str] = set()

    def check(self, overrides: Mapping[str, object]) -> None:
        try:
            study = settle(self.keys, self.folder, overrides)
            files = dict.fromkeys(path for _, path in input_files(study))
            if files.keys() - self.files.keys():
                require_files(study)
            self._check_earth(study)
        except InputError as error:
            raise InputError(f"with {in_words(overrides)}: {error}") from None
        self.files |= files
        self.has_tasks |= not isinstance(study, InversionStudy)

    def _check_earth(self, study: Study) -> None:
        layers, synthetic = getattr(study, "layers", None), getattr(study, "synthetic", None)
        stamp = fingerprint([repr(layers), synthetic and synthetic.truth])
        if layers and stamp not in self._earths:
            self._earths.add(stamp)
            build_earth(layers)
            if synthetic:
                draw_truth(layers, synthetic.truth, np.random.default_rng(0))
