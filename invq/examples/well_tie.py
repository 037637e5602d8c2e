"""The files of the well-tie example: a gather by convolution, and check shots that drift."""

from pathlib import Path

import numpy as np

from forward.interface import zoeppritz
from forward.wavelets import ricker_spectrum
from invq.data.csv_text import write_csv
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.examples._sand_well import DEPTH, SAND, write_well

_TRUTH = {"shift": 0.008, "phase": -40.0, "scale": 1500.0}
_DT, _SAMPLES, _PEAK = 0.004, 640, 28.0


def write(folder: Path) -> None:
    (vp, vs, rho), rng = write_well(folder), np.random.default_rng(3)
    time = 1.02 * np.cumsum(2 * np.gradient(DEPTH) / vp)  # Seismic waves are the slower.
    time += 2.0 - np.interp(SAND[0], DEPTH, time)
    shots = time[::60] - _TRUTH["shift"] + rng.normal(0, 0.0005, len(time[::60]))
    rows = zip(DEPTH[::60], shots.round(4), strict=True)
    write_csv(folder / "checkshots.csv", ("MD (m)", "TWT (s)"), rows)

    angles, hertz = np.arange(0, 31, 2), np.fft.rfftfreq(_SAMPLES, _DT)
    coefficients = zoeppritz(vp[:-1], vs[:-1], rho[:-1], vp[1:], vs[1:], rho[1:], angles)[0].real
    spectra = coefficients.T @ np.exp(-2j * np.pi * np.outer(time[:-1], hertz))
    stretch = 1 / np.cos(np.radians(angles))[:, None]
    spectra *= stretch * ricker_spectrum(_PEAK, stretch * hertz)
    data = np.fft.irfft(_TRUTH["scale"] * spectra * np.exp(1j * np.radians(_TRUTH["phase"]))) / _DT
    data += rng.normal(0, 0.08 * np.abs(data).max(), data.shape)
    write_traces(folder / "pp.sgy", Traces(data, _DT, 0.0, {"offset": angles}), text="Synthetic")
    write_csv(folder / "truth.csv", ("name", "value"), _TRUTH.items())
