"""The noise of data whose likelihood is that of a few statistics."""

from collections.abc import Callable
from dataclasses import dataclass

from invq.arrays import Array
from invq.inference.values import Values


@dataclass(frozen=True)
class Reduced:
    """The noise of data that a model has reduced to fewer numbers, with their errors.

    `likelihood` gives ``(batch,)``. `whitened` gives the misfit of those numbers, which is
    independent with unit variance where the model is right, in order along the data's first axis.
    """

    likelihood: Callable[[Values], Array]
    whitened: Callable[[Values], Array]

    def log_likelihood(self, data: Array, predicted: Array, values: Values) -> Array:
        return self.likelihood(values)

    def residuals(self, data: Array, predicted: Array, values: Values) -> Array:
        return self.whitened(values)
