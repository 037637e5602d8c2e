"""What a survey could resolve of a wedge, and what PS or wider angles would add."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from invq.batch.feasibility.findings import FILES, feasibility_result
from invq.batch.feasibility.wedge import wedge_of
from invq.batch.report import BatchResult
from invq.batch.sweep.running import plan_sweep, run_sweep
from invq.errors import InputError
from invq.inference.target import Progress, no_progress
from invq.studies.runner import blaming
from invq.studies.study_file import Source, read_source


def feasibility(
    study: Source,
    out: str | Path | None = None,
    *,
    repeats: int = 3,
    overrides: Mapping[str, object] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> BatchResult:
    """Simulate and invert a wedge of the first bed of a thin-bed study, which needs no seismic.

    Each thickness is tried `repeats` times with PP at the angles of ``[synthetic]``, with wider
    angles, and with PS too. The result's `table` has the typical median and 90% interval of the
    thickness and of any net pay. The other arguments are as in `sweep`.
    """
    if repeats < 1:
        raise InputError(f"--repeats {repeats}: give at least 1")
    with blaming(study):
        keys, folder = read_source(study, overrides)
        wedge = wedge_of(keys, folder)
        plan = plan_sweep(wedge.sweep(repeats), folder, None, progress)
        finish = partial(feasibility_result, wedge)
        return run_sweep(plan, finish, FILES, out, jobs, scheduler, progress)
