"""Problems whose posterior and evidence are known in closed form."""

import numpy as np
from scipy import stats

import invq
import priors


def columns(values):
    return np.stack(list(values.values()), axis=1)


def linear(size=6, seed=0):
    """A linear Gaussian problem, with its posterior and its log evidence."""
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(30, size)) + 2 * rng.normal(size=(30, 1))
    data = design @ rng.normal(size=size) + 0.1 * rng.normal(size=30)
    prior = priors.Joint({f"x{i}": priors.Normal(0, 1) for i in range(size)})
    observed = invq.Observation("y", lambda m: columns(m) @ design.T, data, invq.Gaussian(0.1))
    covariance = np.linalg.inv(design.T @ design / 0.01 + np.eye(size))
    posterior = stats.multivariate_normal(covariance @ design.T @ data / 0.01, covariance)
    evidence = stats.multivariate_normal(cov=design @ design.T + 0.01 * np.eye(30)).logpdf(data)
    return invq.Problem(prior, [observed]), posterior, evidence


def peaks(weights, centres, widths, size):
    """Separate normal peaks on the diagonal of a box, and the log evidence."""
    parts = [
        stats.multivariate_normal([c] * size, w**2) for c, w in zip(centres, widths, strict=True)
    ]

    def log_likelihood(values):
        terms = [np.log(w) + p.logpdf(columns(values)) for w, p in zip(weights, parts, strict=True)]
        return np.logaddexp.reduce(terms, axis=0)

    prior = priors.Joint({f"x{i}": priors.Uniform(-10, 10) for i in range(size)})
    observed = invq.Observation("peaks", log_likelihood=log_likelihood)
    return invq.Problem(prior, [observed]), -size * np.log(20)


def banana():
    """x ~ N(0, 1), and y within 0.05 of x^2; with the log evidence."""

    def log_likelihood(values):
        return stats.norm.logpdf(values["y"], values["x"] ** 2, 0.05)

    prior = priors.Joint({"x": priors.Normal(0, 1), "y": priors.Uniform(-5, 45)})
    return invq.Problem(prior, [invq.Observation("b", log_likelihood=log_likelihood)]), -np.log(50)


def bent(size, bend=0.5):
    """Normal after a shear of unit Jacobian, which curves each even unknown about the odd before.

    The odd ones keep their standard normal priors. Gives the problem and its log evidence.
    """

    def straight(values):
        x = columns(values)
        return x[:, 1::2] - bend * x[:, ::2] ** 2

    prior = {
        f"x{i}": priors.Uniform(-20, 20) if i % 2 else priors.Normal(0, 1) for i in range(size)
    }
    observed = invq.Observation("y", straight, np.zeros(size // 2), invq.Gaussian(0.2))
    return invq.Problem(priors.Joint(prior), [observed]), -size / 2 * np.log(40)
