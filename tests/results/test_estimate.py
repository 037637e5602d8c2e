"""What `invq.sample` and `invq.anneal` give for a problem that has no study."""

import json
import pickle
import warnings
from dataclasses import replace

import emcee
import numpy as np
import pytest
from scipy import stats

import invq
import priors
from invq.inference.pointwise import pointwise
from tests.inference.targets import banana, columns, linear

with warnings.catch_warnings(action="ignore"):
    import arviz

X = np.linspace(-1, 1, 40)
Y = 2 * X + 0.5 + 0.1 * np.random.default_rng(0).standard_normal(X.size)
LINE = priors.Joint({"slope": priors.Normal(0, 5), "level": priors.Normal(0, 5)})


def line(values):
    return values["slope"][:, None] * X + values["level"][:, None]


def observed(operator=line, **more):
    return invq.Observation("y", operator, Y, invq.Gaussian(0.1), coords={"x": X}, **more)


@pytest.fixture(scope="module")
def estimate():
    root = observed(lambda m: line(m), derived=lambda m: {"root": -m["level"] / m["slope"]})
    return invq.sample(invq.Problem(LINE, [root]), seed=1)


def test_the_summary_is_that_of_the_closed_form(estimate):
    assert estimate.warnings == []
    slope = estimate.summary.loc["slope"]
    assert slope["sd"] == pytest.approx(0.1 / np.linalg.norm(X), rel=0.05)
    assert slope["mean"] == pytest.approx(X @ Y / (X @ X), abs=0.1 * slope["sd"])
    assert estimate.summary.q50["root"] == pytest.approx(-0.25, abs=0.02)
    assert estimate.headline.startswith("slope is 2.0")


def test_it_is_saved_opened_shown_and_pickled(estimate, tmp_path):
    report = estimate.save(tmp_path / "out").read_text(encoding="utf-8")
    assert report.count("<img") == 5
    opened = invq.read_result(tmp_path / "out")
    assert opened.headline == estimate.headline
    assert opened.summary.q50.to_dict() == pytest.approx(estimate.summary.q50.to_dict())
    assert opened.to_pandas().equals(estimate.to_pandas())
    assert opened.loo().equals(estimate.loo())
    record = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))
    assert (record["method"], record["seed"]) == ("metropolis", 1)
    assert "emcee" not in record["algorithm"]
    assert all(word in estimate._repr_html_() for word in ("<table", "<img", "root"))
    assert pickle.loads(pickle.dumps(estimate)).summary.equals(estimate.summary)


def test_a_poor_fit_and_an_idle_unknown_are_said_and_the_model_ranks_last(estimate):
    flat = observed(lambda m: m["level"][:, None] + 0 * X)
    wrong = invq.sample(invq.Problem(LINE, [flat]))
    assert wrong.headline.startswith("Poor fit")
    assert "fits y poorly" in wrong.warnings[0]
    assert any("slope" in text and "repeat the prior" in text for text in wrong.warnings)
    table = invq.compare([wrong, estimate])
    assert list(table["fits"]) == [True, False]
    assert table["name"][1] == "result 1"


def test_an_unconverged_run_and_annealing_say_what_they_are(tmp_path):
    stopped = invq.sample(linear()[0], max_evaluations=2000)
    assert stopped.headline.startswith("Not converged")
    best = invq.anneal(invq.Problem(LINE, [observed()]), runs=2)
    assert "best fit" in best.headline
    assert best.summary["best"]["slope"] == pytest.approx(X @ Y / (X @ X), abs=1e-3)
    best.save(tmp_path)
    assert invq.read_result(tmp_path).to_arviz()["posterior"].sizes == {"chain": 1, "draw": 2}


def test_an_observation_brings_the_prior_of_its_own_unknown():
    level = priors.Joint({"sigma": priors.LogUniform(0.01, 1)})
    own = replace(observed(), noise=invq.Gaussian("sigma"), prior=level)
    problem = invq.Problem(LINE, [own])
    assert replace(problem).names == problem.names == ("slope", "level", "sigma")
    left = Y - np.polyval(np.polyfit(X, Y, 1), X)
    exact = np.sqrt(left @ left / stats.chi2.median(X.size - 2))
    assert invq.sample(problem).summary.q50["sigma"] == pytest.approx(exact, rel=0.015)


@pytest.mark.parametrize("moves", [None, emcee.moves.StretchMove()], ids=["own", "stretch"])
def test_arviz_finds_our_effective_sample_size(moves):
    found = invq.sample(banana()[0] if moves is None else linear(3)[0], moves=moves, ess=400)
    theirs = arviz.ess(found.to_arviz())
    for name, ours in found.summary["ess"].items():
        assert 1 / 1.3 < float(theirs[name]) / ours < 1.3


def test_loo_is_that_of_the_closed_form_and_of_arviz(estimate):
    design = np.column_stack([X, np.ones_like(X)])
    precision = np.linalg.inv(25 * design @ design.T + 0.01 * np.eye(X.size))
    sd = np.diag(precision) ** -0.5
    exact = stats.norm.logpdf(precision @ Y * sd**2, scale=sd).sum()
    ours, theirs = estimate.loo(), arviz.loo(estimate.to_arviz())
    assert ours["elpd"] == pytest.approx(exact, abs=0.15)
    assert ours["elpd"] == pytest.approx(getattr(theirs, "elpd", None) or theirs.elpd_loo, abs=0.02)
    assert ours["se"] == pytest.approx(theirs.se, rel=0.03)
    assert ours["unreliable"] == 0


@pytest.mark.parametrize(
    "noise",
    [
        invq.Gaussian(np.linspace(0.1, 1, X.size)),
        invq.StudentT(0.3),
        invq.Rice(0.3),
        invq.Correlated(0.3, 0.5 ** np.abs(np.subtract.outer(X, X) * 10)),
    ],
)
def test_pointwise_terms_sum_to_the_log_likelihood(noise):
    own = invq.Observation("y", lambda m: np.abs(line(m)), np.abs(Y), noise)
    values = LINE.sample(np.random.default_rng(0), 5)
    terms = pointwise(own, values)["y"]
    assert terms.shape == (5, X.size)
    assert terms.sum(axis=1) == pytest.approx(own.evaluate(values), rel=1e-6)


class Counted(emcee.moves.DEMove):
    calls = 0

    def get_proposal(self, *arguments):
        self.calls += 1
        return super().get_proposal(*arguments)


def test_emcee_takes_the_steps_with_the_moves_that_it_is_given():
    problem, posterior, evidence = linear(3)
    move = Counted()
    found = invq.sample(problem, moves=[(move, 0.8), (emcee.moves.StretchMove(), 0.2)], seed=2)
    assert (found.method, found.converged) == ("emcee", True)
    assert move.calls > 100
    assert "Counted and StretchMove" in found.record["algorithm"]
    draws, sd = columns(found.draws), np.sqrt(np.diag(posterior.cov))
    assert np.abs((draws.mean(axis=0) - posterior.mean) / sd).max() < 0.1
    assert draws.std(axis=0) == pytest.approx(sd, rel=0.06)
    assert found.log_evidence[0] == pytest.approx(evidence, abs=0.05)
    first, second = (invq.sample(problem, moves=Counted(), max_evaluations=1) for _ in range(2))
    assert np.array_equal(columns(first.draws), columns(second.draws))
    with pytest.raises(invq.InputError, match="moves of emcee"):
        invq.sample(problem, moves="stretch")


@pytest.mark.parametrize(
    ("method", "ran"),
    [({}, "metropolis"), ({"name": "emcee"}, "metropolis"), ({"moves": ["de"]}, "emcee")],
)
def test_a_study_records_what_ran(method, ran):
    rock = {"vs": 1500, "rho": 2400}
    layers = [
        {"name": "a", "vp": 3000} | rock,
        {"name": "b", "vp": {"uniform": [2500, 4000]}} | rock,
    ]
    table = {"angle": [0, 1, 2], "amplitude": [0.1] * 3}
    pp = {"file": table, "scale": 1, "noise": 0.01, "correlation": 0}
    record = invq.run({"kind": "ava", "layers": layers, "pp": pp, "method": method}).record
    assert record["method"] == record["study"]["method"]["name"] == ran
    assert ("emcee's DEMove" in record["algorithm"]) == (ran == "emcee")


@pytest.mark.parametrize(
    "own",
    [
        invq.Observation("one", lambda m: m["level"], 0.3, invq.Gaussian(0.1)),
        invq.Observation("bare", log_likelihood=lambda m: -50 * (m["level"] - 0.3) ** 2),
        invq.Observation(
            "a/b <i>",
            lambda m: m["level"][:, None, None, None] * np.ones((2, 3, 4)),
            np.full((2, 3, 4), 0.3),
            invq.Gaussian(0.5),
        ),
    ],
    ids=["scalar", "no data", "three axes"],
)
def test_data_of_any_shape_are_reported(own, tmp_path):
    found = invq.sample(invq.Problem(priors.Joint({"level": priors.Uniform(-2, 2)}), [own]))
    assert "<i>" not in found.save(tmp_path).read_text(encoding="utf-8")
    assert invq.read_result(tmp_path).summary.q50["level"] == pytest.approx(0.3, abs=0.02)
