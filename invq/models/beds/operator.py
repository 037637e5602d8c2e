"""From a batch of models to one gather's windowed spectra, complex or as amplitudes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forward.attenuation import Attenuation
from invq.arrays import Array, Complex
from invq.inference.values import Values, batch_size, take
from invq.models.beds.cells import Cells, Profiles, phase_ramp
from invq.models.beds.embedding import Embedding, can_embed
from invq.models.beds.recording import RecordingMatrix
from invq.models.distortions import frequency_filters

_CHUNK = 256
"""Models worked on at once: few enough to stay in the processor's cache."""
_SEARCH_STEPS = 6
"""Delays that are tried in each period of the data's mean frequency."""


def chunks(values: Values) -> list[Values]:
    """A batch in pieces that are worked on at once."""
    return [take(values, slice(i, i + _CHUNK)) for i in range(0, batch_size(values), _CHUNK)]


@dataclass(frozen=True, eq=False)
class Detuning:
    """The unknown `name` is the logarithm of the wavelet's frequency over the stated one.

    `filters` (error, group, frequency) make that change, at evenly spaced `errors`.
    """

    name: str
    errors: Array
    filters: Array

    @classmethod
    def of(cls, name: str, recording: RecordingMatrix, largest: float) -> "Detuning":
        errors, window = np.linspace(-largest, largest, 65), recording.window
        filters = frequency_filters(
            window.measured.wavelet, window.angles, recording.emitted, errors
        )
        return cls(name, errors, filters[:, :1] if np.all(filters == filters[:, :1]) else filters)

    def __call__(self, values: Values) -> Array:
        place = np.interp(values[self.name], self.errors, np.arange(len(self.errors)))
        row = np.minimum(place.astype(int), len(self.errors) - 2)
        below = self.filters[row]
        return below + (place - row)[:, None, None] * (self.filters[row + 1] - below)


class ShiftSearch:
    """Slides each response by up to `slack` seconds, and rotates it, to fit the data best.

    With a linear error for what is left, that integrates out a time and a phase that are unknown.
    """

    def __init__(self, recording: RecordingMatrix, slack: float) -> None:
        data = recording.window.grouped(recording.window.spectra)
        power = np.sum(np.abs(data) ** 2, axis=0)
        self.step = power.sum() / (_SEARCH_STEPS * recording.window.frequencies @ power)
        self.shifts = self.step * np.arange(-(count := int(slack / self.step) + 1), count + 1)
        self.hertz = recording.recorded if recording.flat else recording.recorded[:1]
        self.guide = recording.adjoint(data).conj()
        self.delays = np.exp(-2j * np.pi * np.outer(self.hertz, self.shifts))

    def __call__(self, response: Complex) -> Complex:
        """The filter that aligns each model's response."""
        if len(self.hertz) == 1:
            products = np.einsum("mgf,gf->mf", response, self.guide)[:, None]
        else:
            products = response * self.guide
        envelope = np.abs(products.reshape(len(response), -1) @ self.delays)
        peak = envelope[:, 1:-1].argmax(axis=1)
        left, top, right = (envelope[np.arange(len(peak)), peak + i] for i in range(3))
        beyond = np.clip((right - left) / (2 * np.abs(2 * top - left - right) + 1e-300), -1, 1)
        shifts = self.shifts[peak + 1] + self.step * beyond
        ramp = phase_ramp(np.outer(shifts, self.hertz[:, 0]), self.hertz.shape[1])
        turns = np.angle(np.einsum("mgf,mgf->m", products, ramp))
        return ramp * np.exp(-1j * turns)[:, None, None]


@dataclass(frozen=True, eq=False)
class GatherOperator:
    """Waveforms as (model, group, frequency, real or imaginary), or else amplitude spectra.

    The unknowns ``MODE.shift``, ``MODE.moveout`` and ``MODE.phase`` delay and rotate the traces;
    where the last is not sampled it is `phase`. With no known `scale`, ``MODE.signal`` is the
    spectra's root mean square. A `search` takes the place of the shift and the phase.
    """

    mode: str
    cells: Cells
    recording: RecordingMatrix
    law: Attenuation
    scale: float | None
    waveform: bool = True
    phase: float = 0.0
    detuning: Detuning | None = None
    search: ShiftSearch | None = None

    def response(
        self,
        models: Profiles,
        cells: Cells | None = None,
        velocity: float = 1.0,
        angle: float = 1.0,
    ) -> Complex:
        """Of these models, were the angles, or the velocities that gave them, wrong by a factor."""
        recording = self.recording
        sines = np.minimum(velocity * np.sin(np.radians(angle * recording.window.angles)), 0.98)
        stretch = recording.stretch if recording.flat else None
        return (cells or self.cells).respond(
            models,
            self.mode,
            np.degrees(np.arcsin(sines)),
            recording.frequencies,
            self.law,
            stretch,
        )

    @cached_property
    def _embedding(self) -> Embedding | None:
        if not can_embed(self.cells):
            return None
        recording = self.recording
        stretch = recording.stretch if recording.flat else None
        rays = recording.window.angles, recording.frequencies, stretch
        return Embedding(self.cells, self.mode, *rays)

    def response_of(self, values: Values) -> Complex:
        """`response`, of the earths that these unknowns describe."""
        if self._embedding:
            return self._embedding(values)
        return self.response(self.cells.profiles(values))

    def moment(self, spectra: Complex, expected: Array) -> Array:
        """The second moment about `expected` of what is fitted of some rounds of spectra."""
        change = self.fitted(spectra).reshape(-1, *expected.shape) - expected
        change = change.reshape(-1, expected[0].size)
        return change.T @ change / len(change)

    def alignment(self, values: Values) -> Complex:
        """The filter that shifts, curves and rotates each model's response, and detunes it."""
        recording, mode = self.recording, self.mode
        shift, moveout = (
            np.reshape(values.get(f"{mode}.{key}", 0.0), (-1, 1)) for key in ("shift", "moveout")
        )
        delays = shift + moveout * recording.curve(recording.window.angles)
        ramp = phase_ramp(delays * recording.recorded[:, 0], len(recording.frequencies))
        if np.any(phase := values.get(f"{mode}.phase", self.phase)):
            ramp = ramp * np.exp(1j * np.radians(np.reshape(phase, (-1, 1, 1))))
        if self.detuning and self.detuning.name in values:
            ramp = ramp * self.detuning(values)
        return ramp

    def unscaled(self, values: Values, response: Complex | None = None) -> Complex:
        """The spectra for a scale of one. The models' `response` may be known already."""
        if response is None and batch_size(values) > _CHUNK:
            return np.concatenate([self.unscaled(part) for part in chunks(values)])
        response = self.response_of(values) if response is None else response
        response = response * self.alignment(values)
        if self.search:
            response *= self.search(response) * np.sign(self.scale or 1.0)
        return self.recording(response)

    def scales(self, values: Values, unscaled: Complex | None = None) -> Array:
        """The scale of each model: as known, or as its signal implies."""
        if self.scale is not None:
            return np.full(batch_size(values), self.scale)
        parts = (self.unscaled(values) if unscaled is None else unscaled).view(float)
        power = 2 * np.einsum("mgf,mgf->m", parts, parts) / parts[0].size
        return values[f"{self.mode}.signal"] / np.sqrt(power + 1e-300)

    def fitted(self, spectra: Complex) -> Array:
        """What the likelihood sees of complex spectra."""
        if self.waveform:
            return np.ascontiguousarray(spectra).view(float).reshape(*spectra.shape, 2)
        return np.abs(spectra)

    def spectra(self, values: Values, response: Complex | None = None) -> Complex:
        """In the data's units."""
        unscaled = self.unscaled(values, response)
        return unscaled * self.scales(values, unscaled)[:, None, None]

    def __call__(self, values: Values) -> Array:
        return self.fitted(self.spectra(values))
