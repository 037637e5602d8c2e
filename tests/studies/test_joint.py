"""Joint studies, one result as the prior of the next, and comparing models."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import invq
from invq.results.comparison import verdict
from invq.studies.layers import build_earth
from invq.studies.runner import read_study

EXAMPLES = Path(invq.__file__).parent / "examples"


def keys_of(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text())


def alone(joint, index):
    """One observation of a joint study, as a study of its own."""
    own = {key: value for key, value in joint["observations"][index].items() if key != "name"}
    names = own.pop("layers", [layer["name"] for layer in joint["layers"]])
    return own | {"layers": [layer for layer in joint["layers"] if layer["name"] in names]}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    study = invq.example("joint", tmp_path_factory.mktemp("joint"))
    return study, invq.run(study, study.parent / "together")


def test_a_vsp_and_a_gather_give_narrower_q_than_either_and_hold_the_truth(written):
    study, result = written
    truth = pd.read_csv(study.with_name("truth.csv"), index_col="name")["value"]
    assert result.converged
    for name in ("clay.qp", "sand.qp", "gas.qp"):
        found = result.record["details"]["alone_and_together"][name]
        widths = {source: high - low for source, (low, _, high) in found.items()}
        assert widths["together"] < min(widths["well"], widths["surface"])
        assert abs(result.summary.q50[name] - truth[name]) < 3.5 * result.summary.sd[name]
    again = invq.run(result.record["study"])
    pd.testing.assert_frame_equal(again.summary, result.summary)


def test_one_result_as_the_prior_of_the_next_equals_the_joint_run(written, monkeypatch):
    study, together = written
    monkeypatch.chdir(study.parent)
    keys = tomllib.loads(study.read_text())
    invq.run(alone(keys, 1), "surface")
    inherited = {f"layers.{name}.qp": {"result": "surface"} for name in ("clay", "sand", "gas")}
    second = invq.run(alone(keys, 0), overrides=inherited).summary
    for name in ("clay.qp", "sand.qp", "gas.qp"):
        expected = together.summary.loc[name]
        assert second.q50[name] == pytest.approx(expected["q50"], abs=0.25 * expected["sd"])
        assert second.sd[name] == pytest.approx(expected["sd"], rel=0.15)


def test_an_inherited_prior_is_normalised(written):
    study, _ = written
    table = {"result": "together", "name": "gas.qp", "bounds": [25, 1000]}
    layers = read_study(
        study, {"layers.clay.qp": table, "layers.sand.qp": 90, "layers.gas.qp": 25}
    ).layers
    q = np.linspace(1, 100, 200_001)
    density = np.exp(build_earth(layers).log_density({"clay.qp": q}))
    assert np.trapezoid(density, q) == pytest.approx(1, abs=0.03)
    assert not density[q < 25].any()


def test_thin_bed_spectra_with_ava_keep_their_own_noise():
    bed = keys_of("thin-bed")
    truth = {"truth": bed["synthetic"].pop("truth")}
    layers, seed = bed.pop("layers"), bed.pop("seed")
    top = {
        "kind": "ava",
        "layers": ["shale", "sand"],
        "pp": {"scale": 1},
        "synthetic": {"noise": 0.02},
    }
    bed["pp"].pop("file"), bed.pop("ps")
    result = invq.run(
        {"seed": seed, "layers": layers, "synthetic": truth, "observations": [bed, top]}
    )
    assert {"thin-bed.pp.noise", "ava.pp.correlation"} <= set(result.summary.index)
    found = result.record["details"]["alone_and_together"]["sand.thickness"]
    assert found["together"][2] - found["together"][0] < found["thin-bed"][2] - found["thin-bed"][0]
    assert (
        abs(result.summary.q50["sand.thickness"] - 14) < 3.5 * result.summary.sd["sand.thickness"]
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"observations.well.layers": ["clay", "gas"]},
            "observations.well: layers must be consecutive",
        ),
        ({"observations.well.bnad": [1, 2]}, "observations.well: unknown key 'bnad'"),
        ({"observations.well.seed": 2}, "seed is shared"),
        ({"observations.surface.name": "well"}, "two observations are called"),
        ({"observations.well.vsp.file": "no.sgy"}, "observations.well.vsp.file"),
        ({"layers.clay.qp": {"result": "together", "name": "cly.qp"}}, "Did you mean 'clay.qp'"),
    ],
)
def test_bad_input_names_its_key(written, change, words):
    with pytest.raises(invq.InputError, match=words):
        invq.check(written[0], overrides=change)


def test_evidence_picks_one_bed_over_none_and_two_and_refuses_other_data(tmp_path):
    study = invq.example("thin-bed", tmp_path)
    shale, sand, base = tomllib.loads(study.read_text())["layers"]
    models = {"none": [shale, base], "one": [shale, sand, base]}
    models["two"] = [shale, sand, base | {"name": "silt", "thickness": sand["thickness"]}, base]
    results = [invq.run(study, overrides={"layers": x, "ps": None}) for x in models.values()]
    table = invq.compare(results)
    assert list(table["name"]) == ["result 2", "result 3", "result 1"]
    assert table["probability"].sum() == pytest.approx(1)
    assert "far better" in verdict(invq.compare(results[:2]))
    with pytest.raises(invq.InputError, match="different data"):
        invq.compare([results[1], invq.run(study, overrides={"band": [10, 70], "ps": None})])


@pytest.mark.parametrize("vp", [3700, 2300], ids=["fast", "slow"])
def test_a_fast_bed_and_a_slow_one_are_both_found_and_weighed_by_their_evidence(vp):
    rock = {"vs": 1400, "rho": 2300}
    bed = {"name": "bed", "thickness": {"uniform": [1, 50]}, "vp": {"loguniform": [1800, 5000]}}
    study = {
        "kind": "thin-bed",
        "band": [5, 80],
        "pp": {"angle_header": "offset", "window": [0.2, 0.45], "scale": 1},
        "wavelet": {"ricker": 30},
        "errors": {"preset": "none"},
        "layers": [{"name": "a", "vp": 2900} | rock, bed | rock, {"name": "b", "vp": 2900} | rock],
        "synthetic": {"angles": [0, 8, 1], "truth": {"bed": {"vp": vp, "thickness": vp / 200}}},
    }
    whole = invq.run(study)
    halves = [(1800, 2900), (2900, 5000)]
    evidence = [
        invq.run(study, overrides={"layers.bed.vp.loguniform": ends}).record["log_evidence"]
        + np.log(np.log(ends[1] / ends[0]))
        for ends in halves
    ]
    assert len(whole.record["details"]["modes"]) == 2
    expected = 1 / (1 + np.exp(evidence[0] - evidence[1]))
    assert np.mean(whole.draws["bed.vp"] > 2900) == pytest.approx(expected, abs=0.05)
