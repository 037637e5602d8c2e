"""What the spectra of a set of events say about the loss in each layer."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forward.attenuation import Attenuation
from invq.arrays import Array
from invq.inference.noise.mixed_model import Quadratic
from invq.processing.reflections.events import Omission, Reflection


@dataclass(frozen=True)
class EventFit:
    """How one event fits.

    Attributes:
        t_star, t_star_sd: Measured on each window, in s, with the error that noise alone gives.
        colour: The smooth misfit that its windows share, in rms nepers; 0 if none is evident.
        single: Whether it is one pulse, and not many reflections that interfere.
        delays: Arrival time less the traced time, dispersion allowed for, in s.
        seen, modelled: Amplitude, noise included, at ``(window, frequency)``.
    """

    event: Reflection
    t_star: Array
    t_star_sd: Array
    colour: float
    single: bool
    delays: Array
    seen: Array
    modelled: Array


@dataclass(frozen=True)
class JointFit:
    """The likelihood of the losses: P in each layer, then S in each.

    Attributes:
        losses: The best fit, which no prior bounds; they can be negative.
        likelihood: As a function of the departure from `losses`.
        source_error: The smooth error that the source was found to have, in nepers.
        settled: Whether the search came to rest. If not, none of this can be trusted.
        rows: Take that departure, and -1, to the whitened misfit of every window's terms.
        common_t_star: Each window's t* by constant Q, in s. It is the same whatever the law.
    """

    losses: Array
    likelihood: Quadratic
    events: list[EventFit]
    source_error: float
    omissions: list[Omission]
    settled: bool
    rows: Array
    common_t_star: Array

    def log_likelihood(self, losses: Array) -> Array:
        """For losses ``(batch, 2 layer)``."""
        gram, step = self.likelihood.gram, losses - self.losses
        misfit = ((step @ gram[:-1, :-1] - 2 * gram[-1, :-1]) * step).sum(axis=-1) + gram[-1, -1]
        return self.likelihood.constant - misfit / 2

    def residuals(self, losses: Array) -> Array:
        """Whitened misfits ``(batch, term x window)``: the slopes, then each of the bends."""
        return (losses - self.losses) @ self.rows[:, :-1].T - self.rows[:, -1]

    @property
    def covariance(self) -> Array:
        """Of the losses; one that the data do not touch has a variance of 1."""
        precision = self.likelihood.gram[:-1, :-1] + np.eye(self.losses.size)
        return np.linalg.inv(precision).astype(float)


def law_loss(attenuation: Attenuation, q: ArrayLike) -> Array:
    """The loss of a rock of this Q: at the reference frequency it decays as ``exp(-pi f t u)``."""
    return -2 * attenuation.slowness(1.0, q, attenuation.reference_frequency).imag
