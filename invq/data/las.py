"""LAS 1.2, 2.0 and 3.0 as a table.

lasio parses each header line. The data are counted here row by row, so that a missing value is
an error that names its line, and never shifts the curves.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from invq.data import limits
from invq.data.columns import Column
from invq.data.numerals import is_numeral, to_number
from invq.data.table_rows import SPACES, split
from invq.data.tables import Table
from invq.errors import InputError

Section = list[tuple[int, str]]

_DATA = re.compile(r"~\s*(A|LOG_DATA)", re.IGNORECASE)
_CURVES = re.compile(r"~\s*(C(?!\w*_(DATA|DEFINITION|PARAMETER))|LOG_DEFINITION)", re.IGNORECASE)
_SETTINGS = re.compile(r"~\s*[VW]", re.IGNORECASE)
_HEADER_LINES = limits.Limit(
    2 * limits.TABLE_COLUMNS.most, "lines under ~V, ~W and ~C", "Export only the curves you need."
)
_RUN_ON = re.compile(r"(?<=[0-9])-(?=[0-9.])")
_MERGED = re.compile(r"-?[0-9]*\.[0-9]+\.[0-9]*")
_TWO_POINTS = re.compile(r"\.[-0-9]*\.")
_SEPARATORS = {"COMMA": ",", "TAB": "\t"}


@dataclass(frozen=True)
class _Item:
    """One line of a header section."""

    name: str = ""
    unit: str = ""
    value: str = ""
    description: str = ""


def is_las(lines: list[str]) -> bool:
    """Whether a section of a LAS file starts near the top of these lines."""
    top = (line.lstrip() for line in lines[:2000] if line.strip() and not line.startswith("#"))
    return any(re.match(r"~\s*[VWCvwc]", line) for line, _ in zip(top, range(20), strict=False))


def las_table(lines: list[str], source: str) -> Table:
    """The log data of a LAS file, with its declared null as NaN."""
    sections = _sections(lines, source)
    curves = _items(sections, _CURVES)
    header = defaultdict(_Item, {item.name: item for item in _items(sections, _SETTINGS)})
    data = next((section[1:] for section in sections if _DATA.match(section[0][1])), [])
    if not curves or not data:
        lack = "has no data under ~A" if curves else "lists no curves under ~C"
        raise InputError(f"{source}: this LAS file {lack}. Export it again.")
    limits.TABLE_COLUMNS.check(len(curves), source)
    separator = _SEPARATORS.get(header["DLM"].value.upper(), SPACES)
    wrapped = header["WRAP"].value.upper().startswith("Y")
    rows, numbers = _rows(data, len(curves), separator, wrapped, source)
    units = [curves[0].unit or header["STRT"].unit, *(curve.unit for curve in curves[1:])]
    columns = tuple(
        _column(name, unit, cells, numbers, source, _number(header["NULL"]))
        for name, unit, cells in zip(_names(curves), units, zip(*rows, strict=True), strict=True)
    )
    columns = tuple(
        replace(column, description=curve.description)
        for column, curve in zip(columns, curves, strict=True)
    )
    return Table(columns, source, is_las=True, notes=_ending(_number(header["STOP"]), columns[0]))


def _sections(lines: list[str], source: str) -> list[Section]:
    sections: list[Section] = []
    header_lines, in_header = 0, False
    for number, line in enumerate(lines, 1):
        text = line.strip()
        if text.startswith("~"):
            sections.append([(number, text)])
            in_header = bool(_CURVES.match(text) or _SETTINGS.match(text))
        elif sections and text and not text.startswith("#"):
            sections[-1].append((number, line.strip(" ")))
            if in_header:
                header_lines += 1
                _HEADER_LINES.check(header_lines, source)
    return sections


def _items(sections: list[Section], title: re.Pattern[str]) -> list[_Item]:
    """The lines of the sections with this title. One with no point or colon is prose."""
    from lasio.reader import read_header_line

    lines = [text for section in sections if title.match(section[0][1]) for _, text in section[1:]]
    fields = [
        read_header_line(line[:200].strip(), section_name="Curves" if title is _CURVES else None)
        for line in lines
        if re.search("[.:]", line[:200])
    ]
    return [
        _Item(f["name"].upper(), f["unit"].strip("[]()"), f["value"], f["descr"]) for f in fields
    ]


def _names(curves: list[_Item]) -> list[str]:
    """Mnemonics as lasio gives them: UNKNOWN for none, and DT:1, DT:2 for repeats."""
    names = [curve.name or "UNKNOWN" for curve in curves]
    total, seen = Counter(names), Counter[str]()
    for place, name in enumerate(names):
        seen[name] += 1
        names[place] = name if total[name] == 1 else f"{name}:{seen[name]}"
    return names


def _number(item: _Item) -> float:
    text = item.value.replace(",", ".")
    return to_number(text, ".") if is_numeral(text) else np.nan


def _rows(
    data: Section, width: int, separator: str, wrapped: bool, source: str
) -> tuple[list[list[str]], np.ndarray]:
    """One value for each curve at each depth, and the line on which each depth starts."""
    rows: list[list[str]] = []
    numbers = []
    wrapped = wrapped or (width > 1 and len(_cells(data[0][1], separator)) == 1)
    for number, text in data:
        cells = _cells(text, separator)
        if wrapped and rows and len(rows[-1]) < width:
            rows[-1] += cells
        else:
            rows.append(cells)
            numbers.append(number)
        if len(rows[-1]) > width or (len(rows[-1]) < width and not wrapped):
            break
    limits.TABLE_CELLS.check(len(rows) * width, source)
    if len(rows[-1]) != width:
        cause = "The file was cut short there" if number == data[-1][0] else "Mend that line"
        raise InputError(
            f"{source}, line {numbers[-1]}: {len(rows[-1])} values, but ~C lists {width} curves. "
            f"{cause if len(rows) > 1 else 'Mend the list'}, or export the file again."
        )
    return rows, np.array(numbers)


def _cells(text: str, separator: str) -> list[str]:
    """The values on a line. Two that overflowed their fields and ran together are lost."""
    if separator != SPACES and separator in text:
        return split(text, separator)
    cells = split(text, SPACES)
    if not _TWO_POINTS.search(text):
        return cells
    mended = []
    for cell in cells:
        parts = _RUN_ON.sub(" -", cell).split() if cell.count(".") > 1 else [cell]
        for part in parts:
            mended += ["", ""] if _MERGED.fullmatch(part) else [part]
    return mended


def _column(
    name: str,
    unit: str,
    cells: tuple[str, ...],
    lines: np.ndarray,
    source: str,
    null: float,
) -> Column:
    # LAS never groups thousands, so a comma inside a number is a decimal comma.
    column = Column(name, unit, [cell.replace(",", ".") for cell in cells], lines, source, ".")
    if not column.is_numeric:
        return Column(name, unit, cells, lines, source)
    values = column.values(strict=False)
    return Column(name, unit, np.where(values == null, np.nan, values), lines, source)


def _ending(stop: float, index: Column) -> tuple[str, ...]:
    """A note if the data stop well short of the depth that the header gives."""
    if len(index.cells) < 3 or stop in (0, -999.25):
        return ()
    before, last = index.values(strict=False)[-2:].tolist()
    if last != before and (stop - last) / (last - before) > 10:
        return (f"The data end at {last:g}, but STOP is {stop:g}: was the file cut short?",)
    return ()
