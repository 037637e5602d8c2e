"""The evidence, by bridge sampling between posterior draws and the mixture that proposed them."""

import numpy as np
from scipy.special import expit

from invq.arrays import Array
from invq.inference.mixture import Mixture
from invq.inference.target import Target


def bridge_evidence(
    target: Target,
    mixture: Mixture,
    points: Array,
    log_posterior: Array,
    effective: float,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Log evidence and its standard error, by the optimal bridge of Meng and Wong.

    `points` are posterior draws that the mixture was not fitted to, `effective` in number.
    """
    fresh = mixture.sample(rng, 1024)
    fresh_ratio = target.log_posterior(fresh) - mixture.evaluate(fresh)[0]
    own_ratio = log_posterior - mixture.evaluate(points)[0]
    odds = np.log(effective / len(fresh))
    estimate = float(np.median(own_ratio))
    for _ in range(200):
        above = expit(fresh_ratio - estimate + odds) + 1e-300
        below = expit(estimate - own_ratio - odds) + 1e-300
        change = np.log(above.mean() / below.mean()) - odds
        estimate += change
        if abs(change) < 1e-6:
            break
    variance = np.var(above / above.mean()) / len(fresh) + np.var(below / below.mean()) / effective
    return float(estimate), float(np.sqrt(variance))
