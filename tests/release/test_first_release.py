"""Every example and shared case gives what the first release gave for it.

``stored/first-release`` is what commit 5c92ce4 wrote with one worker, less its reports, figures and
SEG-Y, and with relative paths. Cases keep no draws, and field studies only their summaries.
"""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import invq

STORED = Path(__file__).with_name("stored") / "first-release"
AS_RELEASED = {"errors.preset": "none"}
SAMPLED = sorted(f.parent.relative_to(STORED).as_posix() for f in STORED.glob("*/*/summary.csv"))


def study_of(name, request, tmp_path):
    group, _, own = name.partition("/")
    if group == "examples":
        return invq.example(own, tmp_path / own)
    folder = request.getfixturevalue("shared") / group
    return folder / "volve/study-logs.toml" if own == "volve-logs" else folder / own / "study.toml"


@pytest.mark.parametrize("name", SAMPLED)
def test_medians_lie_within_half_a_standard_deviation(name, request, tmp_path):
    before = pd.read_csv(STORED / name / "summary.csv", index_col="name", dtype={"unit": str})
    now = invq.run(study_of(name, request, tmp_path), overrides=AS_RELEASED, jobs=1).summary
    assert set(before.index) <= set(now.index)
    now = now.loc[before.index]
    assert list(now.unit) == list(before.unit.fillna(""))
    allowed = 0.5 * before.sd + 1e-6 * before.q50.abs()
    moved = (now.q50 - before.q50).abs() > allowed
    assert list(before.index[moved]) == []
    widths = (now.q95 - now.q05) / (before.q95 - before.q05)
    assert np.nanmedian(widths[before.sd > 0]) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("name", ["well-tie", "salt", "migration"])
def test_tasks_give_the_same_details(name, tmp_path):
    before = json.loads((STORED / "examples" / name / "run.json").read_text(encoding="utf-8"))
    now = invq.run(invq.example(name, tmp_path / name), jobs=1).record
    numbers = {key: x for key, x in before["details"].items() if isinstance(x, float)}
    assert numbers
    assert {key: now["details"][key] for key in numbers} == pytest.approx(numbers, rel=0.01)


@pytest.mark.parametrize("name", [name for name in SAMPLED if name.startswith("examples")])
def test_stored_results_open(name):
    result = invq.read_result(STORED / name)
    medians = result.to_pandas().median()
    assert medians.to_dict() == pytest.approx(result.summary.q50.to_dict())
    with warnings.catch_warnings(action="ignore"):
        import arviz

    slowest = result.summary["ess"].idxmin()
    ratio = (
        float(arviz.ess(result.to_arviz(), var_names=[slowest])[slowest])
        / result.summary.ess[slowest]
    )
    assert 1 / 1.5 < ratio < 1.5


@pytest.mark.parametrize(
    ("name", "run", "study", "table"),
    [
        ("survey", invq.run, "study.toml", "survey.csv"),
        ("wedge", invq.sweep, "sweep.toml", "sweep.csv"),
    ],
)
def test_stored_journals_are_reused(name, run, study, table, tmp_path):
    stored = STORED / "examples" / name
    folder = shutil.copytree(stored, tmp_path / name)
    result = run(folder / "inputs" / study, folder, jobs=1)
    entries = (stored / ".invq-journal").read_text(encoding="utf-8").count("\n") - 1
    assert result.record["reused"] == entries
    before = pd.read_csv(stored / table)
    pd.testing.assert_frame_equal(pd.read_csv(folder / table)[list(before)], before)
