"""The keys of a ``vsp-q`` study."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from invq.parsed import Parsed
from invq.processing.vsp.arrivals import check_window
from invq.studies.attenuation import AttenuationSettings, QStudy
from invq.studies.layers import Layer
from invq.studies.prior_tables import LogUniformTable, Property
from invq.studies.quantities import (
    Angle,
    Band,
    InputFile,
    Length,
    LengthRange,
    Number,
    Positive,
    SyntheticInterval,
    TimeRange,
    Velocity,
)
from invq.studies.settings import Synthetic, TableFile, TraceFile, WellTable
from invq.studies.tables import Settings
from invq.studies.wells import SonicWell


class VspSettings(TraceFile):
    """The traces, and where they were recorded. Depths are below the kelly bushing."""

    component: int | None = None
    """Keep the traces that have this value in `component_header`. By default, the vertical ones."""
    component_header: str | int = "trace_id"
    """The header word that tells components apart."""
    depth_header: str | int | None = None
    """The header word that holds measured depth, in place of the receiver's elevation."""
    geometry: TableFile | None = None
    """A table with a row for each trace: measured `depth`, and optionally `offset`, `component`."""
    deviation: WellTable | None = None
    """The well's survey, if `[well]` gives none."""
    kelly_bushing: Length | None = None
    """The elevation from which depths are measured. By default, the ground's at the source."""
    source_elevation: Length | None = None
    """The elevation of the ground at the source, in place of the header's."""
    source_depth: Length | None = None
    """The depth of the source below that ground, in place of the header's."""
    source_offset: Length | None = None
    """The horizontal distance from the wellhead to the source, in place of the header's."""
    source_azimuth: Angle | None = None
    """The bearing of the source from the wellhead, clockwise from north, for a deviated well."""
    datum: Length | None = None
    """The elevation at which the time-depth curve starts. By default, that of the source."""
    correction_velocity: Annotated[Velocity, Positive] | None = None
    """The velocity between the source and the datum."""
    depth_range: LengthRange | None = None
    """Use only the levels between these measured depths, both included."""
    exclude: tuple[Length, ...] = ()
    """The measured depths of levels to leave out."""
    pick: Literal["peak", "onset"] = "peak"
    """What gives the time-depth curve: the peak, for vibroseis, or the onset, for an impulse."""
    picks: TableFile | None = None
    """A table of measured depth and first-break time, in place of automatic picks."""

    @model_validator(mode="after")
    def _consistent(self) -> "VspSettings":
        if self.geometry is not None and self.depth_header is not None:
            raise ValueError("give either geometry or depth_header, not both")
        if (self.datum is None) != (self.correction_velocity is None):
            raise ValueError("give datum and correction_velocity together")
        return self


class VspLayer(Layer):
    """A zone of constant Q. It needs `qp`, and a `top` or known thicknesses from the surface."""

    allow_few_levels: bool = False
    """Accept an unknown Q that fewer than three levels bear on."""


class ZoneSettings(Settings):
    """Zones made for you, in place of `[[layers]]`. Give `file` or `spacing`."""

    file: InputFile | None = None
    """A table of formation tops."""
    curves: dict[str, str | int] | None = None
    """The columns of `file`, where the choice made is wrong."""
    units: dict[str, str] | None = None
    """The units of `file`, where its own are missing or wrong."""
    well: str | None = None
    """The well to read, from a table of several."""
    spacing: Annotated[Length, Positive] | None = None
    """The thickness of regular zones."""
    smoothness: Annotated[Length, Positive] = 100.0
    """With `spacing`: the distance over which Q typically changes by a factor of two."""
    qp: Property = Field(default_factory=lambda: LogUniformTable(loguniform=(5, 1000)))
    """The prior for each zone's Q. With `spacing`, it must be `loguniform`."""

    @model_validator(mode="after")
    def _consistent(self) -> "ZoneSettings":
        if (self.file is None) == (self.spacing is None):
            raise ValueError("give exactly one of file and spacing")
        if self.spacing is not None and not isinstance(self.qp, LogUniformTable):
            raise ValueError("with a spacing, qp must be a loguniform prior")
        default = type(self).model_fields["smoothness"].default
        if self.spacing is None and self.smoothness != default:
            raise ValueError("smoothness needs a spacing: formations are taken to be independent")
        return self


class RatioSettings(Settings):
    """The classical spectral ratios that the report sets beside the posterior."""

    bands: tuple[Band, ...] = ()
    """The bands to fit, in Hz. By default, the study's `band` and each half of it."""
    references: tuple[Length, ...] = ()
    """The measured depths of the reference levels. By default, the top level of each zone."""


class VspSynthetic(Synthetic):
    """Makes a VSP from true values: a vibroseis sweep, spreading, uneven coupling and noise."""

    depth_range: LengthRange
    """The depths of the first and last level."""
    spacing: Annotated[Length, Positive] = 15.0
    """The distance between levels."""
    offset: Length = 0.0
    """The horizontal distance from the well to the source."""
    dt: SyntheticInterval = 0.002
    """The sample interval."""
    noise: Annotated[Number, Field(ge=0)] = 0.001
    """The standard deviation of white noise, over the peak of the top level."""


class VspStudy(QStudy):
    """Interval Q and velocity from a vertical seismic profile."""

    band: Band
    """The frequencies to fit, in Hz."""
    window: TimeRange | None = None
    """Start and end, in seconds from each level's peak. By default, -2 to 3 dominant periods."""
    vsp: VspSettings = Field(default_factory=VspSettings)
    well: SonicWell | None = None
    """Logs that give the fine layering. With them, Q is intrinsic."""
    layers: tuple[VspLayer, ...] = ()
    zones: ZoneSettings | None = None
    attenuation: AttenuationSettings = Field(default_factory=AttenuationSettings)
    ratios: RatioSettings = Field(default_factory=RatioSettings)
    synthetic: VspSynthetic | None = None

    @classmethod
    def own_layers(cls, layers: list[dict[str, Parsed]]) -> list[dict[str, Parsed]]:
        """Other observations may bear on the layers that the levels miss."""
        return [{**layer, "allow_few_levels": True} for layer in layers]

    @model_validator(mode="after")
    def _consistent(self) -> "VspStudy":
        if bool(self.layers) == (self.zones is not None):
            raise ValueError("give the zones either as [[layers]] or in [zones]")
        check_window(self.window)
        if self.attenuation.law == "none":
            raise ValueError("attenuation.law is 'none', which leaves no Q to find")
        if self.well and self.well.deviation and self.vsp.deviation:
            raise ValueError("give the deviation once, in [well] or in [vsp]")
        if self.well and len({self.well.kelly_bushing, self.vsp.kelly_bushing} - {None}) > 1:
            raise ValueError("well.kelly_bushing and vsp.kelly_bushing differ: give it once")
        return self
