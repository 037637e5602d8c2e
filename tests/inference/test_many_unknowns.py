"""Closed forms, and Hamiltonian steps on a surrogate."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import invq
import priors
from invq.inference.checkpoint import Checkpoint
from invq.inference.hamiltonian import fit_hamiltonians
from invq.inference.mixture_fit import fit_mixture
from invq.inference.moves import MixtureProposer
from invq.inference.regions import fit_regions
from invq.inference.ridge import fit_ridge
from invq.inference.target import Target
from invq.inference.tempering import Population
from invq.inference.walk import Walk
from invq.inference.warm_up import warm_up
from tests.inference.targets import bent, columns, linear


def test_a_linear_problem_of_a_hundred_unknowns_needs_no_search():
    problem, posterior, evidence = linear(100)
    found = invq.sample(problem, seed=0)
    draws, deviations = columns(found.draws), np.sqrt(np.diag(posterior.cov))
    assert found.converged
    assert found.evaluations < 20_000
    np.testing.assert_allclose((draws.mean(axis=0) - posterior.mean) / deviations, 0, atol=0.08)
    np.testing.assert_allclose(draws.std(axis=0) / deviations, 1, atol=0.06)
    assert found.log_evidence[0] == pytest.approx(evidence, abs=0.05)


def test_a_narrow_peak_beside_a_quadratic_is_not_taken_for_a_linear_problem():
    def log_likelihood(values):
        x = values["x"]
        return np.logaddexp(stats.norm.logpdf(x, 0, 1), stats.norm.logpdf(x, 1, 0.02))

    seen = invq.Observation("y", log_likelihood=log_likelihood)
    found = invq.sample(invq.Problem(priors.Joint({"x": priors.Normal(0, 3)}), [seen]), seed=0)
    assert np.mean(np.abs(found.draws["x"] - 1) < 0.08) == pytest.approx(0.52, abs=0.05)


@pytest.mark.parametrize(("size", "bend"), [(16, 0.5), (60, 0.03)])
def test_curved_ridges_are_followed_to_their_tails(size, bend):
    problem, evidence = bent(size, bend)
    found = invq.sample(problem, seed=1)
    free = columns(found.draws)[:, ::2]
    assert found.converged
    np.testing.assert_allclose(free.mean(axis=0), 0, atol=0.12)
    np.testing.assert_allclose(free.std(axis=0), 1, atol=0.1)
    assert np.mean(np.abs(free) > 2.576) == pytest.approx(0.01, abs=0.003)
    value, error = found.log_evidence
    assert value == pytest.approx(evidence, abs=4 * error + 0.05)


@pytest.mark.parametrize("bounds", [0, 1], ids=["free coordinates", "springs"])
def test_flights_keep_a_bounded_distribution_under_the_surrogate_of_another(bounds):
    def target(centre):
        seen = invq.Observation("y", columns, np.full(3, centre), invq.Gaussian(0.5))
        prior = priors.Joint({f"x{i}": priors.Uniform(-1, 1) for i in range(3)})
        return Target(invq.Problem(prior, [seen]))

    rng, true, exact = np.random.default_rng(2), target(0.7), stats.truncnorm(-3.4, 0.6, 0.7, 0.5)
    start = exact.rvs((4000, 3), random_state=rng)
    wrong = replace(fit_hamiltonians(target(0.4), rng, start)[bounds], leaps=4)
    x = start.copy()
    for _ in range(25):
        moved, log_factor = wrong.propose(rng, x)
        gain = true.log_posterior(moved) - true.log_posterior(x) + log_factor
        accepted = np.log(rng.random(len(x))) < gain
        x[accepted] = moved[accepted]
    assert np.mean(x != start) > 0.95
    assert stats.kstest(x.ravel(), exact.cdf).pvalue > 0.01


def test_a_ridge_recovers_a_sum_of_squared_cubics_and_its_gradient():
    def residuals(x):
        return np.column_stack([3 * x[0] - x[1] ** 3, 2 * x[1] + x[0] * x[2], x[2] - 1])

    def log_likelihood(x):
        return -np.sum(residuals(x) ** 2, axis=1) / 2

    fitted_at, x = np.random.default_rng(3).normal(size=(2, 3, 300))
    ridge = fit_ridge(np.ones(3), fitted_at, log_likelihood(fitted_at), residuals(fitted_at))
    assert np.ptp(ridge(x) - log_likelihood(x)) < 0.01
    steps = 1e-6 * np.eye(3)[:, :, None]
    slopes = [(log_likelihood(x + step) - log_likelihood(x - step)) / 2e-6 for step in steps]
    np.testing.assert_allclose(ridge.gradient(ridge.variables(x)), slopes, atol=0.01)


def test_a_mirror_image_that_the_search_lost_is_found_and_given_its_weight():
    def log_likelihood(values):
        x = columns(values)
        found, lost = (stats.norm.logpdf(x, centre, 0.01).sum(axis=1) for centre in (1.0, -1.1))
        return np.logaddexp(found + np.log(0.2), lost + np.log(0.8))

    def opposite(values):
        return {name: -x for name, x in values.items()}

    prior = priors.Joint({f"x{i}": priors.Uniform(-2, 2) for i in range(8)})
    twins = invq.Observation("twins", log_likelihood=log_likelihood)
    target, rng = Target(invq.Problem(prior, [twins], mirrors=[opposite])), np.random.default_rng(0)
    points = rng.normal(1.0, 0.01, (512, 8))
    proposer = MixtureProposer(fit_mixture(points, components=1))
    start = Population(points, *target.densities(points), proposer, power=1.0)
    walk = Walk(target, start, rng, kept=32, budget=10**6)
    warm_up(walk, start)
    walk.advance(32)
    assert np.mean(walk.trail.draws()[0][:, 0] < 0) == pytest.approx(0.8, abs=0.04)


def test_regional_flights_keep_a_curved_posterior_and_survive_a_checkpoint(tmp_path):
    rng, target = np.random.default_rng(3), Target(bent(6)[0])
    start = rng.standard_normal((4000, 6))
    start[:, 1::2] = 0.5 * start[:, ::2] ** 2 + 0.2 * start[:, 1::2]
    fitted = fit_regions(target, rng, start, fit_hamiltonians(target, rng, start)[0])
    Checkpoint(tmp_path / "state.npz", "a").save({"regions": fitted})
    regions, x = Checkpoint(tmp_path / "state.npz", "a").load()["regions"], start.copy()
    for _ in range(12):
        moved, log_factor = regions.propose(rng, x)
        gain = target.log_posterior(moved) - target.log_posterior(x) + log_factor
        accepted = np.log(rng.random(len(x))) < gain
        x[accepted] = moved[accepted]
    assert len(regions.hamiltonians) == 4
    assert np.corrcoef(x[:, 0], start[:, 0])[0, 1] < 0.3
    for straight in (x[:, ::2], (x[:, 1::2] - 0.5 * x[:, ::2] ** 2) / 0.2):
        assert stats.kstest(straight.ravel(), "norm").pvalue > 0.01
