"""The fast likelihood against dense linear algebra."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_t

from invq.inference.noise.regression import Regression
from invq.models.exponent import own_exponents
from invq.models.vsp.slopes import fit_slopes

WEAK = np.eye(2) / 100**2


def regression(seed, count=40, walk=0.0):
    rng = np.random.default_rng(seed)
    depth, errors = np.cumsum(rng.uniform(5, 20, count)), rng.uniform(0.5, 2, count)
    design = np.c_[depth.clip(max=250), (depth - 250).clip(0)] / 100
    misfit = errors[:, None] * rng.standard_normal((count, 3)) + walk * rng.standard_normal(
        (count, 3)
    ).cumsum(0)
    return Regression(
        depth,
        design @ [3, 1] + misfit[:, 0],
        errors,
        design,
        np.full((count, 1), 30.0),
        misfit[:, 1:],
    )


def test_the_mixture_is_a_sum_of_multivariate_t_densities():
    data = replace(regression(0), auxiliary=np.empty((40, 0)))
    trials, apart = (
        np.array([[3.0, 1.0], [2.0, 2.5]]),
        np.abs(np.subtract.outer(data.positions, data.positions)),
    )
    terms = []
    for amplitude, length, log_prior in zip(*data._grid(), strict=True):
        shape = np.diag(data.errors**2) + data.nuisance @ data.nuisance.T
        shape += (amplitude * np.median(data.errors)) ** 2 * np.exp(-apart / length)
        terms.append(
            log_prior
            + multivariate_t(shape=shape, df=3).logpdf(data.values - trials @ data.design.T)
        )
    np.testing.assert_allclose(data.likelihood()(trials), logsumexp(terms, axis=0), rtol=1e-8)


def test_leaving_a_level_out_agrees_with_refitting():
    data = regression(1, walk=1.5)
    moments = data.likelihood().moments(WEAK)
    amplitude, length, _ = (axis[moments.node] for axis in data._grid())
    apart = np.abs(np.subtract.outer(data.positions, data.positions))
    shape = np.diag(data.errors**2) + data.nuisance @ data.nuisance.T
    shape += (amplitude * np.median(data.errors)) ** 2 * np.exp(-apart / length)

    def solve(kept):
        weighted = np.linalg.solve(shape[np.ix_(kept, kept)], data.design[kept]).T
        return np.linalg.solve(weighted @ data.design[kept] + WEAK, weighted @ data.values[kept])

    levels = np.arange(40)
    expected = [solve(np.delete(levels, i)) - solve(levels) for i in levels]
    assert moments.node > 0
    np.testing.assert_allclose(data.leave_one_out(moments, WEAK)[0], expected, atol=1e-8)


@pytest.mark.parametrize("walk", [0.0, 0.7])
def test_errors_are_honest_whether_or_not_the_misfit_drifts_with_depth(walk):
    fits = [regression(seed, walk=walk).likelihood().moments(WEAK) for seed in range(60)]
    assert 0.75 < np.std([(fit.mean - [3, 1]) / fit.sd for fit in fits]) < 1.35


def test_exact_draws_have_the_stated_moments():
    mixture = regression(2, walk=0.5).likelihood()
    draws, moments = mixture.draw(WEAK, np.random.default_rng(0), 40000), mixture.moments(WEAK)
    np.testing.assert_allclose(draws.mean(axis=0), moments.mean, atol=0.03 * moments.sd.max())
    np.testing.assert_allclose(draws.std(axis=0), moments.sd, rtol=0.03)


def test_any_source_and_any_gains_leave_t_star_unchanged():
    rng, f = np.random.default_rng(0), np.linspace(10, 90, 14)
    t_star, decay = np.linspace(0, 0.02, 25), np.broadcast_to(-np.pi * f, (25, 14))
    y = t_star[:, None] * decay + rng.normal(size=14) + rng.normal(size=(25, 1))
    found = fit_slopes(y, decay, rng.uniform(1, 50, y.shape) * (rng.random(y.shape) > 0.2))
    np.testing.assert_allclose(found.t_star - found.t_star[0], t_star, atol=1e-10)


def test_only_exponents_that_rock_can_have_count_as_differing():
    covariance = np.diag([0.05, 0.05, 0.05]) ** 2
    assert own_exponents(np.array([0.0, 0.4, 0.0]), covariance, about=0.0).all()
    assert not own_exponents(np.array([0.0, -0.4, 0.0]), covariance, about=0.0).any()
    assert own_exponents(np.array([0.0, -0.4, 0.0]), covariance, about=0.4).all()
