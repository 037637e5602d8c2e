import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import invq
from invq.batch.sweep.design import lay_out
from invq.batch.sweep.settings import Sweep
from invq.cli import app
from tests.batch.cheap import AVA, TRUE_VP


def design(**keys):
    return list(lay_out(Sweep(study={}, **keys), 7))


def test_grids_groups_ranges_and_seeds():
    vary = {"a": [1, 2], "b": {"c": ["x", "y"]}, "d": {"range": [0.1, 0.3], "step": 0.1}}
    runs = design(vary=vary, together=["a", "b.c"], seeds=2)
    assert runs == [
        {"a": a, "b.c": c, "d": d, "seed": seed}
        for a, c in ((1, "x"), (2, "y"))
        for d in (0.1, 0.2, 0.3)
        for seed in (7, 8)
    ]
    logarithmic = design(vary={"n": {"range": [1, 100], "count": 3, "log": True}})
    assert repr(logarithmic) == "[{'n': 1}, {'n': 10}, {'n': 100}]"
    assert design(vary={"vp": {"uniform": [[1, 2]]}}) == [{"vp.uniform": [1, 2]}]


@given(st.integers(1, 60))
def test_a_latin_hypercube_has_one_sample_in_each_stratum(count):
    vary = {"a": {"uniform": [0, 1]}, "b": {"loguniform": [1, np.e]}}
    runs = pd.DataFrame(design(vary=vary, samples=count))
    for levels in (runs["a"], np.log(runs["b"])):
        assert sorted((levels * count).astype(int)) == list(range(count))
    assert runs["seed"].is_unique


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vary": {TRUE_VP: [3000, 3.1]}}, r"with synthetic.truth.below.vp = 3.1: .*km/s"),
        ({"vary": {"pp.nois": [1]}}, "Did you mean 'noise'"),
        ({"vary": {"synthetic.truth.belo.vp": [3000]}}, "Did you mean 'below'"),
        ({"vary": {"pp.file": ["absent.csv"]}}, "absent.csv"),
        ({"vary": {"seed": 3}}, "expected a list"),
        ({"vary": {"seed": []}}, "expected a list"),
        ({"vary": {"seed": [1, 1]}}, "repeats"),
        ({"vary": {"seed": {"range": [1, 5]}}}, "step or a count"),
        ({"vary": {TRUE_VP: {"uniform": [3000, 3500]}}}, "samples = 100"),
        ({"vary": {"a": [1], "b": [1, 2]}, "together": ["a", "b"]}, "as many values"),
        ({"vary": {"a": {"range": [1, 2], "count": 9999}}, "seeds": 9999}, "past the limit"),
        ({}, "nothing is varied"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(keys, message, tmp_path):
    with pytest.raises(invq.InputError, match=message):
        invq.sweep({"study": AVA, **keys}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_sweep_gives_the_single_runs_as_a_table_a_dataset_and_a_report(tmp_path):
    sweep = {"study": AVA, "vary": {TRUE_VP: [3000, 3600], "pp.noise": [0.002, 0.02]}}
    result = invq.sweep(sweep, tmp_path, jobs=1)
    assert result.converged
    table = pd.read_csv(tmp_path / "sweep.csv")
    alone = invq.run(AVA, overrides={TRUE_VP: 3600, "pp.noise": 0.002})
    assert table[table["run"] == 3]["q50"].tolist() == pytest.approx(
        alone.summary["q50"].tolist(), 1e-12
    )
    with xr.open_dataset(tmp_path / "sweep.nc") as stored:
        vp = stored.sel(quantity="below.vp").load()
    assert vp["truth"].values.tolist() == [[3000, 3000], [3600, 3600]]
    assert (abs(vp["error"]) < 4 * vp["sd"]).all()
    ratio = vp["sd"].sel({"pp.noise": 0.02}) / vp["sd"].sel({"pp.noise": 0.002})
    assert ratio.values == pytest.approx(10, rel=0.15)
    assert "Against pp.noise" in (tmp_path / "report.html").read_text()
    assert not (tmp_path / "runs").exists()


def test_failures_are_listed_and_a_changed_input_is_noticed(tmp_path):
    rows = "angle,amplitude\n5,0.06\n15,0.05\n25,0.04\n"
    (tmp_path / "good.csv").write_text(rows)
    (tmp_path / "bad.csv").write_text("angle,amplitude\n5,0\n15,0\n25,0\n")
    files = [str(tmp_path / name) for name in ("good.csv", "bad.csv")]
    study = {key: value for key, value in AVA.items() if key != "synthetic"}
    sweep, out = {"study": study, "vary": {"pp.file": files}}, tmp_path / "out"
    result = invq.sweep(sweep, out, jobs=1)
    assert not result.converged
    [failure] = pd.read_csv(out / "failures.csv").to_dict("records")
    assert (failure["run"], "every amplitude is zero" in failure["cause"]) == (2, True)
    assert np.isnan(result.dataset["q50"][1]).all()
    (tmp_path / "bad.csv").write_text(rows)
    result = invq.sweep(sweep, out, jobs=1)
    assert (result.converged, result.record["reused"]) == (True, 0)
    assert "changed" in result.warnings[0]
    assert not (out / "failures.csv").exists()


def test_kept_runs_follow_the_sweep_as_it_changes(tmp_path, monkeypatch):
    monkeypatch.setattr("invq.results.report.render", lambda *_: b"")

    def reused(values):
        sweep = {"study": AVA, "vary": {TRUE_VP: values}, "keep": True}
        return invq.sweep(sweep, tmp_path, jobs=1).record["reused"]

    assert reused([3000, 3600]) == 0
    (tmp_path / "runs" / "00002" / "posterior.nc").unlink()
    assert reused([3000, 3600]) == 1
    (tmp_path / "runs" / "00001" / "notes.txt").write_text("mine")
    assert reused([3600]) == 1
    assert [folder.name for folder in (tmp_path / "runs").iterdir()] == ["00001"]
    draws = invq.read_result(tmp_path / "runs" / "00001").draws
    assert draws["below.vp"].mean() == pytest.approx(3600, abs=60)
    assert reused([3600, 3000]) == 2
    draws = invq.read_result(tmp_path / "runs" / "00002").draws
    assert draws["below.vp"].mean() == pytest.approx(3000, abs=60)

    assert reused([3600]) == 1
    said = CliRunner().invoke(app, ["clean", str(tmp_path)])
    assert (said.exit_code, "Removed" in said.output) == (0, True)
    assert not list(tmp_path.glob(".*"))
    assert (tmp_path / "runs" / "00001" / "notes.txt").read_text() == "mine"
    assert invq.read_result(tmp_path).converged
    assert reused([3600]) == 0


def test_priors_and_methods_can_be_varied(tmp_path):
    priors = [{"uniform": [2500, 4000]}, {"normal": [3300, 50]}]
    vary = {"layers.below.vp": priors, "method.name": ["emcee", "anneal"]}
    result = invq.sweep(
        {"study": AVA, "vary": vary}, tmp_path, overrides={"method.runs": 2}, jobs=1
    )
    best = result.dataset["best"].sel(quantity="below.vp")
    assert best.notnull().values.tolist() == [[False, True], [False, True]]
    assert best["layers.below.vp"][1] == '{"normal": [3300, 50]}'
