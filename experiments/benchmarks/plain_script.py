"""The script that a user writes without invq: NumPy 8x8 solves, one model at a time, under emcee.

It is given a head start: it begins on exact posterior draws, with no search or warm-up. Its chain
is too slow to measure in the time allowed, so the two factors of its rate are measured apart: the
time of a step from the script itself, and the steps for each effective draw from the same move on
invq's likelihood, which is checked to be the same function.
"""

import time
from collections.abc import Callable
from typing import Any

import emcee
import numpy as np
from scipy.special import i0e

from experiments.benchmarks.peer_samplers import Run, from_chain, starts
from invq.arrays import Array
from invq.inference.problem import Problem, composites, data_sets
from invq.inference.target import Target
from tests.forward.global_matrix import solve

WALKERS = 48
LONG_CHAIN, SHORT_CHAIN = 12_000, 300
"""A short chain, as the script itself could run in a minute, overrates its own mixing."""


def log_posterior(problem: Problem, x: Array) -> float:
    """Of one model: three layers, PP and PS with a known scale, and Rice noise."""
    model = dict(zip(problem.names, x, strict=True))
    total = float(problem.prior.log_density({name: np.array([v]) for name, v in model.items()})[0])
    if not np.isfinite(total):
        return -np.inf
    vp, vs, rho, thickness = (
        [value for name, value in model.items() if name.endswith(f".{key}")]
        for key in ("vp", "vs", "rho", "thickness")
    )
    beds: Any = composites(problem)[0].reduced
    solved: dict[tuple[int, ...], Any] = {}
    for mode, observed in enumerate(data_sets(problem)):
        if (grid := observed.data.shape) not in solved:
            solved[grid] = solve(vp, vs, rho, thickness, *observed.coords.values())
        response = solved[grid][mode]
        gain = beds.gathers[observed.name].measured.gain
        signal, data = np.abs(response[0]) * gain, observed.data
        variance = model[f"{observed.name}.noise"] ** 2
        density = data / variance * i0e(data * signal / variance)
        total += np.sum(np.log(density) - (data - signal) ** 2 / (2 * variance))
    return total


def _walk(function: Callable[[Array], Any], start: Array, steps: int, vectorize: bool) -> Array:
    sampler = emcee.EnsembleSampler(*start.shape, function, vectorize=vectorize)
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), steps)
    return sampler.get_chain()


def sample(problem: Problem, reference: Array, seconds: float, length: int = LONG_CHAIN) -> Run:
    target = Target(problem)
    start = np.exp(starts(reference, WALKERS))

    def fast(x: Array) -> Array:
        logs = np.log(np.maximum(x, 1e-300))
        return target.log_posterior(logs) - target.log_jacobian(logs)

    np.testing.assert_allclose(log_posterior(problem, start[0]), fast(start[:1]), rtol=1e-8)
    started = time.process_time()
    steps = len(_walk(lambda x: log_posterior(problem, x), start, 30, vectorize=False)) + 1
    each = (time.process_time() - started) / steps
    return from_chain(np.log(_walk(fast, start, length, vectorize=True)), each * length)
