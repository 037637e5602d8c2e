"""Gains that undo what a wave lost on its way, so that amplitudes follow the reflectivity.

Each is ``(trace, sample)``, for a gather whose moveout has been corrected. ``arrivals`` holds the
time at which each of its samples was recorded, from `invq.processing.moveout.arrival_times`.
"""

import numpy as np
from numpy.typing import ArrayLike

from forward.angles import rms_angle
from forward.compensation import NEPERS_PER_DB
from invq.arrays import Array


def spreading_gain(
    times: Array, offsets: Array, v_rms: ArrayLike, surface: float, vp_vs: float = 1.0
) -> Array:
    """The length L, in km, over which a point source's amplitude has fallen as 1/L.

    ``L = sqrt(cos(source) cos(receiver) (x/p) dx/dp) / surface`` for ray parameter p, along the
    moveout of the RMS velocity; ``surface`` is Vp at the source. At zero offset, PP has the
    familiar ``t v_rms^2 / surface``.
    """
    times, v = times.clip(1e-6), np.asarray(v_rms, dtype=float)
    sine = np.sin(np.radians(rms_angle(offsets[:, None], times, v, v, vp_vs))).clip(max=1 - 1e-9)
    down, up = np.sqrt(1 - sine**2), np.sqrt(1 - (sine / vp_vs) ** 2)
    reach = times * v**2 / (1 + vp_vs)
    area = reach**2 * (1 / down + 1 / (vp_vs * up)) * (1 / down**3 + 1 / (vp_vs * up**3))
    takeoff = np.minimum(sine * surface / v, 1)
    obliquity = np.sqrt((1 - takeoff**2) * (1 - (takeoff / vp_vs) ** 2))
    return np.sqrt(obliquity * area) / surface / 1000


def decay_gain(arrivals: Array, decay: float) -> Array:
    """The gain that undoes a steady fall of ``decay`` dB for each second of travel."""
    return np.exp(NEPERS_PER_DB * decay * arrivals)


def dominant_frequency(data: Array, dt: float) -> float:
    """The centroid of the mean power spectrum of ``(trace, sample)`` data, in Hz."""
    power = np.mean(np.abs(np.fft.rfft(data)) ** 2, axis=0)
    return float(np.fft.rfftfreq(data.shape[-1], dt) @ power / max(power.sum(), 1e-300))


def residual_decay(data: Array, arrivals: Array, gate: int = 50) -> float:
    """How fast amplitudes still fall, in dB/s, from their RMS in gates of ``gate`` samples.

    Only the change down each trace counts, so a trend with offset is never taken for decay.
    """
    whole = data.shape[1] // gate * gate
    gated, when = (x[:, :whole].reshape(len(x), -1, gate) for x in (data, arrivals))
    live = np.all(gated != 0, axis=-1)
    level = np.log(np.mean(gated**2, axis=-1), out=np.zeros(live.shape), where=live) / 2
    time = when.mean(axis=-1) * live
    time = live * (time - time.sum(axis=1, keepdims=True) / live.sum(axis=1, keepdims=True).clip(1))
    if not np.any(time):
        raise ValueError(f"measuring decay needs {2 * gate} live samples in a trace")
    return float(-np.sum(time * level) / np.sum(time**2) / NEPERS_PER_DB)
