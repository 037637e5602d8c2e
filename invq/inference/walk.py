"""The walkers, and the record of their steps."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array, Index
from invq.inference.mixture_fit import fit_mixture
from invq.inference.target import Target
from invq.inference.tempering import Population
from invq.parsed import Parsed

if TYPE_CHECKING:
    from invq.inference.emcee_moves import Ensembles

WALKERS = 128
WARM_UP_STEPS = 32
_MOST_FITTED = 6000
_COUNTERS = ("steps", "thinning", "spent", "goal", "components", "patience")
_DRIFT = 0.1


class Walk:
    """Markov chains side by side, with a thinned record of their steps since the last refit.

    Each is a Metropolis-Hastings chain of its own, unless emcee's `ensembles` take the steps. They
    are next checked at step `goal`, and not refitted before step `patience`.
    """

    points: list[Array]
    log_prob: list[Array]

    def __init__(
        self,
        target: Target,
        start: Population,
        rng: np.random.Generator,
        kept: int,
        ensembles: Ensembles | None = None,
    ) -> None:
        self.target, self.rng, self.kept, self.ensembles = target, rng, kept, ensembles
        self.walkers = ensembles.walkers if ensembles else WALKERS
        self.proposer = replace(start.proposer, boost=None)
        chosen = _dispersed(start, rng, self.walkers)
        self.current = start.points[chosen]
        self.current_log_prob = (start.log_prior + start.log_likelihood)[chosen]
        self.spent, self.goal, self.patience = target.evaluations, 2 * kept, 0
        self.components = int(np.clip(64 // target.size, 1, 5))
        self.restart()

    def saved(self) -> dict[str, Parsed]:
        """All that `restore` needs."""
        return {name: getattr(self, name) for name in _COUNTERS} | {
            "proposer": self.proposer,
            "walkers": self.current,
            "walker_log_prob": self.current_log_prob,
            "points": np.array(self.points),
            "log_prob": np.array(self.log_prob),
        }

    def restore(self, saved: dict[str, Parsed]) -> None:
        vars(self).update({name: saved[name] for name in _COUNTERS})
        self.proposer = saved["proposer"]
        self.current, self.current_log_prob = saved["walkers"], saved["walker_log_prob"]
        self.points, self.log_prob = list(saved["points"]), list(saved["log_prob"])

    def restart(self) -> None:
        self.points, self.log_prob = [], []
        self.steps, self.thinning = 0, 1

    def _step(self, adapting: bool) -> None:
        if self.ensembles:
            self.ensembles.step(self.rng, self.current, self.current_log_prob)
            return
        proposal = self.proposer.propose(self.rng, self.current)
        log_prob = self.target.log_posterior(proposal.points)
        gain = log_prob - self.current_log_prob + proposal.log_factor
        accepted = -self.rng.standard_exponential(len(gain)) < gain
        self.current[accepted] = proposal.points[accepted]
        self.current_log_prob[accepted] = log_prob[accepted]
        if adapting:
            self.proposer.adapt(proposal, accepted)

    def advance(
        self, steps: int, after_step: Callable[[], None] = lambda: None, adapting: bool = False
    ) -> None:
        for _ in range(steps):
            self._step(adapting)
            self.steps += 1
            self.spent += self.walkers  # Proposals outside the prior count, so a budget ends.
            if self.steps % self.thinning == 0:
                self.points.append(self.current.copy())
                self.log_prob.append(self.current_log_prob.copy())
            if len(self.points) == 2 * self.kept:
                self.points, self.log_prob = self.points[1::2], self.log_prob[1::2]
                self.thinning *= 2
            after_step()

    def refit(self) -> None:
        """Fit the proposal to the draws so far, tune it, and start the record again."""
        every = -(-len(self.points) * self.walkers // _MOST_FITTED)
        points, log_prob = np.vstack(self.points[::every]), np.concatenate(self.log_prob[::every])
        proposer, components = self.proposer, self.components
        mixture = fit_mixture(
            points, components=components, start=proposer.mixture, log_density=log_prob
        )
        # A walker sticks where the mixture is too thin, so lean the fit towards those places.
        shortfall = log_prob - mixture.evaluate(points)[0]
        weights = np.exp(0.5 * np.clip(shortfall - np.median(shortfall), -1, 3))
        proposer.mixture = fit_mixture(
            points, weights, components=components, start=mixture, iterations=4
        )
        self.advance(WARM_UP_STEPS // 4, adapting=True)
        self.restart()

    def drifting(self) -> bool:
        """Whether the walkers are still moving into places that the proposal underrates.

        The unknowns can look settled while that goes on, and their tails are then too thin.
        """
        third, mixture = len(self.points) // 3, self.proposer.mixture
        early, late = (
            np.concatenate(self.log_prob[part]) - mixture.evaluate(np.vstack(self.points[part]))[0]
            for part in (slice(third), slice(-third, None))
        )
        rise = (late - early).reshape(third, self.walkers).mean(axis=0)
        return bool(rise.mean() > _DRIFT + 2 * rise.std() / math.sqrt(self.walkers))

    def each(self, diagnostic: Callable[[Array], float]) -> Array:
        """A diagnostic of every unknown."""
        return np.array([diagnostic(x) for x in np.moveaxis(np.array(self.points), -1, 0)])


def _dispersed(population: Population, rng: np.random.Generator, walkers: int) -> Index:
    """Particles to start from, so ordered that the ensembles begin in different places."""
    chosen = rng.choice(len(population.points), walkers, replace=False)
    points = population.points[chosen]
    component = population.proposer.mixture.evaluate(points)[1].argmax(axis=0)
    return chosen[np.lexsort((points[:, 0], component))]
