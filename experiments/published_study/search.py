"""The published search, and the posterior beside it.

This is not `invq.anneal`, which looks for the best fit. Each run here is one chain that stops at
the first model whose J is under the noise variance, so the runs end scattered round that contour.
"""

from dataclasses import dataclass

import numpy as np
from cases import Case

import invq
from invq.arrays import Array
from invq.inference.annealing import ingber_steps
from invq.inference.powell import powell

RUNS, ITERATIONS = 100, 500
LAST_TEMPERATURE = 1e-4
"""As a share of the first."""
STALL = 200
"""A run ends its annealing after this many iterations without a better model."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each run's last model and the iteration at which it fitted (or inf); posterior draws."""

    ensemble: Array
    iterations: Array
    posterior: Array
    converged: bool


def solve(case: Case) -> Outcome:
    models, costs, iterations = _anneal(case, np.random.default_rng(1))
    for run in np.flatnonzero(costs > case.goal):
        models[run] = _polish(case, models[run])
    found = invq.sample(case.problem(), seed=1, ess=400, max_evaluations=1_000_000)
    return Outcome(models, iterations, case.models(found.draws), found.converged)


def _anneal(case: Case, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """All the runs in step. The temperature falls as ``exp(-c k^(1/unknowns))``."""
    models = case.models(case.problem().prior.sample(rng, RUNS))
    costs = case.misfit(models)
    best, least, typical = models.copy(), costs.copy(), np.median(costs)
    improved = np.zeros(RUNS)
    progress = np.arange(1, ITERATIONS + 1) ** (1 / case.free.sum()) - 1
    for k, temperature in enumerate(LAST_TEMPERATURE ** (progress / progress[-1]), start=1):
        live = np.flatnonzero((least > case.goal) & (k - improved <= STALL))
        if not live.size:
            break
        trial = _propose(case, models[live], temperature, rng)
        tried = case.misfit(trial)
        taken = tried - costs[live] < typical * temperature * rng.standard_exponential(live.size)
        models[live[taken]], costs[live[taken]] = trial[taken], tried[taken]
        better = costs < least
        best[better], least[better], improved[better] = models[better], costs[better], k
    return best, least, np.where(least <= case.goal, improved, np.inf)


def _propose(case: Case, models: Array, temperature: float, rng: np.random.Generator) -> Array:
    """Ingber's step, redrawn until it is in range; then Vs and density from any trends."""
    low, high = case.bounds
    trial, outside = models.copy(), np.broadcast_to(case.free, models.shape)
    while outside.any():
        steps = ingber_steps(rng, models.shape, temperature) * (high - low)
        trial[outside] = (models + steps)[outside]
        outside = case.free & ((trial < low) | (trial > high))
    for column, trend in case.trend_priors.items():
        trial[:, column] = trend.sample(rng, trial[:, column - column % 3])
    return trial


def _polish(case: Case, model: Array) -> Array:
    """Powell's method within the ranges. It knows no trends, and gains nothing below the goal."""
    low, high = case.bounds[:, case.free]

    def whole(points: Array) -> Array:
        models = np.tile(model, (len(points), 1))
        models[:, case.free] = points
        return models

    def cost(points: Array) -> Array:  # Scaled to be roughly a log-likelihood.
        return case.observed[0].size * np.maximum(case.misfit(whole(points)), case.goal)

    point = powell(cost, model[case.free], np.diag(high - low) / 50, low, high, tolerance=0.1)[0]
    return whole(point[None])[0]
