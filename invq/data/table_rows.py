"""A text file or workbook cut into rows of cells, with the separator found from the content."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from invq.data import limits
from invq.data.numerals import is_blank, is_numeral
from invq.errors import InputError

SPACES = " "
_COMMENT = re.compile(
    r"\s*(?:#(?!N/?A\b|DIV/0!|VALUE!|NUM!|REF!)|%|!|//|--(?= ?[A-Za-z]))[#%!/]* ?"
)
_NUMBERED_NAME = re.compile(r"\s*#\d+\w?(?: *[A-Za-z].*)?[\s,;|]+[-+]?\d.*")
_TRAILING_COMMENT = re.compile(r"(?<![A-Za-z])\s#\s.*|\s#\s(?!\d).*")
_RULE = re.compile(r"(?=.*[-=_*]{3})[-=_*+|:\s]+")
_TOKEN = re.compile(r""""([^"]*)"|(?<!\S)'([^']*)'(?!\S)|([^ \t]+)""")
_SEVERAL_NUMBERS = re.compile(r"[-+0-9.,eE]*[0-9][.,]?[ \t;,|]+[-+.0-9][-+0-9.,eE \t;|]*")
_WITH_UNIT = re.compile(r"(.*[0-9]) ?(?:m|ft|ms|s)")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_SAMPLE = 200


@dataclass(frozen=True, slots=True)
class Row:
    """The cells of line ``number``, and its ``text`` for cutting it another way."""

    number: int
    cells: list[str]
    text: str = ""
    comment: bool = False


def split_lines(lines: list[str], source: str) -> tuple[list[Row], str]:
    """The rows that hold anything, and the separator: one character, or `SPACES`."""
    check_size(lines, source)
    kept, named = [], _starts_with_names(lines)
    for number, line in enumerate(lines, 1):
        line = line if line.isascii() else line.translate(_FULL_WIDTH)
        marker = _COMMENT.match(line)
        if marker and named and _NUMBERED_NAME.fullmatch(line[:200]):
            marker = None
        text = line[marker.end() :] if marker else line
        if not marker and " # " in text and '"' not in text:
            text = _TRAILING_COMMENT.sub("", text)
        if text.strip() and not _RULE.fullmatch(text):
            kept.append((number, text, marker is not None))
    if all(comment for _, _, comment in kept):
        # A table copied out of a LAS header has a comment mark on every line.
        kept = [(number, text.lstrip(), False) for number, text, _ in kept]
    texts = [text for _, text, comment in kept if not comment]
    separator = _separator(texts)
    rows = [Row(number, split(text, separator), text, comment) for number, text, comment in kept]
    return [row for row in _join_quoted(rows, separator, source) if any(row.cells)], separator


def _starts_with_names(lines: list[str]) -> bool:
    """Whether the rows start with a word, so that ``#1 Sand`` is a name and not a comment."""
    rows = [line for line in lines[-_SAMPLE:] if line.strip() and not _COMMENT.match(line)]
    firsts = [re.split(r"[\s,;|]", line.strip(), maxsplit=1)[0].strip('"') for line in rows]
    if not firsts:
        return bool(re.match(r"\s*#\d+\w? *[A-Za-z]", lines[0]))
    return 2 * sum(map(is_numeral, firsts)) < len(firsts)


def check_size(lines: list[str], source: str) -> None:
    """Refuse a table that is too wide or too large, judging by a few lines before any is cut up."""
    sample = [line.strip() for line in lines[:: len(lines) // 5 + 1]]
    widths = [max(len(line.split()), *(line.count(s) + 1 for s in "\t;|")) for line in sample]
    # A decimal comma is no separator, so commas count only where nothing else separates.
    widths = [w if w > 1 else line.count(",") + 1 for w, line in zip(widths, sample, strict=True)]
    width = sorted(widths)[len(widths) // 2]
    limits.TABLE_COLUMNS.check(width, source)
    limits.TABLE_CELLS.check(width * len(lines), source)


def split(text: str, separator: str) -> list[str]:
    """The trimmed cells of a line."""
    if separator != SPACES:
        if '"' not in text:
            return [cell.strip() for cell in text.split(separator)]
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        return [" ".join(cell.split()) for cell in cells]
    if '"' in text or "'" in text or not text.isascii():
        return ["".join(groups).strip() for groups in _TOKEN.findall(text)]
    return text.split()


def _join_quoted(rows: list[Row], separator: str, source: str) -> list[Row]:
    """Rejoin a row whose quoted cell holds line breaks, as a spreadsheet's heading may."""
    if separator == SPACES:
        return rows
    opens = re.compile(f'(?:^|{re.escape(separator)}) *"(?:[^"]|"")*$')
    joined: list[Row] = []
    remaining = iter(rows)
    for row in remaining:
        text = row.text
        while not row.comment and text.count('"') % 2 and opens.search(text):
            following = next(remaining, None)
            if following is None or len(text) + len(following.text) > 5000:
                raise InputError(
                    f"{source}, line {row.number}: a quotation mark is never closed. Remove it."
                )
            text += " " + following.text
        joined.append(row if text is row.text else Row(row.number, split(text, separator), text))
    return joined


def _separator(texts: list[str]) -> str:
    sample = [text[:2000] for text in texts[:: max(len(texts) // _SAMPLE, 1)]]
    sample = [text for text in sample if re.search("[0-9]", text)]
    for separator in "\t;|,":
        rows = [split(text, separator) for text in sample if separator in text.strip(" ")]
        clean = sum(_is_clean(cells, separator) for cells in rows)
        titles = sum(separator not in text for text in sample[:10]) if len(sample) < 30 else 0
        if separator == "\t" and any(_is_spaced(text) for text in sample if "\t" not in text):
            continue
        if clean and clean >= (len(sample) - titles // 2) / 2:
            return SPACES if separator == "," and _commas_are_decimal(texts) else separator
    return SPACES


def _is_spaced(text: str) -> bool:
    cells = text.split()
    return len(cells) > 1 and all(map(is_numeral, cells))


def _is_clean(cells: list[str], separator: str) -> bool:
    """Whether a line cut at ``separator`` has a number, and no cell with several in it."""
    for cell in cells:
        if _SEVERAL_NUMBERS.fullmatch(cell[:60]) and (
            not is_numeral(cell) or (separator != ";" and re.fullmatch(r"\d+ \d+\S*", cell))
        ):
            return False
    return any(map(is_value, cells))


def _commas_are_decimal(texts: list[str]) -> bool:
    """Whether, under a heading without commas, each line is one word or number to a name."""
    first = next((n for n, text in enumerate(texts) if re.search(r"\d,\d", text)), 0)
    body = texts[first : first + _SAMPLE]
    if first == 0 or "," in texts[first - 1]:
        return False
    rows = [text.split() for text in body]
    numbers = all(is_numeral(c) and "." not in c for row in rows for c in row if "," in c)
    names = [name for name in texts[first - 1].split() if not name.startswith(("(", "["))]
    return numbers and len(names) <= min(map(len, rows))


def commonest_width(rows: list[Row]) -> int:
    """The usual number of cells in the rows that hold a number."""
    widths = Counter(len(row.cells) for row in rows if any(map(is_value, row.cells)))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def is_word(cell: str) -> bool:
    return not is_blank(cell) and not is_value(cell)


def is_value(cell: str) -> bool:
    """Whether a cell is a number, bare or with its unit as in ``846 m``."""
    if is_numeral(cell):
        return True
    return (match := _WITH_UNIT.fullmatch(cell[:60])) is not None and is_numeral(match[1])
