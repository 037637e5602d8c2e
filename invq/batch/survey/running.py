"""From a study with a ``[survey]`` table to its maps, or to the full result at one gather."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from invq.arrays import Array
from invq.batch.engine import run_batch, workplace
from invq.batch.identity import identity, survey_identity
from invq.batch.inputs import Inputs
from invq.batch.presets import holds_unnamed_work
from invq.batch.report import FAILURES, BatchResult, require_success
from invq.batch.single import run_single
from invq.batch.survey.findings import DATASET, TABLE, survey_result
from invq.batch.survey.following import FOLLOWERS, changed, for_survey, trace_tables
from invq.batch.survey.gather import GatherRunner
from invq.batch.survey.maps import collect
from invq.batch.survey.sections import Line, paint, section_lines
from invq.batch.survey.settings import Survey, SurveyTable
from invq.batch.survey.sites import Sites, find_sites
from invq.errors import InputError
from invq.inference.target import Progress
from invq.parsed import Parsed
from invq.results.result import Result
from invq.studies.error_settings import ErrorSettings
from invq.studies.kind import Inversion, Task
from invq.studies.runner import describe_plan, study_keys
from invq.studies.settings import Study, input_files
from invq.studies.study_file import require_files, settle, validate
from invq.studies.thin_bed import ThinBedStudy

_TRIALS = 8
_RESHAPING = {"reference_time", "headers", "stacks"}
"""The keys of a survey that change the result at a gather, besides its horizon's time."""


@dataclass(frozen=True, eq=False)
class SurveyPlan:
    """A valid survey, with its headers indexed."""

    survey: Survey
    sites: Sites
    runner: GatherRunner
    lines: list[Line]
    inputs: Inputs

    @property
    def notes(self) -> list[str]:
        notes = list(self.sites.notes)
        for key, table in trace_tables(self.runner.study).items():
            if "neighbours" in table.model_fields_set and getattr(table, "neighbours", None):
                notes.append(f"{key}.neighbours is not used: a survey inverts each gather alone.")
            if getattr(table, "decay", None) == "fit":
                notes.append(
                    f"{key}.decay is fitted at each gather, so their amplitudes may not compare. "
                    "Give it in dB/s."
                )
        return notes

    @property
    def sentence(self) -> str:
        table = self.sites.table
        spans = [f"{key}s {table[key].min()} to {table[key].max()}" for key in self.sites.keys]
        text = f"{len(table):,} gathers, at {' and '.join(spans)}"
        if self.survey.horizon is None:
            return f"{text}, with no horizon."
        return f"{text}, along a horizon at {table['time'].min():g} to {table['time'].max():g} s."

    def first_ready(self) -> tuple[list[str], Inversion | Task]:
        """The plan of one gather. If several in turn cannot be prepared, the study is at fault."""
        faults = []
        for index in np.unique(np.linspace(0, len(self.sites) - 1, _TRIALS).astype(int)):
            site = self.sites[index]
            try:
                loaded = self.runner.load(site)
                prepared = loaded.prepare()
                lines = describe_plan(loaded.study, prepared)
                return [self.sentence, f"At {site.name}, for example:", *lines], prepared
            except InputError as error:
                faults.append(f"at {site.name}, and at every other gather tried: {error}")
        raise InputError(faults[0])


def plan_survey(keys: dict[str, Parsed], folder: Path) -> SurveyPlan:
    """Validate a study that has a ``[survey]`` table, and index its files."""
    table = validate(SurveyTable, {"survey": keys["survey"]}, folder)
    own = settle({key: value for key, value in keys.items() if key != "survey"}, folder)
    study, survey = for_survey(own, table.survey)
    require_files(table.model_copy(update={"survey": survey}))
    require_files(study)
    inputs = Inputs.of(study, survey)
    sites = find_sites(survey, trace_tables(study))
    reference = survey.reference_time
    if reference is None and survey.horizon is not None:
        reference = FOLLOWERS[study.kind].reference(study, float(sites.table["time"].median()))
    runner = GatherRunner(study, sites.sources, reference or np.nan)
    return SurveyPlan(survey, sites, runner, section_lines(sites, survey), inputs)


def as_stored(plan: SurveyPlan, out: str | Path) -> SurveyPlan:
    """The plan under ``"none"``, if the folder has its runs with no preset; else as it is."""
    study = plan.runner.study
    errors = (getattr(study, "errors", None) or ErrorSettings()).model_copy(
        update={"preset": "none"}
    )
    former = replace(plan, runner=replace(plan.runner, study=changed(study, errors=errors)))
    return former if holds_unnamed_work(out, _identity(former, plan.inputs.hashes)) else plan


def run_survey(
    plan: SurveyPlan,
    out: str | Path | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> BatchResult:
    """Run the study at every chosen gather that the folder does not hold already."""
    survey, sites, runner = plan.survey, plan.sites, plan.runner
    described = [line for line in plan.first_ready()[0] if not line.startswith("Warning: ")]
    with workplace(out, (TABLE, DATASET, FAILURES), plan.inputs.files) as folder:
        progress("Reading the inputs", 0.0)
        inputs = plan.inputs.hashes
        outcomes = run_batch(
            runner,
            sites,
            folder,
            _identity(plan, inputs),
            inputs=plan.inputs,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            key=lambda site: [site.place, site.times],
        )
        require_success(outcomes, "gather")
        progress("Writing the maps", 0.0)
        maps, domain = collect(sites, outcomes), FOLLOWERS[runner.study.kind].domain
        maps = replace(maps, shown_in=runner.study.shown_in, wells=_wells(runner.study))
        painted = [x for line in plan.lines if (x := paint(maps, line, domain, survey.smoothing))]
        keys = study_keys(runner.study) | {"survey": survey.model_dump(exclude_none=True)}
        facts = {"study": keys, "seed": runner.study.seed, "inputs": inputs, "plan": described}
        result = survey_result(maps, plan.lines, painted, outcomes, plan.notes, facts)
        if out is not None:
            result.save(folder)
    return result


def _wells(study: Study) -> dict[str, Array]:
    """The well of a thin-bed study, where it meets the first bed, if its place is known."""
    if not isinstance(study, ThinBedStudy) or study.well is None:
        return {}
    logs, beds = study.well.logs(), [layer.replaces for layer in study.layers if layer.replaces]
    place = study.well.place(logs.interval(beds[0], "replaces")[0] if beds else logs.depth[-1])
    return {} if place is None else {Path(logs.source).stem: place}


def _identity(plan: SurveyPlan, inputs: Mapping[str, str]) -> object:
    """A new selection, or a horizon picked again in places, leaves the other gathers valid."""
    study, survey = plan.runner.study, plan.survey
    horizons = {str(path) for _, path in input_files([survey.horizon, survey.ps_horizon])}
    hashes = {path: digest for path, digest in inputs.items() if path not in horizons}
    reference = None if study.kind == "ava" else plan.runner.reference
    return [
        identity(study, hashes),
        survey_identity(survey, _RESHAPING, hashes),
        reference,
    ]


def run_gather(
    plan: SurveyPlan,
    gather: int | Sequence[int],
    out: str | Path | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Result:
    """The full result at one gather, with the very draws that the survey had there."""
    keys, table = plan.sites.keys, plan.sites.table
    numbers = np.atleast_1d(gather).tolist()
    found = len(numbers) == len(keys) and (table[list(keys)] == numbers).all(axis="columns")
    if not np.any(found):
        raise InputError(
            f"--gather {','.join(map(str, numbers))} is not among the survey's "
            f"{plan.sentence.rstrip('.')}. Give {','.join(keys).upper()}"
        )
    site = plan.sites[int(np.argmax(found))]
    loaded = plan.runner.load(site)
    facts = {"gather": site.place}
    return run_single(
        loaded.study, lambda: loaded, plan.inputs, facts, out, jobs, scheduler, progress
    )


def check_survey(plan: SurveyPlan) -> tuple[list[str], Inversion | Task]:
    """What would run, in sentences, and one gather made ready."""
    lines, prepared = plan.first_ready()
    return lines + [f"Warning: {note}" for note in plan.notes], prepared
