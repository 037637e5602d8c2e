"""Offset gathers over one reflector, from ray geometry and closed forms alone."""

import numpy as np

from forward.interface import zoeppritz
from forward.wavelets import ricker_spectrum
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces

SHALE, SALT = (3200, 1550, 2450), (4500, 2600, 2200)
OFFSETS = np.arange(50.0, 2700, 50)
DEPTH, DT, SAMPLES = 1600, 0.004, 500


def raw_gather(wave="pp", lower=SALT, depth=DEPTH, q=np.inf, spreading=False):
    """No moveout correction. Loss follows Kjartansson's law, about 30 Hz."""
    incidence = np.radians(np.linspace(0, 80, 4001))
    up = SHALE[0] if wave == "pp" else SHALE[1]
    emergence = np.arcsin(np.sin(incidence) * up / SHALE[0])
    reach = depth * (np.tan(incidence) + np.tan(emergence))
    i, j = (np.interp(OFFSETS, reach, angle) for angle in (incidence, emergence))
    times = depth / (SHALE[0] * np.cos(i)) + depth / (up * np.cos(j))
    strength = zoeppritz(*SHALE, *lower, np.degrees(i))[wave == "ps"]
    if spreading:
        strength = strength * 1000 / (SHALE[0] * times)
    f, gamma = np.fft.rfftfreq(2 * SAMPLES, DT).clip(1e-3), np.arctan(1 / q) / np.pi
    slowing = (f / 30) ** -gamma * (1 - 1j * np.tan(np.pi * gamma / 2))
    spectra = ricker_spectrum(30, f) * np.exp(-2j * np.pi * f * slowing * times[:, None])
    return np.fft.irfft(strength[:, None] * spectra)[:, :SAMPLES] / DT


def write_line(path, gathers, noise=1e-6, seed=0):
    """Gathers numbered from 101, with their traces shuffled and offsets of both signs."""
    rng = np.random.default_rng(seed)
    data = np.vstack(gathers)
    offsets = np.tile(OFFSETS, len(gathers)) * rng.choice([-1, 1], len(data))
    headers = {"cdp": np.repeat(101 + np.arange(len(gathers)), OFFSETS.size), "offset": offsets}
    traces = Traces(data + noise * rng.standard_normal(data.shape), DT, 0.0, headers)
    write_traces(path, traces.select(rng.permutation(len(data))))
    return str(path)
