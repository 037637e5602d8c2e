"""The keys of a thin-bed study."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from invq.arrays import Array
from invq.models.beds.setup import Likelihood
from invq.models.earths import ELASTIC
from invq.parsed import Parsed
from invq.studies.attenuation import AttenuationSettings
from invq.studies.gathers.settings import GatherTable
from invq.studies.layers import GradedLayer
from invq.studies.quantities import (
    AngleRange,
    Band,
    Length,
    Number,
    NumberRange,
    Positive,
    Series,
    SyntheticInterval,
    Time,
    TimeRange,
)
from invq.studies.settings import InversionStudy, Synthetic
from invq.studies.tables import Settings
from invq.studies.velocity import VelocitySettings
from invq.studies.wavelet import WaveletSettings
from invq.studies.wells import Marker, WellLogs
from priors import JointLogNormal

Share = Annotated[Number, Field(ge=0, le=1)]


class QuietWindow(Settings):
    window: TimeRange
    """A window with no signal, in which to measure the noise."""


class GatherSettings(GatherTable):
    """One gather, of PP or PS reflections."""

    window: TimeRange
    """Start and end round the event; the end is left out. It follows any moveout."""
    angle_range: AngleRange | None = None
    """Use only these angles."""
    corrected: bool | None = None
    """Moveout correction or migration has flattened the events, and stretched the wavelet. By
    default it has not, unless `stacks`, a tie's wavelet or logs as background show that it has."""
    scale: Number | None = None
    """Data over reflectivity times wavelet. Without it, the scale is unknown."""
    noise: Annotated[Number, Positive] | QuietWindow | None = None
    """The noise's standard deviation, or a `window` to measure it in. By default it is sampled."""
    wavelet: WaveletSettings | None = None
    """This gather's own wavelet, in place of the study's."""

    @model_validator(mode="after")
    def _has_signal(self) -> "GatherSettings":
        if self.scale == 0:
            raise ValueError("scale cannot be zero; leave it out if it is unknown")
        return self


class SyntheticGathers(Synthetic):
    """Makes the gathers from true values, in place of reading files."""

    angles: Series = (0, 30, 1)
    """The first angle, the last, and the step, in whole degrees."""
    ps_angles: Series | None = None
    """The same for PS, where they differ."""
    offsets: Series = (0, 2000, 50)
    """The first offset, the last, and the step, for a gather without `angle_header`."""
    dt: SyntheticInterval = 0.002
    """The sample interval."""
    noise: Annotated[Number, Field(ge=0)] = 0.1
    """The deviation of the white noise, as a share of each gather's peak."""
    layering: Annotated[Number, Field(ge=0, le=3)] = 0.0
    """How far the background differs from the logs, as in `errors.layering`."""


class BedLayer(GradedLayer):
    """One layer. A number is a known value, and a table is a prior."""

    replaces: tuple[Marker, Marker] | None = None
    """The measured depths, or tops, of the interval of `[well]` that this layer stands in for.
    Properties that it does not list follow the log there."""
    time: Time | None = None
    """Roughly the two-way PP time of the first bed's top. By default, anywhere mid-window."""
    _logged: JointLogNormal | None = PrivateAttr(None)

    def following(self, logged: JointLogNormal, thickness: float) -> "BedLayer":
        """This layer, with a log's rock and thickness for whatever it does not state."""
        own = self.model_copy(update={"thickness": thickness} if self.thickness is None else {})
        own._logged = logged
        return own

    def joint_prior(self, keys: tuple[str, ...]) -> dict[tuple[str, ...], JointLogNormal]:
        stated = super().joint_prior(keys)
        if stated or not keys or self._logged is None:
            return stated
        return {keys: self._logged.marginal([ELASTIC.index(key) for key in keys])}


class BedWell(WellLogs):
    """A well, with what says how far the gather is from it."""

    x: Length | None = None
    """With `y`, where the wellhead is on the gathers' map, if `deviation` does not say."""
    y: Length | None = None
    """With `x`, where the wellhead is."""
    distance: Annotated[Length, Field(ge=0)] | None = None
    """From the well to the gather. By default it comes from their coordinates, or is unknown."""

    @model_validator(mode="after")
    def _whole_point(self) -> "BedWell":
        if (self.x is None) != (self.y is None):
            raise ValueError("give both x and y, or neither")
        return self

    def place(self, depth: float) -> Array | None:
        """The x and y at which the well reaches a vertical depth, if they are known."""
        path = self.logs().path
        md = path.measured(depth)
        if self.x is not None and self.y is not None:
            return np.add((self.x, self.y), path.position(md))
        return None if (place := path.coordinates(md)) is None else np.array(place)


class Pay(Settings):
    """What counts as net rock in the well."""

    porosity: str | None = None
    """The porosity curve. By default it comes from density, for quartz and brine."""
    min_porosity: Share = 0.1
    """The least porosity of net rock."""
    cutoffs: dict[str, NumberRange] = Field(default_factory=dict)
    """The range of any other curves in net rock, in the file's units, such as `GR = [0, 60]`."""
    depths: tuple[Marker, Marker] | None = None
    """Where to fit the trends. By default, each bed's interval and as much again on each side."""


class ThinBedStudy(InversionStudy):
    """Beds between two half-spaces or within a well's logs, from a window round their event."""

    also_models: ClassVar[tuple[str, ...]] = ("epsilon", "delta", "ramp")

    band: Band
    """The frequencies to fit."""
    pp: GatherSettings
    ps: GatherSettings | None = None
    wavelet: WaveletSettings
    velocity: VelocitySettings | None = None
    attenuation: AttenuationSettings = AttenuationSettings()
    likelihood: Likelihood = "auto"
    """`waveform` uses the phase, and `amplitude` only the amplitude spectra. `auto` takes the first
    where the logs, or under the preset `field` the layers, match the data and the wavelet is given.
    The rest fix the noise of the amplitude spectra. `rice` is exact for independent noise on a
    model that is right, and `correlated` allows for error of the model too: with no errors to
    model, `amplitude` chooses between those. `student-t` resists outliers. `least-squares`, for
    comparison, is biased by the noise floor."""
    pp_weight: Annotated[Number, Field(gt=0, le=1)] | None = None
    """The weight of PP against PS. At 0.5, the default, each counts as its noise says. Away from
    that the lighter one counts for less, and at 1 PS is left out."""
    well: BedWell | None = None
    layers: Annotated[list[BedLayer], Field(min_length=1)]
    pay: Pay | None = None
    synthetic: SyntheticGathers | None = None

    @classmethod
    def own_layers(cls, layers: list[dict[str, Parsed]]) -> list[dict[str, Parsed]]:
        """Half-spaces have no thickness."""
        if any("replaces" in layer for layer in layers):
            return layers
        ends = (0, len(layers) - 1)
        return [
            {key: x for key, x in layer.items() if key != "thickness" or index not in ends}
            for index, layer in enumerate(layers)
        ]

    @property
    def in_logs(self) -> bool:
        """Whether the logs are the background, and not two half-spaces."""
        return any(layer.replaces for layer in self.layers)

    @property
    def gathers(self) -> dict[str, GatherSettings]:
        """The `pp` table, and the `ps` table if there is one."""
        return {"pp": self.pp} | ({"ps": self.ps} if self.ps else {})
