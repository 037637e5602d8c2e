"""Running or checking any study: one run or, with a ``[survey]`` table, one for each gather."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from invq.batch.inputs import Inputs
from invq.batch.presets import AS_STORED
from invq.batch.single import holds_unnamed_checkpoint, run_single
from invq.errors import InputError
from invq.inference.target import Progress, no_progress
from invq.results.result import Result
from invq.studies import runner
from invq.studies.kind import Inversion, Task
from invq.studies.study_file import Source, read_source


def run(
    study: Source,
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    gather: int | Sequence[int] | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Run a study of any kind, given as a TOML file or as a mapping with the same keys.

    The result folder is written only if `out` is given, and a run that was stopped resumes from it.
    `overrides` maps dotted keys to values, as in ``{"layers.bed.thickness": 8}``. The work goes to
    `jobs` local workers, by default one for each core, or to those of the Dask `scheduler` at an
    address; the result depends on neither. Of a survey, `gather` runs just one in full: a CDP
    number, or an inline and a crossline. `progress` is called with the name of a stage and the
    share of it that is done. Bad input raises `InputError`.
    """
    options = out, jobs, scheduler, progress
    with runner.blaming(study):
        keys, folder = read_source(study, overrides)
        if "survey" in keys:
            from invq.batch import survey

            progress("Indexing the gathers", 0.0)
            plan = survey.plan_survey(keys, folder)
            if gather is None:
                if out is not None and runner.names_no_preset(plan.runner.study):
                    plan = survey.as_stored(plan, out)
                return survey.run_survey(plan, *options)
            return survey.run_gather(plan, gather, *options)
        if "kind" not in keys and "study" in keys:
            raise InputError("this is a sweep: run it with invq sweep")
        if gather is not None:
            raise InputError("--gather chooses one gather of a survey, but there is no [survey]")
        settings = runner.read_study(study, overrides)
        if settings.kind == "volume":
            from invq.batch.volume.running import run_volume

            return run_volume(settings, *options)
        if out is not None and runner.names_no_preset(settings):
            former = runner.read_study(study, {**(overrides or {}), **AS_STORED})
            settings = former if holds_unnamed_checkpoint(out, former) else settings
        return run_single(
            settings, partial(runner.load, settings), Inputs.of(settings), {}, *options
        )


def check(study: Source, *, overrides: Mapping[str, object] | None = None) -> list[str]:
    """Read and validate all that a study or sweep needs, and say in sentences what would run."""
    return checked(study, overrides)[0]


def checked(
    study: Source, overrides: Mapping[str, object] | None
) -> tuple[list[str], Inversion | Task | None]:
    """What would run, and the study made ready: for a survey at one gather, for a sweep None."""
    with runner.blaming(study):
        own = read_source(study)[0]
        if "kind" not in own and "study" in own:
            from invq.batch.sweep import check_sweep

            return check_sweep(study, overrides), None
        keys, folder = read_source(study, overrides)
        if "survey" in keys:
            from invq.batch import survey

            return survey.check_survey(survey.plan_survey(keys, folder))
    settings, prepared = runner.prepared_study(study, overrides)
    return runner.describe_plan(settings, prepared), prepared
