import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import invq
from forward import zoeppritz
from forward.wavelets import ricker
from invq.batch.survey import running
from invq.batch.survey.following import FOLLOWERS
from invq.batch.survey.sections import smooth_q
from invq.data.horizons import read_horizon
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.examples import survey
from invq.studies.runner import load, read_study
from invq.studies.study_file import read_source, settle

EXAMPLES = Path(invq.__file__).parent / "examples"


@pytest.fixture(scope="module")
def channel(tmp_path_factory):
    """Twelve gathers in shuffled traces, of which one is dead and one has no pick."""
    folder = tmp_path_factory.mktemp("channel")
    survey.write(folder, inlines=3, crosslines=4)
    text = (EXAMPLES / "survey.toml").read_text().partition("[synthetic]")[0]
    (folder / "study.toml").write_text(text)
    traces = invq.read_traces(folder / "pp.sgy")
    traces.data[7:14] = 0
    write_traces(folder / "pp.sgy", traces.select(np.random.default_rng(0).permutation(84)))
    picks = (folder / "top.txt").read_text().splitlines()
    (folder / "top.txt").write_text("\n".join(picks[:-1]))
    return folder, invq.run(folder / "study.toml", folder / "out", jobs=1)


def test_the_maps_follow_the_horizon_and_hold_the_truth(channel):
    folder, result = channel
    found = result.table.merge(pd.read_csv(folder / "truth.csv")).dropna(subset="converged")
    assert len(found) == 10
    low, middle, high = (found[f"sand.thickness p{level}"] for level in (10, 50, 90))
    assert ((low < middle) & (middle < high)).all()
    assert (abs(middle - found["sand.thickness"]) < 1.5 * (high - low)).all()
    assert ((found["sand.thickness > 15"] > 0.5) == (middle > 15)).all()


def test_a_dead_gather_and_a_missing_pick_are_reported(channel):
    result = channel[1]
    assert not result.converged
    [failure] = result.failures.to_dict("records")
    assert (failure["inline"], failure["crossline"], "dead" in failure["cause"]) == (101, 202, True)
    assert any("no pick at 1 of" in text for text in result.warnings)


def test_every_format_holds_the_same_numbers(channel):
    out, table = channel[0] / "out", channel[1].table.set_index(["inline", "crossline"])
    expected = table["sand.thickness p10"].dropna()
    with xr.open_dataset(out / "survey.nc") as stored:
        grid = stored["p10"].sel(quantity="sand.thickness")
        assert "10th percentile" in grid.attrs["comment"]
        assert grid.to_series().dropna().to_dict() == expected.to_dict()
    text = np.loadtxt(out / "sand.thickness-p10.txt")
    assert "10th percentile" in (out / "sand.thickness-p10.txt").read_text()
    np.testing.assert_allclose(text[:, 4], expected)
    np.testing.assert_allclose(text[:, 2], 400_000 + 25 * (text[:, 1] - 201))
    section = invq.read_traces(out / "section-inline-102-thickness-p10.sgy")
    np.testing.assert_allclose(section.data.max(axis=1), expected[102], rtol=1e-6)
    tops = section.times[(section.data > 0).argmax(axis=1)]
    np.testing.assert_allclose(tops, table["time"][102], atol=0.0011)


def test_one_gather_reruns_to_the_same_draws(channel):
    folder, result = channel
    alone = invq.run(folder / "study.toml", gather=(102, 203))
    in_map = result.dataset["p50"].sel(inline=102, crossline=203, quantity="sand.thickness")
    median = np.percentile(alone.draws["sand.thickness"], 50, method="inverted_cdf")
    assert median == pytest.approx(float(in_map), rel=1e-6)


def test_a_new_selection_and_a_horizon_by_coordinates_reuse_the_gathers(channel, monkeypatch):
    monkeypatch.setattr("invq.results.style.render", lambda *_: b"")
    monkeypatch.setattr("invq.results.report.render", lambda *_: b"")
    folder, result = channel
    (folder / "again").mkdir()
    (folder / "again" / ".invq-journal").write_bytes((folder / "out/.invq-journal").read_bytes())
    picks = result.table[["x", "y"]].assign(time=1000 * read_horizon(folder / "top.txt").time)
    np.savetxt(folder / "xy.txt", picks, "%.1f")
    overrides = {"survey.horizon": "xy.txt", "survey.crosslines": [201, 204, 2]}
    again = invq.run(folder / "study.toml", folder / "again", overrides=overrides, jobs=1)
    assert (again.record["runs"], again.record["reused"]) == (6, 6)


def test_a_trial_run_in_the_same_folder_loses_no_gather(channel, monkeypatch, tmp_path):
    monkeypatch.setattr("invq.results.style.render", lambda *_: b"")
    monkeypatch.setattr("invq.results.report.render", lambda *_: b"")
    folder, result = channel
    out = shutil.copytree(folder / "out", tmp_path / "out")
    trial = {"survey.inlines": 101, "survey.crosslines": 201, "method.ess": 100}
    assert invq.run(folder / "study.toml", out, overrides=trial, jobs=1).record["runs"] == 1
    again = invq.run(folder / "study.toml", out, jobs=1)
    assert again.record["reused"] == result.record["runs"] - result.record["failed"]
    assert again.table.equals(result.table)


@pytest.mark.parametrize("gather", [None, (101, 201)])
def test_a_file_replaced_after_it_was_indexed_stops_the_run(channel, gather, monkeypatch, tmp_path):
    folder, index = shutil.copytree(channel[0], tmp_path / "copy"), running.find_sites

    def index_then_replace(*arguments):
        sites = index(*arguments)
        (folder / "top.txt").write_text("")
        return sites

    monkeypatch.setattr(running, "find_sites", index_then_replace)
    with pytest.raises(invq.InputError, match=r"top\.txt changed during the run"):
        invq.run(folder / "study.toml", folder / "out", gather=gather, jobs=1)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"survey.inlines": [1, 5]}, "run from 101 to 103"),
        ({"survey.inline": 101}, "Did you mean 'inlines'"),
        ({"survey.headers.inline": 9}, "survey.headers"),
        ({"survey.sections": [7]}, "inline 7"),
        ({"survey.reference_time": 3}, "at inline 101, crossline 201, and at every other"),
        ({"method.name": "anneal"}, "percentiles"),
        ({"survey.horizon": "absent.txt"}, r"survey.horizon.*absent.txt"),
    ],
)
def test_a_bad_survey_is_refused(channel, overrides, message):
    with pytest.raises(invq.InputError, match=message):
        invq.run(channel[0] / "study.toml", overrides=overrides, jobs=1)


def test_angle_stacks_tell_gas_from_brine(tmp_path):
    gas, brine, shale = (2650, 1680, 2060), (3350, 1800, 2280), (2950, 1380, 2340)
    times, picks, stacks = 0.004 * np.arange(150), np.array([0.24, 0.32]), []
    for angle in (7.5, 17.5, 27.5, 37.5):
        peaks = [zoeppritz(*shale, *rock, [angle])[0].real for rock in (gas, brine)]
        data = np.array(peaks) * np.array([ricker(30, times - pick) for pick in picks])
        write_traces(file := tmp_path / f"{angle}.sgy", Traces(data, 0.004, 0, {"cdp": [5, 6]}))
        stacks.append({"file": file, "angle": angle})
    (tmp_path / "top.txt").write_text("cdp time\n5 240\n6 320\n")
    study = {
        "kind": "ava",
        "exceed": {"target.vp": "3 km/s"},
        "survey": {"horizon": tmp_path / "top.txt", "stacks": {"pp": stacks}},
        "pp": {"scale": 1, "noise": 0.005, "correlation": 0},
        "layers": [
            dict(zip(("name", "vp", "vs", "rho"), ("shale", *shale), strict=True)),
            {"name": "target", "candidates": ["gas sand", "brine sand"]},
        ],
    }
    assert "at 7.5 to 37.5 degrees" in " ".join(invq.check(study))
    result = invq.run(study, tmp_path / "out", jobs=1)
    chance = np.loadtxt(tmp_path / "out" / "target-is-gas-sand.txt")
    assert chance[:, 0].tolist() == [5, 6]
    assert chance[0, -1] > 0.9 > 0.3 > chance[1, -1]
    assert (result.table["target.vp > 3000"] > 0.5).tolist() == [False, True]


def test_a_q_section_follows_its_horizon_in_depth(tmp_path):
    keys = tomllib.loads((EXAMPLES / "gather-q.toml").read_text())
    del keys["ps"], keys["pp"]["file"]
    keys["layers"] = [{k: x for k, x in one.items() if k != "qs"} for one in keys["layers"][:3]]
    keys["layers"][2] = {"name": "base", "vp": 3000, "vs": 1500, "rho": 2300}
    keys["synthetic"] = {"offsets": [50, 800, 50], "dt": 0.004, "duration": 1.7, "noise": 0.001}
    keys["synthetic"]["truth"] = {"overburden.qp": 55, "shale.qp": 30}
    factors, gathers = np.array([0.9, 1.0, 1.1]), []
    for factor in factors:
        thick = {"layers.1.thickness": 520 * factor, "layers.2.thickness": 640 * factor}
        gathers.append(load(read_study(keys, thick)).data.gathers["pp"])
    headers = {"offset": np.tile(gathers[0].offsets, 3), "cdp": np.repeat([1, 2, 3], 16)}
    line = Traces(np.vstack([gather.data for gather in gathers]), 0.004, 0, headers)
    write_traces(tmp_path / "line.sgy", line)
    picks = np.c_[[1, 2, 3], 2000 * factors * (520 / 2050 + 640 / 2480)]
    np.savetxt(tmp_path / "base.txt", picks, "%g", header="cdp time")
    del keys["synthetic"]
    keys |= {"pp": {"file": tmp_path / "line.sgy"}, "survey": {"horizon": tmp_path / "base.txt"}}
    assert invq.run(keys, tmp_path / "out", jobs=1).converged
    with xr.open_dataset(tmp_path / "out" / "section.nc") as stored:
        q = stored["qp"].sel(percentile=50).load()
    np.testing.assert_allclose(q.sel(depth=[200, 800]), [[55, 30]] * 3, rtol=0.1)
    np.testing.assert_allclose(5 * q.count("depth"), 1160 * factors, atol=5)
    assert invq.read_traces(tmp_path / "out" / "section-qp-p50.sgy").data[0, 40] == q[0, 40]


@pytest.mark.parametrize(("ps_time", "window"), [(np.nan, (0.585, 0.835)), (0.8, (0.675, 0.925))])
def test_the_ps_window_keeps_its_ratio_or_follows_its_own_horizon(ps_time, window):
    study = settle(*read_source(EXAMPLES / "thin-bed.toml"))
    study = study.model_copy(update={"pp": study.pp.model_copy(update={"window": (0.2, 0.3)})})
    moved = FOLLOWERS["thin-bed"].move(study, 0.284, ps_time, 0.25)
    assert moved.pp.window == pytest.approx((0.234, 0.334))
    assert moved.ps.window == pytest.approx(window)


def test_smoothing_trusts_the_surer_gathers():
    q = np.array([[49, 50, 51], [10, 200, 900], [np.nan] * 3, [49, 50, 51]])
    smooth = smooth_q(np.array([10, 20, 30, 40]), q, 2)
    np.testing.assert_allclose(smooth[[0, 1, 3], 1], 50, rtol=1e-3)
    assert np.isnan(smooth[2]).all()


@given(st.integers(0, 999), st.floats(0, 10))
def test_smoothing_keeps_percentiles_in_order_and_in_range(seed, width):
    q = np.sort(np.random.default_rng(seed).uniform(10, 300, (12, 3)), axis=1)
    smooth = smooth_q(np.arange(12), q, width)
    assert (np.diff(smooth, axis=1) > 0).all()
    assert ((smooth >= q.min(axis=0) - 1e-9) & (smooth <= q.max(axis=0) + 1e-9)).all()
