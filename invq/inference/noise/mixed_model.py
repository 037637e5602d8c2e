"""A linear mixed model, whose variance components are learned from the data.

The data come in blocks that share some fixed effects. Each block has white noise, whose variance is
measured, and perhaps a random effect: an error common to its data, which does not average out. The
size of that effect is chosen by the evidence, and is zero unless the data clearly ask for one.
"""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array

SIZES = np.r_[0.0, np.geomspace(1e-5, 1.5, 32)]
"""The standard deviations that are tried for a random effect, in the data's units."""
EVIDENCE_MARGIN = 3.0
"""The log evidence that a larger error must gain. Odds of 20 to 1 are our own choice."""


@dataclass(frozen=True)
class Block:
    """One block's whitened equations: ``data = shared @ x + random @ u + noise``."""

    data: Array
    shared: Array
    random: Array
    least_size: float = 0.0


@dataclass(frozen=True)
class Quadratic:
    """The log likelihood ``constant - [x, -1] @ gram @ [x, -1] / 2``; it may be batched."""

    gram: Array
    constant: Array

    def __add__(self, other: "Quadratic") -> "Quadratic":
        return Quadratic(self.gram + other.gram, self.constant + other.constant)

    @classmethod
    def normal(cls, mean: Array, sd: Array) -> "Quadratic":
        """Independent normal priors; an infinite `sd` gives none."""
        rows = np.c_[np.diag(1 / sd), mean / sd]
        return cls(rows.T @ rows, -np.log(np.sqrt(2 * np.pi) * sd[np.isfinite(sd)]).sum())

    def best(self) -> Array:
        """The x of greatest likelihood."""
        return np.linalg.solve(self.gram[:-1, :-1], self.gram[:-1, -1]).astype(float)

    def keep(self, count: int) -> "Quadratic":
        """Integrate out all of x but its first `count` entries."""
        kept = np.r_[:count, self.gram.shape[-1] - 1]
        inner = self.gram[..., count:-1, count:-1]
        cross = self.gram[..., count:-1, :][..., kept]
        gram = self.gram[..., kept, :][..., kept]
        gram = gram - np.swapaxes(cross, -1, -2) @ np.linalg.solve(inner, cross)
        return Quadratic(gram, self.constant - np.linalg.slogdet(inner / (2 * np.pi))[1] / 2)

    def completion(self, count: int) -> Array:
        """The matrix that takes ``[x[:count], -1]`` to ``[x, -1]``, with the best rest of x."""
        whole = np.delete(np.eye(len(self.gram)), np.s_[count:-1], axis=1)
        rest = self.gram[count:-1]
        whole[count:-1] = -np.linalg.solve(rest[:, count:-1], rest @ whole)
        return whole

    def evidence(self) -> Array:
        """The logarithm of the integral over all of x."""
        total = self.keep(0)
        return total.constant - total.gram[..., 0, 0] / 2


@dataclass(frozen=True)
class MixedFit:
    """The likelihood of the shared unknowns, and each block's errors.

    Attributes:
        step: The shared unknowns that fit best, under the prior that was chosen.
        prior: Which of the priors that was.
        sizes: The standard deviation of each block's random effect.
        variances: Each block's noise variance, over that which was expected.
        rows: Take ``[x, -1]`` to the misfit of each equation, whitened of noise and random effect.
        effects: Take it to the mean of each block's first random term, over its size.
    """

    likelihood: Quadratic
    step: Array
    prior: int
    sizes: Array
    variances: Array
    rows: Array
    effects: Array


def solve(blocks: list[Block], priors: list[Quadratic]) -> MixedFit:
    """Fit the blocks together. The first of the `priors` holds unless another is clearly better."""
    errors = [_Errors(block) for block in blocks]
    choices = Quadratic(np.array([p.gram for p in priors]), np.array([p.constant for p in priors]))
    sizes, variances = np.zeros(len(errors)), np.ones(len(errors))
    chosen = len(priors) - 1
    # One block's least size is poorly measured, so it may not fall far below the others'.
    least = np.array([block.least_size for block in blocks])
    least = np.maximum(least, np.minimum(np.median(least), 2 * least))

    def total(skip: int = -1) -> Quadratic:
        parts = [e.at(sizes[n], variances[n]) for n, e in enumerate(errors) if n != skip]
        return sum(parts, Quadratic(np.zeros_like(priors[0].gram), np.zeros(())))

    # Start from a generous effect in every block, so that none is fitted at another's cost.
    sizes[:] = 0.1
    for sweep in range(4):
        step = (total() + priors[chosen]).best()
        variances = np.array([e.noise(step, sizes[n], variances[n]) for n, e in enumerate(errors)])
        if sweep == 3:
            break
        if sweep == 0:
            common = sum((e.at(SIZES, variances[n]) for n, e in enumerate(errors)), priors[chosen])
            sizes[:] = SIZES[np.argmax(common.evidence())]
        chosen = _choose((total() + choices).evidence())
        for n, own in enumerate(errors):
            tried = np.maximum(SIZES, least[n])
            trials = own.at(tried, variances[n]) + total(skip=n) + priors[chosen]
            sizes[n] = tried[_choose(trials.evidence())]
    rows = np.vstack([e.whitened(sizes[n], variances[n]) for n, e in enumerate(errors)])
    effects = np.array([e.first_effect(sizes[n], variances[n]) for n, e in enumerate(errors)])
    return MixedFit(total(), step, chosen, sizes, variances, -rows, -effects)


def common_size(blocks: list[Block], prior: Quadratic, sizes: Array, chances: Array) -> float:
    """The posterior rms of a size that all the blocks' random effects share.

    A priori it is one of the `sizes`, with these `chances`. The noise is taken to be as expected.
    """
    evidence = sum((_Errors(block).at(sizes, 1.0) for block in blocks), prior).evidence()
    return float(np.average(sizes**2, weights=chances * np.exp(evidence - evidence.max())) ** 0.5)


def _choose(evidence: Array) -> int:
    return int(np.argmax(evidence)) if evidence.max() > evidence[0] + EVIDENCE_MARGIN else 0


class _Errors:
    """One block, turned so that a random effect of any size is cheap to integrate out."""

    def __init__(self, block: Block) -> None:
        self.rows = np.c_[block.shared, block.data]
        self.basis, strengths, mixes = np.linalg.svd(block.random, full_matrices=False)
        self.strengths, self.first = strengths**2, strengths * mixes[:, 0]
        self.inside = self.basis.T @ self.rows
        outside = self.rows - self.basis @ self.inside
        self.outside = outside.T @ outside

    def at(self, size: Array | float, variance: float) -> Quadratic:
        spread = variance + np.multiply.outer(np.square(size), self.strengths)
        gram = self.outside / variance + (self.inside.T / spread[..., None, :]) @ self.inside
        rest = (len(self.rows) - self.strengths.size) * np.log(2 * np.pi * variance)
        return Quadratic(gram, -(np.log(2 * np.pi * spread).sum(axis=-1) + rest) / 2)

    def whitened(self, size: float, variance: float) -> Array:
        excess = (variance + size**2 * self.strengths) ** -0.5 - variance**-0.5
        return self.rows * variance**-0.5 + self.basis * excess @ self.inside

    def first_effect(self, size: float, variance: float) -> Array:
        return size * self.first / (variance + size**2 * self.strengths) @ self.inside

    def noise(self, step: Array, size: float, variance: float) -> float:
        """The variance that neither `step` nor the random effect explains; at least one."""
        misfit = self.rows @ np.r_[-step, 1]
        taken = size**2 * self.strengths / (variance + size**2 * self.strengths)
        misfit -= self.basis @ (taken * (self.basis.T @ misfit))
        expected = 8  # Our choice: the stated noise counts as this many numbers of unit variance.
        freedom = misfit.size - taken.sum() - 1 + expected
        return max(float((misfit @ misfit + expected) / freedom), 1.0)
