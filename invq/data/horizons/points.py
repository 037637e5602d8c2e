"""Horizons as lists of points under a package's own header: OpendTect, OpenWorks and others."""

import re
from dataclasses import replace

from invq.data.horizons.columns import names_a_place
from invq.data.horizons.export import Export, choose
from invq.data.table_files import table_of_lines
from invq.data.tables import Table
from invq.data.units import quantity_of

_OPENWORKS_END = "#End_of_Horizon_ASCII_Header"
_OPENWORKS_NAME = re.compile(r"#Horizon_name_*->(.*)")
_COMMENT = re.compile(r"\s*(?:$|[#!%@]|//|FF[A-Z]{4}|->)")
_NOT_FOR_TABLES = re.compile(r"\s*(?:@|FF[A-Z]{4}|->|EOD\s*$|# ?End:)")
_NUMBERED = re.compile(r"#\s*(?:([0-9]{1,3}):|Field:\s*([0-9]{1,3})\s)\s*(\S.*)")
_QUOTED = re.compile(r'#\s*(?:Name\s+)?((?:"[^"]*"\s*){2,})')
_LINE_LABELS = re.compile(r"(?i)\bINLINE *[-:=]? *([0-9.]+)(\s+)(?:XLINE|CROSSLINE) *[-:=]? *")
_UNIT = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")
_HEADER_LINES = 500


def has_own_header(lines: list[str]) -> bool:
    """Whether lines start with a header that a reader of plain tables would not follow."""
    head = lines[:_HEADER_LINES]
    return any(line.startswith(_OPENWORKS_END) for line in head) or bool(_listed_names(head))


def parse_points(lines: list[str], name: str | None, source: str) -> Export:
    """The table of points in a text file, with the names that its header gives the columns."""
    if any(line.startswith(_OPENWORKS_END) for line in lines[:_HEADER_LINES]):
        chosen, header, body = _openworks(lines, name, source)
        return Export(table_of_lines(body, source), header, name=chosen)
    count = _header_length(lines)
    header, body = lines[:count], lines[count:]
    names = _listed_names(header)
    kept = [""] * count if names or any(map(_NOT_FOR_TABLES.match, header)) else header
    if body and _LINE_LABELS.search(body[0][:200]):
        body = [_LINE_LABELS.sub(r"\1\2", line, count=1) for line in body]
    body = ["" if _NOT_FOR_TABLES.match(line) else line for line in body]
    table = table_of_lines(kept + body, source)
    above = lines[: min(table.columns[0].lines[0] - 1, _HEADER_LINES)]
    commented = not names and len(above) == count
    table = _named(table, names)
    return Export(table, _remarks(above, table), commented=commented)


def _remarks(above: list[str], table: Table) -> list[str]:
    """The header without the names of columns, since an attribute's is no word on the picks."""
    text = re.sub(r"(?s)BEGIN HEADER.*END HEADER", "", "\n".join(above))
    lines = [line for line in text.split("\n") if not _NUMBERED.match(line)]
    if not names_a_place(table):
        return lines
    return [line for line in lines if not all(name in line for name in table.names)]


def _header_length(lines: list[str]) -> int:
    """How many lines are comments, or lie between the two ``@`` lines of a ZMAP+ header."""
    head = lines[:_HEADER_LINES]
    count = next((n for n, line in enumerate(head) if not _COMMENT.match(line)), 0)
    if any(line.startswith("@") for line in head[:count]):
        return next((n + 1 for n, line in enumerate(head) if line.strip() == "@"), count)
    return count


def _openworks(lines: list[str], name: str | None, source: str) -> tuple[str, list[str], list[str]]:
    """The name, header and points of one horizon. Each has a header, with free text inside it."""
    headers: dict[str, list[str]] = {}
    owners: list[str | None] = []
    header: list[str] = []
    owner: str | None = None
    for line in lines:
        if line.startswith(_OPENWORKS_END):
            named = (match[1].strip() for own in header if (match := _OPENWORKS_NAME.match(own)))
            owner = next(named, "")
            headers[owner], header = header, []
        elif owner is None or line.startswith(("@", "#File_Version", "#Horizon_")):
            owner = None
            header.append(line)
        owners.append(owner)
    name = choose(headers, name, "name", source)
    body = [
        line if own == name and not _COMMENT.match(line) and not _NOT_FOR_TABLES.match(line) else ""
        for line, own in zip(lines, owners, strict=True)
    ]
    return name, [line for line in headers[name] if line.startswith(("@", "#"))], body


def _listed_names(header: list[str]) -> list[str]:
    """Names that comments list: in quotes on one line, or numbered and one to a line."""
    names: list[str] = []
    for line in header:
        if quoted := _QUOTED.fullmatch(line[:5000].strip()):
            return re.findall(r'"([^"]*)"', quoted[1])
        if (own := _NUMBERED.match(line)) and int(own[1] or own[2]) == len(names) + 1:
            # EarthVision's "Field: 3 z milliseconds" has the unit as a second word.
            words = own[3].split()
            unit = words[1] if own[2] and len(words) > 1 and quantity_of(words[1]) else ""
            names.append(f"{words[0]} ({unit})" if own[2] else own[3].strip())
    return names if len(names) > 1 else []


def _named(table: Table, names: list[str]) -> Table:
    """OpendTect leaves the first column, of horizons' names, out of its list."""
    if len(names) == len(table.columns) - 1 and not table.columns[0].is_numeric:
        names = ["Horizon name", *names]
    if len(names) != len(table.columns) or table.has_names:
        return table
    pairs = [own.groups() if (own := _UNIT.fullmatch(name[:200])) else (name, "") for name in names]
    columns = (
        replace(column, name=name or column.name, unit=unit or column.unit)
        for column, (name, unit) in zip(table.columns, pairs, strict=True)
    )
    return replace(table, columns=tuple(columns))
