"""Hamiltonian Monte Carlo whose forces come from a `Surrogate`.

Leapfrog steps keep volume and are reversible under any force. So a whole trajectory is accepted on
one evaluation of the true posterior, and a poor surrogate costs speed but never accuracy.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array
from invq.inference.expansion import expand
from invq.inference.surrogate import Surrogate, tabulate
from invq.inference.target import Target
from invq.inference.walls import Walls

_MOST_LEAPS = 64
_SOFTNESS = 0.5
"""Of the walls, in posterior standard deviations."""
_GIVE = 0.5
"""Of the springs, likewise."""
_TRIALS = 128
_FLATTEST = 0.02
"""The least curvature in any direction, in units of each unknown's own precision."""
_CAUTIOUS = 0.125
"""The share of trajectories with short steps, which free a walker where the posterior is stiff."""
_DIVERGED = 50.0
_ENERGY_ERROR, _STEADY = 0.5, 0.85
"""The leapfrog's own error, in nats, and the share of trajectories that must stay under it."""
_TURN = 2.0
"""Radians that a trajectory turns in the widest direction."""


@dataclass(frozen=True, eq=False)
class Hamiltonian:
    """Trajectories of `leaps` steps of about `step`, in units of a covariance's `root`."""

    walls: Walls
    surrogate: Surrogate
    root: Array
    step: float = 0.75
    leaps: int = 4

    def propose(self, rng: np.random.Generator, points: Array) -> tuple[Array, Array]:
        """A proposal for each of `points`, of shape (n, d), and its log Hastings factor."""
        with np.errstate(all="ignore"):
            start = self.walls.free(np.ascontiguousarray(points.T))
            end, gain, work = self._leapfrog(rng, start)
            # Both tests read the same backwards, and spare an operator models that make no sense.
            near = (np.abs(end - start) < self.surrogate.span).all(axis=0)
            sound = near & (np.abs(gain + work) < _DIVERGED)
            moved, log_rates = self.walls.points(end)
            gain += (log_rates - self.walls.points(start)[1]).sum(axis=0)
        sound &= np.isfinite(gain)
        return np.where(sound, moved, points.T).T, np.where(sound, gain, -np.inf)

    def _leapfrog(self, rng: np.random.Generator, free: Array) -> tuple[Array, Array, Array]:
        """Where each trajectory ends, the kinetic energy that it lost, and the work done on it."""
        momentum = rng.standard_normal(free.shape)
        cautious = rng.random(len(free.T)) < _CAUTIOUS
        step = np.where(cautious, 1 / 3, 1) * self.step * rng.uniform(0.6, 1.2, len(free.T))
        lost, work = np.sum(momentum**2, axis=0) / 2, np.zeros_like(step)
        kick = step / 2 * (self.root.T @ self.surrogate.gradient(free))
        for _ in range(self.leaps):
            momentum += kick
            free = free + self.root @ (step * momentum)
            before, kick = kick, step / 2 * (self.root.T @ self.surrogate.gradient(free))
            work += np.einsum("dn,dn->n", before + kick, momentum)
            momentum += kick
        return free, lost - np.sum(momentum**2, axis=0) / 2, work


def fit_hamiltonians(target: Target, rng: np.random.Generator, draws: Array) -> list[Hamiltonian]:
    """Some that are tuned to these posterior draws: none, if the posterior has no expansion.

    They differ at the prior's bounds. Free coordinates never cross one, but bend any thin ridge
    that meets it. Springs leave the ridge straight, but lose each trajectory that ends beyond.
    """
    points = draws[rng.integers(len(draws), size=max(_TRIALS, 2 * target.size))].T.copy()
    low, high, spread = target.low[:, None], target.high[:, None], points.std(axis=1, keepdims=True)
    choices = [Walls(low, high, _SOFTNESS * spread)]
    if np.any(np.minimum(points - low, high - points) < _SOFTNESS * spread):
        choices.append(Walls(np.full_like(low, -np.inf), np.full_like(low, np.inf), spread))
    found = []
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        expansion = expand(target, rng, draws) if spread.all() else None
        for walls in choices:
            if expansion and np.isfinite(free := walls.free(points)).all():
                surrogate = tabulate(target, expansion, walls, free)
                root = _root(surrogate, free)
                if walls is not choices[0]:
                    give = _GIVE * np.minimum(np.linalg.norm(root, axis=1), spread[:, 0])
                    surrogate = surrogate.with_springs(target.low, target.high, give)
                found.append(_tuned(rng, Hamiltonian(walls, surrogate, root), free))
    return [each for each in found if each]


def _root(surrogate: Surrogate, free: Array) -> Array:
    """Of the covariance that the surrogate's mean curvature implies."""
    spread = free.std(axis=1)
    sizes, axes = np.linalg.eigh(surrogate.precision(free) * np.outer(spread, spread))
    return spread[:, None] * axes / np.sqrt(sizes.clip(_FLATTEST))


def _tuned(rng: np.random.Generator, trial: Hamiltonian, free: Array) -> Hamiltonian | None:
    """With the longest step that keeps the energy, and enough of them to cross the posterior."""
    while trial.step > 1 / _MOST_LEAPS:
        _, lost, work = trial._leapfrog(rng, free)
        if np.mean(np.abs(lost + work) < _ENERGY_ERROR) >= _STEADY:
            leaps = math.ceil(
                _TURN * _widest(np.linalg.solve(trial.root, free).astype(float)) / trial.step
            )
            return replace(trial, leaps=min(leaps, _MOST_LEAPS))
        trial = replace(trial, step=0.75 * trial.step)
    return None


def _widest(white: Array) -> float:
    """The largest standard deviation in any direction, less what so few draws add to it."""
    excess = (1 + math.sqrt(white.shape[0] / white.shape[1])) ** 2 - 1
    return math.sqrt(max(np.linalg.eigvalsh(np.cov(white))[-1] - excess, 1.0))
