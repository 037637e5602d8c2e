"""Made-up shots or a section, by one-way modelling."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from forward.extrapolation import EarthGrid, Extrapolator
from forward.migration import Shot, model_section, model_shot
from invq.arrays import Array
from invq.processing.inverse_q import band_taper
from invq.processing.migration.map_line import MapLine
from invq.processing.wavelets import Wavelet


def record(
    grid: EarthGrid,
    reflectivity: Array,
    shots: list[Shot] | None,
    wavelet: Wavelet,
    extrapolator: Extrapolator,
    dt: float,
    samples: int,
) -> Array:
    """(trace, sample) primaries of each shot in turn, or else of a zero-offset section."""
    size = fft.next_fast_len(int(1.3 * max(samples, grid.two_way_time / dt)), real=True)
    f = fft.rfftfreq(size, dt)
    amplitude = np.abs(wavelet.spectrum(f))
    top = min(f[amplitude > 1e-3 * amplitude.max()][-1], grid.highest_frequency / (1 + (not shots)))
    f = f[1 : max(np.searchsorted(f, top), 2)]
    source = wavelet.spectrum(f) * band_taper(f, (0, top))
    if shots is None:
        spectra = source * model_section(grid, reflectivity, f, extrapolator)
    else:
        spectra = np.vstack(
            [model_shot(grid, reflectivity, s, source, f, extrapolator) for s in shots]
        )
    return fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), size)[:, :samples] / dt


def grid_reflectivity(grid: EarthGrid) -> Array:
    """Constant-density coefficients, which lie between the rows, interpolated onto them."""
    between = np.diff(np.log(grid.vp), axis=1) / 2
    return between @ np.sinc((grid.z[1:, None] - grid.z) / grid.dz - 0.5)


def geometry_headers(line: MapLine, sources: Array, receivers: Array) -> dict[str, NDArray]:
    """The headers of shots into fixed receivers along a line; with no sources, of a section."""

    def placed(point: str, along: Array) -> dict[str, Array]:
        return dict(zip((f"{point}_x", f"{point}_y"), line.at(along).T, strict=True))

    if not len(sources):
        return placed("cdp", receivers)
    shot, channel = np.indices((len(sources), len(receivers))).reshape(2, -1)
    numbers: dict[str, NDArray] = {"shot": shot + 1, "channel": channel + 1}
    numbers["offset"] = receivers[channel] - sources[shot]
    return numbers | placed("source", sources[shot]) | placed("receiver", receivers[channel])
