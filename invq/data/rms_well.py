"""An RMS ASCII well as a table.

The file gives a version, a kind of well, the well's name with its X, Y and perhaps its kelly
bushing, and the number of logs. A line for each log follows, and then rows of X, Y, depth below
sea level and the logs.
"""

import numpy as np

from invq.data import limits
from invq.data.columns import Column
from invq.data.numerals import is_numeral, to_number
from invq.data.table_header import Header
from invq.data.tables import Table
from invq.errors import InputError

_NO_UNIT = ("UNK", "DISC", "CONT", "1", "UNKNOWN", "UNDEFINED")


def _top(lines: list[str]) -> int:
    """How many blank lines and comments come first."""
    return next((n for n, line in enumerate(lines[:100]) if line.strip()[:1] not in ("", "#")), 0)


def is_rms_well(lines: list[str]) -> bool:
    """Whether these lines open as an RMS well does."""
    top = _top(lines)
    if len(lines) < top + 5:
        return False
    version, kind, head, count = (line.split() for line in lines[top : top + 4])
    return (
        len(version) == len(count) == 1
        and version[0].startswith("1.")
        and not any(map(is_numeral, kind[:1]))
        and len(head) > 2
        and all(map(is_numeral, head[-2:]))
        and count[0].isascii()
        and count[0].isdigit()
        and len(count[0]) < 10
    )


def rms_table(lines: list[str], source: str) -> Table:
    """The path and logs of an RMS well. A discrete log keeps its codes."""
    start = _top(lines) + 4
    count = int(lines[start - 1])
    limits.TABLE_COLUMNS.check(count + 3, source)
    limits.TABLE_CELLS.check((count + 3) * len(lines), source)
    logs = [line.split() for line in lines[start : start + count]]
    rows = {
        n: line.split() for n, line in enumerate(lines, 1) if n > start + count and line.strip()
    }
    if not rows or not all(log and not is_numeral(log[0]) for log in logs):
        raise InputError(
            f"{source}: this RMS well does not hold the {count} logs that it announces, with rows "
            "below them. Export it again."
        )
    for number, cells in rows.items():
        if len(cells) != count + 3:
            raise InputError(
                f"{source}, line {number}: {len(cells)} values, but this RMS well has X, Y, Z and "
                f"{count} logs. Mend that line, or export the well again."
            )
    headings = [("X", "", ""), ("Y", "", ""), ("TVDSS", "", "positive down")]
    headings += [(log[0], _unit(log), "") for log in logs]
    numbers = np.array(list(rows))
    columns = tuple(
        Column(name, unit, cells, numbers, source, ".", description)
        for (name, unit, description), cells in zip(
            headings, zip(*rows.values(), strict=True), strict=True
        )
    )
    return Table(columns, source, header=_header(lines[start - 2].split()))


def _unit(log: list[str]) -> str:
    return "" if len(log) < 2 or log[1].upper() in _NO_UNIT else log[1]


def _header(head: list[str]) -> Header:
    """The well's place. A kelly bushing of zero is what RMS writes when it has none."""
    has_height = len(head) > 3 and is_numeral(head[-3])
    # A name may end in a number, and then the last of the three is a northing.
    has_height = has_height and abs(to_number(head[-1], ".")) < 20_000
    x, y, *height = (to_number(cell, ".") for cell in head[-2 - has_height :])
    kelly_bushing = (height[0], "") if any(height) else None
    return Header(kelly_bushing=kelly_bushing, x=(x, ""), y=(y, ""))
