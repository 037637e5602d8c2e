"""Reflection gathers as an observation of each layer's Q."""

import math

import numpy as np

from forward.attenuation import Attenuation
from invq.arrays import Array
from invq.errors import InputError
from invq.inference.noise import Reduced
from invq.inference.observation import Composite, Observation
from invq.inference.values import Coordinate, Values
from invq.models.arguments import as_band, as_law
from invq.models.earths import within
from invq.models.errors import ErrorsLike, as_errors
from invq.models.exponent import EXPONENT, exponent_prior
from invq.models.reflections.caveats import caveats
from invq.models.reflections.measurement import Measurement, live_traces, measure, with_moveout
from invq.models.reflections.rays import ray_model
from invq.processing.gather import Gather
from invq.processing.wavelets import WaveletLike, as_wavelet
from priors import Earth

SPECTRA = "reflection spectra"
"""The name of the data set."""


def gather_q(
    earth: Earth,
    pp: Gather | None = None,
    ps: Gather | None = None,
    *,
    wavelet: WaveletLike | None = None,
    band: tuple[float, float] | None = None,
    window_length: float | None = None,
    attenuation: Attenuation | None = None,
    errors: ErrorsLike = "field",
    name: str = "gather-q",
) -> Composite:
    """What the spectra of the reflections in a gather say about the interval Q of flat layers.

    The reflection from the base of each layer is windowed along its traced moveout. Its amplitude
    spectrum is ``gain * source(f) * exp(-pi f t*)``, where t* sums time over Q along the ray. Gains
    and the source's error are integrated out, so spreading and coupling play no part.

    Args:
        earth: Layers from the surface down, each with ``thickness``, ``vp`` and ``qp``; for a PS
            gather, ``vs`` and ``qs`` too. The first layer with no thickness is the half-space, and
            any below it are left to other observations.
        pp, ps: Gathers with offsets, in any order. Give either or both. One that is `corrected`
            has its moveout put back, with the earth's stacking velocities.
        wavelet: A Ricker's peak frequency in Hz, or ``(times, amplitudes)``. Without one the
            source is unknown, and Q above the first reflection rests on moveout alone.
        band: The frequencies to fit, in Hz. By default, all at which an event is above the noise.
        window_length: The longest window on an event, in s. By default, six dominant periods.
        attenuation: The law and the definition of Q. By default Q holds at 30 Hz, and goes as an
            unknown power of frequency, ``attenuation.exponent``.
        errors: ``"field"``, ``"none"``, or the keys of an ``[errors]`` table. With ``"none"`` the
            default law is Kjartansson's constant Q.
        name: Goes in front of the name of the data set.

    Returns:
        An observation for `invq.Problem`. It derives ``LAYER.qp_effective``, and with a PS gather
        ``qps``, ``qp_qs`` and the effective value of each.
    """
    gathers = {wave: x for wave, x in (("pp", pp), ("ps", ps)) if x is not None}
    if not gathers or not all(isinstance(x, Gather) for x in gathers.values()):
        raise InputError("give pp, ps or both, each as invq.processing.Gather(data, offsets, dt)")
    if window_length is not None and not 0 < window_length < math.inf:
        raise InputError(f"window_length must be a time in s above zero, not {window_length}")
    allowed = as_errors(errors)
    model = ray_model(earth, as_law(attenuation), converted=ps is not None)
    for wave, gather in gathers.items():
        live = live_traces(wave, gather)
        gathers[wave] = with_moveout(live, model.centre.stacking(wave)) if live.corrected else live
    source = None if wavelet is None else as_wavelet(wavelet)
    bands = dict.fromkeys(gathers, None if band is None else as_band(band))
    exponent = exponent_prior(allowed, attenuation is not None)
    measured = measure(model, gathers, source, bands, window_length, allowed, exponent)
    return within(earth, observation_of(measured), name)


def observation_of(measured: Measurement) -> Composite:
    """The data are each window's t* by constant Q, which stand for the terms that are fitted."""
    model, spectra = measured.model, measured.spectra
    data, exponent = spectra.common_t_star, measured.allowance.exponent

    def log_likelihood(values: Values) -> Array:
        return spectra.log_likelihood(measured.coefficients(values))

    def predict(values: Values) -> Array:
        return data + measured.predict(values) - measured.t_star

    def errors(values: Values) -> dict[str, Array]:
        found = spectra.errors(measured.coefficients(values))
        return found | exponent.scores(values) if exponent else found

    noise = Reduced(log_likelihood, lambda values: spectra.residuals(measured.coefficients(values)))
    coords = {"window": np.arange(data.size, dtype=float)}
    return Composite(
        SPECTRA,
        log_likelihood=log_likelihood,
        derived=model.derive,
        parts=[Observation(SPECTRA, predict, data, noise, log_likelihood, coords)],
        key=[name for name in model.q_names if name in model.earth.support],
        common=exponent.named if exponent else None,
        nuisance=[EXPONENT] if exponent else (),
        errors=errors,
        coordinates=_coordinates(measured),
        warnings=caveats(measured),
        kind="reflections",
        reduced=measured,
    )


def _coordinates(measured: Measurement) -> dict[str, Coordinate]:
    """The likelihood is normal in 1/Q. Where it is too wide to matter, the log is better."""
    model = measured.model
    precision = np.diag(measured.spectra.likelihood.gram)
    unknowns = model.earth.support
    if any(name.endswith((".thickness", ".vp", ".vs")) for name in unknowns):
        return {}
    pairs = zip(model.q_names, precision, strict=False)
    return {name: "reciprocal" for name, p in pairs if name in unknowns and p > 0.01**-2}
