"""The default method: a tempered search, then Markov chains until the draws have converged."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from invq.inference.checkpoint import Checkpoint
from invq.inference.diagnostics import R_HAT_LIMIT, least_effective_size, r_hat
from invq.inference.evidence import bridge_evidence
from invq.inference.modes import label_modes
from invq.inference.problem import Problem
from invq.inference.solution import Solution, completed
from invq.inference.target import Progress, Target, no_progress
from invq.inference.tempering import Population, temper, usual_particles
from invq.inference.walk import WALKERS, Walk
from invq.inference.warm_up import warm_up
from invq.parsed import Parsed

if TYPE_CHECKING:
    from invq.inference.emcee_moves import Moves

_LEAST_KEPT_STEPS = 32
_LEAST_ESS_PER_WALKER = 8


def resumable_sample(
    problem: Problem,
    checkpoint: Checkpoint | None,
    seed: int | np.random.SeedSequence,
    ess: int = 1500,
    max_evaluations: int = 3_000_000,
    particles: int | None = None,
    progress: Progress = no_progress,
    moves: Moves | None = None,
) -> Solution:
    """`invq.sample`, which with a `checkpoint` goes on to the same draws after it is stopped."""
    rng = np.random.default_rng(seed)
    target = Target(problem)
    ensembles = None
    if moves is not None:
        from invq.inference.emcee_moves import Ensembles

        ensembles = Ensembles(target, moves)
    walkers = ensembles.walkers if ensembles else WALKERS
    saved = (checkpoint and checkpoint.load(partial(_still_holds, problem))) or {}

    def recall() -> None:
        if saved:
            rng.bit_generator.state, target.evaluations = saved["rng"], saved["evaluations"]

    def save(population: Population, walk: Walk | None = None) -> None:
        if checkpoint and checkpoint.due:
            counts = {"rng": rng.bit_generator.state, "evaluations": target.evaluations}
            checkpoint.save({**counts, "population": population, "walk": walk and walk.saved()})

    recall()
    particles = max(particles or usual_particles(target.size), walkers)
    population = temper(
        target, rng, particles, max_evaluations, progress, saved.get("population"), save
    )
    wanted = max(ess, _LEAST_ESS_PER_WALKER * walkers)
    kept = max(_LEAST_KEPT_STEPS, 2 * wanted // walkers)
    walk = Walk(target, population, rng, kept, max_evaluations, ensembles)
    if saved.get("walk"):
        walk.restore(saved["walk"])
        recall()
    elif population.exact:
        walk.goal = walk.trail.kept
    else:
        warm_up(walk, population)
    after_step = partial(save, population, walk)
    size, spread = _converge(walk, wanted, max_evaluations, progress, after_step)
    estimate = _estimate(walk, size, _shortfalls(population, size, wanted, spread))
    return completed(problem, estimate, rng)


def _still_holds(problem: Problem, saved: dict[str, Parsed]) -> bool:
    """Whether a stored state belongs to this posterior, which another release might have mended."""
    population, target = saved["population"], Target(problem)
    if population.points.shape[1] != target.size:
        return False
    stored = (population.log_prior + population.log_likelihood)[:WALKERS]
    return np.allclose(target.log_posterior(population.points[:WALKERS]), stored, 1e-9, 1e-3)


def _estimate(walk: Walk, size: float, warnings: list[str]) -> Solution:
    target, rng = walk.target, walk.rng
    points, log_posterior = walk.trail.draws()
    mixture = walk.proposer.mixture
    evidence = (
        None if warnings else bridge_evidence(target, mixture, points, log_posterior, size, rng)
    )
    draws = target.values(points)
    log_density = log_posterior - target.log_jacobian(points)
    chains = f"{walk.walkers} Metropolis-Hastings chains with proposals from a fitted mixture"
    if walk.flights:
        chains += ", and Hamiltonian steps on a surrogate"
    if walk.ensembles:
        chains = walk.ensembles.description
    return Solution(
        method="emcee" if walk.ensembles else "metropolis",
        draws=draws,
        log_likelihood=log_density - target.problem.prior.log_density(draws),
        best=target.values(points[[log_density.argmax()]]),
        converged=not warnings,
        evaluations=target.evaluations,
        warnings=warnings + (walk.ensembles.warnings if walk.ensembles else []),
        walkers=walk.walkers,
        modes=label_modes(mixture, points),
        log_evidence=evidence,
        _algorithm=f"Sequential Monte Carlo, then {chains}",
    )


def _converge(
    walk: Walk, wanted: int, budget: int, progress: Progress, after_step: Callable[[], None]
) -> tuple[float, float]:
    """Walk until the diagnostics pass, and give the worst of each.

    Whenever the end looks far off, the draws so far go to fit a better proposal instead.
    """
    while True:
        walk.advance(walk.goal - walk.trail.steps, after_step)
        walks = np.moveaxis(np.array(walk.trail.points), -1, 0)
        size = least_effective_size(walks, wanted)
        progress("Sampling", min(size / wanted, 1.0))
        left = (budget - walk.spent) // walk.walkers
        drifting = walk.drifting()
        if (size >= wanted and not drifting) or left <= 0:
            spread = float(np.max([r_hat(x) for x in walks]))
            if spread < R_HAT_LIMIT or left <= 0:
                return size, spread
        growth = 1.1 * wanted / max(size, 1.0) - 1
        steps, usual = walk.trail.steps, 2 * walk.trail.kept
        slow = (1 + growth) * steps > 2.5 * max(steps, usual)
        slow |= growth > 0.2 and steps > 4 * max(walk.patience, usual)
        slow &= not (walk.regions and walk.patience >= 4 * usual)  # No better proposal is left.
        if (drifting or (slow and steps >= walk.patience)) and left > 3 * steps:
            walk.components = min(walk.components + 2, max(200 // walk.target.size, 1), 16)
            walk.goal, walk.patience = max(steps, usual), 2 * steps
            walk.refit()
        else:
            walk.goal += min(math.ceil(np.clip(growth, 0.2, 1) * steps), left)


def _shortfalls(population: Population, size: float, wanted: int, spread: float) -> list[str]:
    if population.power < 1:
        reason = "the search had not finished"
    elif size < wanted or not spread < R_HAT_LIMIT:
        reason = (
            f"the worst unknown had {size:.0f} effective draws of the {wanted} wanted, "
            f"and an R-hat of {spread:.3f} against a limit of {R_HAT_LIMIT}"
        )
    else:
        return []
    return [
        f"The run did not converge, so do not rely on its intervals: when the budget ended, "
        f"{reason}. Raise method.max_evaluations, or narrow the priors."
    ]
