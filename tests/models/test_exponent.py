"""The unknown exponent of Q(f): its prior, its expansion, and the studies that carry it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import invq
from forward import Attenuation
from invq.batch.identity import identity
from invq.models.exponent import CONSTANT_SHARE, EXPONENT, Expansion, ExponentPrior, law_of
from invq.studies.compensation.inherited import strata_from_result
from invq.studies.methods import Context
from invq.studies.runner import execute, load, read_study, study_keys

Q = {"loguniform": [15, 200]}
LAYERS = [
    {"name": name, "thickness": thickness, "vp": vp, "qp": Q}
    for name, thickness, vp in [("clay", 600, 2000), ("sand", 500, 2500)]
]
TRUTH = {"clay.qp": 60, "sand.qp": 30}
VSP = {"kind": "vsp-q", "band": [12, 90], "synthetic": {"depth_range": [200, 1080], "spacing": 20}}
GATHER = {
    "kind": "gather-q",
    "pp": {},
    "wavelet": {"ricker": 30},
    "synthetic": {"offsets": [100, 1100, 50], "dt": 0.004},
}


def study(part, **keys):
    synthetic = {**part["synthetic"], "truth": TRUTH}
    return {**part, "layers": LAYERS, "synthetic": synthetic, "method": {"ess": 200}, **keys}


def holds(result, name, truth, sigmas=3):
    row = result.summary.loc[name]
    return abs(row["mean"] - truth) < sigmas * row["sd"]


@pytest.mark.parametrize("usual", [0.05, 0.5, 0.9])
def test_the_prior_is_a_density_that_its_draws_follow(usual):
    prior = ExponentPrior(usual)
    grid, draws = np.linspace(*prior.support, 5001), prior.sample(np.random.default_rng(0), 20_000)
    cumulative = integrate.cumulative_trapezoid(np.exp(prior.log_density(grid)), grid, initial=0)
    assert cumulative[-1] == pytest.approx(1, abs=1e-3)
    assert stats.kstest(draws, lambda x: np.interp(x, grid, cumulative)).pvalue > 0.01
    assert stats.kstest(prior.scores({EXPONENT: draws})["exponent"][:, 0], "norm").pvalue > 0.01
    assert prior.chance_of_constant(draws) == pytest.approx(CONSTANT_SHARE, abs=0.01)
    assert np.isneginf(prior.log_density([-1, 1])).all()


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(0.2, 0.7), st.floats(-0.1, 0.1), st.floats(15, 200), st.booleans())
def test_the_expansion_gives_the_absorption_of_the_exact_law(about, step, q, constant):
    f, loss = np.linspace(15, 80, 40), np.array([1 / q])
    about, exponent = (0.1, 0.0) if constant else (about, about + step)
    expansion = Expansion(law_of(about, Attenuation()), loss, np.ones(1), 40.0)
    near, exact = (f * law_of(b, Attenuation()).slowness(1.0, q, f).imag for b in (about, exponent))
    apparent, bend = expansion.coefficients(loss[None], np.array([exponent]))[0]
    expanded = near * q * apparent * (1 + bend * expansion.bend(f))
    assert np.ptp(expanded - exact) < 2e-3 * np.ptp(exact)


@pytest.mark.parametrize("part", [VSP, GATHER], ids=["vsp", "gather"])
@pytest.mark.parametrize("exponent", [0.0, 0.35])
def test_the_exponent_and_q_at_the_reference_are_found(part, exponent, tmp_path):
    law = {"law": "power-law", "exponent": exponent} if exponent else {}
    invq.simulate(study(part, attenuation={**law, "reference_frequency": 45}), tmp_path / "made")
    unnamed = {"attenuation.law": None, "attenuation.exponent": None}
    result = invq.run(tmp_path / "made/study.toml", overrides=unnamed, jobs=1)
    assert all(holds(result, name, x) for name, x in {**TRUTH, EXPONENT: exponent}.items())
    assert result.summary.at["sand.qp", "q95"] < 1.2 * result.summary.at["sand.qp", "q05"]
    assert result.record["verdict"] == "sound"
    assert "at 45 Hz" in result.headline
    found = result.record["details"]["attenuation"]
    assert found["preferred"] == ("frequency-dependent" if exponent else "constant")
    assert ("Constant Q suffices" in result.headline) == (not exponent)


def test_a_result_hands_on_its_law(tmp_path):
    keys = study(VSP, errors={"simulated": 1}, attenuation={"reference_frequency": 45}, seed=2)
    result = invq.run(keys, jobs=1)
    assert result.record["truth"][EXPONENT] > 0.1
    assert holds(result, EXPONENT, result.record["truth"][EXPONENT])
    result.save(tmp_path / "out")
    law = strata_from_result(tmp_path / "out").attenuation
    assert (law["law"], law["reference_frequency"]) == ("power-law", 45)
    assert law["exponent"] == pytest.approx(result.summary.at[EXPONENT, "q50"])
    layers = [{**layer, "qp": {"result": str(tmp_path / "out")}} for layer in LAYERS]
    said = " ".join(invq.check(study(GATHER, layers=layers)))
    assert "its Q holds at 45 Hz" in said


def test_one_earth_has_one_exponent():
    joint = {
        "kind": "joint",
        "layers": [*LAYERS, {"name": "chalk", "thickness": 400, "vp": 3000}],
        "synthetic": {"truth": TRUTH},
        "observations": [VSP, GATHER],
        "errors": {"simulated": 1},
        "method": {"ess": 200},
        "seed": 2,
    }
    result = invq.run(joint, jobs=1)
    assert result.record["truth"][EXPONENT] > 0.1
    assert [name for name in result.summary.index if "exponent" in name] == [EXPONENT]
    assert all(holds(result, name, result.record["truth"][name]) for name in [*TRUTH, EXPONENT])
    assert "law" not in result.record["study"].get("attenuation", {})


@pytest.mark.parametrize("part", [VSP, GATHER], ids=["vsp", "gather"])
def test_a_named_law_is_kept_and_stored_as_named(part):
    free = read_study(study(part, attenuation={"definition": "modulus"}))
    named = read_study(study(part, attenuation={"law": "kjartansson"}))
    result = execute(load(named), Context())
    assert EXPONENT not in result.draws
    assert "only if Q follows the kjartansson law" in result.headline
    assert read_study(study_keys(free)).exponent
    assert not read_study(study_keys(named)).exponent
    assert identity(free, {}) != identity(named, {})
    for errors in ({"preset": "none"}, {"exponent": 0}):
        assert not read_study(study(part, errors=errors)).exponent
