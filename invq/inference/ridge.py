"""A log-likelihood as a sum of squares of cubics, which can follow a curved ridge.

The data change far more smoothly with the unknowns than their misfit does. So polynomials are
fitted to the few combinations of the residuals that change at all, and only then squared. Arrays of
values are (unknown, model).
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from invq.arrays import Array
from invq.inference.quadratic import Variables, powers, whitening

_NEGLIGIBLE = 0.05
"""A combination of the residuals whose variance between the models is less is left out."""
_TRUST = 4.0
"""The precision with which each combination is expected to count once."""


@dataclass(frozen=True, eq=False)
class Ridge(Variables):
    """The first of some polynomials, less half the squares of the rest.

    They are in the variables after `turn`, which whitens them and puts the most curved first.
    `forms` (polynomial, d + 1, d + 1) give the gradients of their quadratic parts, over the turned
    variables and a one. `cubes` (polynomial, m, m * m) give those of their cubic parts in the
    first m. Single precision is twice as fast, and ample for a force.
    """

    turn: Array
    forms: NDArray[np.float32]
    cubes: NDArray[np.float32]

    def _polynomials(self, variables: Array) -> tuple[np.ndarray, np.ndarray]:
        """Their values (k, n), and gradients (k, d, n) in the turned variables."""
        led = np.ones((len(variables) + 1, variables.shape[1]), np.float32)
        led[:-1] = self.turn @ variables
        curved = led[: self.cubes.shape[1]]
        pairs = (curved[:, None] * curved).reshape(-1, led.shape[1])
        slopes = (self.forms.reshape(-1, len(led)) @ led).reshape(-1, *led.shape)
        cubic = (self.cubes.reshape(-1, len(pairs)) @ pairs).reshape(-1, *curved.shape)
        values = np.einsum("kdn,dn->kn", slopes, led / 2) + np.einsum(
            "kdn,dn->kn", cubic, curved / 3
        )
        slopes[:, : len(curved)] += cubic
        return values, slopes[:, :-1]

    def __call__(self, values: Array) -> Array:
        each = self._polynomials(self.variables(values))[0]
        return each[0] - np.sum(each[1:] ** 2, axis=0) / 2

    def gradient(self, variables: Array) -> Array:
        """With respect to the `variables`."""
        each, slopes = self._polynomials(variables)
        each[0] = -1
        return -self.turn.T @ np.einsum("kn,kdn->dn", each, slopes)

    def curvature(self, variables: Array, rates: Array) -> Array:
        """The mean Gauss-Newton Hessian, in coordinates that change the variables at `rates`."""
        plain = -self.turn.T @ self.forms[0, :-1, :-1] @ self.turn
        slopes = self.turn.T @ self._polynomials(variables)[1][1:] * rates
        return (plain * (rates @ rates.T) + (slopes @ slopes.mT).sum(axis=0)) / rates.shape[1]


def _curved(size: int) -> int:
    """How many variables have cubic terms."""
    return min(size // 3 + 2, size, 10)


def coefficients(size: int) -> int:
    """Of each polynomial. A fit needs a few times as many models."""
    return comb(size + 2, 2) + comb(_curved(size) + 2, 3)


def fit_ridge(power: Array, values: Array, log_likelihood: Array, residuals: Array) -> Ridge:
    """The one whose squares follow the `residuals` (model, datum), and the whole the likelihood."""
    variables, size = powers(values, power)[0], len(values)
    centre = variables.mean(axis=1, keepdims=True)
    centred, residuals = variables - centre, residuals - residuals.mean(axis=0)
    turn = whitening(centred)
    quadratics = _Terms(turn @ centred, 0)
    misfits = _main_combinations(quadratics.basis @ residuals, residuals, 2 * size)
    bends = quadratics.gradients(quadratics.basis @ misfits)[0][:, :-1, :-1]
    turn = np.linalg.eigh(-(bends @ bends).sum(axis=0))[1].T @ turn

    terms = _Terms(turn @ centred, _curved(size))
    misfits = terms.basis @ misfits
    halves = np.column_stack(
        [(terms.basis.T @ misfits) ** 2 / 2, log_likelihood - log_likelihood.mean()]
    )
    along = terms.basis @ halves
    rest = halves - terms.basis.T @ along
    # Errors that data sets share are not in their own residuals, so each square's weight is fitted.
    normal = rest[:, :-1].T @ rest[:, :-1] + _TRUST * np.eye(misfits.shape[1])
    weights = (1 - np.linalg.solve(normal, rest[:, :-1].T @ rest.sum(axis=1))).clip(0)
    fitted = np.column_stack([along @ np.append(weights, 1), misfits * np.sqrt(weights)])
    forms, cubes = terms.gradients(fitted)
    return Ridge(power, centre, turn, forms.astype(np.float32), cubes.astype(np.float32))


def _main_combinations(smooth: Array, residuals: Array, most: int) -> Array:
    """(model, combination): the residuals along the principal axes of their `smooth` part."""
    squares, axes = np.linalg.eigh(smooth @ smooth.T)
    kept = np.flatnonzero(squares > len(residuals) * _NEGLIGIBLE)[-most:]
    return residuals @ (smooth.T @ (axes[:, kept] / np.sqrt(squares[kept])))


class _Terms:
    """Quadratics in some variables, with cubics in the first few, as an orthonormal `basis`."""

    def __init__(self, variables: Array, curved: int) -> None:
        led = np.vstack([variables, np.ones(variables.shape[1])])
        self.size, self.curved, self.pairs = len(led), curved, np.triu_indices(len(led))
        triples = list(combinations_with_replacement(range(curved), 3))
        self.triples = np.array(triples, int).reshape(-1, 3).T
        terms = np.vstack([led[self.pairs[0]] * led[self.pairs[1]], led[self.triples].prod(axis=0)])
        self.root = np.linalg.cholesky(terms @ terms.T + 1e-6 * np.eye(len(terms)))
        self.basis = solve_triangular(self.root, terms, lower=True, check_finite=False)

    def gradients(self, along: Array) -> tuple[Array, Array]:
        """`Ridge.forms` and `Ridge.cubes`, of polynomials that are columns in the basis."""
        fitted = solve_triangular(self.root.T, along, check_finite=False).T
        count, (one, two, three) = len(fitted), self.triples
        forms, cubes = np.zeros((count, *(self.size,) * 2)), np.zeros((count, *(self.curved,) * 3))
        forms[:, *self.pairs], cubic = np.hsplit(fitted, [len(self.pairs[0])])
        for order in ((one, two, three), (two, one, three), (three, one, two)):
            cubes[:, *order] += cubic
        return forms + forms.mT, cubes.reshape(count, self.curved, self.curved**2)
