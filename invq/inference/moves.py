"""The Markov move that tempering and the walkers share."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array, Mask
from invq.inference.mixture import Mixture


@dataclass(frozen=True)
class Proposal:
    """New points, their log Hastings factors, which are jumps, and their `memory` of the old."""

    points: Array
    log_factor: Array
    jumps: Mask
    memory: Array


@dataclass
class MixtureProposer:
    """Proposals that leave a fitted mixture unchanged, so only its error is ever rejected.

    A jump is a fresh draw from the whole mixture, and carries walkers between modes. A step is a
    Crank-Nicolson move within a component that the walker belongs to, and still works where the
    mixture fits badly. Both are reversible under the mixture q, so the Hastings factor is
    ``q(old) / q(new)``.

    `boost` multiplies the odds of each component and leaves that factor alone. The walkers then
    follow the target times ``boost @ shares(x)``, which keeps a light mode populated.
    """

    mixture: Mixture
    stride: float = 0.6
    jump_share: float = 0.5
    boost: Array | None = None

    def propose(self, rng: np.random.Generator, points: Array, jumping: bool = True) -> Proposal:
        """A proposal for each of `points`, of shape (n, d). Without `jumping`, all are steps."""
        mixture = self.mixture
        count, size = points.shape
        points = mixture.straighten(points)
        before, shares, distances = mixture.evaluate_straight(points)
        jumps = np.less(rng.random(count), self.jump_share * jumping)
        odds = np.where(jumps, mixture.weights[:, None], shares)
        odds = (odds if self.boost is None else odds * self.boost[:, None]).cumsum(axis=0)
        labels = (odds[:-1] < rng.random(count) * odds[-1]).sum(axis=0)
        # A Student-t is a normal of random scale. A step draws that scale given where it stands.
        spread = mixture.degrees + np.where(jumps, 0.0, distances[labels, np.arange(count)])
        scale = np.sqrt(spread / rng.chisquare(mixture.degrees + size * ~jumps))
        strides = np.minimum(self.stride * np.exp(rng.uniform(-1.2, 0.4, count)), 1.0)
        strides[jumps] = 1.0
        means = mixture.means[labels]
        memory = np.sqrt(1 - strides**2)
        moved = means + memory[:, None] * (points - means)
        moved += (strides * scale)[:, None] * mixture.scatter(rng, labels)
        log_factor = before - mixture.evaluate_straight(moved)[0]
        return Proposal(mixture.restore(moved), log_factor, jumps, memory)

    def adapt(self, jumps: Mask, accepted: Mask) -> None:
        """Aim for a third of steps accepted, and jump as often as jumping pays. Warm-up only."""
        step_rate = (accepted[~jumps].sum() + 1 / 3) / ((~jumps).sum() + 1)
        jump_rate = accepted[jumps].sum() / (jumps.sum() + 1)
        self.stride = float(np.clip(self.stride * np.exp(step_rate - 1 / 3), 1e-4, 1.0))
        wanted = np.clip(jump_rate / (jump_rate + 0.1 * self.stride**2), 0.15, 0.8)
        self.jump_share = float(self.jump_share + wanted) / 2
