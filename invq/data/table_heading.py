"""Telling a table's title, column names and units from its data."""

import re
from dataclasses import dataclass, replace

from invq.data import limits
from invq.data.numerals import is_blank
from invq.data.table_rows import SPACES, Row, commonest_width, is_value, is_word
from invq.data.units import quantity_of
from invq.errors import InputError

_BRACKETED = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]")
_OTHER_UNITS = {"unitless", "api", "gapi", "v/v", "%", "frac", "fraction", "pu", "ohm.m", "ohmm"}
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_STATEMENT = re.compile(r"(?i)\bunits?\b.{0,30}[:=]|^(all )?\w+ (are |is )?in \w+\.?\s*$")
_AFTER_A_WORD = re.compile(r"\s\d[\d.,]{2,20}$")
_PREAMBLE = 200

_Heading = tuple[list[str], list[str], int]
"""Names, units, and the number of the line that has the names."""


@dataclass(frozen=True)
class Parts:
    """Column ``names`` and ``units`` ("" where there are none), and rows of as many cells.

    ``prose`` is the comments and the titles, and ``heading_line`` the line that has the names.
    """

    names: list[str]
    units: list[str]
    body: list[Row]
    prose: list[Row]
    heading_line: int


def take_apart(rows: list[Row], separator: str, source: str) -> Parts:
    """Find the heading of a table, and square its body off to the heading's width."""
    plain = [row for row in rows if not row.comment]
    sample = plain[:: max(len(plain) // 200, 1)]
    width = commonest_width(sample)
    limits.TABLE_COLUMNS.check(width, source)
    if width and separator == SPACES and not any(map(_is_end_of_list, plain[:_PREAMBLE])):
        plain = _with_spaced_names(plain, sample)
        sample = plain[:: max(len(plain) // 200, 1)]
        width = commonest_width(sample)
    if not width:
        raise InputError(f"{source}: found no rows of numbers. Check that this is the right file.")
    listed = (n for n, row in enumerate(plain[:-1][:_PREAMBLE], 1) if _is_end_of_list(row))
    start = next(listed, 0) or _first_data_row(plain, _numeric_columns(sample, width), width)
    above = [row for row in rows if row.number < plain[start].number][-_PREAMBLE:]
    heading = _listed_heading(above) or _heading(above, separator, plain[start:], width)
    names, units, line = heading or ([""] * width, [""] * width, 0)
    limits.TABLE_COLUMNS.check(len(names), source)
    limits.TABLE_CELLS.check(len(names) * len(plain), source)
    body = _without_text_rows(plain[start:], plain[:start], len(names))
    body = [_fitted(row, len(names), separator, source) for row in body]
    outside = (
        row for row in rows if row.comment or not body[0].number <= row.number <= body[-1].number
    )
    return Parts(names, units, body, [row for row in outside if row.number != line], line)


def _with_spaced_names(rows: list[Row], sample: list[Row]) -> list[Row]:
    """Keep a name such as ``Ty Fm Top`` or ``Zone 2`` in one cell of a space-separated table."""
    numbered = [row for row in sample if any(map(is_value, row.cells))]
    named = [row for row in numbered if any(map(is_word, row.cells))]
    if len(named) <= len(numbered) / 2 or len({len(row.cells) for row in named}) == 1:
        return rows
    width = min(len(_merge_words(row.cells)) for row in named)
    return [
        replace(row, cells=_merge_surplus(row.cells, width))
        if any(map(is_value, row.cells))
        else row
        for row in rows
    ]


def _merge_words(cells: list[str]) -> list[str]:
    merged = cells[:1]
    for cell in cells[1:]:
        if is_word(cell) and is_word(merged[-1][-40:]):
            merged[-1] += " " + cell
        else:
            merged.append(cell)
    return merged


def _merge_surplus(cells: list[str], width: int) -> list[str]:
    """Join the cells beyond ``width`` onto the first one that is a word."""
    surplus = len(cells) - width
    first = next((n for n, cell in enumerate(cells[:width]) if is_word(cell)), None)
    if surplus <= 0 or first is None:
        return cells
    after = first + surplus + 1
    return [*cells[:first], " ".join(cells[first:after]), *cells[after:]]


def _numeric_columns(sample: list[Row], width: int) -> list[int]:
    full = [row.cells for row in sample if len(row.cells) == width]
    full = [cells for cells in full if any(map(is_value, cells))]
    return [
        column
        for column, cells in enumerate(zip(*full, strict=True))
        if sum(map(is_value, cells)) >= max(sum(map(is_word, cells)), 1)
    ]


def _first_data_row(rows: list[Row], numeric: list[int], width: int) -> int:
    """The first row of data. Lines such as ``KB, 25`` above the names are not data."""
    start, names = None, None
    for position, row in enumerate(rows):
        cells = [row.cells[column] for column in numeric if column < len(row.cells)]
        numbers, words = sum(map(is_value, cells)), sum(map(is_word, cells))
        full = len(row.cells) >= width
        is_heading = full and words > len(numeric) / 2 and not any(map(is_value, row.cells))
        if start is None:
            gap = names is not None and full and not words and not _is_unit_row(row.cells)
            # A first row with a cell such as "about 846" is data to mend, not a second heading.
            dirty = names is not None and full and all(_AFTER_A_WORD.search(c) for c in cells)
            if is_heading and not dirty:
                names = row.cells
            elif gap or dirty or (numbers >= max(words, 1) and (full or names is not None)):
                start = position
        elif position - start > min(len(rows) - position, 30):
            break
        elif is_heading:
            if row.cells == names or not all(is_word(r.cells[0]) for r in rows[start:position]):
                break
            start, names = None, row.cells
    if start is None:
        return next(n for n, row in enumerate(rows) if any(map(is_value, row.cells)))
    return start


def _is_end_of_list(row: Row) -> bool:
    return " ".join(row.cells).strip() == "END HEADER"


def _listed_heading(above: list[Row]) -> _Heading | None:
    """Petrel's heading: one name to a line between BEGIN HEADER and END HEADER."""
    lines = [(row.text or row.cells[0]).strip(" \t,;") for row in above if not row.comment]
    if "BEGIN HEADER" not in lines[:-2] or lines[-1] != "END HEADER":
        return None
    listed = lines[lines.index("BEGIN HEADER") + 1 : -1]
    return *_split_units([name.rpartition(",")[2] for name in listed], []), above[-1].number


def _heading(above: list[Row], separator: str, body: list[Row], width: int) -> _Heading | None:
    """The names and units in the nearest rows above the data that are wide enough."""
    above = [row for row in above if row.comment] + [row for row in above if not row.comment]
    units: list[str] = []
    for row in reversed(above):
        cells = _heading_cells(row, separator, body, width)
        if not units and row is not above[0] and _is_unit_row(cells):
            units = cells
        elif _is_name_row(cells, separator, width, row.comment):
            return *_split_units(cells, units), row.number
        elif not row.comment and separator == SPACES and not any(map(is_value, cells)):
            break
    return (
        ([""] * width, [unit.strip("()[]") for unit in units], 0) if len(units) == width else None
    )


def _heading_cells(row: Row, separator: str, body: list[Row], width: int) -> list[str]:
    if not row.text or (separator != SPACES and separator in row.text):
        return [cell.strip("'") for cell in row.cells]
    wide = [cell.strip("'\" ") for cell in _WIDE_GAP.split(row.text.strip())]
    words = row.cells if separator == SPACES else row.text.split()
    joined = words[:1]
    for word in words[1:]:
        if word.startswith(("(", "[")):
            joined[-1] += " " + word
        else:
            joined.append(word)
    # Every row may hold a name of the same number of words, which hides the true width.
    if separator == SPACES and 1 < len(_WIDE_GAP.split(body[0].text.strip())) == len(wide) < width:
        return wide
    commas = [cell.strip() for cell in row.text.split(",")]
    fitting = [cells for cells in (wide, joined, words, commas) if len(cells) == width]
    return fitting[0] if fitting else joined


def _is_unit_row(cells: list[str]) -> bool:
    given = [cell for cell in cells if not is_blank(cell)]
    known = sum(
        bool(
            quantity_of(cell) or cell.lower() in _OTHER_UNITS or cell[0] + cell[-1] in ("()", "[]")
        )
        for cell in given
    )
    return known >= max(len(given) / 2, 1)


def _is_name_row(cells: list[str], separator: str, width: int, comment: bool) -> bool:
    words = sum(map(is_word, cells))
    if _STATEMENT.search(" ".join(cells)) and (comment or words < width or separator == SPACES):
        return False
    if comment and separator != SPACES and len(cells) == width > 2 and not cells[0]:
        return words == width - 1  # The mark was the name of a column of row numbers.
    if comment or separator == SPACES:
        return words == len(cells) and (words == width or (not comment and words > 1))
    return words > 1 or (words == 1 and width <= 2 and len(cells) == width)


def _split_units(cells: list[str], unit_row: list[str]) -> tuple[list[str], list[str]]:
    """Names without the units that they end in; a row of units takes precedence."""
    pairs = [_name_and_unit(cell) for cell in cells]
    below = [unit.strip("()[] ") for unit in unit_row] + [""] * len(cells)
    units = [b if not is_blank(b) else unit for (_, unit), b in zip(pairs, below, strict=False)]
    return [name for name, _ in pairs], units


def _name_and_unit(cell: str) -> tuple[str, str]:
    cell = cell[:200]
    if (match := _BRACKETED.fullmatch(cell)) and match[1].strip():
        return match[1].strip(" _"), match[2].strip()
    for gap in re.finditer(r"(?: in |[\s_,./]+)", cell):
        name, unit = cell[: gap.start()], cell[gap.end() :]
        unit = re.sub("_per_|_| per ", "/", unit)
        # In V_s or Delta T s, the s is the wave, and in N/S it is south.
        wave = unit.lower() == "s" and re.search(r"(?i)(^|[^a-z])(v|q|n|dt|vel\w*)$", name)
        if name and quantity_of(unit) and not wave and unit.lower() != "f":
            return name, unit
    return cell, ""


def _without_text_rows(rows: list[Row], above: list[Row], width: int) -> list[Row]:
    """Drop a heading that is repeated further down, and totals and prose after the last row."""
    headings = [row.cells for row in above[-3:]]
    rows = [row for row in rows if row.cells not in headings] or rows
    while len(rows) > 1 and _is_prose(rows[-1], rows[0], width):
        rows.pop()
    return rows


def _is_prose(row: Row, first: Row, width: int) -> bool:
    filled = [cell for cell in row.cells if cell]
    if re.match(r"[-+]?[.,]?[0-9]", filled[0]):
        return False
    alone = len(filled) == 1 and width > 1 and is_word(filled[0]) and row.cells[0] == filled[0]
    wordy = not any(map(is_value, row.cells)) and any(map(is_word, row.cells))
    total = row.cells[0].lower().rstrip(":") in ("total", "totals", "sum", "mean", "average")
    return alone or total or (wordy and not any(map(is_word, first.cells)))


def _fitted(row: Row, width: int, separator: str, source: str) -> Row:
    cells = row.cells
    if len(cells) == width:
        return row
    if separator == SPACES:
        cells = _merge_surplus(cells, width)
    elif not any(cells[width:]):
        cells = (cells + [""] * width)[:width]
    if len(cells) != width:
        mend = (
            "Fill each gap (with -999.25 or NaN), or separate the columns with commas."
            if separator == SPACES
            else "Quote any cell that holds the separator, and give every column a name."
        )
        raise InputError(
            f"{source}, line {row.number}: {len(cells)} values, where the table has {width} "
            f"columns. {mend}"
        )
    return replace(row, cells=cells)
