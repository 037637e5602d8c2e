"""Compiled inner loops of one-way extrapolation, in single precision.

Frequency is the last axis of every array, so each inner loop vectorises over it. ``delay`` and
``loss`` are (node, frequency) tables of the phase and the nepers of one vertical step at unit
slowness, and ``node`` is a fractional row of them: that is how any attenuation law gets in.
"""

import numpy as np
from numpy.typing import NDArray

from forward._jit import kernel

Real = NDArray[np.float32]
Complex = NDArray[np.complex64]
f32 = np.float32

# Beyond 70 degrees from the vertical, compensation fades into the decay of evanescent waves.
_FADE = f32(1 / np.cos(np.radians(70)) ** 2)


@kernel(inline="always", fastmath=True)
def _phasor(nepers: np.float32, lag: np.float32) -> complex:
    """``exp(nepers - i lag)``, by a series and four squarings: libm calls would not vectorise."""
    x, y = max(nepers, f32(-16)) * f32(1 / 16), lag * f32(-1 / 16)
    re, im = f32(1) + x * f32(1 / 6), y * f32(1 / 6)
    for inverse in (f32(1 / 5), f32(1 / 4), f32(1 / 3), f32(1 / 2)):
        re, im = f32(1) + (x * re - y * im) * inverse, (x * im + y * re) * inverse
    re, im = x * re - y * im, x * im + y * re  # exp - 1, which keeps its digits when squared
    for _ in range(4):
        re, im = re * (f32(2) + re) - im * im, f32(2) * im * (f32(1) + re)
    return complex(f32(1) + re, im)


@kernel(fastmath=True)
def _look_up(table: Real, node: np.float32, slowness: np.float32, out: Real) -> None:
    row = min(int(node), len(table) - 2)
    upper = f32(node - row) * slowness
    for f in range(len(out)):
        out[f] = (slowness - upper) * table[row, f] + upper * table[row + 1, f]


@kernel(fastmath=True)
def fill_lens(
    lens: Complex,
    slowness: Real,
    node: Real,
    delay: Real,
    loss: Real,
    sponge: Real,
    signs: Real,
    spent: Real,
    ceiling: np.float32,
    room: Real,
) -> None:
    """The vertical part of a step in each column, as ``lens[sign, x, frequency]``.

    ``spent[x, frequency]`` counts the nepers applied so far, which stop at ``ceiling``.
    ``room`` is set to what the column that has spent most has left.
    """
    lag, nepers = np.empty_like(room), np.empty_like(room)
    for f in range(len(room)):
        room[f] = ceiling
    for x in range(len(slowness)):
        _look_up(delay, node[x], slowness[x], lag)
        _look_up(loss, node[x], slowness[x], nepers)
        total, damping = spent[x], sponge[x]
        for f in range(len(room)):
            nepers[f] = min(nepers[f], ceiling - total[f])
            total[f] += nepers[f]
            room[f] = min(room[f], ceiling - total[f])
        for j in range(len(signs)):
            out, sign = lens[j, x], signs[j]
            for f in range(len(room)):
                out[f] = _phasor(sign * nepers[f] - damping, lag[f])


@kernel(fastmath=True)
def fill_shifts(
    shifts: Complex,
    references: Real,
    delay: Real,
    loss: Real,
    kx_dz: Real,
    signs: Real,
    spent: Real,
    room: Real,
) -> None:
    """What an oblique wave adds to the lens, as ``shifts[reference, sign, |kx|, frequency]``.

    Its longer path needs more gain, which it gets only while ``spent[|kx|, frequency]`` is within
    ``room``, and hands back as the lens uses that room up.
    """
    lag0, loss0 = np.empty_like(room), np.empty_like(room)
    lag, gain, decay = np.empty_like(room), np.empty_like(room), np.empty_like(room)
    after = np.zeros_like(spent)
    for r in range(len(references)):
        _look_up(delay, references[r, 1], references[r, 0], lag0)
        _look_up(loss, references[r, 1], references[r, 0], loss0)
        for k in range(len(kx_dz)):
            kx2, before, most = kx_dz[k] * kx_dz[k], spent[k], after[k]
            for f in range(len(room)):
                a, b = lag0[f], loss0[f]
                real, half_imag = a * a - b * b - kx2, a * b
                modulus = np.sqrt(real * real + f32(4) * half_imag * half_imag)
                large = np.sqrt(f32(0.5) * (modulus + abs(real)) + f32(1e-20))
                small = half_imag / large
                absorbed = small if real > 0 else large
                fade = min(max((f32(1) - kx2 / (a * a)) * _FADE, f32(0)), f32(1))
                travelling = absorbed * fade * fade * (f32(3) - f32(2) * fade)
                lag[f] = (large if real > 0 else small) - a
                decay[f] = absorbed - travelling
                gain[f] = travelling - b
            for f in range(len(room)):
                gain[f] = min(gain[f], room[f] - before[f])
                most[f] = max(most[f], before[f] + gain[f])
            for j in range(len(signs)):
                out, sign = shifts[r, j, k], signs[j]
                for f in range(len(room)):
                    out[f] = _phasor(sign * gain[f] - decay[f], lag[f])
    for k in range(len(kx_dz)):
        for f in range(len(room)):
            spent[k, f] = after[k, f]


@kernel(fastmath=True)
def shift(spectra: Complex, shifts: Complex, out: Complex) -> None:
    """Multiply the spectrum of each field by the shifts of each reference."""
    fields, size, count = spectra.shape
    for r in range(len(out)):
        for j in range(fields):
            table = shifts[r, min(j, shifts.shape[1] - 1)]
            for k in range(size):
                target, source, factor = out[r, j, k], spectra[j, k], table[min(k, size - k)]
                for f in range(count):
                    target[f] = source[f] * factor[f]


@kernel(fastmath=True)
def blend(shifted: Complex, position: Real, lens: Complex, out: Complex) -> None:
    """Interpolate each column between its two references, and pass it through the lens."""
    fields, size, count = out.shape
    for j in range(fields):
        for x in range(size):
            lower = int(position[x])
            a, b = shifted[lower, j, x], shifted[min(lower + 1, len(shifted) - 1), j, x]
            target, factor, w = out[j, x], lens[min(j, len(lens) - 1), x], f32(position[x] - lower)
            for f in range(count):
                re, im = a[f].real, a[f].imag
                mixed = complex(re + w * (b[f].real - re), im + w * (b[f].imag - im))
                target[f] = mixed * factor[f]


@kernel(fastmath=True)
def correlate(fields: Complex, first: int, image: Real, illumination: Real) -> None:
    """Add the product of the last two fields and the power of the first, over all frequencies."""
    for x in range(len(image)):
        light, a, b = fields[0, first + x], fields[-2, first + x], fields[-1, first + x]
        product, power = f32(0), f32(0)
        for f in range(len(a)):
            product += a[f].real * b[f].real - a[f].imag * b[f].imag
            power += light[f].real * light[f].real + light[f].imag * light[f].imag
        image[x] += product
        illumination[x] += power
