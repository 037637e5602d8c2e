"""From a batch of models to one gather's windowed spectra, complex or as amplitudes."""

from dataclasses import dataclass

import numpy as np

from forward.attenuation import Attenuation
from invq.arrays import Array, Complex
from invq.inference.values import Values, batch_size, take
from invq.models.beds.cells import Cells, Profiles, phase_ramp
from invq.models.beds.recording import RecordingMatrix

_CHUNK = 256
"""Models worked on at once: few enough to stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class GatherOperator:
    """Waveforms as (model, group, frequency, real or imaginary), or else amplitude spectra.

    The unknowns ``MODE.shift``, ``MODE.moveout`` and ``MODE.phase`` delay and rotate the traces;
    where the last is not sampled it is `phase`. With no known `scale`, ``MODE.signal`` is the
    spectra's root mean square.
    """

    mode: str
    cells: Cells
    recording: RecordingMatrix
    law: Attenuation
    scale: float | None
    waveform: bool = True
    phase: float = 0.0

    def response(
        self, models: Profiles, cells: Cells | None = None, velocity: float = 1.0
    ) -> Complex:
        """Of these models, were the angles' velocities wrong by the factor `velocity`."""
        recording = self.recording
        sines = np.minimum(velocity * np.sin(np.radians(recording.window.angles)), 0.98)
        stretch = recording.stretch if recording.flat else None
        return (cells or self.cells).respond(
            models,
            self.mode,
            np.degrees(np.arcsin(sines)),
            recording.frequencies,
            self.law,
            stretch,
        )

    def alignment(self, values: Values) -> Complex:
        """The filter that shifts, curves and rotates each model's response."""
        recorded, angles = self.recording.recorded, self.recording.window.angles
        widest = self.recording.window.measured.event.angles.max() or 1.0
        curve = (np.tan(np.radians(angles)) / np.tan(np.radians(widest))) ** 2
        moveout = np.reshape(values.get(f"{self.mode}.moveout", 0.0), (-1, 1))
        delays = values[f"{self.mode}.shift"][:, None] + moveout * curve
        phase = np.reshape(values.get(f"{self.mode}.phase", self.phase), (-1, 1, 1))
        return phase_ramp(delays * recorded[:, 0], recorded.shape[1]) * np.exp(
            1j * np.radians(phase)
        )

    def unscaled(self, values: Values) -> Complex:
        """The spectra for a scale of one."""
        parts = [take(values, slice(i, i + _CHUNK)) for i in range(0, batch_size(values), _CHUNK)]
        responses = (self.response(self.cells.profiles(x)) * self.alignment(x) for x in parts)
        return np.concatenate([self.recording(response) for response in responses])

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

    def spectra(self, values: Values) -> Complex:
        """In the data's units."""
        unscaled = self.unscaled(values)
        return unscaled * self.scales(values, unscaled)[:, None, None]

    def __call__(self, values: Values) -> Array:
        return self.fitted(self.spectra(values))
