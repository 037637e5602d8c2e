"""The settings that every kind of study shares. A field's docstring is its entry in the manual."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, ClassVar, Literal, TypeVar

from pydantic import BaseModel, Field, field_validator, model_validator

from invq.data import limits
from invq.data.in_memory import InMemory
from invq.data.tables import Curves, Units
from invq.data.trace_index import TraceIndex, index_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.models.errors import Errors
from invq.parsed import Parsed
from invq.studies.error_settings import ErrorSettings
from invq.studies.quantities import Exceed, InputFile, Positive, Time, known_value, thresholds
from invq.studies.tables import Settings, leaves


class Method(Settings):
    """The sampler or optimiser."""

    name: Literal["metropolis", "emcee", "anneal"] = "metropolis"
    """`metropolis` samples the posterior with invq's own proposals, and `emcee` with the `moves`
    that are listed; with none, it means `metropolis`. `anneal` finds the best fit alone."""
    moves: Annotated[list[Literal["stretch", "de", "kde", "walk"]], Field(min_length=1)] | None = (
        None
    )
    """The moves of emcee's to take, each as often as it is listed."""
    ess: Annotated[int, Field(ge=100, le=limits.DRAWS.most // 4)] = 1500
    """Sampling goes on until every unknown has this many effective draws."""
    max_evaluations: Annotated[int, Field(ge=1)] = 3_000_000
    """Sampling stops, unconverged, soon after this many evaluations of the likelihood."""
    particles: Annotated[int, Field(ge=256, le=200_000)] | None = None
    """The size of the search that precedes sampling. More finds narrower modes. By default, 64 for
    each unknown, from 1280 to 4096."""
    runs: Annotated[int, Field(ge=1, le=100_000)] = 8
    """The number of seeded annealing runs."""
    iterations: Annotated[int, Field(ge=1)] = 500
    """The most iterations in one annealing run."""

    @model_validator(mode="before")
    @classmethod
    def _named_for_what_runs(cls, table: object) -> object:
        if not isinstance(table, Mapping):
            return table
        name, moves = table.get("name", "emcee"), table.get("moves")
        if moves is not None and name != "emcee":
            raise ValueError(f'moves are for name = "emcee", not {name!r:.60}')
        return {**table, "name": "metropolis" if name == "emcee" and moves is None else name}


class Synthetic(Settings):
    """Makes the data from true values, in place of reading files."""

    truth: dict[str, Parsed] = Field(default_factory=dict)
    """True values, such as `bed.thickness = 10`. Any left out are drawn from the prior."""
    seed: Annotated[int, Field(ge=0)] | None = None
    """Fixes the truth and the noise apart from the study's own `seed`."""

    @field_validator("truth")
    @classmethod
    def _flattened(cls, table: dict[str, Parsed]) -> dict[str, float]:
        flat = {}
        for name, value in leaves(table):
            try:
                flat[name] = known_value(name.rpartition(".")[2], value)
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
        return flat


class Report(Settings):
    """How results are shown. Tables and grids in the result folder stay in SI."""

    units: list[Literal["ft", "ms", "g/cm3"]] = Field(default_factory=list)
    """Units to show in place of m, s and kg/m3. With `ft`, velocities are in ft/s."""
    figures: list[Literal["png", "svg"]] = Field(default_factory=list)
    """Also save each figure of the report alone, in these formats."""
    cost_maps: Annotated[list[tuple[str, str]], Field(max_length=6)] | None = None
    """Pairs of unknowns over which to map the cost, as in `[["bed.vp", "bed.thickness"]]`."""

    @field_validator("units", "figures", mode="before", json_schema_input_type=str | list[str])
    @classmethod
    def _one_or_more(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value


class Study(Settings):
    """The top level of a study file."""

    kind: str
    """The kind of study."""
    format_version: Literal[1] = 1
    """The version of the study format."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Fixes every random draw."""
    report: Report | None = None

    @property
    def shown_in(self) -> tuple[str, ...]:
        """The units that the user asked for."""
        return tuple(self.report.units) if self.report else ()

    @property
    def mapped(self) -> list[tuple[str, str]]:
        """The pairs of unknowns over which the user asked for the cost."""
        return (self.report and self.report.cost_maps) or []


class InversionStudy(Study):
    """The top level of a study that ends in a posterior."""

    also_models: ClassVar[tuple[str, ...]] = ()
    """Which it models of the layer properties that not every kind can."""

    method: Method = Method()
    exceed: Exceed = Field(default_factory=dict)
    """Values, by quantity, whose probability of being exceeded is wanted: `bed.thickness = 20`."""
    errors: ErrorSettings | None = None

    @property
    def allowed(self) -> Errors:
        """The errors that the inversion allows for."""
        return self.errors.build() if self.errors else Errors()

    @property
    def drawn(self) -> Errors:
        """The errors that simulated data get. It is false unless the study asks for some."""
        factor = (self.errors and self.errors.simulated) or 0.0
        return replace(self.allowed, preset="field", factor=factor)

    @field_validator("exceed", mode="before", json_schema_input_type=dict)
    @classmethod
    def _thresholds(cls, table: object) -> Exceed:
        return thresholds(table)

    @classmethod
    def own_layers(cls, layers: list[dict[str, Parsed]]) -> list[dict[str, Parsed]]:
        """The layers of a joint study, less any keys that this kind would refuse."""
        return layers


class TraceFile(Settings):
    """A SEG-Y or SU file."""

    file: InputFile | None = None
    """The SEG-Y or SU file. A study with `[synthetic]` data needs none."""
    dt: Annotated[Time, Positive] | None = None
    """The sample interval, where the file's own is missing or wrong."""


def open_traces(settings: TraceFile, key: str) -> TraceIndex:
    """The traces of the table `key` of a study, to be read on demand."""
    if settings.file is None:
        raise InputError(f"{key}.file is missing: name the SEG-Y or SU file")
    return index_traces(settings.file, settings.dt).in_time()


_Traced = TypeVar("_Traced", bound=TraceFile)


def holding(settings: _Traced, traces: Traces) -> _Traced:
    """The same table, with these traces in place of its file."""
    return settings.model_copy(update={"file": InMemory(Path(traces.source).name, traces)})


class TableFile(Settings):
    """A table, or a file of logs. The file's name alone will do."""

    short_form: ClassVar[str] = "string"

    file: InputFile
    """The file."""
    curves: dict[str, str | int] | None = None
    """The name or number of the column that holds each role, where the choice made is wrong."""
    units: dict[str, str] | None = None
    """The unit of each role, where the file's own is missing or wrong."""

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, table: object) -> object:
        return {"file": table} if isinstance(table, str | Path | list) else table

    @property
    def arguments(self) -> tuple[Path | InMemory, Curves, Units]:
        """What every table reader takes: ``read_well(*settings.arguments)``."""
        return self.file, self.curves, self.units


class HorizonFile(TableFile):
    """A horizon in two-way time: a table, a package's export or a grid."""

    name: str | None = None
    """The horizon to read, from a file of several."""
    line: str | None = None
    """The 2-D line to read, from a file of several."""

    @property
    def arguments(self) -> tuple[Path | InMemory, Curves, Units, str | None, str | None]:  # type: ignore[override]
        return *super().arguments, self.name, self.line


class WellTable(TableFile):
    """Logs, tops or check shots."""

    well: str | None = None
    """The well to read, from a table of several."""

    @property
    def arguments(self) -> tuple[Path | InMemory, Curves, Units, str | None]:  # type: ignore[override]
        return *super().arguments, self.well


def input_files(value: object, key: str = "") -> Iterator[tuple[str, Path]]:
    """Every file that some settings name, with its dotted key."""
    if isinstance(value, Path):
        yield key.lstrip("."), value
    elif isinstance(value, BaseModel | Mapping):
        for name, item in dict(value).items():
            yield from input_files(item, f"{key}.{name}")
    elif isinstance(value, list | tuple):
        for index, item in enumerate(value, start=1):
            yield from input_files(item, f"{key}.{getattr(item, 'name', None) or index}")
