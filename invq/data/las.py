"""LAS 1.2, 2.0 and 3.0 as a table.

lasio parses each header line. The data are counted here row by row, so that a missing value is
an error that names its line, and never shifts the curves.
"""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from invq.data import limits
from invq.data.columns import Column, plain_name
from invq.data.datums import depth_columns
from invq.data.las_sets import joined
from invq.data.log_curves import recognise
from invq.data.numerals import NULL_VALUES, is_numeral, to_number
from invq.data.stations import HEADINGS
from invq.data.table_header import Header, Measure, read_header
from invq.data.table_rows import SPACES, split
from invq.data.tables import Table
from invq.data.units import quantity_of
from invq.errors import InputError

Lines = list[tuple[int, str]]

# The first pattern that matches a section's title gives its kind.
_KINDS = {
    "data": re.compile(
        r"(?!CURVE|WELL_DATA|VERSION|PARAM)[^\s|]*_DATA|[^|]*\|\s*\S*_DEFINITION"
        r"|A(?!NNOT|\S*_(DEFINITION|PARAM))"
    ),
    "curves": re.compile(r"CURVE|\S*_DEFINITION|C(?![OA]|\S*_PARAM)"),
    "parameters": re.compile(r"\S*_PARAM|P"),
    "settings": re.compile(r"[VW]"),
    "tops": re.compile(r"(FORMATION.)?TOPS"),
}
_NOT_LOGS = re.compile(r"CORE|DRILL|INCLIN|TOPS|TEST|PERF")
_HEADER_LINES = limits.Limit(
    5 * limits.TABLE_COLUMNS.most, "lines under ~V, ~W and ~C", "Export only the curves you need."
)
_PLACES = {
    "kelly_bushing": ("EREF", "EKB", "KB", "RKB", "KBE", "KB_ELEVATION", "ELZ", "EDF", "DF"),
    "x": ("X", "XCOORD", "XWELL", "X_LOC", "EASTING", "SURFACE_X"),
    "y": ("Y", "YCOORD", "YWELL", "Y_LOC", "NORTHING", "SURFACE_Y"),
}
_PLACE = re.compile(rf"\s*({'|'.join(sum(_PLACES.values(), ()))})\s*\.", re.IGNORECASE)
_TOP = re.compile(r"(\S.*?)(?:\s*\.(m|ft?))?\s+([-+]?[0-9.,]+)\s*(?::.*)?", re.IGNORECASE)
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


@dataclass(frozen=True)
class _Section:
    """The lines under a ``title``, which is in capitals and without its tilde."""

    title: str
    kind: str
    lines: Lines


@dataclass(frozen=True, eq=False)
class _Set:
    """A section of data, with its ``curves`` as columns that have no cells yet."""

    data: _Section
    curves: list[Column]

    @property
    def has_logs(self) -> bool:
        return any(map(recognise, self.curves[1:]))

    def has(self, names: Sequence[str]) -> bool:
        wanted = set(map(plain_name, names))
        return any(curve.spellings & wanted for curve in self.curves)


def is_las(lines: list[str]) -> bool:
    """Whether a section of a LAS file starts near the top of these lines."""
    top = (line.lstrip() for line in lines[:2000] if line.strip() and not line.startswith("#"))
    return any(re.match(r"~\s*[VWCvwc]", line) for line, _ in zip(top, range(20), strict=False))


def las_table(
    lines: list[str], source: str, holding: Sequence[str] = (), chosen: Sequence[str] = ()
) -> Table:
    """The logs of a LAS file, with its declared null as NaN; several sets of logs are joined.

    If a set is ``holding`` a curve with one of these names, it is read instead. ``chosen`` are the
    curves that the user named, whose sets count as a sonic's does when sets are joined.
    """
    sections = _sections(lines, source)
    items = [item for own in sections if own.kind == "settings" for item in _items(own.lines)]
    wells = list(dict.fromkeys(i.value for i in items if i.name == "WELL" and i.value))
    if len(wells) > 1 and sum(own.title.startswith("V") for own in sections) > 1:
        raise InputError(
            f"{source}: this is the LAS files of several wells, end to end ({wells[0]}, "
            f"{wells[1]}). Save each in a file of its own."
        )
    settings = defaultdict(_Item, {item.name: item for item in items})
    header = _header(lines, sections, settings)
    tops = [line for own in sections if own.kind == "tops" for line in own.lines]
    if "topn" in holding and tops:
        return Table(_tops(tops, source), source, is_las=True, header=header)
    sets = _sets(sections, settings["STRT"].unit, source)
    held = [own for own in sets if own.has(holding)]
    wanted, notes = (held[:1], []) if held else _log_sets(sets)
    read: list[list[Column]] = []
    leading = []
    for own in wanted:
        leads = own.has_logs or own.has(chosen)
        try:
            read.append(_columns(own, settings, source))
            leading.append(leads)
        except InputError:
            if leads or not read:
                raise
            notes.append(f"Left out the set from line {own.data.lines[0][0]}, which is damaged.")
    columns = read[0] if len(read) == 1 else joined(read, leading)
    if len(read) > 1:
        notes.append(f"Joined {len(read)} sets of logs; where they overlap, the first prevails.")
    elif len(sets) == 1:
        notes += _ending(_number(settings["STOP"]), columns[0])
    return Table(_numbered(columns), source, is_las=True, notes=tuple(notes), header=header)


def _sections(lines: list[str], source: str) -> list[_Section]:
    sections: list[_Section] = []
    header_lines = 0
    for number, line in enumerate(lines, 1):
        text = line.strip()
        if text.startswith("~"):
            title = re.sub(r"\s+\[", "[", text[1:200].strip().upper())
            kind = next((kind for kind, pattern in _KINDS.items() if pattern.match(title)), "")
            sections.append(_Section(title, kind, []))
            _HEADER_LINES.check(len(sections), source)
        elif sections and text and not text.startswith("#"):
            sections[-1].lines.append((number, line.strip(" ")))
            if sections[-1].kind in ("curves", "settings"):
                header_lines += 1
                _HEADER_LINES.check(header_lines, source)
    return sections


def _items(lines: Lines, section: str | None = None) -> list[_Item]:
    """The lines of a header section. One with no point or colon is prose."""
    from lasio.reader import read_header_line

    fields = [
        read_header_line(line[:200].strip(), section_name=section)
        for _, line in lines
        if re.search("[.:]", line[:200])
    ]
    return [
        _Item(f["name"].upper(), f["unit"].strip("[]()"), f["value"], f["descr"]) for f in fields
    ]


def _header(lines: list[str], sections: list[_Section], settings: dict[str, _Item]) -> Header:
    """The well's place from its parameters, or else from the comments."""
    parameters = [line for own in sections if own.kind == "parameters" for line in own.lines]
    listed = _items([line for line in parameters if _PLACE.match(line[1])][:100])
    items = {item.name: item for item in listed} | settings
    comments = (line for line in lines[:2000] if line.startswith("#") and re.search("[0-9]", line))
    prose = read_header([settings["LOC"].value, *comments])
    stated: dict[str, Measure | None] = {}
    for place, names in _PLACES.items():
        found = ((_number(items[name]), items[name].unit) for name in names if name in items)
        # Zero and the null both stand for a value that nobody filled in.
        nulls = (0, _number(settings["NULL"]), *NULL_VALUES)
        given = (own for own in found if np.isfinite(own[0]) and own[0] not in nulls)
        stated[place] = next(given, getattr(prose, place))
    unit = settings["STRT"].unit
    units = {"any depth": unit} if quantity_of(unit) == "length" else {}
    return Header((), units, stated["kelly_bushing"], stated["x"], stated["y"])


def _sets(sections: list[_Section], unit: str, source: str) -> list[_Set]:
    """Each section of data with the definition that it names, or else with the last one above."""
    limits.LAS_SETS.check(sum(own.kind == "data" for own in sections), source)
    definitions = {
        place: _curves(own, unit, source)
        for place, own in enumerate(sections)
        if own.kind == "curves" and own.lines
    }
    titles = {place: sections[place].title.split()[0] for place in definitions}
    sets = []
    for place, data in enumerate(sections):
        if data.kind == "data" and data.lines and definitions:
            title, _, named = (part.strip() for part in data.title.partition("|"))
            named = named or (title or "A").split()[0].replace("_DATA", "_DEFINITION")
            fitting = [n for n in titles if titles[n] == named]
            fitting = fitting or [n for n in titles if not _NOT_LOGS.match(titles[n])] or [*titles]
            own = max((n for n in fitting if n < place), default=fitting[0])
            sets += [_Set(data, definitions[own])] * bool(definitions[own])
    if not sets:
        lack = "has no data under ~A" if any(definitions.values()) else "lists no curves under ~C"
        raise InputError(f"{source}: this LAS file {lack}. Export it again.")
    return sets


def _curves(section: _Section, unit: str, source: str) -> list[Column]:
    """The curves that a section defines. The first is in ``unit`` if it has none of its own."""
    limits.TABLE_COLUMNS.check(len(section.lines), source)
    curves: list[Column] = []
    for item in _items(section.lines, "Curves"):
        # A unit that strays from its point, or stands in the description, is still the unit.
        strays = [*item.value.split()[:1], *re.findall(r"[(\[]([^()\[\]]+)[)\]]", item.description)]
        own = item.unit or next(filter(quantity_of, strays), "" if curves else unit)
        name, lines = item.name or "UNKNOWN", np.empty(0, int)
        curves.append(Column(name, own, (), lines, source, description=item.description))
    return curves


def _log_sets(sets: list[_Set]) -> tuple[list[_Set], list[str]]:
    """The sets that hold logs against one kind of depth, and a note on any others with logs."""
    logs = [own for own in sets if not _NOT_LOGS.match(own.data.title)]
    logs = logs or [max(sets, key=lambda own: own.has_logs)]
    if len(logs) == 1:
        return logs, []
    kinds = {own: _kind_of_index(own.curves[0]) for own in logs}
    logs.sort(key=lambda own: (not own.has_logs, not kinds[own], kinds[own]))
    alike = [own for own in logs if kinds[own] == kinds[logs[0]]]
    # A survey among the sets has depths too, but is no log.
    alike = [own for own in alike if own.has_logs or not own.has(HEADINGS)] or alike[:1]
    return alike, [
        f"Left out the logs from line {own.data.lines[0][0]}, which are against "
        f"{own.curves[0].name} and not {alike[0].curves[0].name}."
        for own in logs
        if own not in alike and own.has_logs
    ]


def _kind_of_index(index: Column) -> str:
    """The reference of a set's depths, or "" if it is against something else."""
    if quantity_of(index.unit) == "time":
        return ""
    references = depth_columns(Table((index,), index.source))
    return next(iter(references), "md" if quantity_of(index.unit) == "length" else "")


def _columns(own: _Set, settings: dict[str, _Item], source: str) -> list[Column]:
    data, width = own.data.lines, len(own.curves)
    if len(data) > 1 and data[0][1].replace(",", " ").upper().split()[:1] == [own.curves[0].name]:
        data = data[1:]
    separator = _SEPARATORS.get(settings["DLM"].value.upper()) or _separator(data, width)
    wrapped = settings["WRAP"].value.upper().startswith("Y")
    rows, numbers = _rows(data, width, separator, wrapped, source)
    return [
        _filled(curve, cells, numbers, _number(settings["NULL"]))
        for curve, cells in zip(own.curves, zip(*rows, strict=True), strict=True)
    ]


def _separator(data: Lines, width: int) -> str:
    """What parts the values where no DLM line says. A comma may as well be a decimal comma."""
    texts = [text for _, text in data[:5]]
    for separator, text in itertools.product(";,\t", (texts[0], texts[0].rstrip(",; "))):
        cells = split(text, separator)
        if len(cells) == width > 1 and not any(re.search(r"\d\s+[-+.\d]", cell) for cell in cells):
            return separator
    return "," if any(re.search(r"\.\d++ *+,|,[-+]?\d++[.,]", text) for text in texts) else SPACES


def _tops(lines: Lines, source: str) -> tuple[Column, ...]:
    """The tops that LAS 2 files list under ~Tops, each as a name and then a depth."""
    found = {number: _TOP.fullmatch(" ".join(text[:200].split())) for number, text in lines}
    for number in (number for number, match in found.items() if match is None):
        raise InputError(f"{source}, line {number}: a top needs a name and then a depth. Mend it.")
    names, units, depths = zip(
        *(match.groups("") for match in found.values() if match), strict=True
    )
    numbers = np.array(list(found))
    return (
        Column("TOPN", "", [name.rstrip(" .") for name in names], numbers, source),
        Column("TOPT", units[0], depths, numbers, source),
    )


def _numbered(columns: list[Column]) -> tuple[Column, ...]:
    """The columns with repeated mnemonics as lasio gives them: DT:1, DT:2."""
    total, seen = Counter(column.name for column in columns), Counter[str]()
    for place, column in enumerate(columns):
        seen[column.name] += 1
        if total[column.name] > 1:
            columns[place] = replace(column, name=f"{column.name}:{seen[column.name]}")
    return tuple(columns)


def _number(item: _Item) -> float:
    text = item.value.replace(",", ".")
    return to_number(text, ".") if is_numeral(text) else np.nan


def _rows(
    data: Lines, width: int, separator: str, wrapped: bool, source: str
) -> tuple[list[list[str]], np.ndarray]:
    """One value for each curve at each depth, and the line on which each depth starts."""
    limits.TABLE_CELLS.check(len(data) * (1 if wrapped else width), source)
    rows: list[list[str]] = []
    numbers = []
    wrapped = wrapped or (width > 1 and len(_cells(data[0][1], separator)) == 1)
    for number, text in data:
        cells = _cells(text, separator)
        if cells[-1:] == [""] and text.endswith(separator) and (wrapped or len(cells) > width):
            cells.pop()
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


def _filled(curve: Column, cells: tuple[str, ...], lines: np.ndarray, null: float) -> Column:
    # LAS never groups thousands, so a comma inside a number is a decimal comma.
    column = replace(curve, cells=[cell.replace(",", ".") for cell in cells], lines=lines, mark=".")
    if not column.is_numeric:
        return replace(curve, cells=cells, lines=lines)
    values = column.values(strict=False)
    return replace(curve, cells=np.where(values == null, np.nan, values), lines=lines)


def _ending(stop: float, index: Column) -> tuple[str, ...]:
    """A note if the data stop well short of the depth that the header gives."""
    if len(index.cells) < 3 or stop in (0, -999.25):
        return ()
    before, last = index.values(strict=False)[-2:].tolist()
    if last != before and (stop - last) / (last - before) > 10:
        return (f"The data end at {last:g}, but STOP is {stop:g}: was the file cut short?",)
    return ()
