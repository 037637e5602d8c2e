"""The field errors that touch the spectra of reflections, as terms of their logarithms."""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array
from invq.inference.noise.mixed_model import Block, Quadratic, common_size
from invq.models.distortions import shape_terms, stray_terms
from invq.models.errors import NO_ERRORS, Errors
from invq.models.exponent import ExponentPrior
from invq.processing.reflections.events import Reflection
from invq.processing.reflections.shapes import Shapes
from invq.processing.reflections.source import CURVES, smooth_curves
from invq.processing.wavelets import Wavelet

_WEAKEST = 0.02
"""The share of a wavelet's peak amplitude under which its spectrum has no trusted slope."""
_STRAY_FACTORS = np.append(0, np.geomspace(1 / 64, 2, 15))
_STRAY_CHANCES = np.r_[0.1, np.full(10, 0.02), 0.1, 0.15, 0.3, 0.1, 0.05]
"""The prior of the strays' size over that allowed: our choice, mostly near one, but maybe none."""
_STRAY_TAILS = 1.3
"""Widens the strays' tilt, which has heavy tails since only a close one tilts much. It was set on
seeds 0 to 89 of ``experiments/accuracy/rough_gather_q.py``."""


@dataclass(frozen=True)
class Allowance:
    """The `errors` that a fit allows for, and the prior of Q's `exponent` if that is unknown.

    `wavelet` is the source, if it is known at all.
    """

    errors: Errors = NO_ERRORS
    exponent: ExponentPrior | None = None
    wavelet: Wavelet | None = None

    def source_terms(self, low: float, high: float) -> dict[str, Array]:
        """Each error of the source at one standard deviation, as ``(smooth curve, term)``."""
        if self.wavelet is None:
            return {}
        f = np.linspace(low, high, 128)
        amplitude = np.abs(self.wavelet.spectrum(f))
        amplitude /= amplitude.max() or 1.0
        weights = (amplitude / np.hypot(amplitude, _WEAKEST))[:, None]
        ripples = shape_terms(self.wavelet, f, high).real
        terms = {"wavelet": ripples[ripples.any(axis=1)].T}
        if not self.wavelet.estimated:
            logarithm = np.log(np.maximum(amplitude, _WEAKEST / 10))
            terms["frequency"] = -(f * np.gradient(logarithm, f))[:, None]
        curves, errors = weights * smooth_curves(f, low, high), self.errors.given(self.wavelet)
        fit = np.linalg.solve(curves.T @ curves + 1e-4 * np.eye(CURVES), (weights * curves).T)
        return {key: errors[key] * fit @ x for key, x in terms.items() if errors[key]}

    def stray_colours(
        self, events: list[Reflection], shapes: list[Shapes], blocks: list[Block], prior: Quadratic
    ) -> Array:
        """The standard deviation that stray events give to the slope of each event's spectrum.

        A stray bends a spectrum as well as tilting it, so the bends of all the events together say
        whether strays are weaker or stronger than was allowed for.
        """
        if not self.errors["stray"]:
            return np.zeros(len(events))
        slopes, trials = [], []
        for event, own, block in zip(events, shapes, blocks, strict=True):
            ripples = stray_terms(event.frequencies[None], np.zeros(1)).real[:, 0]
            terms = self.errors["stray"] * own.projector @ np.transpose(np.linalg.qr(ripples, "r"))
            slopes.append(np.linalg.norm(terms[:, 0].mean(axis=0)))
            trials.append(replace(block, random=np.vstack(own.whitener @ terms)))
        factor = common_size(trials, prior, _STRAY_FACTORS, _STRAY_CHANCES)
        return _STRAY_TAILS * factor * np.array(slopes)
