import pickle
import re

import numpy as np
import pandas as pd
import pytest
from scipy.signal import hilbert
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from forward.interface import zoeppritz
from forward.wavelets import ricker
from invq import check, run
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.examples import example
from invq.inference.noise import Autoregressive, Gaussian, UnknownLevel
from invq.models.interface.screening import upper_bound
from invq.processing.picking import AngleAmplitudes
from invq.studies.ava import KIND
from invq.studies.methods import Context, Solver
from invq.studies.runner import load, read_study
from priors.lithologies import lithology
from tests.studies.ava_gathers import SALT, SHALE, raw_gather, write_line

ANGLES = np.arange(2.0, 37, 2)
EXACT = {"errors": {"preset": "none"}}
UPPER = dict(zip(("name", "vp", "vs", "rho"), ("upper", *SHALE), strict=True))
ANY = {
    "vp": {"uniform": [1800, 6000]},
    "vs": {"uniform": [600, 3500]},
    "rho": {"uniform": [1800, 2900]},
}


def table(folder, lower=SALT, noise=0.005, factor=1.0, angles=ANGLES):
    exact = zoeppritz(*SHALE, *lower, angles)[0].real
    data = factor * (exact + noise * np.random.default_rng(0).standard_normal(angles.size))
    pd.DataFrame({"angle": angles, "amplitude": data}).to_csv(folder / "pp.csv", index=False)
    return str(folder / "pp.csv"), data


def study(file, lower=ANY, upper=UPPER, **pp):
    return {
        "kind": "ava",
        "pp": {"file": file, **pp},
        "layers": [upper, {"name": "lower", **lower}],
    }


def misses(result, truth=SALT):
    rows = result.summary.loc[["lower.vp", "lower.vs", "lower.rho"]]
    return np.abs(rows["mean"] - np.array(truth)) / rows["sd"]


def test_the_salt_case_is_recovered_and_called_halite(shared):
    source = shared / "cases/ava-salt/study.toml"
    overrides = {"layers.lower.candidates": "all", "errors.preset": "none"}
    result = run(source, overrides=overrides, jobs=1)
    means = result.summary.loc[["lower.vp", "lower.vs", "lower.rho"], "mean"]
    np.testing.assert_allclose(means, SALT, rtol=0.03)
    assert misses(result).max() < 3
    assert result.record["details"]["lithologies"]["lower"]["halite"] > 0.9
    assert result.record["details"]["avo_class"]["I"] == 1
    assert any(
        "upper.vp" in warning and "repeat the prior" in warning for warning in result.warnings
    )


def test_probabilities_equal_a_brute_force_integral_under_either_method(tmp_path):
    file, data = table(tmp_path, (4400, 2400, 2320), noise=0.02)
    chances = {"halite": 1, "limestone": 3}
    candidates = [{"name": name, "probability": p} for name, p in chances.items()]
    settings = study(file, {"candidates": candidates}, scale=1, noise=0.02, correlation=0) | EXACT
    evidence = []
    for name in chances:
        rocks = lithology(name).sample(np.random.default_rng(0), 100_000)
        misfit = zoeppritz(*SHALE, *rocks.T, ANGLES)[0].real - data
        likelihood = multivariate_normal(np.zeros(ANGLES.size), 0.02**2).logpdf(misfit)
        evidence.append(logsumexp(likelihood) - np.log(len(rocks)))
    halite = 1 / (1 + 3 * np.exp(evidence[1] - evidence[0]))
    assert 0.1 < halite < 0.9
    result = run(settings, tmp_path / "out", jobs=1)
    assert result.record["log_evidence"] == pytest.approx(
        logsumexp(evidence, b=[0.25, 0.75]), abs=0.15
    )
    written = pd.read_csv(tmp_path / "out/lithologies.csv").set_index("lithology")
    np.testing.assert_allclose(written.loc[list(chances), "log_evidence"], evidence, atol=0.15)
    annealed = run(settings | {"method": {"name": "anneal", "runs": 2}}, jobs=1)
    for found in (result, annealed):
        assert found.record["details"]["lithologies"]["lower"]["halite"] == pytest.approx(
            halite, abs=0.04
        )


def test_a_hopeless_candidate_is_only_bounded(tmp_path):
    source, key = example("ava", tmp_path), "layers.target.candidates"
    overrides = {key: ["anhydrite", "halite", "gas sand", "brine sand"]}
    result = run(source, tmp_path / "out", overrides=overrides, jobs=1)
    assert result.record["details"]["screened"] == ["anhydrite", "halite"]
    assert "upper bound on the evidence" in (tmp_path / "out/report.html").read_text("utf-8")
    written = pd.read_csv(tmp_path / "out/lithologies.csv").set_index("lithology")
    assert written["upper_bound"].tolist() == [False, False, True, True]
    assert written["probability"]["halite"] < 1e-4


def test_the_bound_lies_over_the_sampled_evidence_and_near_it(tmp_path):
    file, _ = table(tmp_path, noise=0.01)
    for name in ("halite", "anhydrite"):
        settings = read_study(
            study(file, {"lithology": name}, scale=1, noise=0.01, correlation=0) | EXACT
        )
        problem = load(settings).prepare().problem
        solver = Solver(settings.method, np.random.SeedSequence(0), Context())
        fitting = {
            f"lower.{key}": np.array([x]) for key, x in zip(("vp", "vs", "rho"), SALT, strict=True)
        }
        bound = upper_bound(problem, fitting, solver, np.random.default_rng(0))
        assert 0 < bound - solver.sample(problem).log_evidence[0] < 10


def test_it_says_when_no_candidate_fits(tmp_path):
    file, _ = table(tmp_path, (2400, 1500, 2000))
    result = run(
        study(file, {"candidates": ["halite", "anhydrite"]}, scale=1, correlation=0), jobs=1
    )
    assert "None of the candidate lithologies fits" in result.headline
    assert any("times the noise" in warning for warning in result.warnings)


def test_pairs_of_lithologies_and_a_users_own_values(tmp_path):
    file, _ = table(tmp_path)
    salt = {"name": "halite", "rho": {"normal": [2200, 20]}}
    upper = {"name": "upper", "candidates": ["shale", "anhydrite"]}
    settings = study(file, {"candidates": [salt]}, upper, scale=1, noise=0.005, correlation=0)
    result = run(settings, jobs=1)
    assert result.record["details"]["lithologies"]["upper"]["shale"] > 0.99
    assert result.record["details"]["screened"] == ["anhydrite over halite"]
    assert result.summary.at["lower.rho", "prior_q05"] == pytest.approx(2167, abs=4)


def test_an_unknown_scale_and_reversed_polarity(tmp_path):
    file, _ = table(tmp_path, factor=-3000)
    result = run(study(file, {"lithology": "halite"}, polarity="reversed"), jobs=1)
    low, high = result.summary.loc["pp.scale", ["q05", "q95"]]
    assert 1500 < low < 3000 < high < 6000
    assert result.converged


def test_the_sea_floor(tmp_path):
    angles = np.arange(0.0, 50, 2)
    exact = zoeppritz(1500, 0, 1030, 1800, 400, 1900, angles)[0].real
    pd.DataFrame({"angle": angles, "amplitude": exact}).to_csv(tmp_path / "a.csv", index=False)
    water = {"name": "water", "vp": 1500, "vs": 0, "rho": 1030}
    mud = {
        "vp": {"uniform": [1500, 2200]},
        "vs": {"uniform": [50, 800]},
        "rho": {"uniform": [1400, 2200]},
    }
    result = run(study(str(tmp_path / "a.csv"), mud, water, scale=1, noise=0.002), jobs=1)
    assert misses(result, (1800, 400, 1900)).max() < 2
    assert result.summary.at["interface.intercept", "mean"] == pytest.approx(exact[0], abs=0.003)


def test_raw_pp_and_ps_gathers(tmp_path):
    pp, ps = (write_line(tmp_path / f"{w}.sgy", [raw_gather(w)] * 3, 0.01) for w in ("pp", "ps"))
    shared_keys = {"scale": 1, "cdp": 102, "angle_range": [4, 36]}
    settings = study(pp, time=1.002, **shared_keys) | EXACT
    settings["ps"] = {"file": ps, "time": 1.53, **shared_keys}
    settings["velocity"] = {"rms": 3200, "vp_vs": 3200 / 1550}
    result = run(settings, tmp_path / "out", jobs=1)
    assert misses(result).max() < 3
    assert result.summary.at["lower.vp", "sd"] < 100
    assert result.warnings == []
    assert pickle.loads(pickle.dumps(load(read_study(settings)))).data["pp"].angles.size == 17


def test_volve_knows_that_its_angles_are_not_independent(shared):
    folder = shared / "field/volve"
    upper, lower = (
        {"well": {"file": str(folder / "logs.csv"), "depths": depths}}
        for depths in ([3600, 3665], [3668, 3702])
    )
    keys = {"angle_header": "offset", "angle_range": [5, 35], "time": 2.562}
    settings = study(str(folder / "gather.sgy"), lower, {"name": "upper", **upper}, **keys)
    covariance = load(read_study(settings)).data["pp"].covariance
    assert np.trace(covariance) ** 2 / np.sum(covariance**2) < 10
    result = run(settings, jobs=1)
    assert result.converged
    assert "AVO class IV" in result.headline
    assert "mostly the prior's" in result.headline


def test_ar1_noise_is_the_multivariate_normal():
    rng = np.random.default_rng(0)
    angles, sigma = np.sort(rng.uniform(0, 40, 9)), rng.uniform(0.5, 2, 9)
    data, predicted, lengths = rng.normal(size=9), rng.normal(size=(2, 9)), np.array([0.5, 12])
    noise = Autoregressive(sigma, "length", AngleAmplitudes(angles, data).steps)
    found = noise.log_likelihood(data, predicted, {"length": lengths})
    for value, mean, length in zip(found, predicted, lengths, strict=True):
        covariance = np.outer(sigma, sigma) * np.exp(-np.abs(angles[:, None] - angles) / length)
        assert value == pytest.approx(multivariate_normal(mean, covariance).logpdf(data))


def test_synthetic_noise_has_the_stated_level_and_correlation(tmp_path):
    settings = read_study(study(table(tmp_path)[0], scale=2, noise=0.01, correlation=4))
    like, rng = KIND.load(settings), np.random.default_rng(0)
    truth = dict(zip(("lower.vp", "lower.vs", "lower.rho"), SALT, strict=True))
    made = np.array(
        [KIND.synthesize(settings, truth, rng, like)["pp"].amplitudes for _ in range(150)]
    )
    noise = made - 2 * zoeppritz(*SHALE, *SALT, ANGLES)[0].real
    assert np.sqrt(np.mean(noise**2)) == pytest.approx(0.01, rel=0.08)
    assert np.mean(noise[:, 2:] * noise[:, :-2]) / noise.var() == pytest.approx(
        np.exp(-1), abs=0.07
    )


def test_the_example_finds_its_gas(tmp_path):
    result = run(example("ava", tmp_path), jobs=1)
    assert "gas sand" in result.headline
    assert "AVO class III" in result.headline


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("angle,amplitude\n0.1,0.1\n0.3,0.09\n0.5,0.07\n", {}, "radians"),
        ("offset,amplitude\n100,0.1\n300,0.09\n500,0.07\n", {}, "no angle column"),
        ("angle,amplitude\n10,0.1\n30,0.09\n", {}, "too few angles"),
        ("angle,amplitude\n10,0\n20,0\n30,0\n", {}, "every amplitude is zero"),
        ("angle,amplitude\n10,900\n20,800\n30,600\n", {"scale": 1}, "no interface gives"),
        ("angle,amplitude\n10,0.1\n20,0.1\n30,0.1\n", {"spreading": True}, "acts on gathers"),
    ],
)
def test_a_bad_table_gets_a_plain_message(tmp_path, text, keys, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        check(study(str(tmp_path / "a.csv"), **keys))


@pytest.mark.parametrize(
    ("lower", "message"),
    [
        ({"candidates": ["hallite"]}, "Did you mean 'halite'"),
        ({"lithology": "sand"}, "unknown lithology"),
        ({"candidates": [{"name": "halite", "vp": 4500}]}, "give priors"),
        ({"candidates": ["shale", "shale"]}, "two candidates"),
        ({"vp": 4000, "vs": 2000}, "lower.rho is missing"),
    ],
)
def test_a_bad_layer_gets_a_plain_message(tmp_path, lower, message):
    with pytest.raises(InputError, match=message):
        check(study(table(tmp_path)[0], lower))


def test_a_known_wavelet_takes_out_a_phase_rotation_and_a_gain(tmp_path):
    def rotated(data):
        return 40 * (hilbert(data) * np.exp(1j)).real

    times = 0.004 * np.arange(-50, 51)
    pd.DataFrame({"time": times, "amplitude": rotated(ricker(30, times))}).to_csv(
        tmp_path / "w.csv", index=False
    )
    exact = zoeppritz(*SHALE, *SALT, ANGLES)[0].real
    data = rotated(exact[:, None] * ricker(30, 0.004 * np.arange(200) - 0.4))
    write_traces(tmp_path / "a.sgy", Traces(data, 0.004, 0.0, {"offset": ANGLES}))
    settings = study(str(tmp_path / "a.sgy"), angle_header="offset", time=0.4)
    assert any(re.search("phase of 5[2-9] degrees", line) for line in check(settings))
    picks = load(read_study(settings | {"wavelet": {"file": str(tmp_path / "w.csv")}})).data["pp"]
    np.testing.assert_allclose(picks.amplitudes, exact, rtol=0.01)
    assert picks.notes == ()


@pytest.mark.parametrize("size", [1e-30, 1e-3, 0.1, 3, 100])
def test_an_unknown_level_integrates_out_as_by_quadrature(size):
    data = size * np.random.default_rng(0).standard_normal(12)
    levels = np.geomspace(0.01, 1, 400_001)
    each = -data @ data / (2 * levels**2) - data.size * np.log(np.sqrt(2 * np.pi) * levels)
    noise, zero = UnknownLevel(Gaussian(1.0), 0.01, 1), np.zeros((1, 12))
    weights = np.r_[0.5, np.ones(levels.size - 2), 0.5] / (levels.size - 1)
    assert noise.log_likelihood(data, zero, {})[0] == pytest.approx(
        logsumexp(each, b=weights), rel=1e-5, abs=0.2 * (size < 1e-9)
    )
    if 1e-3 <= size <= 0.1:
        median = levels[np.searchsorted(np.cumsum(np.exp(each - logsumexp(each))), 0.5)]
        assert noise.level(data, zero, {}, 0.5)[0] == pytest.approx(median, rel=1e-3)


def test_angles_past_the_critical_one_sharpen_the_answer(tmp_path):
    file, _ = table(tmp_path, angles=np.arange(2.0, 60, 2))
    result = run(study(file, scale=1) | EXACT, jobs=1)
    assert result.converged
    assert misses(result).max() < 3
    assert result.summary.at["lower.vp", "sd"] < 10
    assert result.summary.at["pp.noise", "q50"] == pytest.approx(0.005, rel=0.3)
