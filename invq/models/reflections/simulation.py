"""Gathers from true values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from forward.gathers import Primaries, synthetic_gather, trace_primaries
from invq.arrays import Array, Complex
from invq.data import limits
from invq.errors import InputError
from invq.models.coloured_noise import draw_noise
from invq.models.distortions import STRAY_REACH, loss_term, shape_terms
from invq.models.errors import NO_ERRORS, Errors
from invq.models.reflections.rays import RayModel
from invq.processing.gather import Gather
from invq.processing.wavelets import Wavelet
from priors.trends import GARDNER


@dataclass(frozen=True, eq=False)
class GatherRecording:
    """How a made-up gather is recorded, in m and s.

    Without an `end`, it stops half a second after the last event. `noise` is the standard deviation
    of white noise, as a share of the peak of the gather or else of its `weakest` event.
    """

    offsets: Array
    dt: float
    t0: float = 0.0
    end: float | None = None
    noise: float = 0.0
    weakest: bool = False

    @classmethod
    def like(cls, gather: Gather) -> "GatherRecording":
        """That of a real gather, whose noise is what its quietest stretches hold."""
        length = min(100, gather.data.shape[1])
        stretches = gather.data[:, : gather.data.shape[1] // length * length].reshape(-1, length)
        levels = stretches.std(axis=1)
        noise = np.quantile(levels[levels > 0], 0.3) / np.abs(gather.data).max()
        return cls(gather.offsets, gather.dt, gather.t0, gather.times[-1], float(noise))


@dataclass(frozen=True, eq=False)
class _Distorted(Wavelet):
    """A wavelet at a `factor` times its frequencies, with `ripples` up to `highest` Hz."""

    stated: Wavelet
    factor: float
    ripples: Array
    highest: float

    def spectrum(self, frequencies: Array) -> Complex:
        shape = np.exp(self.ripples @ shape_terms(self.stated, frequencies, self.highest))
        return self.stated.spectrum(frequencies / self.factor) / self.factor * shape


def true_wavelet(stated: Wavelet, dt: float, errors: Errors, rng: np.random.Generator) -> Wavelet:
    """A source that differs from the stated one by the `errors` of its frequency and shape."""
    if not errors:
        return stated
    errors, terms = errors.given(stated), len(shape_terms(stated, np.zeros(1), 0.5 / dt))
    factor = float(np.exp(rng.normal(0, errors["frequency"])))
    return _Distorted(stated, factor, rng.normal(0, errors["wavelet"], terms), 0.5 / dt)


def simulate_gather(
    model: RayModel,
    truth: Mapping[str, float],
    wave: str,
    wavelet: Wavelet,
    recording: GatherRecording,
    rng: np.random.Generator,
    *,
    dispersion: bool = True,
    spreading: bool = False,
    errors: Errors = NO_ERRORS,
) -> Gather:
    """Ray-traced "pp" or "ps" primaries in noise, from the layers' true properties.

    Of the `errors`, those of the source are left to `true_wavelet`, since both waves share them.
    """
    rock, offsets, dt = _rock(model, truth), recording.offsets, recording.dt
    primaries = trace_primaries(
        rock["vp"], rock["vs"], rock["rho"], rock["thickness"], offsets, wave == "ps"
    )
    last = round((recording.end or primaries.rays.time.max() + 0.5) / dt)
    limits.SYNTHETIC_SAMPLES.check(last * len(offsets), "synthetic")
    t_star = rng.normal(0, errors["ps_t_star"]) if errors and wave == "ps" else 0.0

    def source(f: Array) -> Complex:
        loss = t_star * loss_term(f, model.attenuation.reference_frequency)
        return wavelet.spectrum(f) * np.exp(loss)

    traces = np.sum([
        synthetic_gather(
            events, rock["qp"], rock["qs"], source, dt, last + 1, model.attenuation,
            dispersion=dispersion, spreading=spreading,
        )
        for events in (_with_strays(primaries, offsets, errors, rng) if errors else [primaries])
    ], axis=0)  # fmt: skip
    first = max(round(recording.t0 / dt), 0)
    clean = Gather(traces[:, first:], offsets, dt, first * dt)
    peak = _weakest_peak(clean, primaries) if recording.weakest else np.abs(clean.data).max()
    hiss = draw_noise(clean.data.shape, dt, wavelet, errors, rng)
    return replace(clean, data=clean.data + recording.noise * peak * hiss)


def _with_strays(
    primaries: Primaries, offsets: Array, errors: Errors, rng: np.random.Generator
) -> list[Primaries]:
    """The events with a wrong gain and moveout, and then a weak copy beside each."""
    far, each = (offsets / np.abs(offsets).max()) ** 2, (len(primaries.legs), 1)
    late = rng.normal(0, errors["moveout"], each) * far
    gain = np.exp(rng.normal(0, errors["gain"]) * far)
    lags, sizes = rng.uniform(-STRAY_REACH, STRAY_REACH, each), rng.normal(0, errors["stray"], each)
    return [_moved(primaries, late, gain), _moved(primaries, late + lags, gain * sizes)]


def _moved(primaries: Primaries, delay: Array, gain: Array) -> Primaries:
    """The events later by a `delay` in s, which adds no loss, and times a `gain`."""
    times = primaries.rays.down_times.copy()
    times[..., 0] += delay
    rays = replace(primaries.rays, down_times=times)
    return replace(primaries, rays=rays, reflection=primaries.reflection * gain)


def _rock(model: RayModel, truth: Mapping[str, float]) -> dict[str, Array]:
    """Each property from the top down. What only scales an event, and is not given, is made up.

    That is a half-space 10% faster, a Vp/Vs of 2, and density by Gardner's relation.
    """
    count = len(model.names)
    names = [*model.earth.names, ""][: count + 1]

    def column(key: str) -> Array:
        return np.array([truth.get(f"{name}.{key}", np.nan) for name in names])

    if absent := [name for name in model.names if truth.get(f"{name}.thickness") == 0]:
        raise InputError(f"the true {absent[0]}.thickness must be above zero: remove the layer")
    vp, vs, rho = column("vp"), column("vs"), column("rho")
    vp[-1] = np.nan_to_num(vp[-1], nan=1.1 * vp[-2])
    vs, rho = np.where(np.isnan(vs), vp / 2, vs), np.where(np.isnan(rho), GARDNER.mean(vp), rho)
    q = {key: np.where(np.isnan(column(key)), np.inf, column(key))[:count] for key in ("qp", "qs")}
    try:
        model.attenuation.modulus_q(list(q.values()))
    except ValueError as error:
        raise InputError(f"synthetic.truth: {error}") from None
    return {"vp": vp, "vs": vs, "rho": rho, "thickness": column("thickness")[:count], **q}


def _weakest_peak(gather: Gather, primaries: Primaries) -> float:
    """Among the events that are in the record and have a contrast to reflect from."""
    peaks = []
    for times, reflection in zip(primaries.rays.time, primaries.reflection, strict=True):
        lags = gather.times - times[:, None]
        near = (lags > -0.02) & (lags < 0.03 + 0.02 * times[:, None])
        if near.any() and np.abs(reflection).max() > 1e-6:
            peaks.append(np.abs(gather.data[near]).max())
    return float(min(peaks, default=1.0))
