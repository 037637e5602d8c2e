"""Ordinary exports of wells, each of which has been misread somewhere, and their right values."""

import numpy as np
import pytest

import invq
from invq.data.deviation import read_deviation
from invq.data.tops import read_tops


@pytest.fixture
def traps(shared):
    return shared / "traps"


@pytest.mark.parametrize(
    ("name", "depths", "sonic"),
    [
        ("las-comma-no-dlm", 40, 30),
        ("las-resistivity-as-density", 40, 40),
        ("las-sonic-in-two-runs", 40, 40),
        ("las3-named-section", 40, 40),
        ("las3-two-runs", 40, 40),
        ("las-constant-padding", 400, 240),
        ("las-sonic-spikes", 400, 396),
    ],
)
def test_las_files(traps, name, depths, sonic):
    well = invq.read_well(traps / name / "a.las")
    assert (len(well.depth), np.isfinite(well.vp).sum()) == (depths, sonic)
    assert np.nanmax(np.abs(well.vp - 3050)) < 110
    assert np.nanmean(well.rho) == pytest.approx(2300, abs=10)
    assert bool(invq.inspect(traps / name / "a.las").suspects) or depths == 40


def test_other_logs(traps):
    high = invq.read_well(traps / "logs-above-sea-level/logs.csv")
    assert high.vp[[0, -1]].tolist() == [2000, 4500]
    rms = invq.read_well(traps / "rms-well/a.rmswell", curves={"depth": "MDepth"})
    np.testing.assert_array_equal(rms.vp, np.arange(3000, 3040))
    with pytest.raises(invq.InputError, match="several wells"):
        invq.read_well(traps / "logs-two-wells/logs.csv")
    for read in (invq.read_well, invq.inspect):
        with pytest.raises(invq.InputError, match=r"DLIS.*Export.*LAS"):
            read(traps / "dlis/a.dlis")


@pytest.mark.parametrize(
    ("file", "well"),
    [
        ("petrel-tops-feet/tops.txt", "TEST 1"),
        ("tops-fixed-width/tops.dat", "NO 1/2-3 A"),
        ("tops-hash-names/tops.csv", None),
        ("tops-thousands-dot/tops.csv", None),
    ],
)
def test_tops(traps, file, well):
    tops = read_tops(traps / file, well=well)
    sands = [z for name, z in zip(tops.names, tops.depth, strict=True) if "sand" in name.lower()]
    assert sands == pytest.approx([2300, 2322], abs=0.01)
    assert "The logs span" in "".join(invq.check((traps / file).with_name("study.toml")))


@pytest.mark.parametrize("name", ["deviation-tie-in", "deviation-xyz-md", "petrel-deviation-feet"])
def test_paths(traps, name):
    path = read_deviation(next((traps / name).glob("path.*")))
    assert path.vertical_depth(2000) == pytest.approx(1765.27, abs=0.02)
    assert path.wellhead == (None if name == "deviation-tie-in" else (450000, 6400000))
    assert "The logs span 1.649 to 2.272 s" in "".join(invq.check(traps / name / "study.toml"))
