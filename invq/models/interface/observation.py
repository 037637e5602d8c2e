"""Amplitudes against angle as an observation of an earth."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.noise import (
    Autoregressive,
    Correlated,
    Gaussian,
    Level,
    UnknownLevel,
    WithEffects,
)
from invq.inference.observation import Composite, Marginalised, Observation
from invq.inference.values import Noise, Values
from invq.models.arguments import of_wave
from invq.models.earths import linear_coordinates, within
from invq.models.errors import NO_ERRORS, Errors, ErrorsLike, as_errors
from invq.models.interface.amplitude_errors import AmplitudeErrors, amplitude_errors
from invq.models.interface.ranking import Ranking
from invq.models.interface.response import ANGLE_ERROR, Interface, Response, rms
from invq.processing.picking import FEWEST_ANGLES, AngleAmplitudes
from priors import Earth, Joint, LogUniform, Normal
from priors.distributions import Distribution

_KEY = ("intercept", "gradient", "ip_contrast", "vp_contrast", "vs_contrast", "rho_contrast")
_STRONGEST = 2.5
"""No displacement coefficient is larger than this."""

# The bounds of the log-uniform priors are our choice: wide enough for the data to decide.
_NOISE_RANGE = (0.003, 3.0)
"""Of an unknown noise, as shares of the largest amplitude: from cleaner than any survey, to so
strong that the amplitudes are noise alone."""
_SIGNAL_RANGE = (30, 5)
"""The noise-free RMS amplitude is from so many times under that of the data, to so many over."""
_MEASURED_SHARE = 0.9
"""A misfit can add to a noise that was measured, but a lucky fit cannot take more from it than the
measurement's own error, which is about a tenth for the few dozen independent samples it has."""


def ava(
    earth: Earth,
    angles: ArrayLike,
    pp: ArrayLike | None = None,
    ps: ArrayLike | None = None,
    *,
    layer: str | None = None,
    ps_angles: ArrayLike | None = None,
    scale: float | Mapping[str, float] | None = None,
    noise: ArrayLike | Mapping[str, ArrayLike] | None = None,
    correlation: float | Mapping[str, float] | None = None,
    errors: ErrorsLike = "field",
    name: str = "ava",
) -> Composite:
    """What the amplitudes of one reflection, against angle, say of the rocks on each side of it.

    They are `scale` times the real part of the exact coefficients, with Aki and Richards' signs,
    plus normal noise. The fit reports each side's ``ip`` and ``vp_vs``, and the contrasts,
    intercept and gradient of the interface, such as ``ava.interface.intercept``.

    `scale`, `noise` and `correlation` each take one value for both waves, or a value for each, as
    in ``{"pp": 0.01, "ps": 0.02}``. Whatever is left out is estimated with the rocks. Two angles,
    as from near and far stacks, need `noise`, and a single one needs `scale` too.

    Args:
        earth: Rocks from the top down. Those at the reflector need ``vp``, ``vs`` and ``rho``,
            and may have ``epsilon`` and ``delta``.
        angles: The P wave's incidence in degrees, in any order.
        pp, ps: An amplitude at each angle. Give either or both.
        layer: The layer whose top reflects. An earth of two layers needs none.
        ps_angles: The P wave's incidence for `ps`, where it differs from `angles`.
        scale: Data over reflectivity: 1 for coefficients, and negative for reversed polarity.
        noise: The standard deviation of every amplitude, or of each.
        correlation: The angle over which the noise's correlation falls to 1/e; 0 if independent.
        errors: ``"field"`` allows for the usual errors of field data, and ``"none"`` for none. A
            mapping sets their sizes, as ``[errors]`` does.
        name: Goes in front of whatever is not a property of a layer.
    """
    waves = {}
    for wave, data, own in (("pp", pp, angles), ("ps", ps, ps_angles)):
        if data is not None:
            stated = of_wave(wave, scale, "scale"), of_wave(wave, correlation, "correlation")
            sigma = of_wave(wave, noise, "noise")
            picks = AngleAmplitudes.of(wave, angles if own is None else own, data, sigma)
            if np.ptp(picks.angles) and picks.angles[-1] < np.pi / 2:
                raise InputError(f"{wave}: the angles look like radians. Give them in degrees")
            waves[wave] = Wave(picks, *stated)
    if not waves:
        raise InputError("there are no amplitudes: give pp, ps or both")
    interface = Interface.above(earth, layer, "ps" in waves)
    return within(earth, observe(interface, waves, as_errors(errors)), name)


@dataclass(frozen=True, eq=False)
class Wave:
    """The amplitudes of PP or PS, with what is stated of their scale and of their noise."""

    picks: AngleAmplitudes
    scale: float | None = None
    correlation: float | None = None


@dataclass(frozen=True, eq=False)
class ObservedInterface:
    """What the report needs: each wave's amplitudes and operator, and any weighing of rocks."""

    picks: Mapping[str, AngleAmplitudes]
    responses: Mapping[str, Response]
    errors: Errors = NO_ERRORS
    ranking: Ranking | None = None


def observe(
    interface: Interface, waves: Mapping[str, Wave], errors: Errors = NO_ERRORS
) -> Composite:
    """The observation of an interface by some waves, under their own names.

    The errors of angle and anisotropy move a critical angle, so are sampled. The rest are nearly
    linear, and are integrated out.
    """
    interface = replace(interface, anisotropy=errors["anisotropy"])
    parts, levels, responses, priors = [], [], {}, dict[str, Distribution]()
    linear: list[tuple[Observation, AmplitudeErrors]] = []
    for key, wave in waves.items():
        _check(key, wave)
        picks, scaled = wave.picks, wave.scale is not None or bool(wave.picks.scale_error)
        own = amplitude_errors(errors, key, picks, scaled)
        noise = _correlated(key, wave, _level(key, picks, bool(own), priors), priors)
        responses[key] = Response(interface, key, picks.angles, _scale(key, wave, errors, priors))
        if own:
            noise = WithEffects(noise, own.condensed().effects)
        elif picks.sigma is None:
            noise, level = _unknown_level(key, picks, noise, responses[key])
            levels.append(level)
        coords = {"angle": picks.angles}
        parts.append(Observation(key, responses[key], picks.amplitudes, noise, coords=coords))
        linear += [(parts[-1], own)] if own else []
    sampled = _sampled_errors(interface, waves, errors)
    priors |= {name: Normal(0, size, (-4 * size, 4 * size)) for name, (_, size) in sampled.items()}

    def derived(values: Values) -> Values:
        unscaled = (each for each in responses.values() if each.scale is None)
        scales = {f"{each.wave}.scale": each.implied_scale(values) for each in unscaled}
        return interface.attributes(values) | scales

    return Composite(
        "ava",
        prior=Joint(priors) if priors else None,
        derived=derived,
        parts=parts,
        key=[f"interface.{name}" for name in _KEY],
        units={f"{key}.correlation": "degrees" for key in waves},
        coordinates=linear_coordinates(interface.earth),
        marginalised=levels,
        errors=partial(_errors_found, sampled, linear) if sampled or linear else None,
        error_unknowns=list(sampled),
        warnings=[note for wave in waves.values() for note in wave.picks.notes],
        kind="interface",
        reduced=ObservedInterface(
            {key: wave.picks for key, wave in waves.items()}, responses, errors
        ),
    )


def angle_error(waves: Mapping[str, Wave], errors: Errors) -> float:
    """The share by which the angles may be wrong. At most, they all stay above zero."""
    from_offsets = any(wave.picks.from_offsets for wave in waves.values())
    return min(float(np.hypot(errors["angle"], errors["velocity"] * from_offsets)), 0.24)


def _sampled_errors(
    interface: Interface, waves: Mapping[str, Wave], errors: Errors
) -> dict[str, tuple[str, float]]:
    """Each unknown's key in ``[errors]``, and its standard deviation."""
    sampled = {name: ("anisotropy", 1.0) for pair in interface.unstated.values() for name in pair}
    size = angle_error(waves, errors)
    return sampled | ({ANGLE_ERROR: ("angle", size)} if size else {})


def _errors_found(
    sampled: Mapping[str, tuple[str, float]],
    linear: list[tuple[Observation, AmplitudeErrors]],
    values: Values,
) -> dict[str, Array]:
    found = [(key, values[name] / size) for name, (key, size) in sampled.items()]
    for part, own in linear:
        assert isinstance(part.noise, WithEffects)
        assert part.data is not None
        apart = replace(part.noise, effects=own.effects)
        found += zip(own.keys, apart.means(part.data, part.predict(values), values).T, strict=True)
    return {key: np.column_stack([x for k, x in found if k == key]) for key in dict(found)}


def _check(key: str, wave: Wave) -> None:
    """Refuse amplitudes that cannot be reflections, or that nothing could be learned from."""
    picks, scale = wave.picks, wave.scale
    length = 0 if wave.correlation is None else wave.correlation
    peak, count = np.abs(picks.amplitudes).max(), np.unique(picks.angles).size
    if peak == 0:
        raise InputError(f"{key}: every amplitude is zero. Check the column, or the time")
    if scale is not None and not (np.ndim(scale) == 0 and 0 < abs(scale) < np.inf):
        raise InputError(f"{key}.scale must be one number, not zero. Leave it out if it is unknown")
    if not (np.ndim(length) == 0 and 0 <= length < np.inf):
        raise InputError(f"{key}.correlation must be one angle in degrees, 0 or more")
    if scale is not None and peak > _STRONGEST * abs(scale):
        raise InputError(
            f"{key}.scale: at {scale:g}, the data would be coefficients of up to "
            f"{peak / abs(scale):.3g}, which no interface gives. Mend it, or leave it out"
        )
    if count == 1 and scale is None and not picks.scale_error:
        raise InputError(
            f"{key}: too few angles. One gives no trend, and its size says nothing without a "
            f"scale. Give {key}.scale or a well tie, or add angles"
        )
    if count < FEWEST_ANGLES and picks.sigma is None and picks.covariance is None:
        raise InputError(
            f"{key}: too few angles to tell their noise. There are {count}, and an intercept, a "
            f"gradient and their misfit need {FEWEST_ANGLES}. Give {key}.noise, pick on stacks "
            f"with {key}.neighbours to compare, or add angles"
        )


def _scale(key: str, wave: Wave, errors: Errors, priors: dict[str, Distribution]) -> Level | None:
    """As stated, or 1 within a tie's error, or unknown. Any unknown's prior joins `priors`."""
    if wave.scale is not None:
        return wave.scale
    if wave.picks.scale_error:
        if not (size := errors.stated.get("scale", wave.picks.scale_error)):
            return 1.0
        priors[f"{key}.scale"] = Normal(1, size, (0, np.inf))
        return f"{key}.scale"
    size, (under, over) = float(rms(wave.picks.amplitudes)), _SIGNAL_RANGE
    priors[f"{key}.rms"] = LogUniform(size / under, size * over)
    return None


def _level(
    key: str, picks: AngleAmplitudes, sampled: bool, priors: dict[str, Distribution]
) -> Level:
    """The noise's level as stated; or else an unknown if it is `sampled`, and otherwise one."""
    if picks.sigma is not None or not sampled:
        return 1.0 if picks.sigma is None else picks.sigma
    priors[f"{key}.noise"] = LogUniform(*_noise_range(picks))
    return f"{key}.noise"


def _noise_range(picks: AngleAmplitudes) -> tuple[float, float]:
    peak, measured = float(np.abs(picks.amplitudes).max()), picks.measured_level
    least = _MEASURED_SHARE * measured if measured else _NOISE_RANGE[0] * peak
    return least, _NOISE_RANGE[1] * max(peak, least)


def _correlated(key: str, wave: Wave, level: Level, priors: dict[str, Distribution]) -> Noise:
    """Noise of this level. A correlation's prior joins `priors`."""
    picks, steps = wave.picks, wave.picks.steps
    if wave.correlation == 0 or np.isinf(steps).all():
        return Gaussian(level)
    if wave.correlation is not None:
        return Autoregressive(level, wave.correlation, steps)
    if picks.covariance is not None:
        return Correlated(level, picks.covariance / np.diag(picks.covariance).mean())
    # From independent in effect, to as long as can be told from the signal.
    spacing = float(np.median(steps[np.isfinite(steps)]))
    priors[f"{key}.correlation"] = LogUniform(spacing / 20, np.ptp(picks.angles) / 2)
    return Autoregressive(level, f"{key}.correlation", steps)


def _unknown_level(
    key: str, picks: AngleAmplitudes, unit: Noise, response: Response
) -> tuple[Noise, Marginalised]:
    noise = UnknownLevel(unit, *_noise_range(picks))

    def draw(values: Values, rng: np.random.Generator | None) -> Values:
        predicted = response(values)
        quantile = 0.5 if rng is None else rng.random(len(predicted))
        return {f"{key}.noise": noise.level(picks.amplitudes, predicted, values, quantile)}

    return noise, Marginalised(Joint({f"{key}.noise": LogUniform(noise.low, noise.high)}), draw)
