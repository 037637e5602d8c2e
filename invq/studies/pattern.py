"""Where along a line the response of a body that a well has met occurs again."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from invq.arrays import Array
from invq.data.csv_text import write_csv
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.angle_gathers import AngleGathers
from invq.processing.pattern.learning import learn_body
from invq.processing.pattern.salt_line import WELL, salt_line
from invq.processing.pattern.search import search
from invq.processing.spectra import window_samples
from invq.results.findings import Findings
from invq.results.pattern.figures import Sought, draw_preview
from invq.results.pattern.findings import describe
from invq.studies.gathers.lines import open_line
from invq.studies.gathers.settings import GatherSource
from invq.studies.kind import Kind, Task, Truth
from invq.studies.methods import Context
from invq.studies.quantities import Number, Positive, Time, TimeRange
from invq.studies.settings import Study, Synthetic
from invq.studies.tables import Settings
from invq.studies.velocity import VelocitySettings

_LEAST_GATHERS = 8
_TOP_OF_SALT = 0.14
"""About the reflection coefficient there, of which the noise is a share."""


class LineSource(GatherSource):
    """The gathers of one line."""

    window: TimeRange | None = None
    """Start and end of the times to search; the end is left out."""


class KnownBody(Settings):
    """Where a well meets the body."""

    name: Annotated[str, Field(min_length=1, max_length=80)] = "body"
    """What the report calls it."""
    cdp: int
    """The number of the gather at the well."""
    top_time: Time
    """The two-way time of its top there."""
    base_time: Time | None = None
    """That of its base. Without it, only the top is sought."""
    length: Annotated[Time, Positive] | None = None
    """The length of a window. By default, the data's dominant period."""
    neighbours: Annotated[int, Field(ge=0)] = 2
    """The gathers on each side that are averaged with each one."""
    absent: list[int] = Field(default_factory=list)
    """The numbers of gathers where other wells missed the body."""

    @model_validator(mode="after")
    def _consistent(self) -> "KnownBody":
        if self.base_time is not None and self.base_time <= self.top_time:
            raise ValueError("base_time must be later than top_time")
        if self.cdp in self.absent:
            raise ValueError(f"gather {self.cdp} cannot both hold the body and be in absent")
        return self

    @property
    def times(self) -> dict[str, float]:
        """The time of each surface that is given."""
        base = {} if self.base_time is None else {"base": self.base_time}
        return {"top": self.top_time} | base


class SyntheticLine(Synthetic):
    """Makes up a line with two lenses of salt, in place of reading a file."""

    noise: Annotated[Number, Field(ge=0)] = 0.15
    """The deviation of the noise, as a share of the peak at the top of the salt."""


class PatternStudy(Study):
    """Learn a body's amplitudes against angle at a well, and seek them along a line."""

    pp: LineSource
    velocity: VelocitySettings | None = None
    body: KnownBody
    locations: list[int] = Field(default_factory=list)
    """The numbers of gathers, such as proposed wells, down which to show every window's score."""
    synthetic: SyntheticLine | None = None


@dataclass(frozen=True, eq=False)
class SearchedLine:
    """The gathers within the window, what was done to them, and the notes on their file.

    A made-up line has the true times of the top and base, ``(2, gather)``.
    """

    gathers: AngleGathers
    description: str
    notes: tuple[str, ...] = ()
    truth: Array | None = None


def load(study: PatternStudy) -> SearchedLine:
    file = open_line("pp", study.pp, study.velocity)
    if len(file.rows) < _LEAST_GATHERS:
        raise InputError(
            f"pp.file: a search needs a line of {_LEAST_GATHERS} gathers or more, and {file.name} "
            f"has {len(file.rows)}. If another word numbers them, name it in pp.gather_header"
        )
    named = {"body.cdp": [study.body.cdp], "body.absent": study.body.absent}
    for key, cdps in (named | {"locations": study.locations}).items():
        for cdp in cdps:
            file.position(cdp, key)
    kept = slice(None)
    if study.pp.window is not None:
        kept = window_samples(file.first_traces, study.pp.window, "pp.window")
    gathers = file.read(list(file.rows))
    gathers = replace(gathers, data=gathers.data[..., kept], times=gathers.times[kept])
    return SearchedLine(gathers, file.describe(), file.notes)


def prepare(study: PatternStudy, line: SearchedLine) -> Task:
    known = study.body
    gathers, patterns, length = learn_body(
        line.gathers, known.cdp, known.times, known.length, known.neighbours
    )
    sought = Sought(
        known.name, gathers, patterns, known.cdp, known.neighbours, known.absent, study.locations
    )
    well, *absent = np.searchsorted(gathers.cdp, [known.cdp, *known.absent]).tolist()

    def execute(_: Context) -> Findings:
        return describe(sought, search(gathers, list(patterns.values()), well, absent))

    plan = (
        f"The {' and '.join(patterns)} of the {known.name} will be learned at gather {known.cdp}, "
        f"in windows of {1000 * length:.0f} ms at {gathers.angles.size} angles."
    )
    return Task(execute, [line.description, plan], line.notes, partial(draw_preview, sought))


def synthesize(
    study: PatternStudy, truth: Truth, rng: np.random.Generator, like: SearchedLine | None
) -> SearchedLine:
    if like is not None or truth:
        raise InputError(
            "a pattern study makes up a line of its own, and neither imitates one nor takes true "
            "values: give it an empty [synthetic] table"
        )
    body = study.body
    thickness = None if body.base_time is None else body.base_time - body.top_time
    if thickness is not None and not 0.05 <= thickness <= 0.25:
        raise InputError("body.base_time: a synthetic body is from 0.05 to 0.25 s thick")
    noise = _TOP_OF_SALT * (study.synthetic or SyntheticLine()).noise
    line = salt_line(rng, noise, thickness=thickness)
    gathers = line.gathers
    delay = round((body.top_time - line.top[WELL]) / gathers.dt) * gathers.dt
    cdp = gathers.cdp - gathers.cdp[WELL] + body.cdp
    if outside := [at for at in (*study.locations, *body.absent) if at not in cdp]:
        raise InputError(f"the synthetic line has gathers {cdp[0]} to {cdp[-1]}, not {outside[0]}")
    return SearchedLine(
        replace(gathers, times=gathers.times + delay, cdp=cdp),
        "The line is made up: two lenses of salt among shales, sands and a limestone.",
        truth=np.array([line.top, line.base]) + delay,
    )


def save(study: PatternStudy, line: SearchedLine, folder: Path) -> dict[str, str | None]:
    gathers = line.gathers
    cdp, angle = (x.ravel() for x in np.meshgrid(gathers.cdp, gathers.angles, indexing="ij"))
    data, axis = gathers.data.reshape(cdp.size, -1), np.round([gathers.dt, gathers.times[0]], 6)
    traces = Traces(data, axis[0], axis[1], {"cdp": cdp, "offset": angle})
    write_traces(folder / "line.sgy", traces, text="Synthetic PP angle gathers")
    if line.truth is not None:
        rows = zip(gathers.cdp, *line.truth.round(4), strict=True)
        write_csv(folder / "truth.csv", ("cdp", "top", "base"), rows)
    unused = study.pp.model_fields_set & set(GatherSource.model_fields)
    keys: dict[str, str | None] = {f"pp.{key}": None for key in unused}
    return keys | {"pp.file": "line.sgy", "pp.angle_header": "offset"}


KIND = Kind(PatternStudy, load, prepare, synthesize, save)
