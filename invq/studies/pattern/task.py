"""Read a line, learn its body's patterns, and search."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.processing.angle_gathers import AngleGathers
from invq.processing.corrections import dominant_frequency
from invq.processing.pattern.learning import Pattern, learn_pattern
from invq.processing.pattern.search import search
from invq.processing.spectra import window_samples
from invq.results.findings import Findings
from invq.studies.gathers.lines import open_line
from invq.studies.kind import Context, Task
from invq.studies.pattern.figures import draw_preview
from invq.studies.pattern.findings import findings
from invq.studies.pattern.settings import PatternStudy

_LEAST_GATHERS, _LEAST_ANGLES, _LEAST_WINDOWS = 8, 3, 5


@dataclass(frozen=True, eq=False)
class Line:
    """The gathers within the window, what was done to them, and the notes on their file.

    A made-up line has the true times of the top and base, ``(2, gather)``.
    """

    gathers: AngleGathers
    description: str
    notes: tuple[str, ...] = ()
    truth: Array | None = None


def load(study: PatternStudy) -> Line:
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
    return Line(gathers, file.describe(), file.notes)


def prepare(study: PatternStudy, line: Line) -> Task:
    known = study.body
    well = int(np.searchsorted(line.gathers.cdp, known.cdp))
    gathers = _usable_angles(study, line.gathers, well)
    length = known.length or 1 / dominant_frequency(gathers.data[well], gathers.dt)
    if np.ptp(gathers.times) < _LEAST_WINDOWS * length:
        raise InputError(
            f"pp.window holds under {_LEAST_WINDOWS} windows of {1000 * length:.0f} ms, too few to "
            "show what is ordinary. Lengthen it, or shorten body.length"
        )
    patterns = {
        surface: learn_pattern(gathers, well, time, length, known.neighbours)
        for surface, time in known.times.items()
    }
    plan = (
        f"The {' and '.join(patterns)} of the {known.name} will be learned at gather {known.cdp}, "
        f"in windows of {1000 * length:.0f} ms at {gathers.angles.size} angles."
    )
    return Task(
        partial(_execute, study, gathers, patterns, well),
        plan=[line.description, plan],
        warnings=line.notes,
        preview=partial(draw_preview, study, gathers, patterns),
    )


def _usable_angles(study: PatternStudy, line: AngleGathers, well: int) -> AngleGathers:
    """The angles that are live at the body, and over most of the line."""
    samples = []
    for surface, time in study.body.times.items():
        if not line.times[0] <= time <= line.times[-1]:
            raise InputError(
                f"body.{surface}_time: {time:g} s is off the data, which run from "
                f"{line.times[0]:g} to {line.times[-1]:g} s. Change it, or pp.window"
            )
        samples.append(np.abs(line.times - time).argmin())
    live = line.data != 0
    share = live.mean(axis=(0, 2))
    kept = live[well][:, samples].all(axis=1) & (share >= 0.8 * share.max())
    if kept.sum() < _LEAST_ANGLES:
        raise InputError(
            f"body: too few angles. Only {kept.sum()} are live both at the well and over most of "
            f"the line, and a pattern needs {_LEAST_ANGLES}. Check the times, narrow pp.window, or "
            "widen pp.angle_range"
        )
    return replace(line, data=line.data[:, kept], angles=line.angles[kept])


def _execute(
    study: PatternStudy, line: AngleGathers, patterns: dict[str, Pattern], well: int, _: Context
) -> Findings:
    absent = np.searchsorted(line.cdp, study.body.absent).tolist()
    return findings(study, line, patterns, search(line, list(patterns.values()), well, absent))
