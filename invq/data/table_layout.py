"""Layouts of a listing that no separator shows: fixed columns, and a block for each well."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from invq.data import limits
from invq.data.numerals import is_numeral

Blocks = tuple[tuple[int, str], ...]
"""The line on which each well's block starts, and the well's name."""

_TITLE = re.compile(
    r"[\s#]{0,20}(?:(?:well(?:bore)?[ _]?(?:name)?|name) {0,40}[:=]|wellname"
    r"|(?:well|name)(?= [^:]*\d))\s{0,40}([^\s:,;|]+(?: [^\s:,;|]+){0,3})[\s,;]*",
    re.IGNORECASE,
)
_RULER = re.compile(r"\s*[-=_]+(?: +[-=_]+)+\s*")
_CELL = re.compile(r"\S+(?: \S+)*")
_PROSE = re.compile(r"\s*+(?:#(?!\d)|[%!]|//|[-=_*]*+\s*+$)")
_TOP = 100


def well_blocks(lines: list[str]) -> tuple[list[str], Blocks]:
    """The lines without titles such as ``Well: A-1``, and the blocks of several wells."""
    titles = [(n, match[1]) for n, line in enumerate(lines) if (match := _TITLE.fullmatch(line))]
    ends = [number for number, _ in titles[1:]] + [len(lines)]
    blocks = [
        (start, name.strip("'\""))
        for (start, name), end in zip(titles, ends, strict=False)
        if any(_holds_data(lines[number]) for number in range(start + 1, end))
    ]
    several = len({name for _, name in blocks}) > 1 and 2 * len(blocks) >= len(titles)
    if not several:
        blocks = [block for block in blocks if _is_lone_title(lines, *block)]
    if not blocks:
        return lines, ()
    # ResInsight closes each well with a lone -999.
    lines = ["" if line.strip() == "-999" else line for line in lines]
    for number, _ in titles if several else blocks:
        lines[number] = ""
    return lines, tuple((number + 1, name) for number, name in blocks) if several else ()


def _is_lone_title(lines: list[str], number: int, name: str) -> bool:
    """Whether the one line that names a well can be neither a row nor the table's heading."""
    if re.search("(?i):|wellname", lines[number]):
        return True
    above = [line for line in lines[:number][:_TOP] if not _PROSE.match(line)]
    return bool(above) and " " not in name and not any(map(_holds_data, [*above, name]))


def _holds_data(line: str) -> bool:
    return not _PROSE.match(line) and any(map(is_numeral, re.split(r"[\s,;|]+", line)))


def with_fixed_columns(lines: list[str]) -> list[str]:
    """The lines with tabs between columns that only line up, if blanks or names make that matter.

    The columns are those of a ruler of dashes, or else of a heading whose names stand well apart.
    """
    ruler = next(
        (n for n, line in enumerate(lines[:_TOP]) if _RULER.fullmatch(line.replace("#", " ", 1))),
        None,
    )
    guide = _widest_heading(lines) if ruler is None else ruler
    below = (
        number
        for number in range(0 if guide is None else guide + 1, len(lines))
        if not _PROSE.match(line := lines[number]) and re.search(r"\d|\S  +\S", line)
    )
    first = next(below, None)
    if first is None or re.search(r'[\t;|"]|, |[^\d\s],', lines[first]):
        return lines
    if guide is None:
        return _with_wide_gaps(lines, first, below)
    rows = [first, *below]
    texts = [lines[number] for number in rows]
    pattern = _CELL if ruler is None else re.compile("[-=_]+")
    spans = [match.span() for match in pattern.finditer(lines[guide])]
    if all(len(text.split()) == len(spans) for text in texts):
        return lines
    if (cuts := _cuts(texts, spans)) is None:
        return lines
    above = range(max(guide - 2, 0), guide) if ruler is not None else [guide]
    heading = [n for n in above if len(lines[n].split()) >= len(spans) / 2 and ":" not in lines[n]]
    cut = list(lines)
    for number in (*heading, *rows):
        line = re.sub("^#", " ", lines[number]) if number in heading else lines[number]
        cells = [
            line[start:end].strip() for start, end in zip(cuts, [*cuts[1:], None], strict=True)
        ]
        if any(map(_has_several_numbers, cells)):
            return lines
        cut[number] = "\t".join(cells)
    return cut


def _widest_heading(lines: list[str]) -> int | None:
    """The first line of words that has the most cells, if it has several."""
    widths = {
        number: len(_CELL.findall(line))
        for number, line in enumerate(lines[:_TOP])
        if not _PROSE.match(line) and not re.search("[\t;|,:]", line) and not _holds_data(line)
    }
    best = max(widths, key=widths.__getitem__, default=None)
    return best if best is not None and widths[best] > 1 else None


def _cuts(texts: list[str], spans: list[tuple[int, int]]) -> list[int] | None:
    """Where each column starts: in the widest channel of blanks between each two names."""
    width = spans[-1][0]
    if len(spans) > limits.TABLE_COLUMNS.most or width * len(texts) > limits.TABLE_CELLS.most:
        return None
    codes = np.array(texts, f"U{width}").view(np.uint32).reshape(len(texts), width)
    filled = "".join(np.where((codes > ord(" ")).any(axis=0), "x", " "))
    cuts = [0]
    for (_, end), (start, _) in itertools.pairwise(spans):
        channels = [match.span() for match in re.compile(" +").finditer(filled, end, start)]
        if not channels:
            return None
        cuts.append(max(channels, key=lambda span: (span[1] - span[0], span))[0])
    return cuts


def _with_wide_gaps(lines: list[str], top: int, below: Iterator[int]) -> list[str]:
    """With no heading, two spaces part the columns if that gives every row as many."""
    first = _CELL.findall(lines[top])
    if sum(not is_numeral(cell) for cell in first) < 2 or not any(map(is_numeral, first)):
        return lines
    cut = list(lines)
    for number in (top, *below):
        cells = _CELL.findall(lines[number])
        if (
            len(cells) != len(first)
            or ":" in lines[number]
            or any(map(_has_several_numbers, cells))
        ):
            return lines
        cut[number] = "\t".join(cells)
    return cut


def _has_several_numbers(cell: str) -> bool:
    return " " in cell and all(map(is_numeral, cell.split()))
