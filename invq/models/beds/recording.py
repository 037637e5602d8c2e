"""How a gather records a response: wavelet, moveout, window and stack, as one matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from invq.arrays import Array, Complex, Index
from invq.models.beds.events import stretch_at
from invq.models.beds.setup import Span
from invq.models.beds.spectra import TAPER, EventSpectra
from invq.processing.amplitudes import moveout_curve
from invq.processing.spectra import band_spectra, spectral_noise, taper, window_samples
from invq.processing.wavelets import angle_spectra

_GROUP_WIDTH = 8.0
"""Degrees. A response changes little over these, so neighbouring traces are fitted together."""
_FEWEST_GROUPS, _MOST_GROUPS = 3, 8


@dataclass(frozen=True, eq=False)
class GroupedWindow:
    """A gather's window round the event, in groups of neighbouring angles.

    `times` (sample,) are from the time that is expected of the first bed. `spectra` are those of
    each trace, in units in which white noise of standard deviation s gives s to each real part.
    """

    measured: EventSpectra
    groups: list[Index]
    times: Array
    frequencies: Array
    transform: Complex
    spectra: Complex

    @classmethod
    def cut(cls, measured: EventSpectra, band: Span, time: float) -> "GroupedWindow":
        event, window = measured.event, measured.record.window
        gather, angles = event.gather, event.angles
        times = gather.times[window_samples(gather, window)] - time
        weights = taper(len(times), TAPER)
        frequencies, transform = band_spectra(np.diag(weights), gather.dt, band)
        transform = transform / spectral_noise(weights, gather.dt)
        wanted = np.clip(np.ceil(np.ptp(angles) / _GROUP_WIDTH), _FEWEST_GROUPS, _MOST_GROUPS)
        groups = np.array_split(np.arange(len(angles)), min(int(wanted), len(measured.angles)))
        spectra = event.segments(window, "window") @ transform
        return cls(measured, groups, times, frequencies, transform, spectra)

    def grouped(self, rows: NDArray) -> NDArray:
        """The mean over each group's traces."""
        return np.array([rows[group].mean(axis=0) for group in self.groups])

    @cached_property
    def angles(self) -> Array:
        return self.grouped(self.measured.event.angles)

    @property
    def independent(self) -> Array:
        """How many independent traces each group is worth."""
        return np.maximum([len(group) / self.measured.span for group in self.groups], 1.0)

    def traces(self, spectra: Complex, times: Array | None = None) -> Array:
        """The tapered traces within the band that have these spectra, in data units."""
        lags = (self.times if times is None else times) - self.times[0]
        waves = np.exp(2j * np.pi * np.outer(self.frequencies, lags))
        unit = spectral_noise(taper(len(self.times), TAPER), 1.0)
        return (spectra @ waves).real * 2 * unit / len(self.times)


@dataclass(frozen=True, eq=False)
class RecordingMatrix:
    """From a response at each group's angle to the spectra of the group's window.

    In a `flat` gather, events lie at their vertical times. `stretched` is the power of the moveout
    stretch that the wavelet has. A `stacked` group is the mean of its traces; otherwise it is one
    trace at their mean angle. `vp_vs` is 1 for PP. A residual `moveout`, in seconds at the widest
    angle, blurs each stack; it leaves the time of the group as a whole to the operator.
    """

    window: GroupedWindow
    frequencies: Array
    vp_vs: float
    flat: bool
    stretched: float
    stacked: bool = True
    moveout: float = 0.0

    @cached_property
    def stretch(self) -> Array:
        return stretch_at(self.window.angles, self.vp_vs)

    @cached_property
    def recorded(self) -> Array:
        """(group, frequency): where in the gather's spectrum each frequency of a response lands."""
        return self.frequencies / (self.stretch if self.flat else 1 + 0 * self.stretch)[:, None]

    @cached_property
    def emitted(self) -> Array:
        """(group, frequency): where in the given wavelet's spectrum each of those lies."""
        power = 0.0 if self.window.measured.wavelet.stretched else self.stretched
        return self.recorded * self.stretch[:, None] ** power

    def curve(self, angles: Array) -> Array:
        """Residual moveout at these angles, as a share of that at the gather's widest."""
        return moveout_curve(angles, self.window.measured.event.angles.max())

    @cached_property
    def matrix(self) -> Array:
        """(group, response, spectrum), each with real and imaginary parts interleaved."""
        return np.array([self._of_group(index) for index in range(len(self.window.groups))])

    def _of_group(self, index: int) -> Array:
        window, rows = self.window, self.window.groups[index]
        angles, late = window.angles[[index]], np.zeros(1)
        if self.stacked:
            event, dt = window.measured.event, window.measured.event.gather.dt
            angles, delays = event.angles[rows], event.delays[rows]
            late = delays - dt * np.round(delays / dt)
            late += self.moveout * (self.curve(angles) - self.curve(window.angles[index]))
        stretch = stretch_at(angles, self.vp_vs)
        rates = (1 + 0 * stretch if self.flat else stretch) / self.stretch[index]
        hertz = np.outer(rates, self.frequencies)
        pulses = angle_spectra(window.measured.wavelet, angles, hertz, stretch**self.stretched)
        pulses = pulses * 2 * hertz[:, :1] * np.exp(-2j * np.pi * hertz * late[:, None])
        waves = sum(
            pulse[:, None] * np.exp(2j * np.pi * np.outer(own, window.times))
            for pulse, own in zip(pulses, hertz, strict=True)
        )
        parts = np.stack([np.real(waves), -np.imag(waves)], axis=1).reshape(-1, len(window.times))
        return np.ascontiguousarray(parts @ window.transform / len(angles)).view(float)

    def __call__(self, response: Complex) -> Complex:
        """(model, group, frequency of the window), from (model, group, frequency)."""
        spectra = np.empty((*response.shape[:2], self.matrix.shape[2]))
        parts = np.ascontiguousarray(response).view(float)
        np.matmul(parts.swapaxes(0, 1), self.matrix, out=spectra.swapaxes(0, 1))
        return spectra.view(complex)

    def adjoint(self, spectra: Complex) -> Complex:
        """The (group, frequency) whose product with a response is that of their spectra."""
        parts = np.ascontiguousarray(spectra).view(float)
        return np.ascontiguousarray(np.einsum("grs,gs->gr", self.matrix, parts)).view(complex)
