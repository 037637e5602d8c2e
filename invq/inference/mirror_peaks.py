"""The peaks near a mode's mirror images, which a search may have lost while they were light."""

from collections.abc import Iterator

import numpy as np

from invq.arrays import Array
from invq.inference.differences import gradients
from invq.inference.target import Target
from invq.inference.walls import Walls

_ITERATIONS = 30
_STEP = 1e-4
_SOFTNESS = 0.5
"""This and the step of the differences are in standard deviations of the images."""
_LEVEL = 0.3
"""The slope at which a climb stops, in nats for each standard deviation."""
_TOO_LOW = 10.0
"""Nats under the mode's own peak."""
_IMPOSSIBLE = 1e30


def mirror_peaks(
    target: Target, walkers: Array, log_prob: Array, rng: np.random.Generator
) -> Iterator[Array]:
    """For each peak that may rival the mode of these walkers, as many points round it."""
    least = log_prob.mean() + target.size / 2 - _TOO_LOW
    for mirror in target.problem.mirrors:
        with np.errstate(all="ignore"):
            images = target.points(mirror(target.values(walkers)))
            rank = np.linalg.matrix_rank(np.cov(images.T)) if np.isfinite(images).all() else 0
            found = _round_peak(target, images, least, rng) if rank == target.size else None
        if found is not None:
            yield found


def _round_peak(
    target: Target, images: Array, least: float, rng: np.random.Generator
) -> Array | None:
    """Climb by BFGS, for which the images' own covariance is a good first guess."""
    from scipy.optimize import minimize

    softness = _SOFTNESS * images.std(axis=0)
    walls = Walls(target.low[:, None], target.high[:, None], softness[:, None])
    margin = np.minimum(softness, (target.high - target.low) / 4)
    inside = images.clip(target.low + margin, target.high - margin)
    start = walls.free(inside[[target.log_posterior(inside).argmax()]].T)
    root = np.linalg.cholesky(np.atleast_2d(np.cov(images.T)))

    def height(white: Array) -> Array:
        points, log_rates = walls.points(start + root @ white.T)
        return target.log_posterior(points.T) + log_rates.sum(axis=0)

    def cost(white: Array) -> tuple[float, Array]:
        value, slope = gradients(height, white[None], np.full(len(white), _STEP))
        sound = np.isfinite(slope).all()
        return (-value[0], -slope[:, 0]) if sound else (_IMPOSSIBLE, 0 * white)

    options = {"maxiter": _ITERATIONS, "gtol": _LEVEL}
    top = minimize(cost, np.zeros(target.size), jac=True, method="BFGS", options=options)
    if -top.fun < least:
        return None
    white = rng.multivariate_normal(top.x, top.hess_inv, len(images), check_valid="ignore")
    white[0] = top.x
    return walls.points(start + root @ white.T)[0].T
