"""The evidence of rival problems, with no sampling of those that cannot matter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from invq.arrays import Array
from invq.inference.powell import powell
from invq.inference.problem import Problem
from invq.inference.solution import Solution
from invq.inference.target import Target
from invq.inference.values import Values

HOPELESS = 1e4
"""Odds against a problem at which its evidence need not be known."""
_FARTHEST = 1e6
"""No bound claims longer odds: the search can miss a peak that is very far out in the priors."""
_DRAWS = 1000


class Sampler(Protocol):
    """Samples a problem or finds its best model, and counts the evaluations."""

    evaluations: int

    def sample(self, problem: Problem) -> Solution: ...

    def best(self, problem: Problem) -> Values: ...


@dataclass(frozen=True)
class Evidence:
    """A log evidence and its error. With no error, it is only an upper bound."""

    value: float
    error: float = np.nan


def evidences(
    problems: Sequence[Problem], prior: Array, fitting: Values, solver: Sampler, seed: int
) -> list[Evidence]:
    """Sample the most promising problems first, and only bound those that fall hopelessly behind.

    Such posteriors lie far out in their priors, and are the slowest to sample. ``fitting`` is a
    model that fits the data, whatever these priors think of it.
    """
    rng, head_start = np.random.default_rng(seed), np.log(prior)
    found = [Evidence(upper_bound(problem, fitting, solver, rng)) for problem in problems]
    hopes, leader = head_start + [each.value for each in found], -np.inf
    for index in np.argsort(-hopes).tolist():
        if hopes[index] < leader - np.log(HOPELESS):
            claimed = max(hopes[index], leader - np.log(_FARTHEST))
            found[index] = Evidence(claimed - head_start[index])
        elif sampled := solver.sample(problems[index]).log_evidence:
            found[index] = Evidence(*sampled)
            leader = max(leader, sampled[0] + head_start[index])
    return found


def upper_bound(
    problem: Problem, fitting: Values, solver: Sampler, rng: np.random.Generator
) -> float:
    """The highest log posterior plus the prior's entropy.

    The log evidence is the mean log posterior plus the posterior's entropy, and both are smaller.
    A rock may explain the data as noise, or strain its prior to fit them. Annealing can miss the
    second peak, so that is climbed from the ``fitting`` model.
    """
    target = Target(problem)
    draws = target.draw(rng, _DRAWS)
    entropy = -target.densities(draws)[0].mean()
    highest = target.log_posterior(target.points(solver.best(problem)))[0]
    steps = draws.std(axis=0) / 10
    start = target.points(fitting)[0].clip(target.low + steps / 100, target.high - steps / 100)
    if np.isfinite(target.log_posterior(start[None])[0]):
        cost = powell(
            lambda x: -target.log_posterior(x), start, np.diag(steps), target.low, target.high
        )[1]
        highest = max(highest, -cost)
    solver.evaluations += target.evaluations
    return float(highest + entropy)
