"""The keys of a migration study."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from forward.extrapolation import Method
from invq.data.in_memory import InMemory
from invq.studies.compensation.settings import CompensatingStudy, QSettings
from invq.studies.layers import Layer
from invq.studies.prior_tables import PriorTable, Property
from invq.studies.quantities import Angle, Band, InputFile, Length, Number, Positive, Time, parse
from invq.studies.settings import Synthetic, TraceFile
from invq.studies.tables import Settings
from invq.studies.wavelet import WaveletSettings


class _Plain(Settings):
    vp: Property | None = None
    qp: Property | None = None


def _file_or_value(value: object, info: ValidationInfo) -> Path | InMemory | float | PriorTable:
    """A string is a file unless it reads as a number, with or without a unit."""
    key, quantity = ("vp", "velocity") if info.field_name == "vp" else ("qp", None)
    if isinstance(value, str | Path | list):
        try:
            parse(quantity, value)
        except ValueError:
            return TypeAdapter(InputFile).validate_python(value, context=info.context)
    try:
        return getattr(_Plain.model_validate({key: value}), key)
    except ValidationError as error:
        raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None


def _datum(value: object) -> float | str:
    return "surface" if value == "surface" else parse("length", value)


def _stations(ends: tuple[float, float, float]) -> tuple[float, float, float]:
    first, last, step = ends
    if not (step > 0 and 0 <= first <= last < first + 100_000 * step):
        raise ValueError("[first, last, step] must rise from 0 or more, in under 100,000 steps")
    return ends


Stations = Annotated[tuple[Length, Length, Length], AfterValidator(_stations)]
Gridded = Annotated[Any, PlainValidator(_file_or_value, json_schema_input_type=float | str | dict)]
Count = Annotated[int, Field(ge=2)]


class ModelSettings(QSettings):
    """The earth to migrate through. What it leaves out comes from `[[layers]]` or `result`."""

    vp: Gridded = None
    """P velocity: a SEG-Y, SU, `.npy` or text grid, or one value."""
    q: Gridded = None
    """Q: a grid like that of `vp`, one value, or a prior."""
    dx: Annotated[Length, Positive] | None = None
    """The distance between columns. By default, from a SEG-Y grid's coordinates."""
    dz: Annotated[Length, Positive] | None = None
    """The distance between depths. By default, a SEG-Y grid's sample interval."""
    depth: Annotated[Length, Positive] | None = None
    """The deepest level to image. A model with no grid needs it."""
    shape: tuple[Count, Count] | None = None
    """The numbers of columns and depths, for a file that is a plain list of numbers."""
    transpose: bool = False
    """Whether each row of a `.npy` or text grid is one depth, and not one column."""
    units: dict[Literal["vp"], str] = Field(default_factory=dict)
    """The unit of a velocity grid that is not in m/s, as in `{ vp = "km/s" }`."""
    origin: tuple[Length, Length] | None = None
    """The map x and y of the first column. By default a SEG-Y grid's own, or else x = 0."""
    azimuth: Angle | None = None
    """The direction of the columns, clockwise from north. By default a SEG-Y grid's, or 90."""
    datum: Annotated[Any, PlainValidator(_datum, json_schema_input_type=float | str)] = 0.0
    """The elevation of depth zero, or `"surface"` to ignore the elevations in the headers."""


class MigrationSettings(Settings):
    """How wavefields become an image."""

    extrapolator: Method = "pspi"
    """`phase-shift` for flat layers, `split-step` for mild lateral change, or `pspi`."""
    imaging: Literal["cross-correlation", "source-normalised"] = "cross-correlation"
    """`source-normalised` divides by the illumination, and gives reflection coefficients."""
    aperture: Annotated[Length, Field(ge=0)] | None = None
    """How far beyond its source and receivers a shot is imaged. By default, the model's depth."""


class SyntheticSurvey(Synthetic):
    """Makes primaries by one-way modelling, in place of reading a file."""

    sources: Stations | None = None
    """The first source, the last, and the step, measured along the model."""
    receivers: Stations
    """The same for the receivers of every shot, or for the traces of a section."""
    dt: Annotated[Time, Field(ge=1e-4, le=0.016)] = 0.004
    """The sample interval."""
    duration: Annotated[Time, Field(ge=0.1)] | None = None
    """The length of the record. By default, long enough for the whole model."""
    noise: Annotated[Number, Field(ge=0)] = 0.001
    """The standard deviation of the white noise, as a share of the peak."""


class MigrationStudy(CompensatingStudy):
    """Depth migration of shots or of a zero-offset section."""

    band: Band | None = None
    """The frequencies to migrate. By default, those of the wavelet or of the section."""
    shots: TraceFile | None = None
    """Shot gathers, in any order, with direct waves removed."""
    section: TraceFile | None = None
    """A zero-offset or stacked section, not yet migrated."""
    wavelet: WaveletSettings | None = None
    model: ModelSettings = ModelSettings()
    layers: tuple[Layer, ...] = ()
    migration: MigrationSettings = MigrationSettings()
    synthetic: SyntheticSurvey | None = None

    @model_validator(mode="after")
    def _one_kind_of_data(self) -> "MigrationStudy":
        if (self.shots is None) == (self.section is None):
            raise ValueError("give exactly one of [shots] and [section]")
        if self.shots is not None and self.wavelet is None:
            raise ValueError("wavelet is missing: shots need their source, such as ricker = 20")
        if self.section is not None and self.migration.imaging == "source-normalised":
            raise ValueError("migration.imaging: a section has no source to normalise by")
        if isinstance(self.model.vp, PriorTable):
            raise ValueError("model.vp: give a grid or one value; only Q may have a prior")
        return self
