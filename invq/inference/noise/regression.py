"""Linear regression whose errors, white and AR(1), have unknown sizes that are integrated out.

The values are ``y = X b + nuisance + e``. The error has the covariance ``k (D + a^2 K)``: D holds
the stated variances, K is ``exp(-distance / length)``, and the scale k, the amplitude a and the
length are unknown. The scale and the nuisance are integrated out exactly, and the other two on a
grid, which leaves a mixture of Student's t laws for b.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag, cho_solve_banded, cholesky_banded
from scipy.linalg.lapack import dtbtrs
from scipy.special import gammaln

from invq.arrays import Array

# These three priors are our own choice. ``experiments/accuracy`` measures their coverage on VSPs.
_PRIOR_DEGREES = 3.0
"""The scale k is scaled inverse chi-squared about 1, with the fewest degrees that give a mean."""
_AMPLITUDES = np.geomspace(0.25, 256, 11)
"""Of the AR(1) error over the median stated error, in octaves from negligible to overwhelming."""
_SHARE_CORRELATED = 0.9
"""The prior probability of any AR(1) error. It is high, since missing one narrows the intervals."""


@dataclass(frozen=True)
class Regression:
    """`values` and their standard `errors` are ``(datum,)``; `design` is ``(datum, coefficient)``.

    `positions` increase, and give the distances. Each column of `nuisance` has a coefficient of
    unit normal prior. Each column of `auxiliary` is a series that would be constant but for errors
    like those of the values. They reveal an error so smooth that it would pass for a trend.
    """

    positions: Array
    values: Array
    errors: Array
    design: Array
    nuisance: Array
    auxiliary: Array

    def likelihood(self) -> "StudentMixture":
        """The density of the values, as a function of the coefficients."""
        return self._likelihood

    @cached_property
    def _likelihood(self) -> "StudentMixture":
        amplitudes, lengths, log_prior = self._grid()
        columns = np.column_stack([self.nuisance, self.design, self.values])
        size, extra = columns.shape[1], self.nuisance.shape[1]
        columns = (
            np.column_stack([columns, np.ones(len(columns)), self.auxiliary]) / self.errors[:, None]
        )
        whitened, log_volume = self._whiten(columns, amplitudes, lengths)
        log_prior += _auxiliary_evidence(whitened[..., size:], log_volume)
        unit_prior = np.diag(np.arange(size) < extra) * np.ones((len(whitened), 1, 1))
        roots = np.asarray(np.linalg.qr(np.hstack([whitened[..., :size], unit_prior]), mode="r"))
        diagonal = np.diagonal(roots, axis1=1, axis2=2)[:, :extra]
        log_weights = -log_volume - np.log(np.abs(diagonal)).sum(axis=1)
        count = self.values.size
        constant = gammaln((_PRIOR_DEGREES + count) / 2) - gammaln(_PRIOR_DEGREES / 2)
        constant -= count / 2 * np.log(np.pi * _PRIOR_DEGREES) + np.log(self.errors).sum()
        log_prior -= np.logaddexp.reduce(log_prior)
        roots = roots[:, extra:, extra:].copy()
        return StudentMixture(roots, log_prior + log_weights + constant, count)

    def residuals(self, coefficients: Array, best: "Moments") -> Array:
        """The misfit ``(batch, datum)`` of each row of coefficients, whitened.

        The errors are those that the `best` fit leaves, so a worse one cannot excuse itself.
        """
        amplitudes, lengths, _ = self._grid()
        misfit = self.values[:, None] - self.design @ np.vstack([best.mean, coefficients]).T
        columns = np.column_stack([self.nuisance, misfit]) / self.errors[:, None]
        whitened = self._whiten(columns, amplitudes[[best.node]], lengths[[best.node]])[0][0]
        nuisance, misfit = np.hsplit(whitened, [self.nuisance.shape[1]])
        shapes, sizes, _ = np.linalg.svd(nuisance, full_matrices=False)
        misfit = misfit - shapes * (1 - 1 / np.hypot(1, sizes)) @ (shapes.T @ misfit)
        degrees = max(self.values.size - best.mean.size, 0) + _PRIOR_DEGREES
        return misfit[:, 1:].T / np.sqrt((_PRIOR_DEGREES + np.sum(misfit[:, 0] ** 2)) / degrees)

    def without_outliers(self, prior_precision: Array) -> "Regression":
        """The same, with the error of each datum that misses by over three sigma widened to fit."""
        regression = self
        for _ in range(2):
            estimate = regression.likelihood().moments(prior_precision)
            miss = np.abs(regression.leave_one_out(estimate, prior_precision)[1])
            miss /= max(1.48 * np.median(miss), 0.7)
            if miss.max() < 3:
                break
            regression = replace(regression, errors=regression.errors * np.maximum(miss - 2, 1))
        return regression

    def leave_one_out(self, estimate: "Moments", prior_precision: Array) -> tuple[Array, Array]:
        """Without each datum: the estimate's shift, and by how many sigma it misses that datum."""
        amplitudes, lengths, _ = self._grid()
        columns = np.column_stack([self.nuisance, self.design]) / self.errors[:, None]
        both = np.column_stack([columns, self.values / self.errors])
        solved, own = self._precision(both, amplitudes[estimate.node], lengths[estimate.node])
        prior = block_diag(np.eye(self.nuisance.shape[1]), prior_precision)
        gain = np.linalg.solve(columns.T @ solved[:, :-1] + prior, solved[:, :-1].T).T
        residual = solved[:, -1] - solved[:, :-1] @ (gain.T @ both[:, -1])
        precision = np.maximum(own - np.sum(gain * solved[:, :-1], axis=1), 1e-9 * own)
        shifts = -gain * (residual / precision)[:, None]
        return shifts[:, self.nuisance.shape[1] :], residual / np.sqrt(precision)

    def _grid(self) -> tuple[Array, Array, Array]:
        """Amplitude, length and log prior of each node; the first has no correlated misfit."""
        span = np.ptp(self.positions)
        scales = np.geomspace(0.5 * span / self.positions.size, span, 5)
        amplitudes, lengths = (a.ravel() for a in np.meshgrid(_AMPLITUDES, scales))
        shares = np.full(amplitudes.size, _SHARE_CORRELATED / amplitudes.size)
        return (
            np.append(0, amplitudes),
            np.append(1, lengths),
            np.log([1 - _SHARE_CORRELATED, *shares]),
        )

    def _ar1_whitener(self, lengths: Array) -> tuple[Array, Array]:
        """Diagonal and subdiagonal of the B that turns correlated misfit, over errors, white.

        Both are ``(length, datum)``, and the subdiagonal ends in a zero.
        """
        steps = np.append(np.maximum(np.diff(self.positions), 1e-2), np.inf)
        correlation = np.exp(-steps / lengths[:, None])
        innovation = np.sqrt(1 - correlation**2)
        relative = self.errors / np.median(self.errors)
        return relative / np.roll(innovation, 1, axis=1), -correlation * relative / innovation

    def _whiten(self, columns: Array, amplitudes: Array, lengths: Array) -> tuple[Array, Array]:
        """For each node, the columns made white, and half the log determinant of the covariance.

        With ``K = (B'B)^-1``, ``B (I + a^2 K) B' = B B' + a^2 I`` is tridiagonal. The nodes are
        laid end to end, so that one banded solve, in linear time, serves them all.
        """
        main, below = self._ar1_whitener(lengths)
        diagonal = main**2 + np.roll(below, 1, axis=1) ** 2 + amplitudes[:, None] ** 2
        factor = cholesky_banded(np.array([diagonal.ravel(), (below * main).ravel()]), lower=True)
        stepped = main * columns.T[:, None]
        stepped[..., 1:] += below[:, :-1] * columns.T[:, None, :-1]
        whitened = dtbtrs(factor, stepped.reshape(len(stepped), -1).T, uplo="L")[0]
        log_volume = np.log(factor[0].reshape(main.shape) / main).sum(axis=1)
        return whitened.reshape(*main.shape, -1), log_volume

    def _precision(self, columns: Array, amplitude: float, length: float) -> tuple[Array, Array]:
        """The inverse covariance ``I - a^2 (B'B + a^2 I)^-1`` times columns, and its diagonal."""
        (main,), (below,) = self._ar1_whitener(np.array([length]))
        diagonal, off = main**2 + below**2 + amplitude**2, below[:-1] * main[1:]
        ahead = cholesky_banded(np.array([diagonal, np.append(off, 0)]), lower=True)
        back = cholesky_banded(np.array([diagonal[::-1], np.append(off[::-1], 0)]), lower=True)
        inverse = 1 / (ahead[0] ** 2 + back[0, ::-1] ** 2 - diagonal)
        solved = cho_solve_banded((ahead, True), columns)
        return columns - amplitude**2 * solved, 1 - amplitude**2 * inverse


def _auxiliary_evidence(whitened: Array, log_volume: Array) -> Array:
    """Log evidence for each node from the auxiliary series, which follow a column of ones.

    Each series has its own scale. They share their causes, so by our choice they count together
    for no more than two.
    """
    ones, series = whitened[..., :1], whitened[..., 1:]
    if series.size == 0:
        return np.zeros(len(whitened))
    norm, (_, count, shapes) = ones.mT @ ones, series.shape
    misfit = np.sum((series - ones * (ones.mT @ series / norm)) ** 2, axis=1)
    each = -(_PRIOR_DEGREES + count - 1) / 2 * np.log1p(misfit / _PRIOR_DEGREES)
    return min(shapes, 2) * (each.mean(axis=1) - log_volume - np.log(norm.ravel()) / 2)


@dataclass(frozen=True)
class Moments:
    """Mean and covariance of the coefficients, and the likeliest `node` of the misfit's grid."""

    mean: Array
    covariance: Array
    node: int

    @property
    def sd(self) -> Array:
        """Standard deviation of each coefficient."""
        return np.sqrt(np.diag(self.covariance))


@dataclass(frozen=True)
class StudentMixture:
    """``sum(weight * (1 + |R (b, -1)|^2 / nu) ** (-(nu + count) / 2))`` over the `roots` R."""

    roots: Array
    log_weights: Array
    count: int

    def __call__(self, coefficients: Array) -> Array:
        """Log likelihood of each row of ``(batch, coefficient)``."""
        nodes, size, _ = self.roots.shape
        rows = self.roots.reshape(-1, size)
        residual = (rows[:, :-1] @ coefficients.T - rows[:, -1:]).reshape(nodes, size, -1)
        misfit = np.einsum("nkb,nkb->nb", residual, residual)
        terms = self.log_weights[:, None] - (_PRIOR_DEGREES + self.count) / 2 * np.log1p(
            misfit / _PRIOR_DEGREES
        )
        top = terms.max(axis=0)
        return top + np.log(np.exp(terms - top).sum(axis=0))

    def pruned(self, prior_precision: Array) -> "StudentMixture":
        """The same, but quicker, without the nodes that the data rule out."""
        kept = self._posterior(prior_precision)[0] > 1e-12
        kept[-1] = True  # The widest node gives the tails, should the prior insist on them.
        return StudentMixture(self.roots[kept], self.log_weights[kept], self.count)

    def uncorrelated(self) -> "StudentMixture":
        """The likelihood that holds if each datum's misfit is its own."""
        return StudentMixture(self.roots[:1], self.log_weights[:1], self.count)

    def moments(self, prior_precision: Array) -> Moments:
        """Moments of the coefficients, given a normal prior about zero."""
        share, means, scales, degrees = self._posterior(prior_precision)
        mean = share @ means[..., 0]
        apart = means - mean[:, None]
        each = scales / (degrees - 2) + apart @ apart.mT
        return Moments(mean, np.tensordot(share, each, 1), int(share.argmax()))

    def draw(self, prior_precision: Array, rng: np.random.Generator, size: int) -> Array:
        """Exact draws, ``(size, coefficient)``, from the distribution that `moments` describes."""
        share, means, scales, degrees = self._posterior(prior_precision)
        draws = rng.standard_normal((size, len(prior_precision))) / np.sqrt(
            rng.chisquare(degrees, (size, 1))
        )
        nodes = rng.choice(share.size, size, p=share)
        for node in np.unique(nodes):
            here = nodes == node
            draws[here] = means[node].T + draws[here] @ np.linalg.cholesky(scales[node]).T
        return draws

    def _posterior(self, prior_precision: Array) -> tuple[Array, Array, Array, float]:
        """Each node's probability, and its t law's centre, scale matrix and degrees of freedom."""
        design, values = self.roots[..., :-1], self.roots[..., -1:]
        precision = design.mT @ design + prior_precision
        means = np.linalg.solve(precision, design.mT @ values)
        misfit = _PRIOR_DEGREES + np.sum((design @ means - values) ** 2, axis=(1, 2))
        degrees = max(_PRIOR_DEGREES + self.count - len(prior_precision), 3.0)
        log_share = self.log_weights - np.linalg.slogdet(precision)[1] / 2
        log_share -= degrees / 2 * np.log(misfit)
        share = np.exp(log_share - log_share.max())
        scatter: Array = np.linalg.inv(precision).astype(float) * misfit[:, None, None]
        return share / share.sum(), means.astype(float), scatter, degrees
