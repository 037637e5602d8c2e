"""Numbers as people type them: decimal commas, grouped thousands, words for a blank."""

import re
from collections.abc import Iterable, Sequence

BLANKS = frozenset(
    {"", "-", "--", "---", "?", ".", "\u2013", "\u2014", "na", "n/a", "n.a.", "nan", "-nan"}
    | {"null", "none", "nil", "missing", "undef", "inf", "-inf", "+inf", "infinity"}
    | {"#n/a", "#na", "#div/0!", "#value!", "#num!", "#ref!"}
)
NULL_VALUES = (-999.25, -999.0, -9999.0, -9999.25, -99999.0, -999999.0, -9999.99, -999.99)

_TIDY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "d": "e", "D": "e", "E": "e", "\u200b": None}
    | dict.fromkeys("\u00a0\u202f\u2009'\u2019", " ")
)
_NUMERAL = re.compile(
    r"""[-+]?(?:
        [0-9]+(?:[.,][0-9]*)? | [.,][0-9]+
      | [0-9]{1,3}(?:,[0-9]{3})+(?:\.[0-9]*)? | [0-9]{1,3}(?:\.[0-9]{3})+(?:,[0-9]*)?
      | [0-9]{1,3}(?:\ [0-9]{3})+(?:[.,][0-9]*)?
    )(?:e[-+]?[0-9]+)?""",
    re.VERBOSE,
)
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _tidy(cell: str) -> str:
    return cell.translate(_TIDY).strip()


def is_blank(cell: str) -> bool:
    return cell.lower() in BLANKS


def is_numeral(cell: str) -> bool:
    """Whether a cell is a number in some country's spelling."""
    return _NUMERAL.fullmatch(_tidy(cell)) is not None


def is_ambiguous(cell: str) -> bool:
    """Whether a cell's one mark may be decimal or may group thousands, as in ``1,234``."""
    return _EITHER.fullmatch(_tidy(cell)) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that leaves no doubt about it, if there is one."""
    for cell in cells:
        if ("," in cell or "." in cell) and is_numeral(cell) and not is_ambiguous(cell):
            return _own_mark(cell)
    return None


def grouping_mark(cells: Sequence[str]) -> str | None:
    """The mark in a column such as ``846``, ``2.300``, whose other numbers show that it groups."""
    numerals = [_tidy(cell).lstrip("+-") for cell in cells if is_numeral(cell)]
    marked = [cell for cell in numerals if is_ambiguous(cell)]
    whole = [int(cell) for cell in numerals if cell.isdigit() and len(cell) < 4]
    marks = {cell[-4] for cell in marked}
    if len(marks) != 1 or len(marked) + len(whole) < len(numerals):
        return None
    largest = max((number for number in whole if number != 999), default=0)
    return marks.pop() if largest > 10 * max(int(cell[:-4]) for cell in marked) else None


def _own_mark(cell: str) -> str:
    last = "," if cell.rfind(",") > cell.rfind(".") else "."
    return last if cell.count(last) == 1 else ",.".replace(last, "")


def to_number(cell: str, mark: str) -> float:
    """The value of a numeral. ``mark`` is the decimal mark to assume if the cell is ambiguous."""
    if not is_ambiguous(cell):
        mark = _own_mark(cell)
    grouping = ",.".replace(mark, "")
    return float(_tidy(cell).replace(" ", "").replace(grouping, "").replace(mark, "."))
