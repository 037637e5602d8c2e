"""emcee's walkers, their move, and the record of their steps."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import emcee
import numpy as np

from invq.arrays import Array, Index, Mask
from invq.inference.mixture_fit import fit_mixture
from invq.inference.moves import MixtureProposer
from invq.inference.target import Target
from invq.inference.tempering import Population

WALKERS = 128
WARM_UP_STEPS = 32
_MOST_FITTED = 6000
_COUNTERS = ("steps", "thinning", "spent", "goal", "components", "patience")
_DRIFT = 0.1


class MixtureMove(emcee.moves.Move):
    """Updates every walker in one batch. Walkers do not propose from each other."""

    def __init__(self, proposer: MixtureProposer, rng: np.random.Generator) -> None:
        self.proposer, self.rng = proposer, rng
        self.adapting = False

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Mask]:
        proposal = self.proposer.propose(self.rng, state.coords)
        log_prob = model.log_prob_fn(proposal.points)
        gain = log_prob - state.log_prob + proposal.log_factor
        accepted = -self.rng.standard_exponential(len(gain)) < gain
        state.coords[accepted] = proposal.points[accepted]
        state.log_prob[accepted] = log_prob[accepted]
        if self.adapting:
            self.proposer.adapt(proposal, accepted)
        return state, accepted


class Walk:
    """emcee's walkers, with an evenly thinned record of their steps since the last refit.

    They are next checked at step `goal`, and not refitted before step `patience`.
    """

    points: list[Array]
    log_prob: list[Array]

    def __init__(
        self, target: Target, start: Population, rng: np.random.Generator, kept: int
    ) -> None:
        self.target, self.kept = target, kept
        self.move = MixtureMove(replace(start.proposer, boost=None), rng)
        chosen = _dispersed(start, rng)
        self.state = emcee.State(
            start.points[chosen],
            log_prob=(start.log_prior + start.log_likelihood)[chosen],
            random_state=np.random.RandomState(0).get_state(),  # The move has its own generator.
        )
        self.sampler = emcee.EnsembleSampler(
            WALKERS, target.size, target.log_posterior, moves=self.move, vectorize=True
        )
        self.spent, self.goal, self.patience = target.evaluations, 2 * kept, 0
        self.components = int(np.clip(64 // target.size, 1, 5))
        self.restart()

    def saved(self) -> dict[str, Any]:
        """All that `restore` needs."""
        return {name: getattr(self, name) for name in _COUNTERS} | {
            "proposer": self.move.proposer,
            "walkers": self.state.coords,
            "walker_log_prob": self.state.log_prob,
            "points": np.array(self.points),
            "log_prob": np.array(self.log_prob),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        vars(self).update({name: saved[name] for name in _COUNTERS})
        self.move.proposer = saved["proposer"]
        self.state.coords, self.state.log_prob = saved["walkers"], saved["walker_log_prob"]
        self.points, self.log_prob = list(saved["points"]), list(saved["log_prob"])

    def restart(self) -> None:
        self.points, self.log_prob = [], []
        self.steps, self.thinning = 0, 1

    def advance(self, steps: int, after_step: Callable[[], None] = lambda: None) -> None:
        for state in self.sampler.sample(
            self.state, iterations=steps, store=False, skip_initial_state_check=True
        ):
            self.state = state
            self.steps += 1
            self.spent += WALKERS  # Proposals outside the prior count, so a budget always ends.
            if self.steps % self.thinning == 0:
                self.points.append(state.coords.copy())
                self.log_prob.append(state.log_prob.copy())
            if len(self.points) == 2 * self.kept:
                self.points, self.log_prob = self.points[1::2], self.log_prob[1::2]
                self.thinning *= 2
            after_step()

    def refit(self) -> None:
        """Fit the proposal to the draws so far, tune it, and start the record again."""
        every = -(-len(self.points) * WALKERS // _MOST_FITTED)
        points, log_prob = np.vstack(self.points[::every]), np.concatenate(self.log_prob[::every])
        proposer, components = self.move.proposer, self.components
        mixture = fit_mixture(
            points, components=components, start=proposer.mixture, log_density=log_prob
        )
        # A walker sticks where the mixture is too thin, so lean the fit towards those places.
        shortfall = log_prob - mixture.evaluate(points)[0]
        weights = np.exp(0.5 * np.clip(shortfall - np.median(shortfall), -1, 3))
        proposer.mixture = fit_mixture(
            points, weights, components=components, start=mixture, iterations=4
        )
        self.move.adapting = True
        self.advance(WARM_UP_STEPS // 4)
        self.move.adapting = False
        self.restart()

    def drifting(self) -> bool:
        """Whether the walkers are still moving into places that the proposal underrates.

        The unknowns can look settled while that goes on, and their tails are then too thin.
        """
        third, mixture = len(self.points) // 3, self.move.proposer.mixture
        early, late = (
            np.concatenate(self.log_prob[part]) - mixture.evaluate(np.vstack(self.points[part]))[0]
            for part in (slice(third), slice(-third, None))
        )
        rise = (late - early).reshape(third, WALKERS).mean(axis=0)
        return bool(rise.mean() > _DRIFT + 2 * rise.std() / math.sqrt(WALKERS))

    def worst(self, diagnostic: Any, choose: Any) -> float:
        return float(choose([diagnostic(x) for x in np.moveaxis(np.array(self.points), -1, 0)]))


def _dispersed(population: Population, rng: np.random.Generator) -> Index:
    """Particles to start from, so ordered that the ensembles begin in different places."""
    chosen = rng.choice(len(population.points), WALKERS, replace=False)
    points = population.points[chosen]
    component = population.proposer.mixture.evaluate(points)[1].argmax(axis=0)
    return chosen[np.lexsort((points[:, 0], component))]
