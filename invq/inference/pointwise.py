"""The log-likelihood datum by datum, which leave-one-out cross-validation needs."""

import numpy as np

from invq.arrays import Array
from invq.inference.naming import Named
from invq.inference.noise import Gaussian, Rice, StudentT
from invq.inference.observation import Composite, Observation
from invq.inference.values import Values, batch_size


def pointwise(observation: Observation, values: Values) -> dict[str, Array]:
    """For each data set, terms of shape (batch, point) whose sum is its log-likelihood.

    Under independent noise a point is a datum. Under any other it is one whitened residual, and
    the normalising constant is shared evenly. A bare `log_likelihood` is a single point.
    """
    if isinstance(observation, Named):
        own = pointwise(observation.original, observation.scope.inward(values))
        return {f"{observation.name} {name}": terms for name, terms in own.items()}
    if isinstance(observation, Composite):
        return {n: x for part in observation.parts for n, x in pointwise(part, values).items()}
    return {observation.name: _terms(observation, values)}


def _terms(observation: Observation, values: Values) -> Array:
    data, noise, count = observation.data, observation.noise, batch_size(values)
    if data is None or observation.operator is None or not hasattr(noise, "residuals"):
        return observation.evaluate(values)[:, None]
    assert noise is not None
    predicted, fused = observation.predict(values), observation.log_likelihood
    if isinstance(noise, Gaussian | Rice | StudentT) and fused is None:
        return noise._log_densities(data, predicted, values).reshape(count, -1)
    terms = -0.5 * np.abs(noise.residuals(data, predicted, values)).reshape(count, -1) ** 2
    total = fused(values) if fused else noise.log_likelihood(data, predicted, values)
    return terms + ((total - terms.sum(axis=1)) / terms.shape[1])[:, None]
