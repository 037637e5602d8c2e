"""One-way modelling and depth migration of shots and zero-offset sections, in frequency.

Spectra are (trace, frequency), with time zero at the shot. Images and reflectivities are
(column, depth), like the grid. Frequencies are independent, and go through in blocks.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse, special

from forward import _extrapolation_kernels as kernels
from forward._arrays import Array
from forward.extrapolation import EarthGrid, Extrapolator, Stepper

Imaging = Literal["cross-correlation", "source-normalised", "adjoint"]

FREQUENCY_BLOCK = 96
_SIGNS = {"cross-correlation": (1,), "source-normalised": (0, 1), "adjoint": (-1,)}
_SOURCE_TAPER = np.radians([45.0, 85.0])  # from the vertical; 1/kz is singular at 90 degrees
_SINC_HALF_WIDTH, _KAISER_BETA = 6, 5.0


@dataclass(frozen=True)
class Shot:
    """Where a source and its receivers stand: metres from the grid's first node, depth down."""

    source_x: float
    receiver_x: Array
    source_z: float = 0.0
    receiver_z: Array | float = 0.0


def model_shot(
    grid: EarthGrid,
    reflectivity: NDArray[np.floating],
    shot: Shot,
    wavelet: NDArray[np.number],
    frequencies: Array,
    extrapolator: Extrapolator,
) -> NDArray[np.complex64]:
    """Primary reflections at the receivers, from a line source with spectrum ``wavelet``.

    The source's field ``W exp(-i kz z) / (2 i kz)`` is stepped down, multiplied at each node by
    ``reflectivity`` (a reflection coefficient, the same at all angles), and stepped back up.
    """
    grid = _as_seen(grid, extrapolator, frequencies)
    spectra = np.zeros((len(shot.receiver_x), len(frequencies)), np.complex64)
    for block in _blocks(len(frequencies)):
        stepper = Stepper(grid, extrapolator, frequencies[block])
        start, source = _source(grid, stepper, shot, wavelet[block], frequencies[block])
        scattered = np.zeros((len(grid.z), *source.shape), np.complex64)
        for row in range(start, len(grid.z)):
            scattered[row, stepper.inside] = source[stepper.inside] * reflectivity[:, row, None]
            if row < len(grid.z) - 1:
                stepper.down(source[None], row)
        receivers = _Receivers(grid, stepper, shot.receiver_x, shot.receiver_z, frequencies[block])
        spectra[:, block] = receivers.record(scattered)
    return spectra


def migrate_shot(
    grid: EarthGrid,
    spectra: NDArray[np.complexfloating],
    shot: Shot,
    wavelet: NDArray[np.number],
    frequencies: Array,
    extrapolator: Extrapolator,
    imaging: Imaging = "cross-correlation",
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The sums over frequency of ``Re(S conj(R))`` and of ``|S|^2``: image and illumination.

    S is the source's field and R the receivers', stepped down. For ``"cross-correlation"`` both
    have their loss reversed. ``"source-normalised"`` divides R, with its loss reversed, by the
    attenuated S at each frequency, and weights that by the power of S without loss. The image is
    then the same, but the illumination to divide it by is the lossless one; a boosted one would
    cancel the compensation. ``"adjoint"`` attenuates both fields, and is the adjoint of
    `model_shot`. Each trace counts as one column: weight irregular ones by `trace_widths`.
    """
    grid = _as_seen(grid, extrapolator, frequencies)
    limit = np.inf if imaging == "adjoint" else extrapolator.compensation.ceiling / 2
    image, illumination = np.zeros((2, *grid.vp.shape[::-1]), np.float32)
    for block in _blocks(len(frequencies)):
        stepper = Stepper(grid, extrapolator, frequencies[block], _SIGNS[imaging], limit)
        start, source = _source(grid, stepper, shot, wavelet[block], frequencies[block])
        receivers = _Receivers(grid, stepper, shot.receiver_x, shot.receiver_z, frequencies[block])
        # Reversed in time, the recorded field goes down by the same operator as the source's.
        injections = receivers.inject(spectra[:, block].conj())
        fields = np.zeros((len(_SIGNS[imaging]) + 1, *source.shape), np.complex64)
        for row in range(len(image)):
            if row:
                stepper.down(fields, row - 1)
            if row == start:
                fields[:-1] = source
            if row in injections:
                fields[-1] += injections[row]
            kernels.correlate(fields, stepper.first, image[row], illumination[row])
    return image.T, illumination.T


def model_section(
    grid: EarthGrid,
    reflectivity: NDArray[np.floating],
    frequencies: Array,
    extrapolator: Extrapolator,
) -> NDArray[np.complex64]:
    """Zero-offset impulse response at the top of each column, from exploding reflectors."""
    grid = _as_seen(replace(grid, vp=grid.vp / 2), extrapolator, frequencies)
    spectra = np.zeros((len(grid.x), len(frequencies)), np.complex64)
    for block in _blocks(len(frequencies)):
        stepper = Stepper(grid, extrapolator, frequencies[block])
        sources = np.zeros((len(grid.z), stepper.width, 1), np.complex64)
        sources[:, stepper.inside, 0] = reflectivity.T
        receivers = _Receivers(grid, stepper, grid.x, 0.0, frequencies[block])
        spectra[:, block] = receivers.record(sources)
    return spectra


def migrate_section(
    grid: EarthGrid,
    spectra: NDArray[np.complexfloating],
    x: Array,
    frequencies: Array,
    extrapolator: Extrapolator,
) -> NDArray[np.float32]:
    """Compensated image of zero-offset traces at ``x`` metres along the top of the grid.

    They are stepped down at half the velocity, and their real part is summed over frequency.
    """
    grid = _as_seen(replace(grid, vp=grid.vp / 2), extrapolator, frequencies)
    image = np.zeros(grid.vp.shape[::-1], np.float32)
    for block in _blocks(len(frequencies)):
        stepper = Stepper(
            grid, extrapolator, frequencies[block], (1,), extrapolator.compensation.ceiling
        )
        receivers = _Receivers(grid, stepper, x, 0.0, frequencies[block])
        fields = receivers.inject(spectra[:, block].conj())[0][None]
        for row in range(len(image)):
            if row:
                stepper.down(fields, row - 1)
            image[row] += fields[0, stepper.inside].real.sum(axis=1)
    return image.T


def trace_widths(x: Array) -> Array:
    """The length of line (m) that each trace stands for; NaN if all are at one place.

    Traces at one place share it, and none reaches further into a gap than the usual spacing.
    """
    places, index, counts = np.unique(x.round(3), return_inverse=True, return_counts=True)
    if len(places) == 1:
        return np.full(len(x), np.nan)
    gaps = np.diff(places)
    reach = np.minimum(gaps / 2, np.quantile(gaps, 0.75))
    return ((np.r_[reach[0], reach] + np.r_[reach, reach[-1]]) / counts)[index]


def _as_seen(grid: EarthGrid, extrapolator: Extrapolator, frequencies: NDArray) -> EarthGrid:
    """The grid as the extrapolator treats it, once it is known to carry the frequencies."""
    if not (frequencies > 0).all():
        raise ValueError("frequencies must be above zero")
    if frequencies.max() > grid.highest_frequency * (1 + 1e-6):
        raise ValueError(
            f"the grid has under two points to a wavelength above {grid.highest_frequency:.4g} Hz"
        )
    return grid.flattened() if extrapolator.method == "phase-shift" else grid


def _blocks(count: int) -> Iterator[slice]:
    """Near-equal blocks of frequencies, in multiples of the vector width."""
    size = 16 * int(np.ceil(count / np.ceil(count / FREQUENCY_BLOCK) / 16))
    return (slice(start, start + size) for start in range(0, count, size))


def _nearest_node(grid: EarthGrid, x: NDArray, z: NDArray) -> tuple[NDArray, NDArray]:
    nodes = np.rint(x / grid.dx).astype(int), np.rint(z / grid.dz).astype(int)
    if any(((n < 0) | (n >= size)).any() for n, size in zip(nodes, grid.vp.shape, strict=True)):
        raise ValueError("a source or receiver lies outside the grid")
    return nodes


def _source(
    grid: EarthGrid, stepper: Stepper, shot: Shot, wavelet: NDArray, frequencies: NDArray
) -> tuple[int, NDArray[np.complex64]]:
    """The row nearest the source, and its downgoing Green's function there."""
    column, row = _nearest_node(grid, np.array(shot.source_x), np.array(shot.source_z))
    k = 2 * np.pi * frequencies / grid.vp[column, row]
    kx = stepper.kx[:, None]
    angle = np.arcsin(np.minimum(np.abs(kx) / k, np.sin(_SOURCE_TAPER[1]))).astype(np.float32)
    taper = np.cos(np.interp(angle, _SOURCE_TAPER, [0, np.pi / 2]).astype(np.float32)) ** 2
    kz = k * np.cos(angle)
    spectrum = taper / kz * (wavelet / (2j * grid.dx))
    spectrum *= np.exp(-1j * kx * (shot.source_x + stepper.first * grid.dx))
    if below := row * grid.dz - shot.source_z:
        spectrum *= np.exp(-1j * kz * below)
    return int(row), fft.ifft(spectrum.astype(np.complex64), axis=0)


class _Receivers:
    """Reads a field between nodes, by a windowed sinc along x and a time shift along z."""

    def __init__(
        self,
        grid: EarthGrid,
        stepper: Stepper,
        x: NDArray,
        z: NDArray | float,
        frequencies: NDArray,
    ) -> None:
        column, rows = _nearest_node(grid, x, np.broadcast_to(z, x.shape))
        taps = column[:, None] + np.arange(-_SINC_HALF_WIDTH, _SINC_HALF_WIDTH + 1)
        away = taps - x[:, None] / grid.dx
        window = special.i0(_KAISER_BETA * np.sqrt(1 - (away / (_SINC_HALF_WIDTH + 1)) ** 2))
        weights = (np.sinc(away) * window / special.i0(_KAISER_BETA)).astype(np.float32)
        starts = np.arange(len(x) + 1) * taps.shape[1]
        self._sampling = sparse.csr_array(
            (weights.ravel(), taps.ravel() + stepper.first, starts), shape=(len(x), stepper.width)
        )
        late = (rows * grid.dz - z) / grid.vp[column, rows]
        self._delay = np.exp(-2j * np.pi * np.outer(late, frequencies)).astype(np.complex64)
        self._on_row = {int(row): (rows == row)[:, None] for row in np.unique(rows)}
        self._stepper = stepper

    def record(self, sources: NDArray[np.complex64]) -> NDArray[np.complex64]:
        """The traces of the upgoing field from (row, padded column, frequency) sources."""
        traces = np.zeros_like(self._delay)
        upgoing = np.zeros((self._stepper.width, traces.shape[1]), np.complex64)
        for row in range(len(sources) - 1, min(self._on_row) - 1, -1):
            if row < len(sources) - 1:
                upgoing = self._stepper.up(upgoing, row)
            upgoing += sources[row]
            if row in self._on_row:
                traces += (self._sampling @ upgoing) * self._on_row[row]
        return traces * self._delay

    def inject(self, traces: NDArray[np.complexfloating]) -> dict[int, NDArray[np.complex64]]:
        """The transpose of reading: the field that the traces add, at each row that has any."""
        traces = (traces * self._delay).astype(np.complex64)
        return {row: self._sampling.T @ (traces * here) for row, here in self._on_row.items()}
