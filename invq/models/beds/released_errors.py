"""What field data do that the physics leaves out, with the size of each."""

import math
from dataclasses import dataclass, replace

from invq.processing.wavelets import Wavelet

_LEAST_PHASE_ERROR = 10.0
"""Degrees. Our choice: a tie measures the phase at the well, and it drifts away from there."""


@dataclass(frozen=True, kw_only=True)
class Errors:
    """What a model may have wrong, each as one standard deviation.

    The fields are the keys of a study's ``[errors]``. The defaults are our choice of what careful
    processing leaves; ``experiments/real_earth.py`` measures the coverage that they give.
    """

    layering: float | None = None
    wavelet: float | None = None
    phase: float | None = None
    time: float = 0.012
    moveout: float = 0.004
    gain: float = 0.1
    stretch: float = 0.3
    velocity: float = 0.07
    t_star: float = 0.001

    def given(self, wavelet: Wavelet) -> "Errors":
        """These errors, with the wavelet's own for those that are not stated."""
        phase = self.phase
        if phase is None and wavelet.phase_error is not None:
            phase = max(wavelet.phase_error, _LEAST_PHASE_ERROR)
        shape = wavelet.shape_error if self.wavelet is None else self.wavelet
        gain = math.hypot(self.gain, wavelet.scale_error)
        return replace(self, wavelet=shape, phase=phase, gain=gain)
