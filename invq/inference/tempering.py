"""Sequential Monte Carlo: a global search that cools a population from prior to posterior.

It only has to find and map the modes. Their weights, and the evidence, come from the sampler.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from invq.arrays import Array, Index, Mask
from invq.errors import InputError
from invq.inference.differences import stencil_size
from invq.inference.linear import normal_posterior
from invq.inference.mixture_fit import fit_mixture
from invq.inference.modes import label_modes
from invq.inference.moves import MixtureProposer
from invq.inference.target import Progress, Target, no_progress

_KEPT_SHARE = 0.4
"""The effective share of the particles that survives each rise in the likelihood's power."""
_LEAST_SHARE = 0.4
"""Each component is given at least this part of an even share of the particles.

A narrow mode is light at high temperatures, and would otherwise die out before it can matter.
"""
_MIRROR_LOG_ODDS = 0.5
"""Log odds granted to a mirror image for each unknown, since it has yet to settle into its mode."""
_MOST_MOVES = 7
_MEMORY = 0.45
"""Particles move until no coordinate correlates more than this with where it started."""
_HASTY_MEMORY, _HASTY_MIRRORED = 0.7, 0.25
"""In a hasty search: that correlation on average, and the share that is offered mirror images."""
_MOST_MIRRORED = 16
"""Unknowns, up to which mirrors find a problem's other modes, so its search may be hasty. With
more, a hasty population lags, and ends in one mode or another by chance."""
_COLD = 0.02
"""A power past which separate modes may well last, so that none may be left to lag."""
_MOST_MAPPED = 40
"""Unknowns. With more, no affordable search could map the modes, so a hasty one follows one."""


@dataclass
class Population:
    """Particles that follow ``prior * likelihood^power``.

    Light modes have more particles than their due; `weights` undo that. It is `exact` if its
    proposer's mixture is the posterior itself.
    """

    points: Array
    log_prior: Array
    log_likelihood: Array
    proposer: MixtureProposer
    power: float = 0.0
    first_power: float = 0.0
    exact: bool = False

    @property
    def weights(self) -> Array:
        boost = self.proposer.boost
        if boost is None:
            return np.ones(len(self.points))
        return 1 / (boost @ self.proposer.mixture.evaluate(self.points)[1])

    def keep(self, index: Index) -> None:
        """Keep the particles at `index`, with repeats."""
        self.points = self.points[index]
        self.log_prior, self.log_likelihood = self.log_prior[index], self.log_likelihood[index]

    def move(self, target: Target, rng: np.random.Generator) -> Array:
        """One Metropolis-Hastings update of every particle, and the memory that each keeps."""
        proposal = self.proposer.propose(rng, self.points)
        rows = np.arange(len(self.points))
        accepted = self._consider(target, rng, rows, proposal.points, proposal.log_factor)
        self.proposer.adapt(proposal.jumps, accepted)
        return np.where(accepted, proposal.memory, 1.0)

    def reflect(self, target: Target, rng: np.random.Generator, share: float) -> None:
        """Offer a share of the particles one of the problem's mirror images of themselves."""
        mirrors = target.problem.mirrors
        offered = rng.permutation(len(self.points))[: int(share * len(self.points))]
        shares = np.array_split(offered, max(len(mirrors), 1))
        for mirror, rows in zip(mirrors, shares, strict=False):
            images = target.points(mirror(target.values(self.points[rows])))
            self._consider(target, rng, rows, images, _MIRROR_LOG_ODDS * target.size)

    def _consider(
        self,
        target: Target,
        rng: np.random.Generator,
        rows: Index,
        points: Array,
        log_factor: Array | float,
    ) -> Mask:
        prior, likelihood = target.densities(points)
        gain = prior - self.log_prior[rows] + self.power * (likelihood - self.log_likelihood[rows])
        accepted = -rng.standard_exponential(len(gain)) < gain + log_factor
        moved = rows[accepted]
        self.points[moved] = points[accepted]
        self.log_prior[moved], self.log_likelihood[moved] = prior[accepted], likelihood[accepted]
        return accepted


def usual_particles(unknowns: int) -> int:
    """Enough to map a few modes, or to follow one."""
    return max(1280, (64 if unknowns <= _MOST_MAPPED else 4) * unknowns)


def temper(
    target: Target,
    rng: np.random.Generator,
    particles: int,
    budget: int,
    progress: Progress = no_progress,
    resume: Population | None = None,
    after_stage: Callable[[Population], None] = lambda population: None,
) -> Population:
    """Raise the likelihood's power from 0 to 1, or until `budget` evaluations are spent.

    A population that `after_stage` was given can `resume` the search.
    """
    population = resume or _from_prior(target, rng, particles, budget)
    proposer = population.proposer
    components = int(np.clip(particles // (16 * target.size), 1, 6))
    mirrored = bool(target.problem.mirrors) and target.size <= _MOST_MIRRORED
    while population.power < 1 and target.evaluations < budget:
        weights = _raise_power(population)
        proposer.mixture = fit_mixture(
            population.points,
            weights,
            components=components,
            start=proposer.mixture,
            log_density=population.log_prior + population.power * population.log_likelihood,
            iterations=4,
        )
        proposer.boost = np.maximum(1, _LEAST_SHARE / components / proposer.mixture.weights)
        population.keep(resample(rng, weights / population.weights, particles))
        rivals = population.power > _COLD and label_modes(proposer.mixture, population.points).any()
        hasty = target.size > _MOST_MAPPED or (mirrored and not rivals)
        if population.power < 1:
            population.reflect(target, rng, _HASTY_MIRRORED if hasty else 1.0)
        (_stir if hasty else _decorrelate)(population, target, rng)
        population.first_power = population.first_power or population.power / 2
        after_stage(population)
        progress("Searching", 1 - np.log(population.power) / np.log(population.first_power))
    return population


def _from_prior(
    target: Target, rng: np.random.Generator, particles: int, budget: int
) -> Population:
    """Draws from the prior; or from the posterior at once, if that has a closed form."""
    points = target.draw(rng, particles)
    prior, likelihood = target.densities(points)
    if not np.isfinite(likelihood).any():
        raise InputError("no model drawn from the priors can give these data: widen the priors")
    if stencil_size(target.size) + 4 * particles < budget and (
        normal := normal_posterior(target, points, prior + likelihood, rng)
    ):
        points = normal.sample(rng, particles)
        jumper = MixtureProposer(normal, jump_share=1.0)
        exact = Population(points, *target.densities(points), jumper, power=1.0, exact=True)
        exact.keep(np.flatnonzero(np.isfinite(exact.log_likelihood)))
        return exact
    return Population(points, prior, likelihood, MixtureProposer(fit_mixture(points, components=1)))


def _raise_power(population: Population) -> Array:
    """Raise the power as far as the particles can follow, and give their weights."""
    relative = population.log_likelihood - population.log_likelihood.max()
    wanted = _KEPT_SHARE * np.isfinite(relative).sum()

    def follows(rise: float) -> bool:
        weights = np.exp(rise * relative)
        return bool(weights.sum() ** 2 >= wanted * (weights @ weights))

    rise = 1 - population.power
    if follows(rise):
        population.power = 1.0
    else:
        while not follows(rise):
            rise *= 0.5
        for factor in (1.4, 1.2, 1.1):
            if population.power + rise * factor < 1 and follows(rise * factor):
                rise *= factor
        population.power += rise
    return population.weights * np.where(rise * relative > -100, np.exp(rise * relative), 0)


def resample(rng: np.random.Generator, weights: Array, size: int) -> Index:
    """Systematic resampling: indices that repeat in proportion to the weights."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges, (rng.random() + np.arange(size)) / size * edges[-1])


def _decorrelate(population: Population, target: Target, rng: np.random.Generator) -> None:
    def standardised() -> Array:
        state = np.column_stack([population.points, population.log_likelihood])
        state -= state.mean(axis=0)
        return state / (np.sqrt(np.einsum("ij,ij->j", state, state)) + 1e-300)

    start = standardised()
    population.move(target, rng)
    for _ in range(_MOST_MOVES):
        population.move(target, rng)
        if np.einsum("ij,ij->j", start, standardised()).max() < _MEMORY:
            break


def _stir(population: Population, target: Target, rng: np.random.Generator) -> None:
    memory = population.move(target, rng)
    for _ in range(_MOST_MOVES):
        if memory.mean() < _HASTY_MEMORY:
            break
        memory *= population.move(target, rng)
