"""Gathers made without the package's own rays, laws or wavelets."""

import numpy as np
from scipy.optimize import brentq

from invq.processing.gather import Gather

H = np.array([450.0, 600, 520])
VP, VS = np.array([2000.0, 2500, 2900]), np.array([900.0, 1250, 1550])
QP, QS = np.array([50.0, 30, 70]), np.array([30.0, 45, 55])
OFFSETS = np.arange(50.0, 1300, 50)


def ricker(f, peak=30.0):
    return (f / peak) ** 2 * np.exp(-((f / peak) ** 2))


def ray_times(h, v, offset):
    def miss(p):
        return np.sum(h * np.tan(np.arcsin(p * v))) - abs(offset)

    return h / (v * np.sqrt(1 - (brentq(miss, 0, (1 - 1e-12) / v.max(), xtol=1e-18) * v) ** 2))


def gather(wave="pp", noise=0.0, seed=0, offsets=OFFSETS, h=H, qp=QP, dispersion=True, dt=0.004):
    """Events of unit peak at zero offset, by Kolsky and Futterman's law at 30 Hz."""
    rng, f = np.random.default_rng(seed), np.fft.rfftfreq(round(5.6 / dt), dt)
    f[0] = 1e-9
    up, q_up = (VS, QS) if wave == "ps" else (VP, qp)
    traces = np.zeros((len(offsets), round(2.8 / dt)))
    for n in range(1, len(h) + 1):
        v, q = np.r_[VP[:n], up[:n]], np.r_[qp[:n], q_up[:n]]
        times = np.array([ray_times(np.r_[h[:n], h[:n]], v, x) for x in offsets])
        t, t_star = times.sum(axis=1)[:, None], (times @ (1 / q))[:, None]
        delay = t + dispersion * t_star * np.log(30 / f) / np.pi
        event = np.fft.irfft(ricker(f) * np.exp(-np.pi * f * (t_star + 2j * delay)))
        traces += (-1) ** n * event[:, : traces.shape[1]] / np.abs(event).max()
    return Gather(traces + noise * rng.standard_normal(traces.shape), np.array(offsets), dt)
