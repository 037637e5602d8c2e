"""``[errors]``: what the data may have that the physics leaves out."""

from typing import Annotated

from pydantic import Field, model_validator

from invq.models.errors import Errors, Preset, as_errors
from invq.studies.quantities import Angle, Number, Positive, Time
from invq.studies.tables import Settings


class ErrorSettings(Settings):
    """What field data do that the physics leaves out. A size is one standard deviation, and a kind
    of study ignores those that cannot touch its data."""

    preset: Preset | None = None
    """`field`, the default, allows for the usual size of each error that is not stated. `none` adds
    nothing to what the study states."""
    frequency: Number | None = None
    """Of the wavelet's peak frequency, as a share."""
    wavelet: Number | None = None
    """Of the wavelet's shape, as a share of its spectrum that is smooth in frequency."""
    phase: Annotated[Angle, Positive] | None = None
    """Of the wavelet's constant phase."""
    scale: Number | None = None
    """Of a stated `scale`, as a share."""
    gain: Number | None = None
    """Of the gain, from one angle to another."""
    angle: Number | None = None
    """Of the angles, as a share, wherever they came from."""
    velocity: Number | None = None
    """Of the velocities that turned offsets into angles, as a share."""
    moveout: Time | None = None
    """Residual moveout at the widest angle."""
    stretch: Number | None = None
    """Of the wavelet's stretch with angle, as a share of what a moveout correction gives."""
    time: Annotated[Time, Positive] | None = None
    """Of the first bed's `time`."""
    t_star: Time | None = None
    """Of the overburden's two-way time over Q, beyond the loss that the wavelet holds."""
    ps_t_star: Time | None = None
    """Of the t* that PS has beyond PP."""
    stray: Number | None = None
    """Of a multiple or a neighbour within 70 ms, as a share of the event."""
    colour: Number | None = None
    """How far the noise may depart from white: 0 not at all, and 1 as far as the data show."""
    layering: Number | None = None
    """Layering that the model lacks: 1 is as strong as the well's. By default it is sampled."""
    anisotropy: Number | None = None
    """Of epsilon, in a layer of an AVA study that states neither it nor `delta`."""
    exponent: Number | None = None
    """The largest usual power of frequency that Q follows, in a study that names no law."""
    simulated: Annotated[Number, Field(ge=0, le=10)] | None = None
    """Simulated data get the errors of `field` at so many times their size. By default they get
    none, except in a calibration of `field`, where this is 1."""

    @model_validator(mode="after")
    def _within_limits(self) -> "ErrorSettings":
        self.build()
        return self

    def build(self) -> Errors:
        return as_errors(self.model_dump(exclude_none=True, exclude={"simulated"}))
