"""The source's spectrum, and the band that the data and the grid allow."""

import numpy as np

from forward.extrapolation import EarthGrid
from invq.arrays import Array
from invq.errors import InputError
from invq.processing.compensation.traces import sample_traces
from invq.processing.migration.acquisition import Acquisition
from invq.processing.reflections.source import windowed_source
from invq.processing.spectra import check_band
from invq.processing.wavelets import Wavelet, estimate_wavelet

_SAMPLED = 64  # the most shots read to estimate a wavelet
_WEAK, _STRONG = 0.01, 0.2  # shares of the peak amplitude: worth migrating, and not to be lost


def estimate_source(survey: Acquisition, start: float, end: float) -> Wavelet:
    """The source of the shots, from their nearest traces between two times in s."""
    gathers = survey.gathers[:: len(survey.gathers) // _SAMPLED + 1]
    nearest = [g.rows[np.argsort(np.abs(g.shot.receiver_x - g.shot.source_x))[:5]] for g in gathers]
    return windowed_source(survey.index.read(np.concatenate(nearest)).live(), start, end)[0]


def choose_band(
    stated: tuple[float, float] | None,
    survey: Acquisition,
    wavelet: Wavelet | None,
    grid: EarthGrid,
) -> tuple[float, float]:
    """The stated band, or else that of the signal; refused if the grid is too coarse for it."""
    halves = 2 if survey.zero_offset else 1
    limit = grid.highest_frequency / halves
    if stated is None:
        f, amplitude = _spectrum(survey, wavelet)
        weak, strong = (f[amplitude >= share * amplitude.max()] for share in (_WEAK, _STRONG))
        band, needed = (float(weak[0]), min(float(weak[-1]), limit)), float(strong[-1])
    else:
        check_band(stated, survey.dt)
        band, needed = stated, stated[1]
    if needed > limit * (1 + 1e-6):
        wavelength = float(grid.vp.min()) / halves / needed
        raise InputError(
            f"the grid has under two points to the shortest wavelength: that is {wavelength:.3g} m "
            f"at {needed:.3g} Hz{' in two-way time' * survey.zero_offset}, and the nodes are "
            f"{max(grid.dx, grid.dz):g} m apart. End `band` at {np.floor(limit * 10) / 10:g} Hz "
            f"or below, or use a grid no coarser than {np.floor(wavelength * 50) / 100:g} m."
        )
    return band


def _spectrum(survey: Acquisition, wavelet: Wavelet | None) -> tuple[Array, Array]:
    if wavelet is None:
        traces = sample_traces(survey.index, survey.gathers[0].rows)
        wavelet = estimate_wavelet(traces.data, traces.interval)
    f = np.linspace(0, 0.5 / survey.dt, 1001)
    return f, np.abs(wavelet.spectrum(f))
