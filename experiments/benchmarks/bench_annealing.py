"""Annealing against SciPy's global optimisers: python -m experiments.benchmarks.bench_annealing

All minimise minus the log posterior, in the same coordinates. The goal is to come within 0.5 of
the least cost that many runs find, and the clock (CPU time) stops at the first evaluation that
does. "Time" is all the time spent, failed runs included, over the number of successes.

SciPy gets every help. Differential evolution is vectorised, starts from the same kind of draws from
the prior, and never stops early. Dual annealing starts from the best of such draws, and takes each
gradient of its local search in one batch. Each is also tried with other settings than its defaults.
"""

import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution, dual_annealing

import invq
from invq.arrays import Array
from invq.inference.annealing import search
from invq.inference.problem import Problem
from invq.inference.target import Target
from invq.studies.runner import prepared_study

CASES = Path(__file__).resolve().parents[3] / "shared" / "cases"
STUDIES = {"thin-bed-fast-15m": "thin-bed", "ava-salt": "ava", "vsp-blocky": "vsp-q"}
"""Each case, and the example that stands in where the cases are absent."""
TOLERANCE, RUNS = 0.5, 16
PATIENCE = 0.7
"""Seconds after which a run has failed."""


class StopError(Exception):
    """The goal is reached, or the time is up."""


class Race(Target):
    """A target that ends the search at the goal."""

    def __init__(self, problem: Problem, goal: float) -> None:
        super().__init__(problem)
        self.goal, self.reached, self.started = goal, False, time.process_time()

    def log_posterior(self, points: Array) -> Array:
        found = super().log_posterior(points)
        self.reached = bool(np.any(self.log_jacobian(points) - found <= self.goal))
        if self.reached or time.process_time() - self.started > PATIENCE:
            raise StopError
        return found

    def cost(self, points: Array) -> Array:
        """Finite everywhere, as SciPy needs."""
        return np.minimum(self.log_jacobian(points) - self.log_posterior(points), self.goal + 1e9)


def annealing(race: Race, box: Array, rng: np.random.Generator) -> None:
    search(race, rng, 500)


def evolution(
    race: Race, box: Array, rng: np.random.Generator, members: int, **options: Any
) -> None:
    differential_evolution(
        lambda x: race.cost(np.atleast_2d(x.T)),
        box,
        init=race.draw(rng, members * race.size),
        vectorized=True,
        updating="deferred",
        tol=0,
        maxiter=100_000,
        rng=rng,
        **options,
    )


def dual(race: Race, box: Array, rng: np.random.Generator, batched: bool) -> None:
    steps = np.vstack([np.zeros(race.size), np.diag(1e-8 * np.ptp(box, axis=1))])
    last = {}

    def cost_beside_gradient(x: Array) -> float:
        signs = np.where(x > box.mean(axis=1), -1, 1)
        costs = race.cost(x + signs * steps)
        last.update(x=x.copy(), gradient=(costs[1:] - costs[0]) / (signs * np.diag(steps[1:])))
        return costs[0]

    def gradient(x: Array) -> Array:
        if not np.array_equal(x, last["x"]):
            cost_beside_gradient(x)
        return last["gradient"]

    draws = np.clip(race.draw(rng, 32 * race.size), *box.T)
    local = {"method": "L-BFGS-B", "jac": gradient, "bounds": box, "options": {"ftol": 1e-12}}
    dual_annealing(
        cost_beside_gradient if batched else lambda x: race.cost(x[None])[0],
        box,
        x0=draws[race.cost(draws).argmin()],
        minimizer_kwargs=local if batched else None,
        rng=rng,
    )


METHODS: dict[str, Callable[[Race, Array, np.random.Generator], None]] = {
    "invq annealing": annealing,
    "differential_evolution": partial(evolution, members=15),
    "  tuned": partial(
        evolution, members=8, recombination=0.95, mutation=(0.4, 0.9), strategy="currenttobest1bin"
    ),
    "dual_annealing": partial(dual, batched=False),
    "  batched gradient": partial(dual, batched=True),
}


def problems() -> Iterator[tuple[str, Problem]]:
    for case, example in STUDIES.items():
        with tempfile.TemporaryDirectory() as scratch:
            study = CASES / case / "study.toml"
            if not study.exists():
                case, study = f"example {example}", invq.example(example, scratch)
            yield case, prepared_study(study, {"errors.preset": "none"})[1].problem


def finish_line(problem: Problem) -> tuple[float, Array, float]:
    """The goal; SciPy's bounds, which hold the optimum and many prior draws; seconds for a run."""
    target, rng = Target(problem), np.random.default_rng(0)
    target.log_posterior(target.draw(rng, 8))  # Compiles.
    started = time.process_time()
    best = min((search(target, own, 500) for own in rng.spawn(RUNS)), key=lambda run: run.cost)
    seconds = (time.process_time() - started) / RUNS
    points = np.vstack([target.draw(rng, 20_000), best.point])
    return best.cost + TOLERANCE, np.column_stack([points.min(axis=0), points.max(axis=0)]), seconds


def contest(method: Callable[..., None], problem: Problem, goal: float, box: Array) -> list[float]:
    """Seconds for each success, the share of runs that succeed, and the mean evaluations."""
    seconds = reached = evaluations = 0
    for rng in np.random.default_rng(1).spawn(RUNS):
        race = Race(problem, goal)
        with suppress(StopError), warnings.catch_warnings(action="ignore"):
            method(race, box, rng)
        seconds += time.process_time() - race.started
        reached, evaluations = reached + race.reached, evaluations + race.evaluations
    return [seconds / reached if reached else np.inf, reached / RUNS, evaluations / RUNS]


def main() -> None:
    for name, problem in problems():
        goal, box, whole = finish_line(problem)
        print(f"\n{name}, {len(problem.names)} unknowns, {RUNS} runs each")
        print(f"{'':26}{'time, ms':>9}{'ratio':>7}{'reach it':>10}{'evaluations':>13}")
        ours = None
        for label, method in METHODS.items():
            seconds, share, evaluations = contest(method, problem, goal, box)
            ours = ours or seconds
            print(
                f"{label:26}{1e3 * seconds:9.1f}{seconds / ours:7.1f}{share:10.0%}"
                f"{evaluations:13.0f}",
                flush=True,
            )
        print(f"A whole annealing run, which does not know the goal, takes {1e3 * whole:.0f} ms.")


if __name__ == "__main__":
    main()
