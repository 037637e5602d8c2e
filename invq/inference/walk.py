"""The walkers: how they step, and how they learn to step better."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from invq.arrays import Array, Index, Mask
from invq.inference.expansion import expansion_cost
from invq.inference.hamiltonian import Hamiltonian, fit_hamiltonians
from invq.inference.mixture_fit import fit_mixture
from invq.inference.modes import label_modes
from invq.inference.regions import REGIONS, Regions, fit_regions
from invq.inference.target import Target
from invq.inference.tempering import Population
from invq.inference.trail import Trail
from invq.parsed import Parsed

if TYPE_CHECKING:
    from invq.inference.emcee_moves import Ensembles

WALKERS = 128
_SWEEP = 8
_WARM_UP_STEPS = 32
_HISTORY_THINNING = 2
_WIDENING = 0.4
"""Of the mixture's variances, over the root of the number of unknowns."""
_FEWEST_FOR_FLIGHTS = 6
"""Unknowns. With fewer, the mixture fits so well that jumps are enough."""
_LEAPS_PER_STEP = 12
"""About how many leapfrog steps cost as much as a step within the mixture."""
_GOOD_PROGRESS, _FEW_ACCEPTED = 0.45, 0.3
_LONG_FLIGHT, _REGIONAL = 32, 0.7
"""The leaps that mark a very curved ridge, and the share of its flights that are then regional."""
_BRISK = 3
"""Flights in a sweep, with which the walkers need half the warm-up."""
_MOST_EXPANSIONS = 24
_SETTLED = 0.05
"""The growth of the walkers' spread in a sweep."""
_DRIFT = 0.1
_COUNTERS = ("spent", "goal", "components", "patience")


class _Trial(NamedTuple):
    """One step: the share accepted, and the correlation that the slower unknowns lost."""

    hamiltonian: Hamiltonian | None
    accepted: float
    progress: float

    @property
    def cost(self) -> float:
        return 1 + self.hamiltonian.leaps / _LEAPS_PER_STEP if self.hamiltonian else 1.0

    @property
    def claim(self) -> float:
        """To a share of the steps. Its share of the time goes as the root of its pace."""
        return math.sqrt(self.progress / self.cost) / self.cost


def _evenly(share: float, steps: int, start: float = 0.5) -> Mask:
    """This share of some steps, evenly spread."""
    return np.diff(np.floor(start + share * np.arange(steps + 1))) > 0


class Walk:
    """Markov chains side by side, with the `trail` of their steps since the last refit.

    Each is a Metropolis-Hastings chain of its own, unless emcee's `ensembles` take the steps. In
    each sweep, so many steps are `flights` along the `hamiltonian`, or those of `regions`, and the
    rest are the mixture's jumps and steps. The chains are next checked at step `goal`, and not
    refitted before step `patience`. Refits learn from their whole `history`.
    """

    def __init__(
        self,
        target: Target,
        start: Population,
        rng: np.random.Generator,
        kept: int,
        budget: int,
        ensembles: Ensembles | None = None,
    ) -> None:
        self.target, self.rng, self.budget, self.ensembles = target, rng, budget, ensembles
        self.walkers = ensembles.walkers if ensembles else WALKERS
        self.proposer = replace(start.proposer, boost=None)
        self.hamiltonian: Hamiltonian | None = None
        self.regions: Regions | None = None
        self.flights = 0
        chosen = _dispersed(start, rng, self.walkers)
        self.current = start.points[chosen]
        self.current_log_prob = (start.log_prior + start.log_likelihood)[chosen]
        self.spent, self.goal, self.patience = target.evaluations, 2 * kept, 0
        self.components = int(np.clip(64 // target.size, 1, 5))
        self.trail = Trail(kept)
        remembered = int(np.clip(2 * target.size, 24, 48)) * WALKERS // self.walkers
        self.history = Trail(max(remembered, 4), _HISTORY_THINNING)

    def saved(self) -> dict[str, Parsed]:
        """All that `restore` needs."""
        return {name: getattr(self, name) for name in _COUNTERS} | {
            "proposer": self.proposer,
            "hamiltonian": self.hamiltonian,
            "regions": self.regions,
            "flights": self.flights,
            "walkers": self.current,
            "walker_log_prob": self.current_log_prob,
            "history": self.history.saved(),
            **self.trail.saved(),
        }

    def restore(self, saved: dict[str, Parsed]) -> None:
        vars(self).update({name: saved[name] for name in _COUNTERS})
        self.proposer = saved["proposer"]
        # Version 1 of the checkpoint has no flights, and no history but its trail.
        self.hamiltonian, self.flights = saved.get("hamiltonian"), saved.get("flights", 0)
        self.regions = saved.get("regions")
        self.current, self.current_log_prob = saved["walkers"], saved["walker_log_prob"]
        self.trail.restore(saved)
        self.history.restore(saved.get("history", saved))

    def _consider(self, points: Array, log_prob: Array, log_factor: Array) -> Mask:
        gain = log_prob - self.current_log_prob + log_factor
        accepted = -self.rng.standard_exponential(len(gain)) < gain
        self.current[accepted] = points[accepted]
        self.current_log_prob[accepted] = log_prob[accepted]
        return accepted

    def _step(self, hamiltonian: Hamiltonian | Regions | None) -> Mask:
        """Move each walker from where it stands, along a trajectory or within its component."""
        if hamiltonian:
            points, log_factor = hamiltonian.propose(self.rng, self.current)
        else:
            proposal = self.proposer.propose(self.rng, self.current, jumping=False)
            points, log_factor = proposal.points, proposal.log_factor
        return self._consider(points, self.target.log_posterior(points), log_factor)

    def _sweep(self, steps: int, adapting: bool) -> None:
        """The three moves, evenly mixed. No jump depends on its start, so all are one batch."""
        mixture = self.proposer.mixture
        # Each kind of move frees walkers that another leaves stuck.
        flights = _evenly(self.flights / _SWEEP, steps)
        jumps = ~flights
        jumps[~flights] = _evenly(
            self.proposer.jump_share, steps - flights.sum(), self.rng.random()
        )
        offers = []
        if count := int(jumps.sum()):
            fresh = self._inside_bounds(count * self.walkers)
            found = fresh, self.target.log_posterior(fresh), mixture.evaluate(fresh)[0]
            offers = list(zip(*(np.split(x, count) for x in found), strict=True))
        accepted, here = [], None
        for jump, flight in zip(jumps, flights, strict=True):
            if jump:
                points, log_prob, there = offers.pop()
                here = mixture.evaluate(self.current)[0] if here is None else here
                accepted.append(self._consider(points, log_prob, here - there))
                here = np.where(accepted[-1], there, here)
            else:
                accepted.append(self._step(self._next_flight() if flight else None))
                here = None
            self._count_step()
        if adapting:
            own = np.array(accepted)[~flights]
            self.proposer.adapt(jumps[~flights].repeat(self.walkers), own.ravel())

    def _next_flight(self) -> Hamiltonian | Regions | None:
        regional = self.regions and self.rng.random() < _REGIONAL
        return self.regions if regional else self.hamiltonian

    def _inside_bounds(self, count: int) -> Array:
        """Draws from the mixture, with a second try for those outside the prior's bounds.

        Inside them that changes the density by a constant factor, which no jump depends on.
        """
        mixture, target = self.proposer.mixture, self.target
        fresh = mixture.sample(self.rng, count)
        if (outside := ((fresh < target.low) | (fresh > target.high)).any(axis=1)).any():
            fresh[outside] = mixture.sample(self.rng, int(outside.sum()))
        return fresh

    def _count_step(self) -> None:
        self.spent += self.walkers  # Proposals outside the prior count, so a budget ends.
        for trail in (self.trail, self.history):
            trail.add(self.current, self.current_log_prob)

    def advance(
        self, steps: int, after_sweep: Callable[[], None] = lambda: None, adapting: bool = False
    ) -> None:
        for left in range(steps, 0, -_SWEEP):
            if self.ensembles:
                for _ in range(min(left, _SWEEP)):
                    self.ensembles.step(self.rng, self.current, self.current_log_prob)
                    self._count_step()
            else:
                self._sweep(min(left, _SWEEP), adapting)
            after_sweep()

    def settle(self, draws: Array) -> None:
        """Settle the walkers, and fit the proposal to them.

        The search ends short of the posterior, and too narrow. Each expansion then takes the
        walkers further, to where a better one can be made.
        """
        for _ in range(_MOST_EXPANSIONS):
            self._choose_step(draws, _GOOD_PROGRESS)
            if not self.hamiltonian:
                break
            before, spread = self.current_log_prob.copy(), self.current.std(axis=0)
            self.trail = Trail(self.trail.kept)
            self.advance(_SWEEP)
            rise, draws = self.current_log_prob - before, self.trail.draws()[0]
            level = abs(rise.mean()) < 3 * rise.std() / math.sqrt(self.walkers)
            if level and np.mean(np.log(self.current.std(axis=0) / spread)) < _SETTLED:
                break
        haste = 2 if self.flights >= _BRISK else 1
        self.history = Trail(self.history.kept, _HISTORY_THINNING // haste)
        self.advance(_WARM_UP_STEPS // haste, adapting=True)
        self.refit(_GOOD_PROGRESS)
        self.goal //= haste

    def _choose_step(self, draws: Array, content: float) -> None:
        """Expand the posterior afresh, unless a flight's progress is to be `content` with, and
        share the sweep between flights and the mixture."""
        cost, size = expansion_cost(self.target.size), self.target.size
        if self.ensembles or size < _FEWEST_FOR_FLIGHTS or 2 * cost > self.budget - self.spent:
            return
        trials = [self._try(self.hamiltonian)] if self.hamiltonian else []
        if not trials or trials[0].progress < content:
            self.spent += cost
            heaviest = draws[label_modes(self.proposer.mixture, draws) == 0]
            for rival in fit_hamiltonians(self.target, self.rng, heaviest):
                trials.append(self._try(rival))
                if trials[-1].accepted < _FEW_ACCEPTED and rival.leaps > 2:
                    trials.append(self._try(replace(rival, leaps=rival.leaps // 3)))
        if not trials:
            return
        best = max(trials, key=lambda trial: trial.progress / math.sqrt(trial.cost))
        usual = self._try(None)
        share = best.claim / (best.claim + usual.claim + 1e-300)
        self.flights = min(round(_SWEEP * share), _SWEEP - 1)
        self.hamiltonian = best.hamiltonian if self.flights else None

    def _try(self, hamiltonian: Hamiltonian | None) -> _Trial:
        start, accepted = self.current.copy(), self._step(hamiltonian)
        self.spent += self.walkers
        moved = np.mean((self.current - start) ** 2, axis=0)
        lost = moved / (start.var(axis=0) + self.current.var(axis=0) + 1e-300)
        return _Trial(hamiltonian, float(accepted.mean()), float(np.quantile(lost, 0.1)))

    def refit(self, content: float = math.inf) -> None:
        """Fit the proposal to all but the earliest draws, tune it, and start the trail again."""
        points, log_prob = self.history.draws(slice(len(self.history.points) // 4, None))
        self.learn(points, log_prob, np.ones(len(points)))
        self._choose_step(points, content)
        self._choose_regions(points)
        self.tune()

    def _choose_regions(self, draws: Array) -> None:
        """Once plain refits have failed to speed up long flights."""
        self.regions, cost = None, REGIONS * expansion_cost(self.target.size)
        tired = self.patience >= 4 * self.trail.kept and 2 * cost < self.budget - self.spent
        if tired and self.hamiltonian and self.hamiltonian.leaps >= _LONG_FLIGHT:
            self.spent += cost
            self.regions = fit_regions(self.target, self.rng, draws, self.hamiltonian)
            self.flights = max(self.flights, _SWEEP - 2) if self.regions else self.flights

    def learn(self, points: Array, log_prob: Array, weights: Array) -> None:
        """Fit the mixture to weighted draws."""
        fit = partial(fit_mixture, points, components=self.components)
        mixture = fit(weights, start=self.proposer.mixture, log_density=log_prob, iterations=4)
        # A walker sticks where the mixture is too thin, so lean the fit towards those places.
        shortfall = log_prob - mixture.evaluate(points)[0]
        weights = weights * np.exp(0.5 * np.clip(shortfall - np.median(shortfall), -1, 3))
        mixture = fit(weights, start=mixture, iterations=2)
        self.proposer.mixture = mixture.widened(1 + _WIDENING / math.sqrt(self.target.size))

    def tune(self) -> None:
        """Adapt the mixture's moves, and start the trail again."""
        self.advance(_SWEEP, adapting=True)
        self.trail = Trail(self.trail.kept)

    def drifting(self) -> bool:
        """Whether the walkers are still moving into places that the proposal underrates.

        The unknowns can look settled while that goes on, and their tails are then too thin.
        """
        third, mixture = len(self.trail.points) // 3, self.proposer.mixture
        early, late = (
            log_prob - mixture.evaluate(points)[0]
            for points, log_prob in map(self.trail.draws, (slice(third), slice(-third, None)))
        )
        rise = (late - early).reshape(third, self.walkers).mean(axis=0)
        return bool(rise.mean() > _DRIFT + 2 * rise.std() / math.sqrt(self.walkers))


def _dispersed(population: Population, rng: np.random.Generator, walkers: int) -> Index:
    """Particles to start from, so ordered that the ensembles begin in different places."""
    chosen = rng.choice(len(population.points), walkers, replace=len(population.points) < walkers)
    points = population.points[chosen]
    component = population.proposer.mixture.evaluate(points)[1].argmax(axis=0)
    return chosen[np.lexsort((points[:, 0], component))]
