"""The amplitudes of one reflection against angle, and picking them on gathers with their noise."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array
from invq.errors import InputError
from invq.processing.amplitudes import (
    Agreement,
    agreement,
    event_phase,
    flatness_warnings,
    flatten,
    measure_moveout,
    moveout_curve,
    snap,
)
from invq.processing.angle_gathers import AngleGathers
from invq.processing.angle_noise import LEAST_ANGLES, AngleNoise, measure_noise
from invq.processing.corrections import dominant_frequency
from invq.processing.wavelets import Wavelet, equalise

FEWEST_ANGLES = 3
"""An intercept, a gradient and their misfit need this many angles."""
_REACH = 0.12
"""The noise is measured this many seconds above and below the reflection. It is our choice: a few
periods, over which the level of noise hardly changes."""
_LEAST_NOISE = 0.01
"""Picking and binning err by about this share of the largest amplitude, however clean the data. It
is our choice: the tolerance to which picks on exact synthetic gathers are tested."""
_ROTATED, _LOWEST = 35.0, 5.0
_CLEAR, _UNUSUAL = 1.5, 2.5
"""A moveout is followed at so many of its own standard deviations, and noted at so many of the
usual ones."""
_PASSES = 3
"""Moveout passes for noise until it is followed, so the two are measured in turn so many times."""


@dataclass(frozen=True, eq=False)
class EventWindow:
    """The mean of the gathers round a reflection, ``(angle, lag)``, and how well they agree."""

    data: Array
    times: Array
    agreement: Agreement


@dataclass(frozen=True, eq=False)
class AngleAmplitudes:
    """Amplitudes in order of angle, with whatever their source says of their noise.

    ``sigma`` is a stated standard deviation. ``noise`` is measured on gathers, and ``covariance``
    adds any scatter between them. ``scale_error`` is the relative error of a well tie, which has
    made the amplitudes into reflectivities.

    Picks on gathers also have their event's dominant ``frequency``, and may have angles that came
    ``from_offsets``. They are on its peak where `moveout_curve` equals ``pivot``, and
    ``moveout_error`` is the residual moveout that they may still have, if that was measured.
    """

    angles: Array
    amplitudes: Array
    description: str = "as given"
    sigma: Array | float | None = None
    covariance: Array | None = None
    window: EventWindow | None = None
    notes: tuple[str, ...] = ()
    scale_error: float | None = None
    noise: AngleNoise | None = None
    frequency: float | None = None
    from_offsets: bool = False
    pivot: float = 0.0
    moveout_error: float | None = None

    @classmethod
    def of(
        cls, wave: str, angles: ArrayLike, amplitudes: ArrayLike, sigma: ArrayLike | None = None
    ) -> "AngleAmplitudes":
        """Amplitudes in any order, and on either side of the spread."""
        try:
            given = (angles, amplitudes, 1.0 if sigma is None else sigma)
            angle, value, spread = (np.atleast_1d(np.asarray(x, dtype=float)) for x in given)
        except (TypeError, ValueError):
            raise InputError(f"{wave}: give angles, amplitudes and noise as numbers") from None
        if angle.ndim > 1 or value.shape != angle.shape or not angle.size:
            raise InputError(
                f"{wave}: give one amplitude for each of {angle.size} angles, not {value.shape}"
            )
        if not (np.isfinite(value).all() and np.all(np.abs(angle) < 90)):
            raise InputError(f"{wave}: amplitudes must be finite, and angles under 90 degrees")
        if spread.shape not in ((1,), angle.shape) or not np.all((spread > 0) & (spread < np.inf)):
            raise InputError(f"{wave}.noise must be positive: one number, or one for each angle")
        order = np.argsort(np.abs(angle), kind="stable")
        # A converted wave changes sign from one side of the spread to the other.
        value = np.where((angle < 0) & (wave == "ps"), -value, value)
        spread = np.broadcast_to(spread, angle.shape)[order]
        return cls(np.abs(angle)[order], value[order], sigma=None if sigma is None else spread)

    def within(self, wave: str, limits: tuple[float, float] | None) -> "AngleAmplitudes":
        """A table's rows whose angles lie within some limits."""
        low, high = limits or (0, 90)
        rows = (self.angles >= low) & (self.angles <= high)
        if not rows.any():
            raise InputError(
                f"{wave}: too few angles. None {self.description} lies at {low:g} to {high:g} "
                f"degrees: widen {wave}.angle_range"
            )
        sigma = self.sigma[rows] if isinstance(self.sigma, np.ndarray) else self.sigma
        return replace(
            self, angles=self.angles[rows], amplitudes=self.amplitudes[rows], sigma=sigma
        )

    @property
    def steps(self) -> Array:
        """The steps of AR(1) noise. A repeated angle is another measurement, with its own error."""
        steps = np.diff(self.angles, prepend=-np.inf)
        return np.where(steps > 0, steps, np.inf)

    @property
    def measured_level(self) -> float | None:
        """The RMS of the noise that was measured on gathers."""
        return None if self.covariance is None else float(np.sqrt(np.diag(self.covariance).mean()))

    @property
    def visible_level(self) -> float | None:
        """The measured noise or, given enough angles, the scatter about a smooth curve."""
        if self.measured_level or np.unique(self.angles).size < 10:
            return self.measured_level
        curve = np.polynomial.Polynomial.fit(self.angles, self.amplitudes, 3)
        left = np.sum((self.amplitudes - curve(self.angles)) ** 2) / (self.angles.size - 4)
        return float(max(np.sqrt(left), _LEAST_NOISE * np.abs(self.amplitudes).max()))


def pick_amplitudes(
    key: str,
    gathers: AngleGathers,
    times: Array,
    reach: float,
    wavelet: Wavelet | None = None,
    moveout: float = 0.0,
) -> tuple[AngleAmplitudes, Array]:
    """The mean amplitudes of some gathers, and the time at which each gather was picked.

    That is its strongest peak or trough within `reach` of its entry of `times`. The phase and size
    of any `wavelet` are taken out first. Given the usual size of residual `moveout`, the picks
    follow any that the gathers clearly show.
    """
    gathers, lags = _equalised(gathers, wavelet), _lags(gathers.dt)
    snapped = snap(gathers, times, reach)
    windows, middle = flatten(gathers, snapped, lags), lags.size // 2
    live = np.isfinite(windows[..., middle]).any(axis=0)
    angles, windows, time = gathers.angles[live], windows[:, live], float(np.median(snapped))
    if not angles.size:
        raise InputError(
            f"{key}: too few angles. All are muted at {time:.3f} s: widen {key}.angle_range"
        )
    found = agreement(windows[..., middle])
    window = EventWindow(agreement(windows).mean, time + lags, found)
    noise = _noise(key, angles, window) if angles.size >= FEWEST_ANGLES else _scatter(windows)
    notes: tuple[str, ...] = ()
    curve = moveout_curve(angles, angles.max())
    pivot = float(np.average(curve, weights=found.mean**2 + 1e-300)) if reach else 0.0
    straight, delay = window, 0.0
    for _ in range(_PASSES):
        measured, moveout_error = _moveout(straight, gathers.dt, angles, pivot, moveout, noise)
        if not measured:
            break
        delay, shifts = measured, np.zeros((live.size, 1))
        shifts[live, 0] = delay * (curve - pivot)
        followed = flatten(gathers, snapped, lags + shifts)[:, live]
        windows = np.where(np.isnan(followed), windows, followed)
        found = agreement(windows[..., middle])
        window = EventWindow(agreement(windows).mean, time + lags, found)
        noise = _noise(key, angles, window) or noise
    if abs(delay) > _UNUSUAL * moveout:
        notes += (
            f"The {key} events are not flat: the widest angle comes {1000 * abs(delay):.0f} ms "
            f"{'later' if delay > 0 else 'earlier'} than the nearest. The picks follow that, but "
            f"check the velocities and {key}.corrected, or raise errors.moveout.",
        )
    if reach and np.median(np.abs(snapped - times)) > 0.999 * reach:
        notes += (
            f"No peak or trough lies within {1000 * reach:g} ms of the {key} time, so the "
            f"amplitudes may come from a flank. Mend the time, or raise {key}.snap.",
        )
    tie = wavelet if wavelet and wavelet.tie else None
    if tie is not None:
        notes += (*tie.cautions((snapped.min() - _REACH, snapped.max() + _REACH)),)
    picks = AngleAmplitudes(
        angles,
        found.mean,
        f"picked at {time:.3f} s"
        + f", along {1000 * delay:.1f} ms of residual moveout" * bool(delay)
        + f", averaged over {len(times)} gathers" * (len(times) > 1),
        covariance=_covariance(noise, angles, found.mean, windows[..., middle]) if noise else None,
        window=window,
        notes=notes + _interference(key, window, gathers.dt),
        scale_error=tie.scale_error if tie else None,
        noise=noise,
        frequency=max(dominant_frequency(_round_event(window), gathers.dt), _LOWEST),
        pivot=pivot,
        moveout_error=moveout_error,
    )
    return picks, snapped


def picked_level(gathers: AngleGathers, times: Array, wavelet: Wavelet | None = None) -> float:
    """The RMS round `times` of the mean of some gathers, as `pick_amplitudes` sees it."""
    mean = agreement(flatten(_equalised(gathers, wavelet), times, _lags(gathers.dt))).mean
    return float(np.sqrt(np.nanmean(mean**2)))


def _round_event(window: EventWindow) -> Array:
    return np.nan_to_num(window.data) * np.hanning(window.data.shape[1]) ** 2


def _moveout(
    window: EventWindow,
    dt: float,
    angles: Array,
    pivot: float,
    usual: float,
    noise: AngleNoise | None,
) -> tuple[float, float | None]:
    """The residual moveout to follow, and the RMS of what is then left, if that can be told."""
    data = np.nan_to_num(window.data)
    if not (usual and noise and len(data) >= LEAST_ANGLES and data.any()):
        return 0.0, None
    level = max(noise.level, _LEAST_NOISE * np.abs(data).max())
    level *= np.sqrt(len(data) / noise.independent(angles))
    delay, error = measure_moveout(
        data, dt, moveout_curve(angles, angles.max()) - pivot, usual, level
    )
    return (delay, error) if abs(delay) > _CLEAR * error else (0.0, float(np.hypot(delay, error)))


def _equalised(gathers: AngleGathers, wavelet: Wavelet | None) -> AngleGathers:
    """The gathers under a zero-phase wavelet of unit peak."""
    if wavelet is None:
        return gathers
    shaped = [equalise(each, gathers.dt, gathers.angles, wavelet) for each in gathers.data]
    return replace(gathers, data=np.where(gathers.data != 0, shaped, 0))


def _lags(dt: float) -> Array:
    reach = round(_REACH / dt)
    return dt * np.arange(-reach, reach + 1, dtype=float)


def _scatter(windows: Array) -> AngleNoise | None:
    """The noise of near and far stacks, from how ``(gather, angle, lag)`` data differ by gather.

    Migration shares noise between neighbours, so their mean is given the scatter of a single one.
    """
    deviation = agreement(windows).deviation
    if np.isfinite(deviation).sum(axis=1).min() < 8 or not np.nanmax(deviation) > 0:
        return None
    return AngleNoise(float(np.sqrt(np.nanmean(deviation**2))))


def _noise(key: str, angles: Array, window: EventWindow) -> AngleNoise | None:
    """The noise of the mean gather, where there are enough angles and samples to measure it."""
    whole = window.data[:, np.isfinite(window.data).all(axis=0)]
    if angles.size < LEAST_ANGLES or whole.shape[1] < 8:
        return None
    return measure_noise(whole, angles, converted=key == "ps")


def _covariance(noise: AngleNoise, angles: Array, mean: Array, each: Array) -> Array:
    level = max(noise.level, _LEAST_NOISE * np.abs(mean).max())
    covariance = level**2 * noise.correlation(angles)
    # Gathers that differ by more than this noise have a further one, which all angles share.
    apart = np.nan_to_num(each - mean)
    scatter = apart.T @ apart / max(len(each) * (len(each) - 1), 1)
    return covariance + scatter * (np.trace(scatter) > 2 * np.trace(covariance))


def _interference(key: str, window: EventWindow, dt: float) -> tuple[str, ...]:
    """A lone zero-phase reflection is flat, and peaks where its envelope does."""
    data = np.nan_to_num(window.data)
    middle = data.shape[1] // 2
    half = min(round(1 / max(dominant_frequency(data, dt), 1) / dt), middle)
    warnings = flatness_warnings(key, data[:, middle - half : middle + half + 1], dt)
    if abs(phase := event_phase(data, half // 2)) < _ROTATED:
        return warnings
    return (
        *warnings,
        f"The {key} event has a phase of {phase:.0f} degrees, so it is not one zero-phase "
        "reflection: another interferes, or the wavelet is rotated. Its amplitudes may be those of "
        "no single interface. A [wavelet] mends the phase, and a thin-bed study allows for both.",
    )
