"""Very fast simulated annealing (Ingber, 1989), with a polish by Powell's method."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.powell import powell
from invq.inference.problem import Problem
from invq.inference.solution import Solution, completed
from invq.inference.target import Mapper, Progress, Target, no_progress
from invq.inference.tempering import resample

_SAME_COST = 0.5
"""Runs whose log posterior densities differ by less than this have found the same fit."""
_STAGE = 5
"""The most iterations at one temperature."""
_PARTED = 0.3
"""The mean squared move, in variances of the population, that ends a temperature sooner."""
_SURVIVING = 0.55
_FROZEN = 0.5
"""The spread of costs, for each unknown, at which the population is as narrow as the posterior."""
_FIRST_PAUSE = 15
"""Iterations before the second polish. Each later one comes after three times as many."""


@dataclass(frozen=True)
class Run:
    """Where one run ended. `frozen` is of its population, and `at_rest` of its polish."""

    point: Array
    cost: float
    log_likelihood: float
    frozen: bool
    at_rest: bool
    evaluations: int


def anneal_runs(
    problem: Problem,
    seed: int | np.random.SeedSequence,
    runs: int,
    iterations: int,
    progress: Progress = no_progress,
    map: Mapper = map,
) -> Solution:
    """The runs of `invq.anneal`, and whether they confirm each other."""
    seeds = np.random.default_rng(seed).spawn(runs)
    found: list[Run] = []
    for run in map(partial(_one_run, problem, iterations), seeds):
        found.append(run)
        progress("Annealing", len(found) / runs)
    costs = np.array([run.cost for run in found])
    points = np.array([run.point for run in found])
    agreeing = [run for run in found if run.cost < costs.min() + _SAME_COST]
    settled = any(run.at_rest and (run.frozen or len(agreeing) > 1) for run in agreeing)
    converged = settled and len(agreeing) >= min(runs, 2)
    warnings = [
        "Annealing gives a best fit, not its uncertainty: the spread of its runs is not a "
        "posterior. For intervals, sample: leave out method.name, or call invq.sample."
    ]
    if not settled:
        warnings.append(
            "The search did not converge: it stopped before it had settled. "
            "Raise method.iterations."
        )
    elif not converged:
        warnings.append(
            "The search did not converge: no second run confirmed the best fit. Raise method.runs."
        )
    elif 2 * len(agreeing) < runs:
        warnings.append(
            f"Only {len(agreeing)} of {runs} runs reached the best fit, so there are several "
            "optima, and a better one may have been missed. Raise method.runs."
        )
    target = Target(problem)
    estimate = Solution(
        method="anneal",
        draws=target.values(points),
        log_likelihood=np.array([run.log_likelihood for run in found]),
        best=target.values(points[[costs.argmin()]]),
        converged=converged,
        evaluations=sum(run.evaluations for run in found),
        warnings=warnings,
        _algorithm=f"{runs} runs of very fast simulated annealing, polished by Powell's method",
    )
    return completed(problem, estimate, seeds[0])


def _cost(target: Target, points: Array) -> Array:
    """Minus the log posterior density of the unknowns themselves."""
    return target.log_jacobian(points) - target.log_posterior(points)


def _one_run(problem: Problem, iterations: int, rng: np.random.Generator) -> Run:
    return search(Target(problem), rng, iterations)


def search(target: Target, rng: np.random.Generator, iterations: int) -> Run:
    """One run: cool a population until it freezes, polishing a copy of its best member on the way.

    Cooling gathers the population in the broadest deep basin. The earlier polishes, which leave the
    population alone, are further chances at a narrower and deeper one.
    """
    swarm = _Swarm(target, rng)
    optima = [swarm.polish()]
    while not swarm.frozen and swarm.iterations < iterations:
        pause = min(iterations, 3 * swarm.iterations + _FIRST_PAUSE)
        while not swarm.frozen and swarm.iterations < pause:
            swarm.cool(min(_STAGE, iterations - swarm.iterations))
        optima.append(swarm.polish())
    point, cost, at_rest = min(optima, key=lambda optimum: optimum[1])
    likelihood = float(target.densities(point[None])[1][0])
    return Run(point, cost, likelihood, swarm.frozen, at_rest, target.evaluations)


class _Swarm:
    """A population at one temperature."""

    def __init__(self, target: Target, rng: np.random.Generator) -> None:
        self.target, self.rng, self.cost = target, rng, partial(_cost, target)
        count = max(96, 8 * target.size)
        points = target.draw(rng, 4 * count)
        costs = self.cost(points)
        possible = int(np.isfinite(costs).sum())
        if not possible:
            raise InputError("no model drawn from the priors can give these data: widen the priors")
        kept = np.resize(np.argsort(costs)[:possible], count)
        self.points, self.costs = points[kept], costs[kept]
        self.axes = _axes(self.points if possible >= count else points)
        self.iterations, self.inverse_temperature, self.generating = 0, 0.0, 0.1
        self.frozen = False

    def polish(self) -> tuple[Array, float, bool]:
        start = self.points[self.costs.argmin()]
        return powell(self.cost, start, self.axes, self.target.low, self.target.high)

    def cool(self, most_iterations: int) -> None:
        """Lower the temperature, resample by Boltzmann weights, and move until the copies part."""
        excess = self.costs - self.costs.min()
        rise = _cooling_step(excess)
        self.inverse_temperature += rise
        kept = resample(self.rng, np.exp(-rise * excess), len(excess))
        self.points, self.costs = self.points[kept], self.costs[kept]
        start, whiten = self.points.copy(), np.linalg.inv(self.axes)
        for _ in range(most_iterations):
            self._move()
            if np.mean(((self.points - start) @ whiten) ** 2) > _PARTED:
                break
        self.axes = _axes(self.points)
        self.frozen = bool(np.median(self.costs) - self.costs.min() < _FROZEN * self.target.size)

    def _move(self) -> None:
        """A Metropolis step of Ingber's kind, in units of the population's spread.

        Most members step along the population's axes, which turn to fit a narrowing valley. The
        rest step along the unknowns, so that one of those can change basin while the others stay.
        """
        steps = 3 * ingber_steps(self.rng, self.points.shape, self.generating)
        moves = steps @ self.axes
        sparse = ingber_steps(self.rng, moves[::4].shape, 0.1**self.target.size + 1e-40)
        moves[::4] = 3 * sparse * np.linalg.norm(self.axes, axis=0)
        trial = self.points + moves
        costs = self.cost(trial)
        rise = self.inverse_temperature * (costs - self.costs)
        accepted = rise < self.rng.standard_exponential(len(costs))
        self.points[accepted], self.costs[accepted] = trial[accepted], costs[accepted]
        self.generating = min(max(self.generating * np.exp(8 * (accepted.mean() - 0.3)), 1e-40), 10)
        self.iterations += 1


def _cooling_step(excess: Array) -> float:
    """The rise in 1/temperature whose weights leave the wanted share of the members effective."""
    rises = 2 ** np.arange(-6, 3, 0.25) / (np.median(excess) or excess.mean() or 1.0)
    weights = np.exp(-rises[:, None] * excess)
    effective = weights.mean(axis=1) ** 2 / np.mean(weights**2, axis=1)
    return float(rises[np.argmin(np.abs(effective - _SURVIVING))])


def _axes(points: Array) -> Array:
    """The principal axes of a population as rows, each one standard deviation long."""
    deviation = points.std(axis=0) + 1e-14 * (1 + np.abs(points[0]))
    scaled = (points - points.mean(axis=0)) / deviation
    variances, axes = np.linalg.eigh(scaled.T @ scaled / len(points))
    return (axes * np.sqrt(np.maximum(variances, 1e-12))).T * deviation


def ingber_steps(rng: np.random.Generator, shape: tuple[int, ...], temperature: float) -> Array:
    """Steps in [-1, 1] with density proportional to ``1 / (|step| + temperature)``."""
    u = rng.uniform(-1, 1, shape)
    return np.sign(u) * temperature * np.expm1(np.abs(u) * np.log1p(1 / temperature))
