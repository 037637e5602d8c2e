"""A synthetic line: folded shales and sands, a limestone as bright as salt, and two salt lenses."""

from dataclasses import dataclass

import numpy as np

from forward.interface import zoeppritz
from forward.wavelets import ricker
from invq.arrays import Array
from invq.processing.angle_gathers import AngleGathers

GATHERS = 150
WELL = 45
"""The index of a gather near the crest of the larger lens."""
ANGLES = np.arange(3.0, 37.0, 3.0)
TIMES = 1.0 + 0.004 * np.arange(200)
SHALE, SAND = (3100, 1500, 2400), (3300, 1750, 2300)
LIMESTONE, SALT = (3950, 2050, 2470), (4500, 2600, 2200)


@dataclass(frozen=True, eq=False)
class SaltLine:
    """The gathers, and the true times of the salt's top and base: NaN where there is none."""

    gathers: AngleGathers
    top: Array
    base: Array


def salt_line(
    rng: np.random.Generator,
    noise: float = 0.02,
    touching: bool = False,
    thickness: float | None = None,
) -> SaltLine:
    """Exact coefficients and a 30 Hz Ricker, with noise of this deviation in the same band.

    The limestone runs clear of the salt, unless it is ``touching``: then the salt cuts through it.
    A ``thickness`` in s sets that of the salt at the well.
    """
    from scipy.ndimage import convolve1d

    x = np.linspace(0, 1, GATHERS)
    level = rng.uniform(1.32, 1.48)
    top, base = np.fmax(_lens(rng, x, 0.3, 0.17, level), _lens(rng, x, 0.77, 0.1, level))
    if thickness is not None:
        base = top + (base - top) * thickness / (base - top)[WELL]
    bases, rocks = _beds(rng, x)
    upper, lower = bases[:, :-1], bases[:, 1:]
    meets = np.any((lower > top[:, None] - 0.03) & (upper < base[:, None] + 0.03), axis=0)
    seen = (upper.min(axis=0) > TIMES[5]) & (lower.max(axis=0) < TIMES[-5])
    bed = 1 + rng.choice(np.flatnonzero(seen & (meets == touching)))
    rocks[:, bed] = LIMESTONE * np.exp(rng.normal(0, 0.02, 3))
    data = np.array([_gather(*column) for column in zip(bases, rocks, top, base, strict=True)])
    hiss = convolve1d(rng.standard_normal(data.shape), ricker(30, 0.004 * np.arange(-12, 13)))
    gathers = AngleGathers(data + noise * hiss / hiss.std(), ANGLES, TIMES, np.arange(GATHERS) + 1)
    return SaltLine(gathers, top, base)


def _lens(rng: np.random.Generator, x: Array, centre: float, radius: float, time: float) -> Array:
    """Times of top and base, ``(2, gather)``."""
    reach = (x - centre - rng.uniform(-0.04, 0.04)) / (radius * rng.uniform(0.8, 1.2))
    dome = np.sqrt(np.where(np.abs(reach) < 1, 1 - reach**2, np.nan)) * radius / 0.17
    middle = time + rng.uniform(-0.04, 0.04) + rng.uniform(-0.03, 0.03) * reach
    return np.array([middle - 0.025 - 0.08 * dome, middle + 0.025 + 0.04 * dome])


def _beds(rng: np.random.Generator, x: Array) -> tuple[Array, Array]:
    """The time of each bed's base, ``(gather, bed)``, and its rock, ``(gather, bed, 3)``."""
    beds = 26
    depth = 0.95 + np.cumsum(rng.uniform(0.015, 0.06, beds))
    rocks = np.where(rng.random((beds, 1)) < 0.3, SAND, SHALE).astype(float)
    wander = np.sin(2 * np.pi * (x[:, None] * rng.uniform(0.5, 2, beds) + rng.random(beds)))
    stiffness = rng.normal(0, 0.025, beds) + 0.015 * wander
    change = stiffness[..., None] * [1, 1.5, 0.25] + rng.normal(0, 0.01, (beds, 3))
    fold = 0.03 * np.sin(2 * np.pi * (x * rng.uniform(0.5, 1.2) + rng.random()))
    return depth + fold[:, None], rocks * np.exp(change)


def _gather(bases: Array, rocks: Array, top: float, base: float) -> Array:
    times = bases[:-1]
    if np.isfinite(top):
        over, under = np.searchsorted(times, [top, base])
        times = np.concatenate([times[:over], [top, base], times[under:]])
        rocks = np.vstack([rocks[: over + 1], SALT, rocks[under:]])
    vp, vs, rho = rocks.T
    coefficients = zoeppritz(vp[:-1], vs[:-1], rho[:-1], vp[1:], vs[1:], rho[1:], ANGLES)[0].real
    return coefficients.T @ ricker(30, TIMES - times[:, None])
