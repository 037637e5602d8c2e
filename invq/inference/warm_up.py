"""From the end of the search to walkers that are ready, in every mode.

A light mode is the last to be searched well. If its few walkers could leave at once, they would do
so before they had found its best part, and it would be lost. So each mode is first settled alone.
"""

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp, softmax

from invq.arrays import Array, Mask
from invq.inference.mirror_peaks import mirror_peaks
from invq.inference.mixture_fit import fit_mixture
from invq.inference.modes import label_modes
from invq.inference.moves import MixtureProposer
from invq.inference.tempering import Population, resample
from invq.inference.walk import Walk

_WEIGHING = 512
_NEGLIGIBLE = 1e-3
_LEAST_PROPOSED = 0.1
"""The weight in the mixture of any mode that is kept."""
_MOST_FLIGHTS = 2
"""In a sweep, among several modes: flights serve only the heaviest."""
_COVERED = 3.0
"""Nats by which a mode's mixture may fall short at other particles that are its own after all."""


def warm_up(walk: Walk, start: Population) -> None:
    """Settle the walkers, and fit their proposals."""
    labels = label_modes(start.proposer.mixture, start.points)
    cost = (labels.max() + 1 + len(walk.target.problem.mirrors)) * 128 * walk.walkers
    if walk.ensembles or cost > walk.budget - walk.spent:
        walk.settle(start.points)
        return
    modes: list[Walk] = []

    def settle(alone: Population) -> None:
        log_prob = alone.log_prior + alone.log_likelihood
        if not any(_covers(own, alone.points, log_prob) for own in modes):
            modes.append(Walk(walk.target, alone, walk.rng, walk.trail.kept, walk.budget))
            modes[-1].spent = walk.spent
            modes[-1].settle(alone.points)
            walk.spent = modes[-1].spent

    for rows in labels == np.unique(labels)[:, None]:
        settle(_part(start, rows))
    highest = max(modes, key=lambda own: own.current_log_prob.mean())
    for points in mirror_peaks(walk.target, highest.current, highest.current_log_prob, walk.rng):
        prior, likelihood = walk.target.densities(points)
        possible = np.flatnonzero(np.isfinite(likelihood))
        covered = (_covers(own, points[:1], (prior + likelihood)[:1]) for own in modes)
        if len(possible) > len(points) // 2 and not any(covered):
            proposer = MixtureProposer(fit_mixture(points[possible], components=1))
            settle(Population(points[possible], prior[possible], likelihood[possible], proposer))
    masses = softmax([_log_mass(own) for own in modes]) if len(modes) > 1 else np.ones(1)
    kept = [index for index in np.argsort(-masses) if masses[index] > _NEGLIGIBLE]
    _join(walk, masses[kept], [modes[index] for index in kept])


def _covers(walk: Walk, points: Array, log_prob: Array) -> bool:
    """Whether a walk's mixture is about as good at these points as at its own walkers."""
    own, theirs = (
        np.median(values - walk.proposer.mixture.evaluate(at)[0])
        for at, values in [(walk.current, walk.current_log_prob), (points, log_prob)]
    )
    return bool(theirs - own < _COVERED)


def _part(start: Population, rows: Mask) -> Population:
    """Some of the particles, with the components that are theirs."""
    mixture = start.proposer.mixture
    shares = mixture.evaluate(start.points)[1]
    inside = shares[:, rows].sum(axis=1) / (shares.sum(axis=1) + 1e-300)
    proposer = replace(start.proposer, mixture=mixture.part(inside >= inside.max() / 2))
    own = start.points[rows], start.log_prior[rows], start.log_likelihood[rows]
    return Population(*own, proposer)


def _log_mass(walk: Walk) -> float:
    """Of the posterior under a walk's mixture, by importance sampling."""
    fresh = walk.proposer.mixture.sample(walk.rng, _WEIGHING)
    ratios: Array = walk.target.log_posterior(fresh) - walk.proposer.mixture.evaluate(fresh)[0]
    return float(logsumexp(ratios) - np.log(_WEIGHING))


def _join(walk: Walk, masses: Array, modes: list[Walk]) -> None:
    """Go on from the heaviest mode, with walkers and proposals for the others too."""
    heaviest = modes[0]
    walk.hamiltonian, walk.flights, walk.goal = (
        heaviest.hamiltonian,
        heaviest.flights,
        heaviest.goal,
    )
    chosen = resample(walk.rng, masses.repeat(walk.walkers), walk.walkers)
    walk.current = np.vstack([own.current for own in modes])[chosen]
    walk.current_log_prob = np.concatenate([own.current_log_prob for own in modes])[chosen]
    if len(modes) == 1:
        walk.proposer, walk.history = heaviest.proposer, heaviest.history
        return
    points, log_prob = zip(*(own.history.draws() for own in modes), strict=True)
    counts = np.array([len(x) for x in points])
    weights = np.repeat(masses.clip(_LEAST_PROPOSED) / counts, counts)
    walk.components = max(walk.components, 3 * len(modes))
    walk.goal, walk.flights = 2 * walk.trail.kept, min(walk.flights, _MOST_FLIGHTS)
    walk.learn(np.vstack(points), np.concatenate(log_prob), weights)
    walk.tune()
