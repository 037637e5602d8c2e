"""Simulation-based calibration: do a study's intervals hold the truth as often as they claim?"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from invq.batch.calibration.findings import RANKS, TABLE, describe
from invq.batch.calibration.scores import Scores
from invq.batch.calibration.trial import template, trial
from invq.batch.engine import run_batch, workplace
from invq.batch.identity import fingerprint, identity
from invq.batch.inputs import Inputs
from invq.batch.report import FAILURES, BatchResult, batch_result, require_success
from invq.data import limits
from invq.errors import InputError
from invq.inference.target import Progress, no_progress
from invq.studies.runner import blaming, read_study, study_keys
from invq.studies.study_file import Source

_FEWEST_RUNS = 10


def calibrate(
    study: Source,
    out: str | Path | None = None,
    *,
    runs: int = 200,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> BatchResult:
    """Draw `runs` earths from a study's prior, simulate its data for each, and invert them.

    The simulated data have the geometry and noise level of the study's own, and go through the same
    processing. The result's `table` has the coverage and bias of each quantity, and
    ``record["calibrated"]`` is false if a fault was found. The other arguments are as in `sweep`.
    """
    if runs < _FEWEST_RUNS:
        raise InputError(f"--runs {runs} is too few to judge: give at least {_FEWEST_RUNS}")
    limits.SWEEP_RUNS.check(runs, "--runs")
    settings = read_study(study, overrides)
    inputs, keys = Inputs.of(settings), study_keys(settings)
    with blaming(study):
        stamp = ["calibration", identity(settings, inputs.hashes)]
        version = fingerprint([stamp, inputs.stamps])
        plan = template(settings, version).inversion.plan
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
            describe(scores),
            outcomes,
            lambda index: {"run": index + 1},
            facts,
            unconverged=scores.unconverged,
        )
        result.table = scores.table
        if out is not None:
            result.save(folder)
    return result
