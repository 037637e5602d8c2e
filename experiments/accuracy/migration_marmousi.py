"""Migrate two-way finite-difference shots of the Marmousi model with each extrapolator.

    python -m experiments.accuracy.migration_marmousi VP.txt

VP.txt holds 384 columns of 122 velocities, 24 m apart. The shots owe nothing to the one-way
operators. Each image is scored by its correlation with the band-limited true reflectivity.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numba
import numpy as np
from scipy import ndimage

from forward.extrapolation import EarthGrid, Extrapolator
from forward.migration import Shot, migrate_shot
from forward.wavelets import ricker, ricker_spectrum
from invq.processing.inverse_q import band_taper

OUTPUT = Path(__file__).parents[1] / "output"
CELL, STEP, KEPT, SAMPLES = 12.0, 0.001, 8, 375  # the solver's grid; one step in 8 is recorded
PEAK, BAND, LEAD = 10.0, (2.0, 26.0), 15  # Hz; the source starts 15 samples before time zero
SOURCES = np.arange(3000.0, 8401.0, 240.0)
OFFSET, BORDER = 1800.0, 60
FAULTED = slice(3600 // 12, 7800 // 12), slice(240 // 12, 2640 // 12)


@numba.njit(fastmath=True)
def leapfrog(courant2, damping, column, signal):  # noqa: ANN001, ANN201
    """The acoustic wave equation, fourth order in space; gives the field along the surface."""
    now, before = np.zeros_like(courant2), np.zeros_like(courant2)
    now += np.float32(1e-15)  # keeps the far field clear of slow, subnormal numbers
    before += np.float32(1e-15)
    record = np.zeros((len(now), len(signal) // KEPT), np.float32)
    near, far, centre = np.float32(4 / 3), np.float32(-1 / 12), np.float32(-5)
    for step in range(len(signal)):
        if step % KEPT == 0:
            record[:, step // KEPT] = now[:, BORDER]
        for i in range(2, len(now) - 2):
            a, b, u, c, d = now[i - 2], now[i - 1], now[i], now[i + 1], now[i + 2]
            old, speed, keep = before[i], courant2[i], damping[i]
            for k in range(len(u) - 4):
                j = k + 2
                laplacian = centre * u[j] + near * (u[k + 1] + u[k + 3] + b[j] + c[j])
                laplacian += far * (u[k] + u[k + 4] + a[j] + d[j])
                old[j] = u[j] + keep[j] * (u[j] - old[j] + speed[j] * laplacian)
        before[column, BORDER] += courant2[column, BORDER] * signal[step]
        now, before = before, now
    return record


def two_way_shot(vp: np.ndarray, column: int) -> np.ndarray:
    """(column, sample) pressure at the top of ``vp``, with absorbing borders on all sides."""
    courant2 = (np.pad(vp, BORDER, mode="edge") * STEP / CELL) ** 2
    outside = np.pad(np.zeros(vp.shape), BORDER, mode="linear_ramp", end_values=1)
    damping = np.exp(-0.4 * np.sqrt(courant2) * outside**2)
    signal = ricker(PEAK, (np.arange(SAMPLES * KEPT) - LEAD * KEPT) * STEP)
    arrays = courant2.astype(np.float32), damping.astype(np.float32)
    return leapfrog(*arrays, column + BORDER, signal)[BORDER:-BORDER]


def reflections(vp: np.ndarray, source: float) -> tuple[np.ndarray, np.ndarray]:
    """Receiver positions and traces of one shot, with the first arrivals muted."""
    first = max(int((source - OFFSET - 400) / CELL), 0)
    part = vp[first : int((source + OFFSET + 400) / CELL)]
    traces = two_way_shot(part, int(source / CELL) - first)
    x = (first + np.arange(len(part))) * CELL
    times = (np.arange(SAMPLES) - LEAD) * STEP * KEPT
    mute = np.clip((times - np.abs(x - source)[:, None] / 1500 - 0.12) / 0.1, 0, 1)
    live = np.abs(x - source) <= OFFSET
    return x[live], (traces * mute)[live]


def migrate(vp: np.ndarray, shots: list, method: str) -> np.ndarray:
    """The source-normalised image of all shots, on columns 24 m apart and rows 12 m apart."""
    grid = EarthGrid(vp[::2], 2 * CELL, CELL)
    f = np.fft.rfftfreq(450, STEP * KEPT)
    inside = (f > BAND[0]) & (f < BAND[1])
    f = f[inside]
    shaping = band_taper(f, BAND) * np.exp(2j * np.pi * f * LEAD * STEP * KEPT) * STEP * KEPT
    total = np.zeros((2, *grid.vp.shape))
    for source, (x, traces) in zip(SOURCES, shots, strict=True):
        spectra = np.fft.rfft(traces[::2], 450)[:, inside] * shaping
        wavelet = ricker_spectrum(PEAK, f)
        total += migrate_shot(grid, spectra, Shot(source, x[::2]), wavelet, f, Extrapolator(method))
    return np.repeat(total[0] / (total[1] + 1e-3 * total[1].mean(axis=0)), 2, axis=0)


def band_limited(image: np.ndarray) -> np.ndarray:
    """Vertical wavelengths of about 60 to 250 m: the band that the shots light."""
    return ndimage.gaussian_filter1d(image, 1.0) - ndimage.gaussian_filter1d(image, 4.0)


def main(path: str) -> None:
    coarse = np.loadtxt(path).reshape(384, 122)
    vp = 1 / ndimage.zoom(1 / coarse, (767 / 384, 243 / 122), order=1)
    vp = np.pad(vp, ((0, 1), (0, 0)), mode="edge")
    shots = [reflections(vp, source) for source in SOURCES]
    truth = band_limited(np.gradient(np.log(vp), axis=1) / 2)
    panels = {"true reflectivity": truth}
    smooth = 1 / ndimage.gaussian_filter(1 / vp, 2.0)
    for method in ("phase-shift", "split-step", "pspi"):
        image = band_limited(migrate(smooth, shots, method))
        score = np.corrcoef(image[FAULTED].ravel(), truth[FAULTED].ravel())[0, 1]
        print(f"{method:12} correlation with the truth in the faulted zone: {score:.3f}")
        panels[f"{method}: correlation {score:.2f}"] = image
    figure, axes = plt.subplots(2, 2, figsize=(16, 9), layout="constrained")
    for ax, (title, image) in zip(axes.ravel(), panels.items(), strict=True):
        clip = np.quantile(np.abs(image[FAULTED]), 0.98)
        ax.imshow(image.T, cmap="gray", vmin=-clip, vmax=clip, extent=(0, 9216, 2916, 0))
        ax.set(title=title, xlim=(3000, 8400), xlabel="x (m)", ylabel="depth (m)")
    OUTPUT.mkdir(exist_ok=True)
    figure.savefig(OUTPUT / "migration_marmousi.png", dpi=100)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
