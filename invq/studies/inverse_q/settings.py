"""The keys of an inverse-q study."""

from typing import Literal

from pydantic import model_validator

from invq.studies.compensation.settings import CompensatingStudy, QSettings
from invq.studies.layers import Layer
from invq.studies.quantities import Band, Time
from invq.studies.settings import TraceFile


class TimedLayer(Layer):
    """A layer placed in depth, with a velocity, or else in time."""

    time: Time | None = None
    """The two-way time of its top; for PS traces, the PS time."""


class InverseQStudy(CompensatingStudy):
    """Inverse Q filtering of traces in two-way time."""

    traces: TraceFile
    wave: Literal["pp", "ps"] = "pp"
    """With `ps`, the traces are in PS time, and each layer has `qp` down and `qs` up."""
    band: Band | None = None
    """The frequencies that get any gain. By default, up to where the signal meets the noise."""
    model: QSettings = QSettings()
    layers: tuple[TimedLayer, ...] = ()

    @model_validator(mode="after")
    def _times_for_all(self) -> "InverseQStudy":
        timed = [layer.time is not None for layer in self.layers[1:]]
        if any(timed) and not all(timed):
            raise ValueError("layers: give a `time` to every layer below the first, or to none")
        return self
