"""What the spectra of a set of events say about the loss in each layer."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forward.attenuation import Attenuation
from invq.arrays import Array
from invq.inference.noise.mixed_model import Quadratic
from invq.models.exponent import EXPONENT_STEP, Expansion
from invq.processing.reflections.events import Omission, Reflection


@dataclass(frozen=True)
class EventFit:
    """How one event fits.

    Attributes:
        t_star, t_star_sd: Measured on each window, in s, with the error that noise alone gives.
        colour: The smooth misfit that its windows share, in rms nepers; 0 if none is evident.
        allowed_colour: The least of that, which stray events are allowed to give.
        single: Whether it is one pulse, and not many reflections that interfere.
        delays: Arrival time less the traced time, dispersion allowed for, in s.
        seen, modelled: Amplitude, noise included, at ``(window, frequency)``.
    """

    event: Reflection
    t_star: Array
    t_star_sd: Array
    colour: float
    allowed_colour: float
    single: bool
    delays: Array
    seen: Array
    modelled: Array


@dataclass(frozen=True)
class JointFit:
    """The likelihood of the losses: P in each layer, then S in each.

    With an `expansion`, the exponent of Q(f) is unknown, and its departure follows the losses.

    Attributes:
        losses: The best fit, which no prior bounds; they can be negative.
        likelihood: As a function of the departure from `losses`.
        source_error: The smooth error that the source was found to have, in nepers.
        settled: Whether the search came to rest. If not, none of this can be trusted.
        rows: Take that departure, and -1, to the whitened misfit of every window's terms.
        common_t_star: Each window's t* by constant Q, in s. It is the same whatever the law.
        error_rows: Take the departure, and -1, to each allowed error's mean over its size.
    """

    losses: Array
    likelihood: Quadratic
    events: list[EventFit]
    source_error: float
    omissions: list[Omission]
    settled: bool
    rows: Array
    common_t_star: Array
    error_rows: Mapping[str, Array]
    expansion: Expansion | None

    def _departure(self, coefficients: Array) -> Array:
        return coefficients - np.pad(self.losses, (0, bool(self.expansion)))

    def log_likelihood(self, coefficients: Array) -> Array:
        """For a batch of losses, each with the exponent's departure if that is unknown."""
        gram, step = self.likelihood.gram, self._departure(coefficients)
        misfit = ((step @ gram[:-1, :-1] - 2 * gram[-1, :-1]) * step).sum(axis=-1) + gram[-1, -1]
        return self.likelihood.constant - misfit / 2

    def residuals(self, coefficients: Array) -> Array:
        """Whitened misfits ``(batch, term x window)``: the slopes, then each of the bends."""
        return self._departure(coefficients) @ self.rows[:, :-1].T - self.rows[:, -1]

    def errors(self, coefficients: Array) -> dict[str, Array]:
        """The errors that were integrated out, as `Composite.errors` gives them."""
        step = self._departure(coefficients)
        return {key: step @ x[:, :-1].T - x[:, -1] for key, x in self.error_rows.items()}

    @property
    def best(self) -> Array:
        """The coefficients of the best fit, as a batch of one."""
        if self.expansion is None:
            return self.losses[None]
        gram = self.likelihood.gram
        return np.r_[self.losses, gram[-2, -1] / (gram[-2, -2] + 1)][None]

    @property
    def covariance(self) -> Array:
        """Of the losses; one that the data do not touch has a variance of 1."""
        gram, count = self.likelihood.gram[:-1, :-1], self.losses.size
        prior = np.where(np.arange(len(gram)) < count, 1, EXPONENT_STEP**-2)
        return np.linalg.inv(gram + np.diag(prior))[:count, :count].astype(float)


def law_loss(attenuation: Attenuation, q: ArrayLike) -> Array:
    """The loss of a rock of this Q: at the reference frequency it decays as ``exp(-pi f t u)``."""
    return -2 * attenuation.slowness(1.0, q, attenuation.reference_frequency).imag
