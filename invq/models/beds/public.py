"""The public thin-bed model, and the checks of its arguments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from forward.attenuation import Attenuation
from invq.data.traces import list_traces
from invq.errors import InputError
from invq.inference.observation import Composite
from invq.models.arguments import as_band, as_law, is_finite, of_wave
from invq.models.beds.events import round_strongest
from invq.models.beds.observation import observe
from invq.models.beds.setup import Likelihood, Record, Setup, Span, require_beds
from invq.models.earths import within
from invq.models.errors import ErrorsLike, as_errors
from invq.processing.gather import Gather
from invq.processing.velocity import VelocityModel
from invq.processing.wavelets import WaveletLike, as_wavelet
from priors import Earth


def thin_bed(
    earth: Earth,
    pp: Gather,
    ps: Gather | None = None,
    *,
    wavelet: WaveletLike | Mapping[str, WaveletLike],
    band: Span,
    window: Span | Mapping[str, Span] | None = None,
    scale: float | Mapping[str, float] | None = None,
    noise: float | Mapping[str, float] | None = None,
    velocity: VelocityModel | None = None,
    layers: Sequence[str] | None = None,
    attenuation: Attenuation | None = None,
    likelihood: Likelihood = "auto",
    errors: ErrorsLike = "field",
    name: str = "thin-bed",
) -> Composite:
    """What the reflection from a stack of beds says about their thickness and their rock.

    The spectrum of a window round the event is ``scale W(f) R(angle, f)``, where W is
    the wavelet and R is the exact plane-wave response, with every multiple and conversion
    (Guerrero, Velis and Rubino, 2012). Each of `wavelet`, `window`, `scale` and `noise` is one
    value for both gathers, or one for each, as in ``{"pp": (0.3, 0.55), "ps": (0.5, 0.75)}``.

    Args:
        earth: Two half-spaces and the beds between them, each with ``vp``, ``vs`` and ``rho``. Beds
            have a ``thickness``, and any layer may have ``qp`` and ``qs``.
        pp, ps: Gathers with angles, or with offsets and a `velocity`. One stacked trace will do, or
            a few angle stacks. Dead traces are left out.
        wavelet: A Ricker's peak frequency in Hz, or ``(times, amplitudes)``.
        band: The lowest and highest frequency to fit, in Hz.
        window: Its start and end at zero offset, in s; it follows any moveout. By default it lies
            round the gather's strongest event, with room for the thickest beds of the prior.
        scale: Data over reflectivity times wavelet. By default it is unknown.
        noise: The standard deviation of the noise on the traces. By default it is unknown.
        velocity: The overburden, for gathers with offsets. PS needs its ``vp_vs``.
        layers: The names of the consecutive layers that make the event. By default, all.
        attenuation: The law and the definition of Q. By default, Kjartansson's constant Q.
        likelihood: ``"waveform"`` fits the traces, at any phase and time, and ``"amplitude"`` their
            amplitude spectra. ``"auto"`` takes the first where the layers explain the traces. The
            rest fit amplitude spectra and cannot carry the `errors`: ``"rice"`` is exact for
            independent noise, ``"correlated"`` adds an error of the model, ``"student-t"`` resists
            outliers, and ``"least-squares"`` is for comparison.
        errors: ``"field"`` allows for the usual errors of field data, and ``"none"`` does not. A
            mapping gives the keys of a study's ``[errors]``, as in ``{"frequency": 0.02}``.
        name: Goes in front of the names of its data sets and of its own unknowns.

    Returns:
        An observation for `invq.Problem`. It derives ``BED.twt``, ``BED.tuning_thickness``, and
        each layer's impedances and contrasts.
    """
    if likelihood not in get_args(Likelihood):
        raise InputError(f"likelihood is one of {', '.join(get_args(Likelihood))}")
    if not isinstance(velocity, VelocityModel | None):
        raise InputError("velocity must be an invq.processing.VelocityModel")
    beds, law, records = _beds(earth, layers), as_law(attenuation), []
    setup = Setup(beds, as_band(band), law, likelihood, as_errors(errors))
    for mode, gather in {"pp": pp, **({} if ps is None else {"ps": ps})}.items():
        source = as_wavelet(wavelet.get(mode, np.nan) if isinstance(wavelet, Mapping) else wavelet)
        factor, level = of_wave(mode, scale, "scale"), of_wave(mode, noise, "noise")
        if factor is not None and not (is_finite(factor) and factor != 0):
            raise InputError("scale must be a number other than zero; leave it out if unknown")
        if level is not None and not (is_finite(level) and level > 0):
            raise InputError("noise must be a number above zero; leave it out if unknown")
        record = Record(mode, _live(gather, mode), (0, 0), source, factor, level, velocity)
        if (times := of_wave(mode, window, "window")) is None:
            records.append(round_strongest(setup, record, source))
        elif is_finite(times, (2,)) and times[0] < times[1]:
            records.append(replace(record, window=(float(times[0]), float(times[1]))))
        else:
            raise InputError(f"window must be a start and an end in s, not {times!r}")
    return within(earth, observe(setup, records), name)


def _beds(earth: Earth, layers: Sequence[str] | None) -> Earth:
    if not isinstance(earth, Earth):
        raise InputError("earth must be a priors.Earth: a list of priors.Rock, from the top down")
    if layers is not None:
        chosen = [index for index, own in enumerate(earth.names) if own in layers]
        if not chosen or earth.names[chosen[0] : chosen[-1] + 1] != tuple(layers):
            raise InputError(f"layers must be consecutive names out of {', '.join(earth.names)}")
        earth = Earth(earth.rocks[chosen[0] : chosen[-1] + 1], earth.across)
    require_beds(earth)
    return earth


def _live(gather: Gather, mode: str) -> Gather:
    if not isinstance(gather, Gather):
        raise InputError(f"{mode} must be an invq.processing.Gather(data, dt=..., angles=...)")
    if gather.angles is not None and len(gather.data) > 1 and np.abs(gather.angles).max() < 2:
        raise InputError(f"{mode}: its angles are all under 2. Give them in degrees")
    live = np.isfinite(gather.data).all(axis=1) & (gather.data != gather.data[:, :1]).any(axis=1)
    if not live.any():
        raise InputError(f"{mode}: every trace is constant, or has values that are not finite")
    notes = [] if live.all() else [f"{mode}: left out as dead or not finite: {list_traces(~live)}."]
    return replace(gather.select(live), notes=(*gather.notes, *notes))
