"""What a release offered keeps working, and what it stored still opens."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import invq
from tests.release.surface import offered, pinned

STORED = Path(__file__).with_name("stored") / "format-1"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def test_nothing_that_was_offered_is_gone():
    assert sorted(pinned() - offered()) == []


def test_nothing_is_offered_by_accident():
    assert sorted(offered() - pinned()) == [], (
        "to keep it for good: python -m tests.release.surface"
    )


def test_a_stored_result_opens_whole(stored):
    result = invq.read_result(stored / "result")
    assert (result.converged, result.record["kind"]) == (True, "ava")
    assert result.summary.q50["below.vp"] == pytest.approx(3300, abs=40)
    assert np.median(result.to_pandas()["below.vp"]) == pytest.approx(
        result.summary.q50["below.vp"]
    )
    assert result.to_arviz()["observed_data"]["pp"].shape == (20,)
    assert "below.vp" in result._repr_html_()
    result.save(stored / "copy")
    assert (stored / "copy/posterior.nc").read_bytes() == (
        STORED / "result/posterior.nc"
    ).read_bytes()


def test_a_stored_study_and_the_study_in_a_record_still_run_to_that_result(stored):
    before = invq.read_result(stored / "result")
    for study in (stored / "study.toml", before.record["study"] | {"pp": _pp(stored, before)}):
        now, then = (
            r.summary.loc["below.vp"]
            for r in (invq.run(study, overrides={"errors.preset": "none"}), before)
        )
        assert now["q50"] == pytest.approx(then["q50"], abs=0.2 * then["sd"])


def _pp(stored, result):
    return result.record["study"]["pp"] | {"file": stored / "pp.csv"}


def test_a_stored_checkpoint_resumes(stored):
    result = invq.run(stored / "study.toml", stored / "interrupted")
    assert result.record["resumed"]
    assert result.summary.q50["below.vp"] == pytest.approx(3300, abs=40)


def test_a_stored_sweep_opens_and_its_runs_are_reused(stored):
    table = pd.read_csv(stored / "sweep/sweep.csv")
    with xr.open_dataset(stored / "sweep/sweep.nc", engine="h5netcdf") as dataset:
        assert (
            dataset.attrs["format_version"]
            == invq.read_result(stored / "sweep").record["format_version"]
        )
    assert invq.sweep(stored / "sweep.toml", stored / "sweep", jobs=1).record["reused"] == 2
    pd.testing.assert_frame_equal(pd.read_csv(stored / "sweep/sweep.csv")[list(table)], table)


def test_a_stored_well_tie_still_serves_as_a_wavelet(stored):
    study = invq.example("thin-bed", stored / "bed")
    plan = invq.check(
        study, overrides={"wavelet": {"tie": stored / "tie"}, "ps": None, "pp.scale": None}
    )
    assert any("sand.thickness" in line for line in plan)


def test_a_newer_format_is_refused_by_name(stored):
    record = stored / "result/run.json"
    record.write_text(record.read_text().replace('"format_version": 1', '"format_version": 99', 1))
    with pytest.raises(invq.InputError, match="upgrade invq"):
        invq.read_result(stored / "result")


def preset(result):
    return result.record["study"]["errors"]["preset"]


def test_stored_work_with_no_preset_is_none_and_says_so(stored):
    assert preset(invq.read_result(stored / "result")) == "none"
    resumed = invq.run(stored / "study.toml", stored / "interrupted")
    swept = invq.sweep(stored / "sweep.toml", stored / "sweep", jobs=1)
    for result in (resumed, swept):
        assert preset(result) == "none"
        assert any('resumed as "none"' in text for text in result.warnings)


def test_stored_work_with_no_preset_is_never_passed_off_as_field(stored):
    field = {"errors.preset": "field"}
    result = invq.run(stored / "study.toml", stored / "interrupted", overrides=field)
    assert (preset(result), result.record.get("resumed")) == ("field", None)
    swept = invq.sweep(stored / "sweep.toml", stored / "sweep", overrides=field, jobs=1)
    assert (preset(swept), swept.record["reused"]) == ("field", 0)


def test_work_that_names_none_is_not_reused_by_the_default(stored):
    invq.sweep(stored / "sweep.toml", stored / "new", overrides={"errors.preset": "none"}, jobs=1)
    swept = invq.sweep(stored / "sweep.toml", stored / "new", jobs=1)
    assert (preset(swept), swept.record["reused"]) == ("field", 0)
