"""The classical estimators of Q between two levels: spectral ratio and centroid shift."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array, Index, Mask
from invq.errors import InputError
from invq.processing.vsp.arrivals import check_window, taper
from invq.processing.vsp.quality import screen_levels
from invq.processing.vsp.separation import separate
from invq.processing.vsp.survey import Vsp, as_vsp, stack_repeats


@dataclass(frozen=True)
class LevelSpectra:
    """Amplitude spectra ``(level, frequency)`` of a VSP's first arrivals; `frequencies` in Hz.

    `times` (s) and `depths` (m) are ``(level,)``. The methods name levels by their index. Over a
    short interval their Q is often huge or negative, which means that the data do not fix it.
    """

    frequencies: Array
    amplitudes: Array
    times: Array
    depths: Array

    def spectral_ratio(
        self, reference: int, levels: ArrayLike, band: tuple[float, float], smoothing: float = 5.0
    ) -> Array:
        """Q from level `reference` to each of `levels`, by ``ln(A2/A1) = c - pi f (t2 - t1) / Q``.

        The line is fitted over `band` (Hz), after a boxcar `smoothing` Hz wide.
        """
        from scipy.ndimage import uniform_filter1d

        inside, levels = self._inside(band), np.asarray(levels)
        width = 2 * int(smoothing / (self.frequencies[1] - self.frequencies[0]) / 2) + 1
        upper, lower = (
            np.log(uniform_filter1d(self.amplitudes[at], width)[..., inside].clip(1e-300))
            for at in (reference, levels)
        )
        lever = self.frequencies[inside] - self.frequencies[inside].mean()
        return self._q(reference, levels, (upper - lower) @ lever / (lever @ lever))

    def centroid_shift(self, reference: int, levels: ArrayLike, band: tuple[float, float]) -> Array:
        """Q from the fall of the mean frequency in `band`, ``f1 - f2 = pi var (t2 - t1) / Q``.

        The variance of the spectrum is the mean of the two levels'; exact for a Gaussian spectrum.
        """
        inside, levels = self._inside(band), np.asarray(levels)
        share = self.amplitudes[:, inside] / self.amplitudes[:, inside].sum(axis=1, keepdims=True)
        centroid = share @ self.frequencies[inside]
        variance = share @ self.frequencies[inside] ** 2 - centroid**2
        fall = centroid[reference] - centroid[levels]
        return self._q(reference, levels, 2 * fall / (variance[reference] + variance[levels]))

    def _q(self, reference: int, levels: Index, slope: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.pi * (self.times[levels] - self.times[reference]) / slope

    def _inside(self, band: tuple[float, float]) -> Mask:
        inside = (self.frequencies >= band[0]) & (self.frequencies <= band[1])
        if inside.sum() < 2:
            raise InputError(
                f"The band {band[0]:g}-{band[1]:g} Hz holds fewer than two frequencies of spectra "
                f"that end at {self.frequencies[-1]:g} Hz. Widen or move it."
            )
        return inside


def level_spectra(survey: Vsp, picks: Array, window: tuple[float, float]) -> LevelSpectra:
    """Spectra of each level in a tapered `window`, in seconds about its pick; about 1 Hz apart."""
    lags = np.arange(window[0], window[1], survey.dt)
    size = max(round(1 / survey.dt), lags.size)
    spectra = np.fft.rfft(survey.aligned(picks, lags) * taper(lags, window), size)
    frequencies = np.fft.rfftfreq(size, survey.dt).astype(float)
    return LevelSpectra(frequencies, survey.dt * np.abs(spectra), picks, survey.depth)


def vsp_spectra(
    data: ArrayLike,
    dt: float,
    depths: ArrayLike,
    *,
    window: tuple[float, float] = (-0.06, 0.1),
    t0: float = 0.0,
    median: int = 7,
) -> LevelSpectra:
    """Spectra of the downgoing arrivals of a raw zero-offset VSP, for the classical estimators.

    `data` is ``(trace, sample)``, in any order, with a receiver depth in m for each trace; `dt`
    and `t0` are in s. Repeats are stacked, bad levels left out, and the rest sorted by depth and
    picked. A running median over `median` levels takes out upgoing waves; 1 leaves them in.
    `window` is in seconds about each level's peak.
    """
    check_window(window)
    good = screen_levels(stack_repeats(as_vsp(data, depths, dt, t0)))
    down = separate(good.survey, good.breaks.peak, median)[0]
    return level_spectra(replace(good.survey, data=down), good.breaks.peak, window)
