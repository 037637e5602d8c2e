"""Batches of models, and what priors and noise models must do with them."""

from collections.abc import Callable, Mapping
from typing import Literal, Protocol

import numpy as np

from invq.arrays import Array, Index, Mask

Values = Mapping[str, Array]
"""A batch of models: each unknown's name, with an array of shape (batch,)."""
Operator = Callable[[Values], Array]
"""A function that gives an array for a batch of models, whose first axis is the batch."""
Mirror = Callable[[Values], Values]
"""A function that turns models into others that the data can hardly tell from them."""
Coordinate = Literal["linear", "log", "reciprocal"]


class Prior(Protocol):
    """A normalised distribution over named unknowns."""

    @property
    def support(self) -> Mapping[str, tuple[float, float]]:
        """Each unknown's least and greatest value."""

    def sample(self, rng: np.random.Generator, size: int) -> Values:
        """Draw a batch of models."""

    def log_density(self, values: Values) -> Array:
        """Logarithm of the density, of shape (batch,)."""


class Noise(Protocol):
    """How data scatter about predictions of shape (batch, *data.shape)."""

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        """Logarithm of the normalised density of the data, of shape (batch,)."""

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        """Misfits, scaled to be independent with unit variance where the model is right."""


def batch_size(values: Values) -> int:
    """How many models a batch holds."""
    return len(next(iter(values.values())))


def take(values: Values, index: slice | Index | Mask) -> dict[str, Array]:
    """Some of the models of a batch."""
    return {name: x[index] for name, x in values.items()}


def as_batch(model: Mapping[str, float]) -> Values:
    """One model as a batch of one."""
    return {name: np.array([value], dtype=float) for name, value in model.items()}
