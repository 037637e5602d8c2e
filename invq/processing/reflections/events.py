"""A windowed reflection, and the record of what was left out of it."""

from dataclasses import dataclass, replace
from enum import StrEnum

from numpy.typing import NDArray

from invq.arrays import Array, Complex, Index, Mask
from invq.processing.reflections.windows import Windows

FEWEST_TRACES = 3


class Reason(StrEnum):
    """Why windows were left out."""

    PAST_THE_END = "lies past the end of the record"
    BEFORE_THE_START = "lies before the start of the record"
    MUTED = "is muted"
    MISSING = "is not found near the model's times"
    CROSSES = "crosses or touches another event"
    DROWNED = "drowns in noise"
    NARROW = "has too few frequencies above the noise in the band"
    FEW = "has too few traces left"
    MISFITS = "has a spectrum unlike its neighbours'"


@dataclass(frozen=True)
class Omission:
    """The offsets (m) at which the event from the base of a layer was left out, and why."""

    wave: str
    layer: int
    reason: Reason
    offsets: Array


@dataclass(frozen=True)
class Reflection:
    """The usable windows on the reflection from the base of one layer.

    Attributes:
        wave: "pp" or "ps".
        layer: Counted from 0.
        traces: Which of the gather's traces the windows lie on.
        legs: Seconds as P in each layer, then as S in each; ``(window, 2 layer)``.
        centres: The windows' centres, in s.
        period: The dominant period, in s.
        spectra, noise: Complex spectra and the noise's power in them; ``(window, frequency)``.
        usable: The frequencies that lie in the band and above the noise.
    """

    wave: str
    layer: int
    traces: Index
    offsets: Array
    legs: Array
    centres: Array
    period: float
    windows: Windows
    spectra: Complex
    noise: Array
    usable: Mask

    @property
    def frequencies(self) -> Array:
        """The usable frequencies, in Hz."""
        return self.windows.frequencies[self.usable]

    def select(self, kept: NDArray) -> "Reflection":
        """The event on fewer traces."""
        names = ("traces", "offsets", "legs", "centres", "spectra", "noise")
        fewer = {name: getattr(self, name)[kept] for name in names}
        return replace(self, windows=self.windows.select(kept), **fewer)
