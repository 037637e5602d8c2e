"""Fitting a mixture to weighted draws.

General libraries do not weigh draws, go on from an earlier fit, or seek out light modes.
"""

import numpy as np

from invq.arrays import Array, Mask
from invq.inference.bend import fit_bend
from invq.inference.mixture import Mixture

LEAST_WEIGHT = 1e-5
"""A component lighter than this is dropped."""
_SEPARATE = 0.03
_MOST_COMPONENTS = 12
_MOST_SEEDS = 3
_FAR_OUT = 2.0
"""A shortfall, in nats beyond most draws', that earns a component of its own."""


def fit_mixture(
    points: Array,
    weights: Array | None = None,
    *,
    components: int,
    start: Mixture | None = None,
    log_density: Array | None = None,
    iterations: int = 6,
) -> Mixture:
    """Fit by expectation and maximisation, going on from `start`, and splitting to `components`.

    Given the `log_density` that the points follow, components are also moved to where the mixture
    falls furthest short of it. That is how a light mode first gets a component of its own.
    """
    weights = np.ones(len(points)) if weights is None else weights
    shares = np.ones((1, len(points))) if start is None else start.evaluate(points)[1]
    shares = shares[_viable(shares, weights)[0]]
    bend = fit_bend(points, weights)
    points = points if bend is None else points - bend.shift(points)
    while len(shares) < components:
        shares = _split_largest(points, weights, shares)
    mixture = _maximise(points, weights, shares)
    if log_density is not None and components > 1:
        mixture = _maximise(
            points, weights, _reseed(mixture, points, weights, log_density, components)
        )
    for _ in range(iterations if components > 1 else 0):
        mixture = _maximise(points, weights, mixture.evaluate(points)[1])
    mixture.bend = bend
    return mixture


def overlaps(shares: Array, weights: Array) -> Array:
    """For each pair of components, how much of the lighter one's draws the two have in common."""
    masses = shares @ weights + 1e-300
    return (shares * weights) @ shares.T / np.minimum.outer(masses, masses)


def _reseed(
    mixture: Mixture, points: Array, weights: Array, log_density: Array, components: int
) -> Array:
    """Shares with new components on the worst-fitted draws, and alike ones merged to make room."""
    fitted, shares, distances = mixture.evaluate(points)
    shortfall = np.where(weights > LEAST_WEIGHT * weights.mean(), log_density - fitted, -np.inf)
    seeds = _seeds(mixture, points, shortfall, distances.min(axis=0))
    while len(shares) > 1 and len(shares) + len(seeds) > components:
        alike = np.triu(overlaps(shares, weights), 1)
        if alike.max() <= _SEPARATE and len(shares) + len(seeds) <= _MOST_COMPONENTS:
            break
        first, second = sorted(np.argwhere(alike == alike.max())[-1])
        shares[first] += shares[second]
        shares = np.delete(shares, second, axis=0)
    return np.vstack([shares * (1 - seeds.sum(axis=0)), seeds])


def _seeds(mixture: Mixture, points: Array, shortfall: Array, distances: Array) -> Array:
    """Clusters of draws, as rows of ones: round the worst fitted, and round any others far out."""
    worst = np.argsort(-shortfall)[: len(points) // 16]
    white = np.linalg.solve(mixture.roots[mixture.weights.argmax()], points[worst].T).T
    far_out = np.quantile(shortfall[np.isfinite(shortfall)], 0.75) + _FAR_OUT
    seeds: list[Array] = []
    while (
        len(worst) > 3 and len(seeds) < _MOST_SEEDS and (not seeds or shortfall[worst[0]] > far_out)
    ):
        apart = ((white - white[0]) ** 2).sum(axis=1)
        # A draw belongs if it is nearer to the worst one than to the components that exist.
        own = (apart < distances[worst]) | (apart <= np.sort(apart)[3])
        seeds.append(np.isin(np.arange(len(points)), worst[own]).astype(float))
        worst, white = worst[~own], white[~own]
    return np.reshape(seeds, (-1, len(points)))


def _viable(shares: Array, weights: Array) -> tuple[Mask, Array]:
    """Which components are worth keeping, and the effective number of draws in each."""
    masses = shares @ weights
    counts = masses**2 / (shares @ weights**2 + 1e-300)
    return (counts >= min(2.0, counts.max())) & (masses >= LEAST_WEIGHT * masses.sum()), counts


def _moments(points: Array, weights: Array) -> tuple[Array, Array, Array]:
    counts = weights.sum(axis=1)
    means = weights @ points / counts[:, None]
    covariances = []
    for own, count, mean in zip(weights, counts, means, strict=True):
        rows = np.flatnonzero(own > 1e-4 * count / len(own))
        centred = (points[rows] - mean) * np.sqrt(own[rows] / count)[:, None]
        covariances.append(centred.T @ centred)
    return counts, means, np.array(covariances)


def _maximise(points: Array, weights: Array, shares: Array) -> Mixture:
    size = points.shape[1]
    viable, counts = _viable(shares, weights)
    counts = counts[viable]
    masses, means, covariances = _moments(points, shares[viable] * weights)
    # Shrink each shape towards the pooled one, which matters only to components with few draws.
    pooled = np.tensordot(counts / counts.sum(), covariances, 1)
    pooled += np.diag(1e-11 * np.diag(pooled) + 1e-24 * (1 + means[0] ** 2))
    trust = (counts / (counts + size / 2))[:, None, None]
    floor = 1e-11 * covariances * np.eye(size)
    return Mixture(masses, means, trust * covariances + (1 - trust) * pooled + floor)


def _split_largest(points: Array, weights: Array, shares: Array) -> Array:
    """Cut the heaviest component in two, across the direction in which it is least normal."""
    largest = int(np.argmax(shares @ weights))
    own = shares[largest] * weights
    part = _maximise(points, weights, shares[[largest]])
    white = np.linalg.solve(part.roots[0], (points - part.means[0]).T).T
    own = own / own.sum()
    radii = (white**2).sum(axis=1)
    kurtosis, axes = np.linalg.eigh((white.T * (own * radii)) @ white)
    skew = (own * radii) @ white
    # Two equal modes show as a direction of low kurtosis; unequal modes and bends, as skew.
    flatness = white.shape[1] + 2 - kurtosis[0]
    direction = skew if np.linalg.norm(skew) > flatness else axes[:, 0]
    side = white @ direction > 0
    halves = shares[largest] * np.array([side, ~side])
    return np.vstack([np.delete(shares, largest, axis=0), halves])
