"""What a thin-bed model is given: the beds, and each gather with what is known of it."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from forward.attenuation import Attenuation
from invq.arrays import Mask
from invq.errors import InputError
from invq.models.earths import ELASTIC, require
from invq.models.errors import NO_ERRORS, Errors
from invq.processing.gather import Gather
from invq.processing.layering import LayeringCovariance
from invq.processing.logs import Logs
from invq.processing.velocity import VelocityModel
from invq.processing.wavelets import Wavelet
from priors import Earth

MODES = ("pp", "ps")
EQUAL_WEIGHT = 0.5
Span = tuple[float, float]
Likelihood = Literal[
    "auto", "waveform", "amplitude", "rice", "correlated", "student-t", "least-squares"
]
_UNSTATED = {"moveout": 0.004, "gain": 0.1, "stretch": 0.3, "velocity": 0.07, "t_star": 0.001}
"""Under the preset "none", the sizes that a study takes if a well, a tie, waveforms or a stated
size has it model errors at all. They are our choice of what careful processing leaves."""


@dataclass(frozen=True, eq=False)
class Record:
    """The `gather` of one `mode`, PP or PS, and the `window` round its event at zero offset.

    `wavelet` and `noise` are each known, or are the window in which to estimate them. A `noise` or
    `scale` of None is unknown. With `maybe_corrected`, logs may show that the events are flat.
    """

    mode: str
    gather: Gather
    window: Span
    wavelet: Wavelet | Span
    scale: float | None = None
    noise: float | Span | None = None
    velocity: VelocityModel | None = None
    angle_range: Span | None = None
    maybe_corrected: bool = False


@dataclass(frozen=True)
class Likeness:
    """How like the well the earth at a gather is.

    `thickening` is the standard deviation of the logarithm of an interval's change in thickness.
    `odds` are those of the logs against unrelated layering, which must reach `needed`.
    """

    thickening: float
    odds: float
    needed: float

    @property
    def fits(self) -> bool:
        """Whether the logs, with any of the beds, are a candidate for the earth here."""
        return self.odds >= self.needed


@dataclass(frozen=True, eq=False)
class Background:
    """Logs as the earth round the beds, each of which replaces the vertical `depths` given.

    `uniform` (bed, Vp Vs density) marks the properties that do not keep the logs' pattern. The
    gather is `distance` metres from the well, if that is known. `likeness` is that of the logs to
    the earth there, once it has been measured.
    """

    logs: Logs
    depths: list[Span]
    uniform: Mask
    distance: float | None = None
    likeness: Likeness | None = None

    def reach(self, above: float, below: float) -> Span:
        """The vertical depths that lie these times above and below the beds, or the logs' ends."""
        logs, top, base = self.logs, self.depths[0][0], self.depths[-1][1]
        times = np.interp([top, base], logs.depth, logs.time) + np.array([-above, below])
        start, end = np.interp(times, logs.time, logs.depth)
        return float(min(start, top)), float(max(end, base))


@dataclass(frozen=True, eq=False)
class Setup:
    """The beds of an `earth`, between its two half-spaces or in a `background`, and how to fit.

    `time` is roughly the PP time of the first bed's top. `layering` is that of a well, if any.
    `pp_weight` is that of PP, where PP and PS together have a weight of one.
    """

    earth: Earth
    band: Span
    law: Attenuation
    likelihood: Likelihood = "auto"
    errors: Errors = NO_ERRORS
    time: float | None = None
    background: Background | None = None
    layering: LayeringCovariance | None = None
    pp_weight: float = EQUAL_WEIGHT

    def errors_with(self, wavelet: Wavelet) -> Errors:
        """The size of each error of a gather that has this wavelet, where errors are modelled."""
        errors = self.errors.given(wavelet)
        if errors.preset == "field":
            return errors
        phase = {key: x for key, x in errors.measured.items() if key == "phase"}
        sizes = {**_UNSTATED, "wavelet": wavelet.shape_error, **phase, **errors.stated}
        sizes["gain"] = math.hypot(sizes["gain"], wavelet.scale_error)
        return replace(errors, stated=sizes)

    @property
    def inner(self) -> slice:
        """The layers that have a thickness."""
        return slice(None) if self.background else slice(1, -1)

    @property
    def beds(self) -> tuple[str, ...]:
        return self.earth.names[self.inner]

    @property
    def key(self) -> list[str]:
        """The quantities that the user came for."""
        key = [f"{bed}.{key}" for bed in self.beds for key in ("thickness", "twt")]
        return key or [f"{self.earth.names[1]}.reflectivity"]


def require_beds(earth: Earth) -> None:
    """Refuse an earth that is not two half-spaces with any beds between them."""
    if len(earth.names) < 2:
        raise InputError("layers: give two half-spaces, and any beds between them")
    require(earth, ELASTIC)
    require(earth, ["thickness"], slice(1, -1))
    if earth.has(earth.names[0], "ramp"):
        raise InputError(
            f"layers.{earth.names[0]}.ramp: the first layer has no top. Give the ramp to the layer "
            "below the boundary"
        )
