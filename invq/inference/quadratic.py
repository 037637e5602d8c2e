"""A quadratic in powers of the unknowns, fitted to the gradients of a log density.

Arrays of values are (unknown, model).
"""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Variables:
    """Each unknown's `power` of 1 or -1, or for 0 its logarithm, from a `centre`."""

    power: Array
    centre: Array

    def variables(self, values: Array) -> Array:
        """Those of some models."""
        return powers(values, self.power)[0] - self.centre


@dataclass(frozen=True, eq=False)
class Quadratic(Variables):
    """A concave quadratic in the variables."""

    slope: Array
    precision: Array

    def __call__(self, values: Array) -> Array:
        variables = self.variables(values)
        return np.einsum("dn,dn->n", self.slope - self.precision @ variables / 2, variables)

    def gradient(self, variables: Array) -> Array:
        """With respect to the `variables`."""
        return self.slope - self.precision @ variables

    def curvature(self, variables: Array, rates: Array) -> Array:
        """The mean Gauss-Newton Hessian, in coordinates that change the variables at `rates`."""
        return self.precision * (rates @ rates.T) / rates.shape[1]


def powers(values: Array, power: Array) -> tuple[Array, Array]:
    """The powers that `Variables` describes, and their derivatives."""
    variables, rates = values.copy(), np.ones_like(values)
    logged, inverted = power == 0, power == -1
    variables[logged], rates[logged] = np.log(values[logged]), 1 / values[logged]
    variables[inverted] = 1 / values[inverted]
    rates[inverted] = -(variables[inverted] ** 2)
    return variables, rates


def whitening(centred: Array) -> Array:
    """A matrix that gives these variables unit covariance."""
    spread = centred.std(axis=1, keepdims=True)
    axes, widths, _ = np.linalg.svd(centred / spread, full_matrices=False)
    return (axes / widths.clip(1e-9 * widths[0]) / spread).T * np.sqrt(centred.shape[1])


def fit_quadratic(power: Array, values: Array, gradients: Array, rows: Mask) -> Quadratic:
    """The quadratic in these `rows` that follows the gradients best, less any upward curve.

    It needs few more models than there are unknowns.
    """
    variables, rates = powers(values, power)
    centre, slopes = variables.mean(axis=1, keepdims=True), gradients / rates * rows[:, None]
    whiten = whitening(centred := (variables - centre)[rows])
    crossed = -np.linalg.solve(whiten.T, slopes[rows]) @ (whiten @ centred).T / values.shape[1]
    sizes, turn = np.linalg.eigh((crossed + crossed.T) / 2)
    root = np.zeros((len(rows), len(sizes)))
    root[rows] = whiten.T @ (turn * np.sqrt(sizes.clip(0)))
    return Quadratic(power, centre, slopes.mean(axis=1, keepdims=True), root @ root.T)
