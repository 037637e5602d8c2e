"""Volume studies, from their files to their result folders."""

import shutil
import signal
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
import segyio
from dask.distributed import Client
from scipy import signal as filters
from typer.testing import CliRunner

import invq
from invq.batch.volume import running
from invq.cli import app
from invq.models.elastic.training import predict
from invq.studies import runner
from invq.studies.volume.steps import trained

STACKS = ("near", "mid", "far")
ONE_WELL = {"name": "C", "file": "C.csv", "checkshots": "C-shots.csv"}
QUICK = {"wells": [ONE_WELL | {"inline": 110, "crossline": 216}]}


def read(path):
    """Samples and header words, by a reader that is not invq's."""
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:], np.array([file.attributes(n)[:] for n in (109, 181, 189, 193)])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return invq.example("volume", tmp_path_factory.mktemp("volume"))


@pytest.fixture(autouse=True)
def _no_figures(monkeypatch):
    """Drawing takes most of a small run's time, and tests/release looks at the report."""
    monkeypatch.setattr("invq.results.volume.findings._sections", lambda *_: ())


@pytest.fixture
def copy(study, tmp_path):
    return shutil.copytree(study.parent, tmp_path / "copy") / study.name


def rewrite(path, rows=slice(None), **shifts):
    traces = invq.read_traces(path)
    words = ("inline", "crossline", "cdp_x", "cdp_y")
    headers = {key: traces.header(key)[rows] + shifts.get(key, 0) for key in words}
    invq.write_traces(path, invq.Traces(traces.data[rows], traces.dt, traces.t0, headers))


def accuracy(out, truth, name="ip"):
    low, middle, high = (read(out / f"{name}-p{p}.sgy")[0] for p in (10, 50, 90))
    zone = middle > 0
    held = (truth >= low) & (truth <= high)
    return np.corrcoef(truth[zone], middle[zone])[0, 1], held[zone].mean()


def test_volume_sands_beats_the_single_trace_trial(shared, tmp_path, monkeypatch):
    case = shared / "cases" / "volume-sands"
    keys = tomllib.loads((case / "volume.toml").read_text(encoding="utf-8"))
    del keys["facies"]
    monkeypatch.chdir(case)
    result = invq.run(keys, tmp_path)
    for name, least in (("ip", 0.85), ("vp_vs", 0.78)):
        correlation, coverage = accuracy(tmp_path, read(case / f"truth-{name}.sgy")[0], name)
        assert correlation > least
        assert 0.7 < coverage < 0.9
    samples, headers = read(tmp_path / "rho-p50.sgy")
    np.testing.assert_array_equal(headers, read(case / "near.sgy")[1])
    assert not samples[:, [0, -1]].any()
    assert set(pd.read_csv(tmp_path / "blind-wells.csv")["well"]) == set("ABCD")
    assert result.verdict == "sound"


def test_on_f3_the_headline_says_that_the_seismic_adds_nothing(shared):
    study = shared / "field" / "f3" / "volume.toml"
    two = tomllib.loads(study.read_text(encoding="utf-8"))["wells"][::3]
    result = invq.run(study, overrides={"wells": two})
    assert result.headline.startswith("The seismic adds")
    assert any("ties badly" in warning for warning in result.warnings)


def test_distant_traces_at_another_gain_invert_alike_and_less_surely(shared, tmp_path):
    """Copies of some of Poseidon's traces are appended, 30 km away, and the zone is deepened."""
    folder = shutil.copytree(
        shared / "field/poseidon", tmp_path / "in", copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    moves = {"inline": 1507, "crossline": -803, "cdp_x": 21_000, "cdp_y": -22_000}
    for name, scale in zip(STACKS, (3, 2, 0.5), strict=True):
        old = invq.read_traces(folder / f"{name}.sgy")
        headers = {k: np.append(old.header(k), old.header(k)[49:72] + x) for k, x in moves.items()}
        data = np.vstack([old.data, scale * old.data[49:72]])
        invq.write_traces(folder / f"{name}.sgy", invq.Traces(data, old.dt, old.t0, headers))
    result = invq.run(folder / "volume.toml", tmp_path / "out", overrides={"zone.base": 3.42})
    low, middle, high = (
        np.log(read(tmp_path / f"out/ip-p{p}.sgy")[0][[60, 132], 621:855]) for p in (10, 50, 90)
    )
    near, far = filters.sosfiltfilt(
        filters.butter(4, [8, 45], "band", fs=250, output="sos"), middle
    )
    assert np.corrcoef(near, far)[0, 1] > 0.95
    assert far.std() / near.std() == pytest.approx(1, abs=0.25)
    logged, below = ((high - low)[:, part].mean(axis=1) for part in (slice(110), slice(160, None)))
    assert 2 * logged[0] < logged[1] < below.min()
    assert any("No well has logs over" in warning for warning in result.warnings)


KILLED = """
import os, sys, invq, invq.batch.volume.running as running
running.BLOCK_SAMPLES = 12_000
def progress(stage, share):
    if 0.3 < share < 1:
        os.kill(os.getpid(), 9)
invq.run(sys.argv[1], sys.argv[2], overrides={}, jobs=1, progress=progress)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
def test_blocks_workers_and_a_kill_change_nothing(study, tmp_path, monkeypatch):
    keys, out = QUICK | {"realisations": 1}, tmp_path / "pieces"
    invq.run(study, tmp_path / "whole", overrides=keys, jobs=1)
    ended = subprocess.run([sys.executable, "-c", KILLED.format(keys), study, out], timeout=240)
    assert ended.returncode == -signal.SIGKILL
    assert not list(out.glob("*.sgy"))
    monkeypatch.setattr(running, "BLOCK_SAMPLES", 12_000)
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with Client(processes=False, protocol="tcp", host="127.0.0.1", **options) as client:
        result = invq.run(study, out, overrides=keys, scheduler=client.scheduler.address)
    assert 2 <= result.record["reused"] < 8
    assert {x.name for x in out.iterdir()} == {x.name for x in (tmp_path / "whole").iterdir()}
    files = list(out.glob("*.sgy"))
    assert len(files) == 16
    for file in files:
        np.testing.assert_allclose(read(file)[0], read(tmp_path / "whole" / file.name)[0], 1e-5)


def test_a_ragged_shuffled_survey_lines_up_with_its_input(copy, tmp_path):
    row, column = np.indices((20, 28)).reshape(2, -1)
    kept = np.random.default_rng(0).permutation(np.flatnonzero(row + column > 8))
    rewrite(copy.with_name("near.sgy"), kept)
    for name in STACKS[1:]:
        rewrite(copy.with_name(f"{name}.sgy"), np.sort(kept)[:-5])
    result = invq.run(copy, tmp_path / "out", overrides=QUICK)
    assert accuracy(tmp_path / "out", read(copy.with_name("truth-ip.sgy"))[0][kept])[0] > 0.75
    headers = read(tmp_path / "out" / "ip-p50.sgy")[1]
    np.testing.assert_array_equal(headers, read(copy.with_name("near.sgy"))[1])
    delays = [stack["delay (ms)"] for stack in result.record["details"]["stacks"]]
    assert delays == pytest.approx([0, 1.5, 3], abs=0.8)


def test_prestack_gathers_are_inverted_as_their_stacks(copy, tmp_path):
    stacks, line = [invq.read_traces(copy.with_name(f"{x}.sgy")) for x in STACKS], slice(252, 280)
    headers = {
        k: stacks[0].header(k)[line].repeat(3) for k in ("inline", "crossline", "cdp_x", "cdp_y")
    }
    data = np.stack([x.data[line] for x in stacks], axis=1).reshape(84, -1)
    gathers = invq.Traces(data, 0.004, 1.6, headers | {"offset": np.tile([8, 20, 32], 28)})
    invq.write_traces(copy.with_name("pp.sgy"), gathers)
    pp = {"file": "pp.sgy", "angle_header": "offset"}
    invq.run(copy, tmp_path / "out", overrides=QUICK | {"pp": pp})
    assert accuracy(tmp_path / "out", read(copy.with_name("truth-ip.sgy"))[0][line])[0] > 0.75


def test_a_deviated_well_is_tied_where_it_meets_the_zone(copy):
    """Its head is 400 m west of well C, and it runs down C from above the logs."""
    logs, shots = (pd.read_csv(copy.with_name(name)) for name in ("C.csv", "C-shots.csv"))
    stations = "MD,X,Y,TVD\n0,400350,6500450,0\n500,400350,6500450,500\n" + "".join(
        f"{100 + z},400750,6500450,{z}\n" for z in (1500, 1600, 1700, 3000)
    )
    copy.with_name("path.csv").write_text(stations)
    for name, table in (("C.csv", logs), ("C-shots.csv", shots)):
        table.assign(**{"MD (m)": table["MD (m)"] + 100}).to_csv(copy.with_name(name), index=False)
    loaded = runner.load(runner.read_study(copy, {"wells": [ONE_WELL | {"deviation": "path.csv"}]}))
    training = trained(loaded.study, loaded.data)
    [tie] = training.ties.wells
    assert tie.at.place == 9 * 28 + 15
    assert predict(training.survey, training.model, tie).scores(0)[0].correlation > 0.8


def test_seismic_velocities_shape_the_trend_between_wells(copy):
    traces = invq.read_traces(copy.with_name("near.sgy"))
    headers = {k: traces.header(k) for k in ("inline", "crossline", "cdp_x", "cdp_y")}
    numbered = invq.Traces(traces.data, traces.dt, traces.t0, headers | {"cdp": np.arange(1, 561)})
    invq.write_traces(copy.with_name("near.sgy"), numbered)
    rows = [f"{cdp},{t},{v}\n" for cdp, v in ((1, 2500), (560, 3000)) for t in (0.5, 3)]
    copy.with_name("v.csv").write_text("cdp,time (s),vrms (m/s)\n" + "".join(rows))
    loaded = runner.load(runner.read_study(copy, QUICK | {"velocity": {"file": "v.csv"}}))
    training = trained(loaded.study, loaded.data)
    first, last = training.model.prior(training.survey.sites[np.array([0, 559])]).mean[:, 0, 25]
    # By Gardner's law, impedance goes as Vp to the power 1.25.
    assert last - first == pytest.approx(1.25 * np.log(3000 / 2500), abs=0.03)


@pytest.mark.parametrize(
    ("spoil", "overrides", "message"),
    [
        ({"inline": 10}, {}, "stacks disagree in geometry: far.sgy has 560 traces"),
        ({"cdp_x": 900}, {}, "by x and y they lie 900 m away"),
        ({}, {"wells": [ONE_WELL | {"inline": 500, "crossline": 216}]}, "wells.C"),
        ({}, {"wells": [ONE_WELL | {"x": 450_000, "y": 6_500_000}]}, "wells.C"),
        ({}, {"wells": [ONE_WELL]}, "wells.C has no place"),
        ({}, {"zone.base": 1.86}, "the base is not below the top"),
        ({}, {"zone": {"top": 3, "base": 3.2}}, "outside the data"),
        ({}, {"wells": QUICK["wells"] * 2}, "two are called 'C'"),
    ],
)
def test_bad_input_is_one_message_before_any_work(copy, tmp_path, spoil, overrides, message):
    rewrite(copy.with_name("far.sgy"), **spoil)
    with pytest.raises(invq.InputError, match=message) as caught:
        invq.run(copy, tmp_path / "out", overrides=QUICK | overrides)
    assert "\n" not in str(caught.value)
    assert not (tmp_path / "out").exists()


def test_a_folder_gives_a_draft_that_lacks_only_the_wells_places(copy, monkeypatch):
    monkeypatch.chdir(copy.parent)
    copy.with_name("far.sgy").rename("stack_26-38.sgy")
    copy.with_name("NOTES").write_text(
        "Survey of 2019 - see the report for\nwhat it is and is not."
    )
    draft = tomllib.loads(CliRunner().invoke(app, ["inspect", "."], catch_exceptions=False).stdout)
    written = tomllib.loads(copy.read_text(encoding="utf-8"))
    assert [stack["angle"] for stack in draft["pp"]["stacks"]] == [10, 20, 32]
    assert draft["zone"] == written["zone"]
    for drafted, well in zip(draft["wells"], written["wells"], strict=True):
        drafted |= {key: well[key] for key in ("inline", "crossline")}
        assert drafted == well
    assert invq.check(draft)
