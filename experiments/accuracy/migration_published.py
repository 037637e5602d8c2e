"""The experiments of Maldonado Villamizar (2017): pulses, and flat and folded layers.

The layout is the published one (1 km square, four layers, 18 shots, Q rising with depth; pulses at
3000 m/s for Q of 10 to 60). The layers' values are ours. Shots come from one-way modelling.
"""

from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import resample

from forward.attenuation import LAWS, Attenuation
from forward.compensation import Compensation
from forward.extrapolation import EarthGrid, Extrapolator
from forward.migration import Shot, migrate_shot, model_section, model_shot
from forward.wavelets import ricker_spectrum

OUTPUT = Path(__file__).parents[1] / "output"
LOSSY = [law for law in LAWS if law != "none"]
PEAK, QS = 20.0, range(10, 61, 10)
FREQUENCIES = np.arange(3.0, 52.0, 0.8)
WAVELET = ricker_spectrum(PEAK, FREQUENCIES)
X = np.arange(101) * 10.0
SHOTS = [Shot(x, X) for x in np.linspace(75, 925, 18)]


def under(law: str) -> Extrapolator:
    return Extrapolator("pspi", Compensation(Attenuation(law, PEAK)))


def pulse(law: str, q: float) -> np.ndarray:
    """A plane Ricker pulse after 600 m at 3000 m/s, sampled every millisecond."""
    grid = EarthGrid(np.full((301, 31), 3000.0), 10.0, 10.0, np.full((301, 31), q))
    mirror = np.zeros(grid.vp.shape)
    mirror[:, -1] = 1
    f = np.arange(2.0, 71.0, 2.0)
    spectrum = model_section(grid, mirror, f, under(law))[150] * ricker_spectrum(PEAK, f)
    return np.fft.irfft(np.r_[0, spectrum], 500) * 1000


def pulses() -> None:
    traces = {(law, q): pulse(law, q) for law in LOSSY for q in QS}
    figure, axes = plt.subplots(2, 4, figsize=(15, 6), sharey=True, layout="constrained")
    for ax, law in zip(axes.ravel(), LOSSY, strict=False):
        for q in QS:
            ax.plot(traces[law, q], label=f"Q = {q}")
        ax.set(title=law, xlim=(130, 290), xlabel="time (ms)")
    axes[0, 0].legend()
    print("Kolsky-Futterman against Kjartansson: a first-order match leaves a gap of order 1/Q^2")
    for q in QS:
        gap = traces["kolsky-futterman", q] - traces["kjartansson", q]
        axes[-1, -1].plot(100 * gap)
        share = np.abs(gap).max() / np.abs(traces["kjartansson", q]).max()
        print(f"  Q = {q}: largest gap {share:.3%} of the peak; times Q^2, {share * q**2:.2f}")
    axes[-1, -1].set(title="first two laws: gap times 100", xlim=(130, 290))
    figure.savefig(OUTPUT / "migration_pulses.png", dpi=100)


def earth(fold: float) -> tuple[EarthGrid, np.ndarray, np.ndarray]:
    """The grid, its reflectivity, and the (reflector, column) depths."""
    depths = np.array([[250.0], [500.0], [750.0]]) - fold * np.exp(-(((X - 500) / 220) ** 2))
    layer = (X[:, None] >= depths[:, None]).sum(axis=0).T
    grid = EarthGrid(
        np.array([2000.0, 2500, 3000, 3500])[layer], 10.0, 10.0, np.array([20.0, 30, 45, 60])[layer]
    )
    return grid, 0.1 * np.sinc((grid.z[:, None] - depths[:, None]) / 10).sum(axis=0).T, depths


def image(grid: EarthGrid, gathers: list[np.ndarray], law: str) -> np.ndarray:
    pairs = zip(gathers, SHOTS, strict=True)
    return sum(migrate_shot(grid, d, s, WAVELET, FREQUENCIES, under(law))[0] for d, s in pairs)


def peaks(section: np.ndarray, depths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each reflector's median depth error and peak, over the middle half of the line."""
    fine = resample(section[25:76], 1010, axis=1)
    away = np.arange(1010.0) - depths[:, 25:76, None]
    near = np.where(np.abs(away) < 60, fine, 0)
    errors = np.take_along_axis(away, near.argmax(axis=2)[..., None], 2)[..., 0]
    return np.median(errors, axis=1), np.median(near.max(axis=2), axis=1)


def layers(name: str, fold: float) -> None:
    grid, reflectivity, depths = earth(fold)
    data = {
        law: [model_shot(grid, reflectivity, s, WAVELET, FREQUENCIES, under(law)) for s in SHOTS]
        for law in LAWS
    }
    images = {"no loss": image(replace(grid, q=None), data["none"], "none")}
    images["uncompensated"] = image(grid, data["kolsky-futterman"], "none")
    images |= {law: image(grid, data[law], law) for law in LOSSY}
    images["kolsky-futterman data, kjartansson"] = image(grid, data["kolsky-futterman"], LOSSY[0])
    print(f"{name} layers: depth error (m), and amplitude over the lossless one, of each reflector")
    figure, axes = plt.subplots(2, 5, figsize=(17, 7), sharey=True, layout="constrained")
    clip, lossless = 0.4 * np.abs(images["no loss"]).max(), peaks(images["no loss"], depths)[1]
    for ax, (title, section) in zip(axes.ravel(), images.items(), strict=True):
        errors, amplitudes = peaks(section, depths)
        print(f"  {title:36}{errors.round(1)!s:22}{(amplitudes / lossless).round(2)}")
        ax.imshow(section.T, cmap="RdBu_r", vmin=-clip, vmax=clip, extent=(-5, 1005, 1005, -5))
        ax.plot(X, depths.T, "k:", linewidth=0.6)
        ax.set_title(title, fontsize=10)
    figure.savefig(OUTPUT / f"migration_{name}.png", dpi=100)


if __name__ == "__main__":
    OUTPUT.mkdir(exist_ok=True)
    pulses()
    layers("flat", 0.0)
    layers("folded", 80.0)
