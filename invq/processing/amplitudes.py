"""Amplitudes of a reflection against angle, and how far neighbouring gathers agree on them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array, Index
from invq.processing.angle_gathers import AngleGathers
from invq.processing.corrections import dominant_frequency
from invq.processing.moveout import resample


@dataclass(frozen=True, eq=False)
class Agreement:
    """Statistics over gathers, for each angle; NaN where too few are live.

    ``reliability`` is the share of the gathers that lie within one ``deviation`` of the ``mean``.
    """

    mean: Array
    deviation: Array
    reliability: Array
    count: Index


def agreement(amplitudes: ArrayLike) -> Agreement:
    """Compare amplitudes over their first axis, the gathers. NaN marks a muted one.

    The result has their `mean`, `deviation` and `count`, and a `reliability`: the share of the
    gathers that lie within one deviation of the mean.

    >>> found = agreement([82.1, 53.75, 70.01, 55.33, 114.16])
    >>> print(f"{found.mean:.2f} {found.deviation:.2f} {found.reliability:.0%}")
    75.07 24.73 80%
    """
    values = np.asarray(amplitudes, dtype=float)
    count = np.isfinite(values).sum(axis=0)
    mean = np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
    several = np.where(count > 1, count, np.nan)
    deviation = np.sqrt(np.nansum((values - mean) ** 2, axis=0) / (several - 1))
    within = np.sum(np.abs(values - mean) <= deviation, axis=0)
    return Agreement(mean, deviation, within / several, count)


def flatten(gathers: AngleGathers, picks: Array, lags: Array) -> Array:
    """Each gather at its pick plus ``lags`` (s): ``(gather, angle, lag)``, NaN where muted.

    The lags may have a row for each angle.
    """
    shape = (gathers.angles.size, lags.shape[-1])
    windows = np.array(
        [
            resample(gather, gathers.times, np.broadcast_to(pick + lags, shape))
            for gather, pick in zip(gathers.data, picks, strict=True)
        ]
    )
    return np.where(windows == 0, np.nan, windows)


def amplitudes_along(gathers: AngleGathers, picks: Array) -> Array:
    """The amplitude at each gather's pick (s): ``(gather, angle)``, NaN where muted."""
    return flatten(gathers, picks, np.zeros(1))[..., 0]


def snap(gathers: AngleGathers, picks: Array, reach: float) -> Array:
    """Move each pick to the strongest peak or trough within ``reach`` seconds.

    Strength is the energy of intercept and gradient together, so an event is found even if its
    polarity turns with angle and its stack is null.
    """
    steps = round(8 * reach / gathers.dt)
    lags = np.linspace(-reach, reach, 2 * steps + 1)
    smooth = np.linalg.qr(np.vander(np.sin(np.radians(gathers.angles)) ** 2, 2))[0]
    windows = np.nan_to_num(flatten(gathers, picks, lags))
    energy = np.sum((smooth.T @ windows) ** 2, axis=1)
    return picks + np.where(energy.any(axis=1), lags[energy.argmax(axis=1)], 0)


def residual_moveout(gather: Array, dt: float) -> float:
    """How many seconds the far third of ``(angle, sample)`` data lags the near third.

    A change of polarity is no lag. It is zero if the two are too unalike to tell.
    """
    live = gather[gather.any(axis=1)]
    if len(live) < 3:
        return 0.0
    near, far = (part.sum(axis=0) for part in np.array_split(live, 3)[::2])
    both, size, finer = (near != 0) & (far != 0), 2 * gather.shape[1], 8
    near, far = near * both, far * both
    spectrum = np.fft.rfft(far, size) * np.fft.rfft(near, size).conj()
    match = np.abs(np.fft.irfft(spectrum, finer * size)) * finer
    if not match.max() > 0.5 * np.linalg.norm(near) * np.linalg.norm(far):
        return 0.0
    return float(np.fft.fftfreq(finer * size, 1 / (size * dt))[match.argmax()])


def moveout_curve(angles: Array, widest: float) -> Array:
    """Residual moveout as a share of that at the `widest` angle: a parabola in offset."""
    return (np.tan(np.radians(angles)) / np.tan(np.radians(widest or 1.0))) ** 2


def measure_moveout(
    window: Array, dt: float, curve: Array, prior: float, level: float
) -> tuple[float, float]:
    """The mean and standard deviation, in s, of a delay of ``(angle, lag)`` data times `curve`.

    Each trace is one pulse with its own size and phase, so that the turn of phase past a critical
    angle is no delay. `prior` is the delay's standard deviation, and `level` that of the noise.
    """
    count, frequency = window.shape[1], max(dominant_frequency(window, dt), 1.0)
    delays, hertz = prior * np.linspace(-4, 4, 81), np.fft.rfftfreq(2 * count, dt)
    band = (hertz > 0) & (hertz < 2.5 * frequency)
    turns = np.exp(2j * np.pi * np.multiply.outer(np.outer(delays, curve), hertz[band]))
    lags = np.arange(count)[np.abs(np.arange(count) - count // 2) * dt * frequency <= 1]
    back = np.exp(2j * np.pi * dt * np.outer(hertz[band], lags)) / count
    analytic = (np.fft.rfft(window, 2 * count)[:, band] * turns) @ back
    energy = np.linalg.eigvalsh(analytic.conj().transpose(0, 2, 1) @ analytic)[:, -1]
    # Noise of the wavelet's colour has one independent complex sample in about a period.
    score = energy * frequency * dt / (2 * level**2) - (delays / prior) ** 2 / 2
    weights = np.exp(score - score.max())
    mean = np.average(delays, weights=weights)
    spread = np.average((delays - mean) ** 2, weights=weights) + (delays[1] - delays[0]) ** 2 / 12
    return float(mean), float(np.sqrt(spread))


def event_phase(window: Array, reach: int) -> float:
    """The phase of the event within ``reach`` samples of the middle of ``(angle, lag)`` data.

    It is taken where the envelope peaks, in degrees from -90 to 90: polarity does not count.
    """
    finer, count = 8, window.shape[1]
    strongest = np.linalg.svd(window[:, count // 2 - reach : count // 2 + reach + 1])[0][:, 0]
    analytic = np.fft.ifft(np.fft.rfft(strongest @ window, 2 * count), 2 * finer * count)
    near = analytic[finer * (count // 2 - reach) : finer * (count // 2 + reach) + 1]
    return float(np.degrees(np.angle(near[np.abs(near).argmax()] ** 2)) / 2)


def flatness_warnings(key: str, gather: Array, dt: float) -> tuple[str, ...]:
    """A sentence, if an ``(angle, sample)`` gather is out of line by a tenth of its period."""
    shift = residual_moveout(gather, dt)
    if abs(shift) * dominant_frequency(gather, dt) < 0.1:
        return ()
    return (
        f"The {key} events are not flat: the far angles come {1000 * abs(shift):.0f} ms "
        f"{'later' if shift > 0 else 'earlier'} than the near ones, which passes for a change of "
        f"amplitude. Check the velocities and {key}.corrected, or narrow {key}.angle_range.",
    )
