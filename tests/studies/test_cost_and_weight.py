"""Maps of the cost, and the weight between PP and PS."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

import invq
import priors
from invq.results.cost_maps import ACCEPTABLE, cost_map
from invq.studies.runner import load, read_study

SAND = {"thickness": {"uniform": [1, 50]}, "vp": {"uniform": [3300, 4500]}, "vs": 2240, "rho": 2420}
BED = {
    "kind": "thin-bed",
    "band": [5, 70],
    "pp": {"angle_header": "offset", "window": [0.1, 0.3], "scale": 1, "noise": 0.02},
    "ps": {"angle_header": "offset", "window": [0.2, 0.4], "scale": 1, "noise": 0.02},
    "wavelet": {"ricker": 30},
    "layers": [
        {"name": "shale", "vp": 2900, "vs": 1340, "rho": 2290},
        {"name": "sand", **SAND},
        {"name": "base", "vp": 2900, "vs": 1340, "rho": 2290},
    ],
    "synthetic": {"angles": [0, 30, 10], "dt": 0.004, "truth": {"sand.thickness": 10}},
    "method": {"ess": 300},
}
SQUARES = {"errors.preset": "none", "likelihood": "least-squares"}


def problem_of(**overrides):
    return load(read_study(BED, overrides)).prepare().problem


def test_the_cost_of_a_linear_problem_is_its_closed_form():
    def observe(name, sign, value):
        def operator(m):
            return (m["a"] + sign * m["b"] + m["c"])[:, None]

        return invq.Observation(name, operator, [value], invq.Gaussian(0.5))

    prior = priors.Joint({name: priors.Uniform(-3, 3) for name in "ab"}, {"c": priors.Normal(0, 1)})
    problem = invq.Problem(prior, [observe("sum", 1, 1.0), observe("difference", -1, 0.0)])
    fit = invq.anneal(problem, seed=1, runs=2)._result._fit
    found = cost_map(fit, "a", "b")
    (a, b), c = np.meshgrid(found.across, found.up), fit.best["c"][0]
    each = {"sum": 2 * (a + b + c - 1) ** 2, "difference": 2 * (a - b + c) ** 2}
    for name, cost in (each | {"all the data": sum(each.values())}).items():
        assert found.costs[name] == pytest.approx(cost - cost.min(), abs=1e-9)
    assert chi2.cdf(2 * ACCEPTABLE, 2) == pytest.approx(0.9)


def test_a_study_maps_its_cost_and_leaves_out_rocks_that_cannot_be(tmp_path):
    keys = {"report.cost_maps": [["sand.vp", "sand.vs"]], "report.figures": "png"}
    keys |= {"layers.sand.vs": {"uniform": [1500, 3500]}, "synthetic.truth.sand.vs": 2240}
    result = invq.run(BED, tmp_path, overrides=keys | {"errors.preset": "none"})
    assert list(tmp_path.glob("figure-*-maps-of-the-cost.png"))
    found = cost_map(result._fit, "sand.vp", "sand.vs")
    assert list(found.costs) == ["pp", "ps", "all the data"]
    vp, vs = np.meshgrid(found.across, found.up)
    assert np.isnan(found.costs["ps"][vs > 0.87 * vp]).all()
    assert np.isfinite(found.costs["ps"][vs < 0.7 * vp]).all()


@pytest.mark.parametrize(
    ("pair", "cause"),
    [(["sand.vp", "sand.vs"], "'sand.vs' is not an unknown"), (["sand.vp"] * 2, "two different")],
)
def test_a_map_that_cannot_be_drawn_is_refused_before_the_run(pair, cause):
    with pytest.raises(invq.InputError, match=cause):
        problem_of(**{"report.cost_maps": [pair]})


@pytest.mark.parametrize(("weight", "lighter"), [(0.8, "ps"), (0.2, "pp")])
def test_a_quarter_of_the_weight_is_twice_the_noise(weight, lighter):
    weighted = problem_of(**SQUARES, pp_weight=weight)
    equal = load(read_study(BED, SQUARES))
    equal.data[lighter] = replace(equal.data[lighter], noise=0.04)
    noisier = equal.prepare().problem
    models = weighted.prior.sample(np.random.default_rng(0), 20)
    apart = weighted.log_likelihood(models) - noisier.log_likelihood(models)
    assert np.ptp(apart) < 1e-9 * np.ptp(noisier.log_likelihood(models))


def test_under_shared_errors_the_weight_runs_from_both_gathers_to_pp_alone():
    both, alone = problem_of(), problem_of(pp_weight=1)
    assert not any(name.startswith("ps") for name in alone.names)
    models = both.prior.sample(np.random.default_rng(0), 20)
    for weight, end in ((0.5 + 1e-9, both), (0.5 - 1e-9, both), (1 - 1e-9, alone)):
        found = problem_of(pp_weight=weight).log_likelihood(models)
        assert found == pytest.approx(end.log_likelihood(models), abs=1e-3)


def test_the_weight_can_be_swept_and_says_what_it_does(tmp_path):
    result = invq.run(BED, overrides={"errors.preset": "none", "pp_weight": 0.8})
    assert any("PS counts for 0.25" in text for text in result.warnings)
    study = BED | {"errors": {"preset": "none"}}
    swept = invq.sweep({"study": study, "vary": {"pp_weight": [0.5, 1]}}, tmp_path, jobs=1)
    rows = swept.table[swept.table["name"] == "sand.vp"].set_index("pp_weight")
    assert rows["sd"][0.5] < 0.9 * rows["sd"][1]
