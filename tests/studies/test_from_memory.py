"""A study gives the same answer from data in memory as from the files that hold them."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest

import invq

QUICK = {"method.name": "anneal", "method.runs": 1, "method.iterations": 20}


def in_memory(value, folder):
    """The keys of a study, with each file read, and each number and list of them made NumPy's."""
    if isinstance(value, dict):
        return {key: in_memory(x, folder) for key, x in value.items()}
    if isinstance(value, list):
        numeric = value and all(type(x) is type(value[0]) in (int, float) for x in value)
        return np.array(value) if numeric else [in_memory(x, folder) for x in value]
    if isinstance(value, str) and (path := folder / value).is_file():
        if path.suffix == ".sgy":
            return invq.read_traces(path)
        if path.suffix == ".las" or path.stem in ("logs", "well"):
            return invq.read_well(path)
        if path.suffix == ".npy":
            return np.load(path)
        if path.suffix == ".txt":
            return np.loadtxt(path)
        return pd.read_csv(path, float_precision="round_trip")
    return np.asarray(value)[()] if isinstance(value, int | float) else value


def both_forms(name, folder):
    study = invq.example(name, folder / name)
    return study, in_memory(tomllib.loads(study.read_text()), study.parent)


@pytest.mark.parametrize("name", ["thin-bed", "ava", "vsp-q", "gather-q", "joint", "real-earth"])
def test_inversions_agree(name, tmp_path):
    study, keys = both_forms(name, tmp_path)
    quick = QUICK | (
        {"layers.2.candidates": None, "layers.2.lithology": "halite"} if name == "ava" else {}
    )
    first, second = (invq.run(x, overrides=quick, jobs=1) for x in (study, keys))
    pd.testing.assert_frame_equal(first.summary, second.summary, rtol=1e-6)
    assert not second.record["inputs"]


@pytest.mark.parametrize("name", ["well-tie", "salt", "migration"])
def test_tasks_agree(name, tmp_path):
    study, keys = both_forms(name, tmp_path)
    first, second = invq.run(study, jobs=1), invq.run(keys, tmp_path / "out", jobs=1)
    assert first.headline == second.headline
    assert invq.read_result(tmp_path / "out").headline == first.headline


def test_a_survey_agrees(tmp_path):
    study, keys = both_forms("survey", tmp_path)
    first, second = (invq.run(x, gather=(102, 203), jobs=1) for x in (study, keys))
    pd.testing.assert_frame_equal(first.summary, second.summary, rtol=1e-6)


def amplitude_study(table):
    above = {"name": "above", "vp": np.float32(3000), "vs": np.int64(1500), "rho": 2400}
    below = {"name": "below", "vp": {"uniform": np.array([2500, 4000])}, "vs": 1500, "rho": 2400}
    return {
        "kind": "ava",
        "layers": [above, below],
        "pp": {"file": table, "scale": 1, "noise": 1e-4},
        "errors": {"preset": "none"},
    }


def test_columns_give_the_closed_form_and_are_recorded_by_their_hash(tmp_path):
    angles = np.array([0.0, 1.0, 2.0])
    result = invq.run(amplitude_study({"angle": angles, "amplitude": [0.1] * 3}), tmp_path, jobs=1)
    assert result.summary.q50["below.vp"] == pytest.approx(3000 * 1.1 / 0.9, abs=2)
    stored = json.loads((tmp_path / "run.json").read_text())["study"]["pp"]["file"]
    other = invq.run(amplitude_study({"angle": angles, "amplitude": [0.11] * 3}), overrides=QUICK)
    assert stored.startswith("in memory, SHA-256 ")
    assert other.record["study"]["pp"]["file"] != stored


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"angle": np.arange(3), "amplitude": np.ones(4)}, "columns of one length"),
        (np.ones((2, 2, 2)), "columns of one length"),
        (np.ones((0, 2)), "empty"),
        (invq.Well(*np.ones((4, 3))), "takes a table, not Well"),
    ],
)
def test_data_of_the_wrong_form_are_refused_by_key(table, message):
    with pytest.raises(invq.InputError, match=f"<pp>.*{message}"):
        invq.check(amplitude_study(table))
