"""Flights on a surrogate for each region, where a ridge is too curved for one.

A walker sticks wherever a surrogate underrates the posterior. Those of a few regions, along the
most curved directions, have half the error of one for the whole.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax

from invq.arrays import Array, Index
from invq.inference.hamiltonian import Hamiltonian, fit_hamiltonians
from invq.inference.ridge import Ridge
from invq.inference.target import Target

REGIONS = 4
_DIRECTIONS = 2
_OVERLAP = 0.6
"""In posterior standard deviations."""


@dataclass(frozen=True, eq=False)
class Regions:
    """One of the `hamiltonians` for each of the `centres`, which lie along the `axes`."""

    axes: Array
    centres: Array
    hamiltonians: list[Hamiltonian]

    def propose(self, rng: np.random.Generator, points: Array) -> tuple[Array, Array]:
        """As `Hamiltonian.propose`. The odds of each region's choice enter the Hastings factor."""
        before = _log_odds(points @ self.axes, self.centres)
        chosen = _choose(rng, before)
        moved, log_factor = points.copy(), np.zeros(len(points))
        for region in np.unique(chosen):
            rows = chosen == region
            moved[rows], log_factor[rows] = self.hamiltonians[region].propose(rng, points[rows])
        change = _log_odds(moved @ self.axes, self.centres) - before
        return moved, log_factor + change[np.arange(len(points)), chosen]


def _log_odds(places: Array, centres: Array) -> Array:
    squares = np.sum((places[:, None] - centres) ** 2, axis=2)
    return np.asarray(log_softmax(-squares / (2 * _OVERLAP**2), axis=1))


def _choose(rng: np.random.Generator, log_odds: Array) -> Index:
    """A region for each row, drawn with these odds."""
    return np.asarray((log_odds + rng.gumbel(size=log_odds.shape)).argmax(axis=1))


def fit_regions(
    target: Target, rng: np.random.Generator, draws: Array, whole: Hamiltonian
) -> Regions | None:
    """From posterior draws; None unless the `whole` follows a ridge, and each region can too."""
    from scipy.cluster.vq import kmeans

    ridge = whole.surrogate.likelihood
    if not isinstance(ridge, Ridge):
        return None
    curved = ridge.turn[:_DIRECTIONS] @ ridge.variables(target.columns(draws))
    axes = np.linalg.lstsq(draws - draws.mean(axis=0), curved.T)[0]
    places = draws @ axes
    centres = kmeans(places, places[rng.choice(len(places), REGIONS, replace=False)])[0]
    chosen = _choose(rng, _log_odds(places, centres))
    found = []
    for region in range(len(centres)):
        own = draws[chosen == region]
        if len(own) < 10 * target.size or not (each := fit_hamiltonians(target, rng, own)):
            return None
        found.append(each[-1])
    return Regions(axes, centres, found)
