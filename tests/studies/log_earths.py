"""A made-up well, and gathers of it by plain convolution: no use of the operators under test."""

import numpy as np

from forward.wavelets import ricker_spectrum
from invq.data.csv_text import write_csv
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces

DEPTH = np.arange(1500.0, 2500.0, 0.5)
BED, TOP_TIME, DT, SAMPLES = (2000.0, 2020.0), 0.6, 0.004, 320
ANGLES = np.arange(0, 25, 2)
IN_BED = (BED[0] <= DEPTH) & (BED[1] > DEPTH)


def rocks(seed=0):
    """Beds some 10 m thick, round a soft one."""
    rng = np.random.default_rng(seed)
    index = np.cumsum(rng.random(DEPTH.size) < 0.05)
    wobble = rng.standard_normal((3, index[-1] + 1))[:, index] * ~IN_BED
    vp = np.where(IN_BED, 2600, 3000) * (1 + 0.035 * wobble[0])
    rho = np.where(IN_BED, 2200, 2400) * (1 + 0.015 * wobble[2])
    return np.array([vp, vp / 2 * (1 + 0.02 * wobble[1]), rho])


def times(logs, thickness=20.0):
    """The two-way time of each sample's top."""
    steps = np.where(IN_BED, thickness / 20, 1.0) / logs[0]
    time = np.cumsum(steps) - steps
    return time - time[IN_BED.argmax()] + TOP_TIME


def gather(logs, thickness=20.0, phase=0.0, scale=1.0, stretched=True, noise=0.05, seed=1):
    """Flat events, with Aki and Richards' linear coefficients and a 25 Hz Ricker."""
    vp, vs, rho = np.diff(np.log(logs))[:, None] / 2
    sine = np.sin(np.radians(ANGLES))[:, None] ** 2
    coefficients = vp / (1 - sine) - 2 * sine * vs + (1 - sine) * rho
    hertz = np.fft.rfftfreq(SAMPLES, DT)
    spectra = coefficients @ np.exp(-2j * np.pi * np.outer(times(logs, thickness)[1:], hertz))
    stretch = (1 - sine) ** (-0.5 * stretched)
    spectra *= (
        scale * stretch * ricker_spectrum(25, stretch * hertz) * np.exp(1j * np.radians(phase))
    )
    data = np.fft.irfft(spectra) / DT
    return data + np.random.default_rng(seed).normal(0, noise * np.abs(data).max(), data.shape)


def write_gather(path, data):
    write_traces(path, Traces(data, DT, 0.0, {"offset": ANGLES}))
    return str(path)


def write_well(folder, logs, md=DEPTH):
    """The logs, with a porosity that is exactly linear in ln impedance, and the bed's tops."""
    porosity = 0.25 - 0.8 * np.log(logs[0] * logs[2] / (2600 * 2200))
    header = ("DEPTH (m)", "VP (m/s)", "VS (m/s)", "RHOB (kg/m3)", "PHI")
    write_csv(folder / "logs.csv", header, np.column_stack([md, *logs, porosity]).tolist())
    tops = zip(("Top", "Base"), np.interp(BED, DEPTH, md), strict=True)
    write_csv(folder / "tops.csv", ("name", "MD (m)"), tops)
    return {"file": str(folder / "logs.csv"), "tops": str(folder / "tops.csv")}
