"""The amplitudes of an AVA study, with what is known of their source and their noise."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.amplitudes import Agreement
from invq.processing.angle_noise import AngleNoise
from invq.studies.ava.settings import AmplitudeSource

_FEWEST_ANGLES = 3


@dataclass(frozen=True, eq=False)
class Window:
    """The mean of the gathers round a reflection, ``(angle, lag)``, and how well they agree."""

    data: Array
    times: Array
    agreement: Agreement


@dataclass(frozen=True, eq=False)
class Recording:
    """The traces of the picked gathers, the event's time in each, and how to read them."""

    traces: Traces
    times: Array
    settings: AmplitudeSource


@dataclass(frozen=True, eq=False)
class Picks:
    """Amplitudes in order of angle, with whatever their source says of their noise.

    ``sigma`` is a table's own column. ``noise`` is measured on gathers, and ``covariance`` adds any
    scatter between them. ``scale_error`` is the relative error of a well tie, which has made the
    amplitudes into reflectivities.
    """

    angles: Array
    amplitudes: Array
    description: str
    sigma: Array | None = None
    covariance: Array | None = None
    window: Window | None = None
    notes: tuple[str, ...] = ()
    scale_error: float | None = None
    noise: AngleNoise | None = None
    recording: Recording | None = None


def require_angles(key: str, angles: Array, source: str) -> None:
    """Refuse amplitudes that cannot show a trend with angle."""
    if (count := np.unique(angles).size) < _FEWEST_ANGLES:
        raise InputError(
            f"{key}: too few angles. {source} gives {count}, and an intercept, a gradient and "
            f"their misfit need {_FEWEST_ANGLES}. Add angles, or widen {key}.angle_range"
        )
