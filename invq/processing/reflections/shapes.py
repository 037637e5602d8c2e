"""Reduce each window's misfit to four numbers that its gain, phase and timing do not touch.

The misfit in log amplitude is expanded in polynomials of frequency, orthonormal under weights
that follow the signal-to-noise ratio. The constant is the gain, and is thrown away. The slope
measures loss. The next three terms should be zero, so they show how wrong the slope may be.
"""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array, Mask

# These four are our own choice. ``experiments/accuracy`` measures the coverage on gathers.
TERMS = 4
OUTLIER = 4.5  # Standard deviations.
RIPPLE_WIDTH = 3.0  # In frequency bins: the taper, and reflectors near the centre, smooth it.
FLOOR = 0.05  # No frequency is weighted as if its log amplitude were known better than this.


@dataclass(frozen=True)
class Shapes:
    """The misfit of an event's windows.

    Attributes:
        projector: Takes log amplitudes to the terms; ``(window, term, frequency)``.
        misfit: The terms of data over model, in rms nepers; ``(window, term)``.
        whitener: Takes the terms to independent numbers of unit noise; ``(window, term, term)``.
        gain: Data over model, in amplitude; ``(window,)``.
        basis, root: The weighted polynomials, and the roots of the weights, which sum to one.
        rest: The weighted misfit that the terms leave; ``(window, frequency)``.
        precision: What each window's weights summed to, in 1/nepers^2.
        unit, ceiling: If the misfit is one of power: the power that it is a share of, and the
            most that a spike may count for.
    """

    projector: Array
    misfit: Array
    whitener: Array
    gain: Array
    basis: Array
    root: Array
    rest: Array
    precision: Array
    unit: Array | None = None
    ceiling: Array | float = np.inf

    @property
    def ripple(self) -> float:
        """The size that each term would get from the finer ripple that the windows share.

        Reflectors that interfere put notches in a spectrum, and tilt it by about as much. Noise is
        kept out by multiplying neighbouring windows.
        """
        shared = self.rest[1:] * self.rest[:-1]
        if shared.sum() <= 5 * np.sqrt((shared**2).sum()):
            return 0.0
        left = (self.root**2 * (1 - (self.basis**2).sum(axis=-1))).sum(axis=1).mean()
        variance = shared.sum(axis=1).mean() / max(left, 0.1)
        share = ((self.basis[..., 1] * self.root) ** 2).sum(axis=1).mean()
        return float(np.sqrt(RIPPLE_WIDTH * variance * share))

    def against(self, power: Array, noise: Array, model: Array) -> "Shapes":
        """The misfit of another model to the very same terms of the data, with the same errors."""
        weights, projector = self.root**2, self.projector
        if self.unit is None:
            misfit = _log_misfit(power, noise, model)
            gain = np.exp((weights * misfit).sum(axis=1))
        else:
            seen = np.minimum((power - noise) / self.unit, 1 + 2 * self.ceiling)
            scale = (weights * seen).sum(axis=1).clip(0.1) / (weights * model / self.unit).sum(1)
            ratio = scale[:, None] * model / self.unit
            misfit, gain = (seen - ratio) / 2, np.sqrt(scale)
            # The terms follow the model's log amplitude in proportion to `ratio`, less its gain.
            projector, share = projector * ratio[:, None], weights * ratio
            share /= share.sum(axis=1, keepdims=True)
            projector -= projector.sum(axis=-1, keepdims=True) * share[:, None]
        terms = (self.projector @ misfit[..., None])[..., 0]
        rest = _beyond(self.basis, (self.root * misfit)[..., None])[..., 0]
        return replace(self, projector=projector, misfit=terms, gain=gain, rest=rest)

    def outliers(self) -> Mask:
        """The windows whose terms are far from the running median of their neighbours'."""
        from scipy.ndimage import median_filter

        departure = self.misfit - median_filter(self.misfit, (7, 1), mode="mirror")
        variance = (np.linalg.inv(self.whitener) ** 2).sum(axis=-1)
        variance += 0.25 * median_filter(variance, (7, 1), mode="mirror")
        scores = departure**2 / variance
        return scores.max(axis=1) > OUTLIER**2 * max(np.quantile(scores, 0.68), 1)

    def detail(self, curves: Array) -> Array:
        """Normal equations that fit `rest` with `curves` ``(frequency, curve)``, misfit last.

        The terms alone would leave a source free to wiggle. All of an event's windows count here
        as one, since they may share their errors.
        """
        rows = np.dstack([_beyond(self.basis, self.root[..., None] * curves), self.rest])
        rows = (rows * np.sqrt(self.precision)[:, None, None]).reshape(-1, rows.shape[-1])
        gram = rows.T @ rows / len(self.rest)
        return gram / max(gram[-1, -1] / len(curves), 1)


def rough_shapes(axis: Array, power: Array, noise: Array, model: Array) -> Shapes:
    """From logarithms: a little biased by noise, but sound however wrong the `model` power is."""
    signal = np.maximum(power - noise, 0.1 * noise)
    variance = noise / (2 * signal) + (noise / signal) ** 2 + (2 * FLOOR) ** 2
    variance += 1e-4 * signal.max(axis=1, keepdims=True) / signal  # What leaks from the peak.
    misfit = _log_misfit(power, noise, model)
    gain = np.exp(np.average(misfit, axis=1, weights=1 / variance))
    return _expand(axis, misfit, variance, variance, gain)


def _log_misfit(power: Array, noise: Array, model: Array) -> Array:
    return 0.5 * np.log(np.maximum(power - noise, 0.1 * noise) / model)


def fine_shapes(axis: Array, power: Array, noise: Array, fill: Array, model: Array) -> Shapes:
    """From power less the noise's, which is unbiased at any noise level if `model` is close.

    `axis` ``(frequency,)`` is the loss per second of t*; `power`, `noise` and `model` are
    ``(window, frequency)``. A taper thins the noise by `fill`, but not its product with a pulse
    that lies under the flat top.
    """
    model = np.maximum(model, 1e-12 * model.max(axis=1, keepdims=True))
    signal, weights = power - noise, model / noise
    for _ in range(3):
        scale = (weights * signal / model).sum(axis=1) / weights.sum(axis=1)
        scale = np.maximum(scale, 1 / (model / noise).sum(axis=1))
        ratio = noise / (scale[:, None] * model)
        variance = (2 * ratio + ratio**2) / (4 * fill)
        leakage = 1e-6 * model.max(axis=1, keepdims=True) / model
        weights = 1 / (variance + FLOOR**2 + leakage)
    unit, ceiling = scale[:, None] * model, 3 + 6 * np.sqrt(variance)
    misfit = np.minimum(signal / (2 * unit) - 0.5, ceiling)
    shapes = _expand(axis, misfit, 1 / weights, variance, np.sqrt(scale))
    return replace(shapes, unit=unit, ceiling=ceiling)


def _expand(axis: Array, misfit: Array, spread: Array, variance: Array, gain: Array) -> Shapes:
    root = np.sqrt(1 / spread / (1 / spread).sum(axis=1, keepdims=True))
    powers = np.vander((axis - axis.mean()) / np.ptp(axis), TERMS + 1, increasing=True)
    basis, triangle = np.linalg.qr(root[..., None] * powers)
    basis *= np.where(np.diagonal(triangle, axis1=1, axis2=2) < 0, -1, 1)[:, None]
    projector = (basis * root[..., None]).transpose(0, 2, 1)[:, 1:]
    covariance = (projector * variance[:, None]) @ projector.transpose(0, 2, 1)
    whitener = np.linalg.inv(np.linalg.cholesky(covariance))
    terms = (projector @ misfit[..., None])[..., 0]
    rest = _beyond(basis, (root * misfit)[..., None])[..., 0]
    return Shapes(projector, terms, whitener, gain, basis, root, rest, (1 / spread).sum(axis=1))


def _beyond(basis: Array, columns: Array) -> Array:
    return columns - basis @ (basis.transpose(0, 2, 1) @ columns)
