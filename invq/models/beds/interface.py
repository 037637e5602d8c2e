"""The public thin-bed model, and the checks of its arguments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import TypeVar, get_args

import numpy as np

from forward.attenuation import Attenuation
from invq.data.traces import list_traces
from invq.errors import InputError
from invq.inference.observation import Composite
from invq.models.beds.events import round_strongest
from invq.models.beds.observation import observe
from invq.models.beds.setup import MODES, Likelihood, Record, Setup, Span, require_beds
from invq.models.earths import within
from invq.processing.gather import Gather
from invq.processing.velocity import VelocityModel
from invq.processing.wavelets import WaveletLike, as_wavelet
from priors import Earth

_T = TypeVar("_T")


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
    name: str = "thin-bed",
) -> Composite:
    """What the reflection from a stack of beds says about their thickness and their rock.

    The amplitude spectrum of a window round the event is ``scale |W(f)| |R(angle, f)|``, where W is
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
        likelihood: ``"auto"`` and ``"amplitude"`` take ``"rice"`` for an event that stands alone in
            independent noise, and otherwise ``"correlated"``, which allows for error of the model.
            ``"student-t"`` resists outliers, and ``"least-squares"`` is for comparison.
            ``"waveform"`` fits the phase too, and allows for the usual errors of processing.
        name: Goes in front of the names of its data sets and of its own unknowns.

    Returns:
        An observation for `invq.Problem`. It derives ``BED.twt``, ``BED.tuning_thickness``, and
        each layer's impedances and contrasts.
    """
    if likelihood not in get_args(Likelihood):
        raise InputError(f"likelihood is one of {', '.join(get_args(Likelihood))}")
    if not isinstance(attenuation, Attenuation | None):
        raise InputError('attenuation must be a law such as forward.Attenuation("zener")')
    if not isinstance(velocity, VelocityModel | None):
        raise InputError("velocity must be an invq.processing.VelocityModel")
    setup = Setup(
        _beds(earth, layers), _span(band, "band"), attenuation or Attenuation(), likelihood
    )
    records = []
    for mode, given in {"pp": pp, **({} if ps is None else {"ps": ps})}.items():
        gather, own = _live(given, mode), _of(mode, window, "window")
        source = as_wavelet(wavelet.get(mode, np.nan) if isinstance(wavelet, Mapping) else wavelet)
        factor, level = (
            _number(_of(mode, x, k), k) for k, x in (("scale", scale), ("noise", noise))
        )
        record = Record(mode, gather, (0, 0), source, factor, level, velocity)
        if own is None:
            records.append(round_strongest(setup, record, source))
        else:
            records.append(replace(record, window=_span(own, "window")))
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


def _of(mode: str, given: _T | Mapping[str, _T], key: str) -> _T | None:
    if not isinstance(given, Mapping):
        return given
    if not set(given) <= set(MODES):
        raise InputError(f'{key}: give one value, or one for each of "pp" and "ps"')
    return given.get(mode)


def _finite(given: object, shape: tuple[int, ...]) -> bool:
    values = np.array(given, dtype=object)
    numbers = values.shape == shape and all(isinstance(x, Real) for x in values.flat)
    return numbers and bool(np.isfinite(values.astype(float)).all())


def _span(given: Span, key: str) -> Span:
    if not (_finite(given, (2,)) and given[0] < given[1]):
        raise InputError(f"{key} must be two rising numbers in SI units, not {given!r}")
    return float(given[0]), float(given[1])


def _number(given: float | None, key: str) -> float | None:
    if given is not None and not (_finite(given, ()) and given and (key == "scale" or given > 0)):
        sign = "other than" if key == "scale" else "above"
        raise InputError(f"{key} must be a number {sign} zero; leave it out if it is unknown")
    return None if given is None else float(given)
