"""Other samplers, driven on invq's own likelihood, vectorised wherever they allow it.

The Markov chain samplers are given a head start: they begin on exact posterior draws, and are
charged for no search or warm-up.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.inference.diagnostics import effective_size
from invq.inference.problem import Problem
from invq.inference.target import Target

_IMPOSSIBLE = -1e30


@dataclass(frozen=True)
class Run:
    """Equally weighted points, the worst unknown's effective sample size, and processor time."""

    points: Array
    effective: float
    seconds: float


def from_chain(chain: Array, seconds: float) -> Run:
    """A run from points of shape (step, walker, unknown)."""
    kept = chain[:: max(len(chain) // 2000, 1)]
    effective = min(effective_size(walks) for walks in np.moveaxis(kept, -1, 0))
    return Run(kept.reshape(-1, chain.shape[-1]), effective, seconds)


def _from_weights(points: Array, log_weights: Array, seconds: float) -> Run:
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    chosen = np.random.default_rng(0).choice(len(points), 20_000, p=weights)
    return Run(points[chosen], 1 / (weights @ weights), seconds)


class _Cube:
    """The unit cube, mapped through each unknown's marginal prior, as nested samplers want it.

    What the marginals leave out of the joint prior joins the likelihood, so the posterior is exact.
    """

    def __init__(self, problem: Problem) -> None:
        self.target = Target(problem)
        self.levels = np.linspace(0, 1, 33)
        draws = self.target.draw(np.random.default_rng(0), 100_000)
        self.knots = np.quantile(draws, self.levels, axis=0)

    def points(self, cube: Array) -> tuple[Array, Array]:
        position = np.atleast_2d(cube) * (len(self.levels) - 1)
        cell = np.minimum(position.astype(int), len(self.levels) - 2)
        low, high = (np.take_along_axis(self.knots, cell + i, axis=0) for i in (0, 1))
        return low + (position - cell) * (high - low), np.log(high - low).sum(axis=1)

    def log_likelihood(self, cube: Array) -> Array:
        points, log_volume = self.points(cube)
        return np.maximum(self.target.log_posterior(points) + log_volume, _IMPOSSIBLE)


def starts(reference: Array, count: int) -> Array:
    """Distinct draws from the reference posterior."""
    distinct = np.unique(reference, axis=0)
    return distinct[np.random.default_rng(0).choice(len(distinct), count, replace=False)]


def emcee_de(problem: Problem, reference: Array, seconds: float) -> Run:
    import emcee

    target, started = Target(problem), time.process_time()
    sampler = emcee.EnsembleSampler(
        256, target.size, target.log_posterior, moves=emcee.moves.DEMove(), vectorize=True
    )
    state = emcee.State(starts(reference, 256), random_state=np.random.RandomState(0).get_state())
    while time.process_time() - started < seconds:
        state = sampler.run_mcmc(state, 200)
    return from_chain(sampler.get_chain(), time.process_time() - started)


def zeus(problem: Problem, reference: Array, seconds: float) -> Run:
    import zeus

    target, started = Target(problem), time.process_time()
    sampler = zeus.EnsembleSampler(
        256, target.size, target.log_posterior, vectorize=True, verbose=False
    )
    start = starts(reference, 256)
    while time.process_time() - started < seconds:
        sampler.run_mcmc(start, 25, progress=False)
        start = sampler.get_last_sample()
    return from_chain(sampler.get_chain(), time.process_time() - started)


def bayesbay(problem: Problem, reference: Array, seconds: float) -> Run:
    """One chain of random-walk steps, with the posterior's own covariance handed to it."""
    import bayesbay

    target, rng = Target(problem), np.random.default_rng(0)
    root = 2.38 / np.sqrt(target.size) * np.linalg.cholesky(np.cov(reference.T))

    def step(state: Array) -> tuple[Array, float]:
        return state + root @ rng.standard_normal(target.size), 0.0

    def log_ratio(old: Array, new: Array) -> float:
        return float(np.diff(target.log_posterior(np.array([old, new])))[0])

    chain = bayesbay.BaseMarkovChain(
        0,
        starts(reference, 1)[0],
        [step],
        [1.0],
        bayesbay.likelihood.LogLikelihood(log_like_ratio_func=log_ratio),
    )
    hooks = dict.fromkeys(("begin_iteration", "end_iteration"), lambda chain: None)
    started = time.process_time()
    while time.process_time() - started < seconds:
        chain.advance_chain(2000, burnin_iterations=0, save_every=10, verbose=False, **hooks)
    return from_chain(np.array(chain.saved_states)[:, None], time.process_time() - started)


def nautilus(problem: Problem, reference: Array, seconds: float) -> Run:
    import nautilus

    cube, started = _Cube(problem), time.process_time()
    sampler = nautilus.Sampler(
        lambda u: u,
        cube.log_likelihood,
        cube.target.size,
        1000,
        vectorized=True,
        seed=0,
        n_networks=2,
    )
    sampler.run(n_eff=5000)
    units, log_weights, _ = sampler.posterior()
    return _from_weights(cube.points(units)[0], log_weights, time.process_time() - started)


def dynesty(problem: Problem, reference: Array, seconds: float) -> Run:
    import dynesty

    cube, started = _Cube(problem), time.process_time()
    sampler = dynesty.NestedSampler(
        lambda u: float(cube.log_likelihood(u)[0]),
        lambda u: u,
        cube.target.size,
        nlive=150,
        rstate=np.random.default_rng(0),
    )
    sampler.run_nested(print_progress=False)
    results = sampler.results
    return _from_weights(
        cube.points(results.samples)[0], results.logwt, time.process_time() - started
    )


def pocomc(problem: Problem, reference: Array, seconds: float) -> Run:
    import pocomc
    from scipy.stats import uniform

    cube, started = _Cube(problem), time.process_time()
    prior = pocomc.Prior([uniform()] * cube.target.size)
    sampler = pocomc.Sampler(prior, cube.log_likelihood, vectorize=True, random_state=0)
    sampler.run(n_total=2048, n_evidence=0, progress=False)
    units, weights, _, _ = sampler.posterior()
    return _from_weights(cube.points(units)[0], np.log(weights), time.process_time() - started)


SAMPLERS: dict[str, Callable[[Problem, Array, float], Run]] = {
    "emcee-de": emcee_de,
    "zeus": zeus,
    "bayesbay": bayesbay,
    "nautilus": nautilus,
    "dynesty": dynesty,
    "pocomc": pocomc,
}
