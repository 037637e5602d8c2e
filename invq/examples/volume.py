"""Sands in shale over a dome, with gas at its crest. ``truth-ip.sgy`` holds their impedance."""

import tomllib
from pathlib import Path

import numpy as np
from scipy import ndimage

from forward.interface import zoeppritz
from forward.wavelets import ricker_spectrum
from invq.arrays import Array
from invq.data.csv_text import write_csv
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces

_SHAPE, _FIRST, _BIN = (20, 28), (101, 201), 50.0
_FINE, _EVERY, _THICKNESS = 0.001, 4, 0.1
_TIMES = 1.6 + _FINE * np.arange(600)
_ROCKS = np.array([(2750, 1250, 2350), (3150, 1750, 2260), (2650, 1720, 2080)])
"""Vp, Vs and density of shale, brine sand and gas sand."""
_PEAK, _PHASE, _NOISE = 30.0, -35.0, 0.25


def write(folder: Path) -> None:
    """Write the stacks, the two horizons, and each well's logs and check shots."""
    study = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    rng, (row, column) = np.random.default_rng(5), np.indices(_SHAPE).reshape(2, -1)
    top = 1.87 - 0.03 * np.exp(-((row - 10) ** 2 + (column - 15) ** 2) / 120)
    facies, rocks = _earth(top, rng)
    places = {"inline": _FIRST[0] + row, "crossline": _FIRST[1] + column}
    headers = places | {"cdp_x": 400_000 + _BIN * column, "cdp_y": 6_500_000 + _BIN * row}
    volumes = {"truth-ip.sgy": ndimage.uniform_filter1d(rocks[0] * rocks[2], _EVERY + 1)}
    for late, stack in enumerate(study["pp"]["stacks"]):
        volumes[stack["file"]] = _stack(rocks, stack["angle"], 0.0015 * late, rng)
    for name, data in volumes.items():
        traces = Traces(data[:, ::_EVERY], _EVERY * _FINE, _TIMES[0], headers)
        write_traces(folder / name, traces, text="Synthetic")
    for name, times in (("top", top), ("base", top + _THICKNESS)):
        picks = zip(*places.values(), np.round(1000 * times, 1), strict=True)
        write_csv(folder / f"{name}.csv", (*places, "twt (ms)"), picks)
    for well in study["wells"]:
        place = (well["inline"] - _FIRST[0]) * _SHAPE[1] + well["crossline"] - _FIRST[1]
        depth = np.round(1900 + np.cumsum(rocks[0, place]) * _FINE / 2, 2)
        logs = np.column_stack([depth, rocks[:, place].T.round(1), facies[place] + 1])
        names = "MD (m)", "VP (m/s)", "VS (m/s)", "RHOB (kg/m3)", "FACIES"
        write_csv(folder / well["file"], names, logs[40:-40].tolist())
        shots = np.column_stack([depth, np.round(_TIMES + rng.normal(0, 0.002), 4)])
        write_csv(folder / well["checkshots"], ("MD (m)", "TWT (s)"), shots[::40].tolist())


def _earth(top: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The facies (place, sample), and (Vp Vs density, place, sample), draped over the top."""
    below = _TIMES - top[:, None]

    def beds(*sigmas: float) -> Array:
        flat = ndimage.gaussian_filter(rng.standard_normal((*_SHAPE, len(_TIMES))), sigmas)
        pairs = zip(below, flat.reshape(below.shape) / flat.std(), strict=True)
        return np.array([np.interp(own, _TIMES - top.mean(), log) for own, log in pairs])

    sand = (beds(4, 4, 3) > 0.2) & (below > 0) & (below < _THICKNESS)
    facies = sand * (1 + (_TIMES < 1.88))
    common = 0.02 * beds(8, 8, 1.5) + 0.15 * below
    changes = [common, 1.4 * common + 0.01 * beds(8, 8, 1.5), 0.25 * common]
    return facies, _ROCKS.T[:, facies] * np.exp(changes)


def _stack(rocks: Array, angle: float, delay: float, rng: np.random.Generator) -> Array:
    """(place, sample): exact coefficients and noise, under a stretched and rotated wavelet."""
    (vp1, vs1, rho1), (vp2, vs2, rho2) = rocks[..., :-1], rocks[..., 1:]
    series = zoeppritz(vp1, vs1, rho1, vp2, vs2, rho2, [angle])[0].real[..., 0]
    size = 2 * len(_TIMES)
    hertz = np.fft.rfftfreq(size, _FINE)
    turn = np.exp(1j * np.radians(_PHASE) - 2j * np.pi * hertz * (delay + _FINE / 2))
    wavelet = turn * ricker_spectrum(_PEAK * np.cos(np.radians(angle)), hertz) / _FINE
    clean, noise = (
        np.fft.irfft(np.fft.rfft(x, size) * wavelet)[:, : len(_TIMES)]
        for x in (series, rng.standard_normal(series.shape))
    )
    return np.asarray(1000 * (clean + _NOISE * clean.std() / noise.std() * noise))
