"""Which columns of a horizon's table place its picks, time them, and name it and its lines."""

from dataclasses import replace

import numpy as np

from invq.data.columns import Column, filled_down
from invq.data.horizons.export import choose
from invq.data.horizons.horizon import MAP_COORDINATE
from invq.data.tables import Table
from invq.data.velocities import CDP
from invq.errors import InputError

PLACES = {
    "inline": ("il", "iline", "inl", "line", "inlinenumber", "inline3d", "inlineno", "inlinenr"),
    "crossline": ("xl", "xline", "crl", "xln", "crosslinenumber", "crossline3d", "xlineno"),
    "cdp": (*CDP, "trace", "tracenumber", "tracenr", "traceno", "cdpno"),
    "x": ("cdpx", "easting", "east", "xcoord", "utmx", "xutme", "xcoordinate"),
    "y": ("cdpy", "northing", "north", "ycoord", "utmy", "yutmn", "ycoordinate"),
}
ROLES = (*PLACES, "time", "owt", "name", "line")
_NAME = ("horizonname", "horizon", "surface", "surfacename")
_LINE = ("linename", "lineid", "seismicline", "profile")
_SAMPLE, _MOST_LABELS = 5000, 4


def with_roles(table: Table, name: str | None, line: str | None) -> Table:
    """The rows of one horizon, and of ``line`` if it is given, with every column's role settled."""
    table = table.expecting(*ROLES)
    if not table.has_names and not table.curves:
        table = _in_usual_order(table)
    table = _with_labels(table)
    for key, wanted in (("name", name), ("line", line)):
        if key in table.curves and (key == "name" or wanted is not None) and any(table.text(key)):
            labels = filled_down([" ".join(own.split()) for own in table.text(key)])
            table = table.select(labels == choose(labels[labels != ""], wanted, key, table.source))
        elif wanted is not None:
            raise InputError(
                f"{table.source}: `{key}` is {wanted!r}, but no column holds such names. Leave it "
                f"out, or name the column, as in curves = {{ {key} = 1 }}."
            )
    return table


def names_a_place(table: Table) -> bool:
    """Whether any column is headed as one that places a pick."""
    return any(replace(table, curves={}).has(role, *names) for role, names in PLACES.items())


def without_false_names(table: Table) -> Table:
    """The table unnamed, if its names are a remark with as many words as it has columns."""
    chosen = any(isinstance(choice, str) for choice in table.curves.values())
    if chosen or names_a_place(table) or not table.has_names:
        return table
    columns = (replace(own, name=str(n), unit="") for n, own in enumerate(table.columns, 1))
    return replace(table, columns=tuple(columns))


def places(table: Table) -> dict[str, np.ndarray]:
    """The values of each trace header word by which the table places its picks."""
    keys = {}
    for role, aliases in PLACES.items():
        if table.has(role, *aliases):
            name, quantity = (f"cdp_{role}", "length") if role in "xy" else (role, None)
            keys[name] = table.column(role, *aliases, quantity=quantity)
    if not keys:
        table.require("inline")
    if {"inline", "cdp"} <= set(keys) and "crossline" not in keys and len(set(keys["inline"])) > 1:
        keys["crossline"] = keys["cdp"]  # Kingdom and SeisWorks call them line and trace.
    return keys


def _with_labels(table: Table) -> Table:
    """The table with the roles name and line given to the columns of words that hold them."""
    for key, aliases in (("name", _NAME), ("line", _LINE)):
        column = None if key in table.curves else table.find(key, *aliases)
        if column is not None and _is_label(column, key, table):
            table = table.choosing(key, column)
    taken = [table.require(role).cells for role in table.curves]
    free = (own for own in table.columns if not any(own.cells is cells for cells in taken))
    unnamed = [own for own in free if own.name.isdigit() and not own.is_numeric and _groups(own)]
    for column in unnamed[:_MOST_LABELS]:
        table = _with_unnamed_label(table, column)
    return table


def _is_label(column: Column, key: str, table: Table) -> bool:
    """Numbers under "line" are inlines, and under "horizon" may be its times."""
    if key == "line":
        return not column.is_numeric or not table.has("line")
    return not column.is_numeric and _groups(column) > 0


def _groups(column: Column) -> int:
    """How many labels a column has; zero if each row has its own, as names of points do."""
    count = len(set(column.cells) - {""})
    return 0 if count == len(column.cells) > 2 else count


def _with_unnamed_label(table: Table, column: Column) -> Table:
    """Horizons lie over one another, and 2-D lines side by side."""
    keys = places(table)
    where = [keys[name] for name in ("cdp_x", "cdp_y") if name in keys] or list(keys.values())
    labels = np.unique(np.array(column.cells), return_inverse=True)[1]
    labelled = len(np.unique(np.column_stack([*where, labels]), axis=0))
    overlap = len(np.unique(np.column_stack(where), axis=0)) < 0.9 * labelled
    first = column is table.columns[0]
    if "name" not in table.curves and (overlap or (first and "crossline" in keys)):
        return table.choosing("name", column)
    if "line" in table.curves or "crossline" in keys or not labels.any():
        return table
    note = f"{column.label} holds {labels.max() + 1} names; took them as those of 2-D lines."
    return replace(table.choosing("line", column), notes=(*table.notes, note))


def _in_usual_order(table: Table) -> Table:
    """Unnamed columns by custom: those that place a pick, its time, and then any attributes."""
    numbers = [n for n, column in enumerate(table.columns, 1) if column.is_numeric]
    if len(numbers) < 2:
        return table
    some = table.select(np.arange(min(len(table), _SAMPLE)))
    order = _usual_order([np.nan_to_num(some.columns[n - 1].values()) for n in numbers], table)
    curves = {role: n for role, n in zip(order, numbers, strict=False) if role in ROLES}
    note = f"The columns have no names; took them as {', '.join(order)}"
    if len(numbers) > len(order):
        note += ", and then attributes. If the time is another, choose it with `curves`"
    return replace(table, curves=curves, notes=(*table.notes, f"{note}."))


def _usual_order(columns: list[np.ndarray], table: Table) -> tuple[str, ...]:
    count = len(columns)
    if count == 2:
        return "cdp", "time"
    large = [bool(np.median(np.abs(column)) >= MAP_COORDINATE) for column in columns]
    whole = [not (column % 1).any() for column in columns]
    if count > 3 and not large[0] and whole[0] and large[1] and large[2]:
        return "cdp", "x", "y", "time"
    along_line = count > 4 and large[2] and large[3] and not (large[0] or large[1])
    if along_line and not (all(whole[:2]) and _are_line_numbers(columns[2:4], columns[:2], table)):
        return "shot point", "trace", "x", "y", "time"
    if whole[0] and whole[1] and np.abs(columns[:2]).max() < MAP_COORDINATE:
        if count > 4 and (large[2] or large[3] or _follows(columns[:2], columns[2:4])):
            return "inline", "crossline", "x", "y", "time"
        return "inline", "crossline", "time"
    if count == 3 or not (whole[2] or (count == 5 and whole[3] and not whole[4])):
        return "x", "y", "time"
    if count > 4 and whole[2] and whole[3] and _are_line_numbers(columns[:2], columns[2:4], table):
        return "x", "y", "inline", "crossline", "time"
    if count == 5 and (_counts_traces(columns[2]) or _counts_traces(columns[3])):
        return "x", "y", "trace", "shot point", "time"
    if count == 4 and _counts_traces(columns[2]):
        return "x", "y", "cdp", "time"
    raise InputError(
        f"{table.source}: its {count} columns of numbers have no names, and after x and y the time "
        "may be the next or the last. Choose beside `file`, as in "
        "curves = { x = 1, y = 2, time = 3 }."
    )


def _follows(these: list[np.ndarray], those: list[np.ndarray]) -> bool:
    """Whether two columns are linear in two others, as map coordinates are in line numbers."""
    design, target = np.column_stack(these), np.column_stack(those)
    design, target = design - design.mean(axis=0), target - target.mean(axis=0)
    misfit = target - design @ np.linalg.lstsq(design, target)[0]
    return bool(np.abs(misfit).max() <= 0.01 * np.abs(target).max())


def _are_line_numbers(xy: list[np.ndarray], pair: list[np.ndarray], table: Table) -> bool:
    """Along a 2-D line both numbers change at each step; in a volume one of them mostly stays."""
    both = (np.diff(pair[0]) != 0) & (np.diff(pair[1]) != 0)
    labelled = not table.columns[0].is_numeric
    return 2 * both.sum() <= len(both) or (not labelled and _follows(pair, xy))


def _counts_traces(column: np.ndarray) -> bool:
    steps = np.abs(np.diff(column))
    return not (column % 1).any() and 2 * (steps == 1).sum() > len(steps)
