"""Simulation-based calibration: do a study's intervals hold the truth as often as they claim?"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from invq.batch.calibration.findings import RANKS, TABLE, describe
from invq.batch.calibration.scores import Scores
from invq.batch.calibration.trial import template, trial
from invq.batch.engine import run_batch, workplace
from invq.batch.identity import fingerprint, identity
from invq.batch.inputs import Inputs
from invq.batch.presets import AS_STORED, holds_unnamed_work
from invq.batch.report import FAILURES, BatchResult, batch_result, require_success
from invq.data import limits
from invq.errors import InputError
from invq.inference.target import Progress, no_progress
from invq.studies.runner import blaming, names_no_preset, read_study, study_keys
from invq.studies.settings import InversionStudy, Study
from invq.studies.study_file import Source

_FEWEST_RUNS = 10


def _identity(study: Study, inputs: Inputs) -> object:
    return ["calibration", identity(study, inputs.hashes)]


def _with_errors_drawn(
    source: Source, out: str | Path | None, overrides: dict[str, object]
) -> Study:
    """The study, set to simulate the errors that it allows for unless it says otherwise."""
    study = read_study(source, overrides)
    if out is not None and names_no_preset(study):
        former = read_study(source, overrides | AS_STORED)
        if holds_unnamed_work(out, _identity(former, Inputs.of(former))):
            return former
    if not isinstance(study, InversionStudy) or study.allowed.preset == "none":
        return study
    stated = study.errors and study.errors.simulated is not None
    return study if stated else read_study(source, overrides | {"errors.simulated": 1})


def calibrate(
    study: Source,
    out: str | Path | None = None,
    *,
    runs: int = 200,
    overrides: Mapping[str, object] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> BatchResult:
    """Draw `runs` earths from a study's prior, simulate its data for each, and invert them.

    The simulated data have the geometry and noise level of the study's own, and go through the same
    processing. Under the default preset they get its errors, or ``errors.simulated`` times them.
    The result's `table` has the coverage and bias of each quantity, and
    ``record["calibrated"]`` is false if a fault was found. The other arguments are as in `sweep`.
    """
    if runs < _FEWEST_RUNS:
        raise InputError(f"--runs {runs} is too few to judge: give at least {_FEWEST_RUNS}")
    limits.SWEEP_RUNS.check(runs, "--runs")
    settings = _with_errors_drawn(study, out, dict(overrides or {}))
    inputs, keys = Inputs.of(settings), study_keys(settings)
    with blaming(study):
        stamp = _identity(settings, inputs)
        version = fingerprint([stamp, inputs.stamps])
        plan = template(settings, version).inversion.plan
    assert isinstance(settings, InversionStudy)
    with workplace(out, (TABLE, RANKS, FAILURES), inputs.files) as folder:
        outcomes = run_batch(
            partial(trial, settings, version),
            range(runs),
            folder,
            stamp,
            inputs=inputs,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
        require_success(outcomes)
        scores = Scores.of(outcomes)
        facts = {"study": keys, "seed": settings.seed, "inputs": inputs.hashes, "plan": plan}
        facts["calibrated"] = not scores.faults
        result = batch_result(
            "calibration",
            describe(scores, settings.drawn.factor),
            outcomes,
            lambda index: {"run": index + 1},
            facts,
            unconverged=scores.unconverged,
        )
        result.table = scores.table
        if out is not None:
            result.save(folder)
    return result
