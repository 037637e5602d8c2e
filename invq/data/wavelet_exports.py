"""The headers that Petrel, Hampson-Russell, Jason and people put above a wavelet's samples."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from invq.data.table_files import read_table, table_of_lines
from invq.data.tables import Table
from invq.data.text import decode, open_input, read_lines
from invq.data.units import quantity_of, unit_size
from invq.data.workbook import OLD_EXCEL_MARK, ZIP_MARK
from invq.errors import InputError

COARSEST = 0.05
"""No wavelet is sampled as coarsely as this many seconds, so a larger step is in milliseconds."""

_VALUE = r"[\s:=,;\"]*([-+]?(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,2})?)\s*([^\W\d]*)"
_KEYS = {
    "step": r"~sr|sampl(?:e|ing)[-_ ](?:rate|interval)|dt",
    "start": r"wavelet-tfs|(?:start|first)[-_ ]time|(?:time of )?first sample(?: time)?|t0",
    "zero": r"~tz",
    "count": r"~ns",
    "rotation": r"~pr",
}
_STATEMENTS = {
    key: re.compile(rf"[\s#!%/\"]*(?:{names})(?: ?[(\[](\w+)[)\]])?{_VALUE}", re.IGNORECASE)
    for key, names in _KEYS.items()
}
_MARKS = re.compile(r'(?m)^\s*(?:WAVELET-TFS|~SR|#STRATA_WPARAMS|Landmark ASCII Wav|"wavelet" *,)')
_HEADER_LINES = 500


@dataclass(frozen=True)
class Sampling:
    """What a header states: the ``step`` and ``start`` in seconds, and the ``count`` of samples."""

    step: float | None = None
    start: float | None = None
    count: float | None = None
    notes: tuple[str, ...] = ()


def is_wavelet_export(path: str | Path) -> bool:
    """Whether a file has the header of a package's wavelet."""
    with open_input(path) as file:
        return _MARKS.search(decode(file.read(8192))) is not None


def parse_wavelet(path: str | Path) -> tuple[Table, Sampling]:
    """The table of a wavelet's samples, and the sampling that the lines above it state."""
    with open_input(path) as file:
        if file.read(4) in (ZIP_MARK, OLD_EXCEL_MARK):
            return read_table(path), Sampling()
    source, lines = str(path), read_lines(path)
    head = [line[:300].strip() for line in lines[:_HEADER_LINES]]
    for number, line in enumerate(head, 1):
        if line.startswith("Landmark ASCII Wavelet") or re.match(r'"wavelet" *,.*,.*,', line):
            return _counted(lines, number, source)
    ends = [n for n, line in enumerate(head, 1) if line == "EOH" or re.match("~[A-Z]{2}\\b", line)]
    if not ends:
        table = table_of_lines([("" if _states(line) else line) for line in lines], source)
        return table, _sampling(head[: table.columns[0].lines[0] - 1], source)
    end = next((n for n, line in enumerate(lines) if line.strip() == "EOD"), None)
    body, stated = lines[ends[-1] : end], _sampling(head[: ends[-1]], source)
    if sum(line.lstrip().startswith(("WAVELET-TFS", "~SR")) for line in lines) > 1:
        raise InputError(f"{source}: the file holds several wavelets. Export one.")
    if "EOH" not in head:  # Hampson-Russell's amplitudes may come several to a line.
        body = body if all(len(line.split()) < 2 for line in body) else " ".join(body).split()
    elif end is None:
        note = "It does not end with EOD, so it may have been cut short."
        stated = replace(stated, notes=(*stated.notes, note))
    return table_of_lines([""] * ends[-1] + body, source), stated


def _states(line: str) -> bool:
    return any(pattern.match(line[:300]) for pattern in _STATEMENTS.values())


def _sampling(header: list[str], source: str) -> Sampling:
    said = {
        key: (float(match[2].replace(",", ".")), match[1] or match[3])
        for line in header
        for key, pattern in _STATEMENTS.items()
        if (match := pattern.match(line))
    }
    step = start = None
    if "step" in said:
        number, own = said["step"]
        if not number > 0:
            raise InputError(
                f"{source}: its header gives a sample interval of {number:g}. Mend it."
            )
        size = _size(own, 0.001 if number >= COARSEST else 1.0)
        step = 1 / number / unit_size(own, "frequency") if _is_rate(own) else number * size
    if "start" in said:
        number, own = said["start"]
        start = number * _size(own, 0.001 if abs(number) > 1 or _in_ms(said) else 1.0)
    if "zero" in said and step:
        start = (1 - said["zero"][0]) * step  # Hampson-Russell counts samples from one.
    rotation = said.get("rotation", (0.0, ""))[0]
    note = (
        f"Its header gives a phase rotation of {rotation:g} degrees; took the samples as they are."
    )
    count = said["count"][0] if "count" in said else None
    return Sampling(step, start, count, (note,) if rotation else ())


def _is_rate(unit: str) -> bool:
    return quantity_of(unit) == "frequency"


def _in_ms(said: dict[str, tuple[float, str]]) -> bool:
    return said.get("step", (0.0, ""))[0] >= COARSEST


def _size(unit: str, otherwise: float) -> float:
    return unit_size(unit, "time") if quantity_of(unit) == "time" else otherwise


def _counted(lines: list[str], title: int, source: str) -> tuple[Table, Sampling]:
    """Three numbers and then the amplitudes.

    Jason's are the first time, the step and the count. Landmark's are the count, the sample at
    time zero and the step.
    """
    words = " ".join(line for line in lines[title:] if not line.startswith('"')).split()
    try:
        first, second, third = map(float, words[:3])
    except ValueError:
        raise InputError(
            f"{source}: three numbers for the sampling must follow line {title}. Export it again."
        ) from None
    table = table_of_lines([""] * (title + 3) + words[3:], source)
    if "Landmark" in lines[title - 1]:
        step, zero = third * (0.001 if third >= COARSEST else 1), second
        note = f"Put time zero at sample {zero:g}, counted from 0. If not so, give `time_zero`."
        stated = Sampling(step, -zero * step, first, notes=(note,))
    else:
        unit = lines[title - 1].rpartition(",")[2].strip(' "')
        if quantity_of(unit) != "time":
            raise InputError(f"{source}: the wavelet is sampled in {unit!r}. Export it in time.")
        size = unit_size(unit, "time")
        stated = Sampling(second * size, first * size, third)
    if not abs(first) + abs(second) + abs(third) < 1e9:
        raise InputError(f"{source}: its header gives no usable sampling. Export it again.")
    return table, stated
