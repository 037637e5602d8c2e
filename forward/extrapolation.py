"""One-way extrapolation of 2-D acoustic wavefields through a lossy earth.

A step multiplies each plane wave by ``exp(-i kz dz)``, with ``kz = sqrt(w^2 s^2 - kx^2)`` and s
the complex slowness of the attenuation law. It is split into a vertical part, exact in every
column, and the rest, taken from reference media. Compensation reverses the loss and keeps the
dispersion.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from forward import _extrapolation_kernels as kernels
from forward._arrays import Array
from forward._references import REFERENCE_SPACING, choose_references
from forward.compensation import NEPERS_PER_DB, Compensation

Method = Literal["phase-shift", "split-step", "pspi"]

_Q_NODES = 33
_SPONGE_WAVELENGTHS = 6
_SPONGE_COLUMNS = 32, 256  # the fewest and the most on each side
_SPONGE_STRENGTH = 20.0  # nepers lost by a wave that crosses both sponges at 45 degrees


@dataclass(frozen=True)
class EarthGrid:
    """P velocity (m/s) and Q on (column, depth) nodes, ``dx`` and ``dz`` metres apart.

    The first node is at x = 0, z = 0. Without ``q``, or where it is infinite, there is no loss.
    """

    vp: NDArray[np.floating]
    dx: float
    dz: float
    q: NDArray[np.floating] | None = None

    def __post_init__(self) -> None:
        if self.vp.ndim != 2 or min(self.vp.shape) < 2:
            raise ValueError(f"vp must be a grid of at least 2 by 2 nodes, not {self.vp.shape}")
        if not (self.dx > 0 and self.dz > 0):
            raise ValueError("dx and dz must be above zero")
        if not (np.isfinite(self.vp) & (self.vp > 0)).all():
            raise ValueError("vp must be finite and above zero everywhere")
        if self.q is not None and self.q.shape != self.vp.shape:
            raise ValueError(f"q has shape {self.q.shape}, but vp has {self.vp.shape}")
        if self.q is not None and not (self.q > 0).all():
            raise ValueError("q must be above zero everywhere")

    @property
    def x(self) -> Array:
        """Position of each column, in metres."""
        return np.arange(self.vp.shape[0], dtype=float) * self.dx

    @property
    def z(self) -> Array:
        """Depth of each row, in metres."""
        return np.arange(self.vp.shape[1], dtype=float) * self.dz

    @property
    def highest_frequency(self) -> float:
        """The frequency (Hz) at which the shortest wavelength spans two nodes."""
        return float(self.vp.min()) / (2 * max(self.dx, self.dz))

    @property
    def two_way_time(self) -> float:
        """The longest vertical time to the bottom and back, in seconds."""
        return 2 * self.dz * float((1 / self.vp).sum(axis=1).max())

    def columns(self, chosen: slice) -> "EarthGrid":
        """The part of the grid in a range of columns."""
        return replace(self, vp=self.vp[chosen], q=None if self.q is None else self.q[chosen])

    def steps(self) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
        """Mean slowness (s/m) and time-weighted 1/Q between rows, each (column, depth - 1)."""
        slowness = 1 / self.vp
        lossy = np.zeros_like(slowness) if self.q is None else slowness / self.q
        total = slowness[:, 1:] + slowness[:, :-1]
        return total / 2, (lossy[:, 1:] + lossy[:, :-1]) / total

    def flattened(self) -> "EarthGrid":
        """The grid with each row replaced by its mean slowness and loss."""
        slowness = (1 / self.vp).mean(axis=0)
        vp = np.broadcast_to(1 / slowness, self.vp.shape)
        if self.q is None:
            return replace(self, vp=vp)
        with np.errstate(divide="ignore"):
            q = slowness / (1 / (self.vp * self.q)).mean(axis=0)
        return replace(self, vp=vp, q=np.broadcast_to(q, vp.shape))


@dataclass(frozen=True)
class Extrapolator:
    """How wavefields are stepped in depth.

    ``"phase-shift"`` takes one medium for each depth, ``"split-step"`` corrects the vertical time
    and loss in each column, and ``"pspi"`` also interpolates between reference velocities 10%
    apart. Modelling applies the attenuation that ``compensation`` would undo, with no ceiling.
    """

    method: Method = "pspi"
    compensation: Compensation = field(default_factory=Compensation)

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            known = ", ".join(get_args(Method))
            raise ValueError(f"Unknown extrapolator {self.method!r}. Use one of {known}.")


def padded_width(grid: EarthGrid, frequencies: Array) -> int:
    """How many columns a grid has with its absorbing sides, each some wavelengths wide."""
    wavelength = grid.vp[:, 0].mean() / frequencies.mean()
    side = int(np.clip(_SPONGE_WAVELENGTHS * wavelength / grid.dx, *_SPONGE_COLUMNS))
    return fft.next_fast_len(len(grid.vp) + 2 * side, real=True)


class Stepper:
    """Steps complex64 (field, padded column, frequency) wavefields through one grid.

    ``signs`` has +1 for a field whose loss is reversed, -1 for one that suffers it, and 0 for one
    that is spared it; the last sign serves any further fields. The loss so treated stops at
    ``limit`` dB, counted from the top: with a finite limit, call `down` for each row in order.
    """

    def __init__(
        self,
        grid: EarthGrid,
        extrapolator: Extrapolator,
        frequencies: Array,
        signs: tuple[int, ...] = (-1,),
        limit: float = np.inf,
    ) -> None:
        columns, count = len(grid.vp), len(frequencies)
        self.width = padded_width(grid, frequencies)
        self.first = (self.width - columns) // 2
        self.inside = slice(self.first, self.first + columns)
        self.kx = 2 * np.pi * fft.fftfreq(self.width, grid.dx)
        self._kx_dz = (np.abs(self.kx[: self.width // 2 + 1]) * grid.dz).astype(np.float32)
        self._signs = np.array(signs, np.float32)
        self._limit = np.float32(min(limit * NEPERS_PER_DB, 1e30))
        self._tabulate(grid, extrapolator, frequencies)
        self._sponge = self._sponge_profile(grid)
        self._room = np.empty(count, np.float32)
        self._spent_in_x = np.zeros((self.width, count), np.float32)
        self._spent_in_kx = np.zeros((len(self._kx_dz), count), np.float32)
        self._lens = np.empty((len(signs), self.width, count), np.complex64)
        most = max(map(len, self._references.media))
        self._shifts = np.empty((most, len(signs), len(self._kx_dz), count), np.complex64)
        self._shifted = np.empty((0, 0, self.width, count), np.complex64)

    def down(self, fields: NDArray[np.complex64], row: int) -> None:
        """Step ``fields``, in place, from ``row`` to the next."""
        shifts = self._prepare(row)
        if len(self._shifted) < len(shifts):
            self._shifted = np.empty((len(self._shifts), *fields.shape), np.complex64)
        shifted = self._shifted[: len(shifts)]
        kernels.shift(fft.fft(fields, axis=1, overwrite_x=True), shifts, shifted)
        shifted = fft.ifft(shifted, axis=2, overwrite_x=True)
        kernels.blend(shifted, self._references.position[row], self._lens, fields)

    def up(self, wavefield: NDArray[np.complex64], row: int) -> NDArray[np.complex64]:
        """One (column, frequency) field stepped up to ``row``: the transpose of `down`."""
        shifts = self._prepare(row)[:, 0]
        rungs = np.arange(len(shifts), dtype=np.float32)[:, None]
        weights = np.maximum(1 - np.abs(self._references.position[row] - rungs), 0)
        spectra = fft.fft(weights[..., None] * (wavefield * self._lens[0]), axis=1)
        k = np.arange(self.width)
        spectra *= shifts[:, np.minimum(k, self.width - k)]
        return fft.ifft(spectra.sum(axis=0), axis=0, overwrite_x=True)

    def _prepare(self, row: int) -> NDArray[np.complex64]:
        """Fill the lens for the step below ``row``, and give its shifts."""
        medium = self._slowness[row], self._node[row]
        references = self._references.media[row]
        shifts, law, signs = self._shifts[: len(references)], self._law, self._signs
        kernels.fill_lens(
            self._lens,
            *medium,
            *law,
            self._sponge,
            signs,
            self._spent_in_x,
            self._limit,
            self._room,
        )
        kernels.fill_shifts(
            shifts, references, *law, self._kx_dz, signs, self._spent_in_kx, self._room
        )
        return shifts

    def _tabulate(self, grid: EarthGrid, extrapolator: Extrapolator, frequencies: NDArray) -> None:
        slowness, inverse_q = grid.steps()
        nodes = np.linspace(inverse_q.min(), inverse_q.max(), _Q_NODES)
        relative = extrapolator.compensation.relative_slowness(nodes, frequencies)
        lag = relative * 2 * np.pi * frequencies * grid.dz
        self._law = lag.real.astype(np.float32), np.abs(lag.imag).astype(np.float32)
        node = (inverse_q - nodes[0]) * ((_Q_NODES - 1) / max(nodes[-1] - nodes[0], 1e-12))
        nearest = np.clip(np.arange(self.width) - self.first, 0, len(slowness) - 1)
        self._slowness = np.ascontiguousarray(slowness[nearest].T, np.float32)
        self._node = np.ascontiguousarray(node[nearest].T, np.float32)
        spacing = REFERENCE_SPACING if extrapolator.method == "pspi" else None
        self._references = choose_references(self._slowness, self._node, spacing)

    def _sponge_profile(self, grid: EarthGrid) -> NDArray[np.float32]:
        """Nepers lost in each column at each step, rising as the square of the way out."""
        column = np.arange(self.width)
        outside = np.maximum(np.maximum(self.first - column, column - self.inside.stop + 1), 0)
        profile = outside**2.0
        return (profile * _SPONGE_STRENGTH * grid.dz / (profile.sum() * grid.dx)).astype(np.float32)
