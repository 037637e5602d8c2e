"""Simulated surveys with known earths, made without any of invq's own physics.

The earth is built on a 1 ms grid. Coefficients come from solving Zoeppritz's equations here, so
the data share neither the linearisation, nor the wavelets, nor the statistics of the inversion.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from invq import read_well

FINE, DT = 0.001, 0.004
NAMES, LOGGED = ("shale", "brine sand", "gas sand"), slice(60, -60)
ROCKS = {
    "hard sands": [(2900, 1400, 2400), (3500, 2000, 2330), (3300, 2050, 2220)],
    "soft sands": [(2450, 1050, 2260), (2600, 1350, 2150), (2150, 1400, 1980)],
    "hidden sands": [(2750, 1250, 2350), (2950, 1620, 2190), (2850, 1640, 2140)],
    "carbonates": [(3700, 1900, 2480), (4700, 2520, 2600), (4000, 2250, 2350)],
    "layers": [(3000, 1500, 2380)] * 3,
    "logged": [(3000, 1500, 2380)] * 3,
}
"""Vp, Vs and density of the background, and of two facies in the zone."""


@dataclass(frozen=True)
class Setting:
    """The rocks, the acquisition and the wells of a survey."""

    rocks: str
    wavelet: str = "ormsby"
    frequency: float = 28.0
    phase: float = 0.0
    angles: tuple[float, ...] = (8.0, 20.0, 32.0)
    noise: float = 0.3
    thickness: float = 0.12
    wells: int = 4
    shape: tuple[int, int] = (20, 24)
    spacing: float = 75.0
    body: float = 400.0
    regional: float = 0.0
    gain: float = 0.1


@dataclass(frozen=True)
class Simulated:
    """The arguments of `invq.models.volume`, and the true `ip`, `vp_vs` and `rho`.

    `facies` has the codes 0, 1 and 2 on the fine grid, and `metres` the thickness of each of its
    cells in the zone. `with_facies` are the arguments with the wells' codes; where they met too
    little gas to learn it from, it counts as brine sand.
    """

    arguments: dict
    truth: dict[str, np.ndarray]
    facies: np.ndarray
    metres: np.ndarray

    @property
    def with_facies(self) -> dict:
        wells = {k: (*x, self.facies[k][LOGGED]) for k, x in self.arguments["wells"].items()}
        gas = sum(np.sum(x[-1] == 2) for x in wells.values())
        names = dict(enumerate(NAMES if gas > 8 else (*NAMES[:2], NAMES[1])))
        net = sorted(set(names.values()) - {NAMES[0]})
        return self.arguments | {"wells": wells, "facies": names, "net": net}


def _field(rng: np.random.Generator, shape: tuple, sigmas: tuple | float) -> np.ndarray:
    noise = ndimage.gaussian_filter(rng.standard_normal(shape), sigmas, mode="wrap")
    return noise / noise.std()


def _logged(rng: np.random.Generator, cube: tuple, body: float) -> tuple[np.ndarray, np.ndarray]:
    """Logarithms of the rocks, and facies: a real log, whose beds dip through the zone and thicken
    and thin. Sand is where the gamma ray is under 65 API."""
    well = read_well(Path(__file__).resolve().parents[3] / "shared/field/wells/well_2.las")
    columns = np.array([well.depth, well.vp, well.vs, well.rho, well.curve("GR")])
    depth, *rocks, gamma = columns[:, np.isfinite(columns).all(axis=0)][:, :-1]
    time = np.cumsum(2 * np.gradient(depth) / rocks[0])
    steps = FINE * np.exp(0.25 * _field(rng, cube, (body, body, 10)))
    along = np.cumsum(steps, axis=2) + 0.03 * _field(rng, cube[:2], 2 * body)[..., None]
    along = np.abs((along + rng.uniform(0, 2 * time[-1])) % (2 * time[-1]) - time[-1])  # Mirrored.
    *logs, gamma = (
        np.interp(along, time, ndimage.uniform_filter1d(x, 9)) for x in (*np.log(rocks), gamma)
    )
    return np.array(logs), 1 * (gamma < 65)


def zoeppritz(upper: np.ndarray, lower: np.ndarray, angle: float) -> np.ndarray:
    """The PP coefficient, in the explicit form of Aki and Richards."""
    (a1, b1, r1), (a2, b2, r2) = upper, lower
    p = np.sin(np.radians(angle)) / a1
    i1, j1, i2, j2 = (np.sqrt(np.maximum(1 / v**2 - p**2, 0)) for v in (a1, b1, a2, b2))
    d = 2 * (r2 * b2**2 - r1 * b1**2)
    a, b, c = r2 - r1 - d * p**2, r2 - d * p**2, r1 + d * p**2
    e, f, g, h = b * i1 + c * i2, b * j1 + c * j2, a - d * i1 * j2, a - d * i2 * j1
    return ((b * i1 - c * i2) * f - (a + d * i1 * j2) * h * p**2) / (e * f + g * h * p**2)


def _spectrum(setting: Setting, hertz: np.ndarray) -> np.ndarray:
    f = hertz / setting.frequency
    if setting.wavelet == "ricker":
        return f**2 * np.exp(1 - f**2)
    if setting.wavelet == "ormsby":
        return np.interp(f, [0.15, 0.35, 1.6, 2.4], [0, 1, 1, 0])
    sections = signal.butter(
        3, [0.3, 1.6], "band", analog=True
    )  # Of minimum phase, moved to peak at zero.
    return signal.freqs(*sections, f)[1] * np.exp(2.6j * f - (f / 2.6) ** 6)


def simulate(setting: Setting, seed: int) -> Simulated:
    """One survey. Its check shots and horizons are a millisecond or two off."""
    rng, shape = np.random.default_rng(seed), setting.shape
    count = 4 * round((setting.thickness + 0.5) / DT)
    cube, times = (*shape, count), 1.5 + FINE * np.arange(count)
    body, wide = setting.body / setting.spacing / 2, max(shape) / 6
    top = 1.75 + 0.012 * _field(rng, shape, wide)
    base = top + setting.thickness * (1 + 0.08 * _field(rng, shape, wide))
    channel = _field(rng, cube, (body, body, 3)) + 0.5 * _field(rng, cube, (body / 3, body / 3, 1))
    flat = times - 1.75
    sand = (channel > 0.35) & (flat > 0) & (flat < setting.thickness)
    charged = sand & (flat < 0.3 * setting.thickness - (top - 1.75)[..., None])
    facies = 1 * sand + charged
    logs = np.log(np.array(ROCKS[setting.rocks]).T)[:, facies]
    strength = 0.055 if setting.rocks == "layers" else 0.02
    common, shear, density = (
        sum(_field(rng, cube, (n * body, n * body, s)) for n, s in ((1, 0.7), (2, 3), (4, 12)))
        / 3**0.5
        for _ in range(3)
    )
    common = strength * common + 0.2 * flat
    if setting.regional:
        common += setting.regional * _field(rng, cube, (*[8000 / setting.spacing] * 2, 60))
    logs += [
        common,
        1.4 * common + 0.6 * strength * shear,
        0.25 * common + 0.2 * strength * density,
    ]
    if setting.rocks == "logged":
        logs, facies = _logged(rng, cube, body)
    for place in np.ndindex(shape):
        knots = [top[place] - 1, top[place], base[place], base[place] + 1]
        along = np.interp(times, knots, [-1, 0, setting.thickness, setting.thickness + 1])
        logs[:, *place] = [np.interp(along, flat, log) for log in logs[:, *place]]
        facies[place] = facies[place][
            np.round((along - flat[0]) / FINE).astype(int).clip(0, count - 1)
        ]
    rocks = np.exp(logs)

    hertz, stacks = np.fft.rfftfreq(2 * count, FINE), []
    shared = _field(rng, cube, (0.7, 0.7, 0))
    for n, angle in enumerate(setting.angles):
        series = zoeppritz(rocks[..., :-1], rocks[..., 1:], angle)
        wavelet = _spectrum(setting, hertz / np.cos(np.radians(angle)))
        late = FINE / 2 + n * rng.normal(0, 0.001)
        wavelet = wavelet * np.exp(1j * np.radians(setting.phase) - 2j * np.pi * hertz * late)
        hiss = 0.6 * shared + 0.8 * rng.standard_normal(cube)
        clean, noise = (
            np.fft.irfft(np.fft.rfft(x, 2 * count) * w)[..., 2:count:4]
            for x, w in ((series, wavelet), (hiss, np.abs(wavelet) ** 0.7))
        )
        stacks.append(
            rng.uniform(0.7, 1.4) * (clean + setting.noise * clean.std() / noise.std() * noise)
        )
    gain = np.exp(setting.gain * _field(rng, shape, wide))[..., None, None]
    corners = rng.choice(np.prod(shape), setting.wells, replace=False)
    wells = {
        place: (times[LOGGED] + rng.normal(0, 0.001), *rocks[:, *place, LOGGED])
        for place in zip(*np.unravel_index(corners, shape), strict=True)
    }
    picks = tuple(x + 0.001 * _field(rng, shape, 1) for x in (top, base))
    arguments = {
        "stacks": 1000 * gain * np.stack(stacks, axis=2),
        "angles": setting.angles,
        "wells": wells,
        "dt": DT,
        "t0": times[2],
        "zone": picks,
        "spacing": setting.spacing,
    }
    true = {"ip": rocks[0] * rocks[2], "vp_vs": rocks[0] / rocks[1], "rho": rocks[2]}
    boxcar = np.array([0.5, 1, 1, 1, 0.5]) / 4
    truth = {k: ndimage.convolve1d(x, boxcar)[..., 2::4] for k, x in true.items()}
    zone = (times > top[..., None] - FINE) & (times < base[..., None] + FINE)
    return Simulated(arguments, truth, facies, zone * rocks[0] * FINE / 2)
