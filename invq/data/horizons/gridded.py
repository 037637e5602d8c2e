"""Horizons on a regular grid: Irap classic (text and binary), ZMAP+ and CPS-3."""

import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from invq.data import limits
from invq.data.columns import Column
from invq.data.horizons.export import Export
from invq.data.horizons.horizon import Lattice
from invq.data.tables import Table
from invq.data.text import open_input
from invq.errors import InputError

_IRAP_MARK, _IRAP_NULL = -996, 9_999_900
_IRAP_TEXT = re.compile(r"\s*-996\s+[0-9]+\s")
_IRAP_HEADER = "iii6fi" + "ii3fi" + "9i"
"""Three Fortran records, each between two counts of its bytes."""
_ZMAP = re.compile(r"^[ \t]*@[^\n]{0,200},[ \t]*GRID[ \t]*,[^\n]*\n", re.MULTILINE | re.IGNORECASE)
_CPS = re.compile(r"^FSNROW\s", re.MULTILINE)
_HEAD = 50_000


def irap_byte_order(head: bytes) -> str | None:
    """The byte order of an Irap binary grid that starts with these bytes; None if it is not one."""
    return next((o for o in "><" if head[:8] == struct.pack(o + "ii", 32, _IRAP_MARK)), None)


def read_irap_binary(path: str | Path, order: str) -> Export:
    """Read an Irap binary grid, whose values follow in Fortran records of any length."""
    source, header = str(path), struct.Struct(order + _IRAP_HEADER)
    with open_input(path) as file:
        head = file.read(header.size)
        if len(head) < header.size:
            raise _damaged(source, "Irap", "it ends inside its header")
        _, _, ny, x, _, y, _, dx, dy, _, _, nx, angle, *pivot = header.unpack(head)[:15]
        lattice = _irap_lattice((nx, ny), (x, y), (dx, dy), angle, pivot, source)
        raw = file.read(12 * nx * ny)
    values, start = bytearray(), 0
    while len(values) < 4 * nx * ny and start < len(raw):
        count = raw[start : start + 4]
        end = start + 4 + int.from_bytes(count, "big" if order == ">" else "little")
        if raw[end : end + 4] != count or end % 4 or end == start + 4:
            raise _damaged(source, "Irap", f"its record at byte {header.size + start:,} is broken")
        values += raw[start + 4 : end]
        start = end + 4
    return _irap_export(np.frombuffer(values, order + "f4"), lattice, source)


def parse_grid(text: str, source: str) -> Export:
    """The grid in the text of an Irap, ZMAP+ or CPS-3 file."""
    if _IRAP_TEXT.match(text[:_HEAD]):
        return _irap(text, source)
    if start := _ZMAP.search(text, 0, _HEAD):
        return _zmap(text[: start.end()], text[start.end() :], source)
    return _cps(text, source)


def is_grid(head: str) -> bool:
    """Whether text that starts so is a grid for `parse_grid`."""
    return bool(_IRAP_TEXT.match(head) or _ZMAP.search(head) or _CPS.search(head))


def _irap(text: str, source: str) -> Export:
    *words, body = text.split(maxsplit=19)
    if len(words) < 19:
        raise _damaged(source, "Irap", "it ends inside its header")
    _, ny, dx, dy, x, _, y, _, nx, angle, *pivot = _numbers(words[:12], source, "Irap").tolist()
    lattice = _irap_lattice((nx, ny), (x, y), (dx, dy), angle, pivot, source)
    return _irap_export(_numbers(body.split(), source, "Irap"), lattice, source)


def _irap_lattice(
    counts: tuple[float, float],
    corner: tuple[float, float],
    steps: tuple[float, float],
    degrees: float,
    pivot: list[float],
    source: str,
) -> Lattice:
    """The grid from ``corner``, turned anticlockwise about ``pivot`` or, if unset, the corner."""
    if not (np.abs([degrees, *pivot]) < 1e12).all():
        raise _damaged(source, "Irap", "its rotation is not a number")
    lattice = _lattice(counts, corner, steps, source, "Irap")
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[cosine, sine], [-sine, cosine]])
    centre = np.array(pivot if any(pivot) else corner)
    return Lattice(lattice.shape, centre + (lattice.origin - centre) @ turn, lattice.steps @ turn)


def _irap_export(values: np.ndarray, lattice: Lattice, source: str) -> Export:
    """Irap runs along x first."""
    _check_count(values, lattice, source, "Irap")
    with np.errstate(invalid="ignore"):
        values = np.where(values < _IRAP_NULL, values, np.nan).astype(float)
    return _export(values.reshape(lattice.shape[::-1]).T, lattice, source)


def _zmap(above: str, rest: str, source: str) -> Export:
    header, closed, body = rest.partition("@")
    lines = [line for line in header.split("\n") if line.strip() and line.strip()[0] != "!"]
    form, extent = ([cell.strip() for cell in line.split(",")] for line in [*lines, "", ""][:2])
    if not closed or len(form) < 4 or len(extent) < 6:
        raise _damaged(source, "ZMAP+", "its header is not whole")
    width, decimals = _numbers([form[0], form[3] or "0"], source, "ZMAP+")
    rows, columns, *bounds = _numbers(extent[:6], source, "ZMAP+").tolist()
    lattice = _from_top_left((columns, rows), bounds, source, "ZMAP+")
    body = re.sub(r"(?m)^[ \t]*(?:!|\+(?![0-9.])).*", "", body.partition("\n")[2])
    words = body.split()
    if len(words) < rows * columns and 1 <= width <= 100:  # Full fields leave no space between.
        words = [cell.strip() for cell in re.findall(f".{{1,{int(width)}}}", body) if cell.strip()]
    values = _numbers(["nan" if word == form[2] else word for word in words], source, "ZMAP+")
    if form[1]:
        values = _without(values, _numbers(form[1:2], source, "ZMAP+")[0])
    _check_count(values, lattice, source, "ZMAP+")
    export = _export(values.reshape(lattice.shape), lattice, source, above + header)
    if 0 < decimals < 20 and "." not in body:
        return _with_implied_point(export, int(decimals))
    return export


def _with_implied_point(export: Export, decimals: int) -> Export:
    """ZMAP+ puts a decimal point into numbers that have none, but few programs that write it do."""
    x, y, z = export.table.columns
    if np.nanmedian(np.append(np.abs(z.values()), 0)) > 20_000:
        z, note = replace(z, cells=z.values() / 10**decimals), f"gave them {decimals} decimals"
    else:
        note = f"took them as written, though its header implies {decimals} decimals"
    notes = (f"Its values have no decimal point; {note}.",)
    return replace(export, table=replace(export.table, columns=(x, y, z), notes=notes))


def _cps(text: str, source: str) -> Export:
    above = re.compile(r"(?m)^[ \t]*(?:FS[A-Z]{4}|!|->).*")
    header = above.findall(text, 0, _HEAD)
    cards = {line.split()[0]: line.split()[1:] for line in header}
    if len(cards.get("FSLIMI", ())) < 4 or len(cards.get("FSNROW", ())) < 2:
        raise _damaged(source, "CPS-3", "its FSLIMI or FSNROW line is not whole")
    rows, columns = _numbers(cards["FSNROW"][:2], source, "CPS-3").tolist()
    bounds = _numbers(cards["FSLIMI"][:4], source, "CPS-3").tolist()
    lattice = _from_top_left((columns, rows), bounds, source, "CPS-3")
    values = _numbers(above.sub("", text).split(), source, "CPS-3")
    for null in _numbers(cards.get("FSASCI", [])[4:5], source, "CPS-3"):
        values = _without(values, null)
    _check_count(values, lattice, source, "CPS-3")
    return _export(values.reshape(lattice.shape), lattice, source, "\n".join(header))


def _from_top_left(
    counts: tuple[float, float], bounds: list[float], source: str, form: str
) -> Lattice:
    """The grid of a file that runs down each column, from the north-west corner."""
    west, east, south, north = bounds
    steps = (east - west) / max(counts[0] - 1, 1), (south - north) / max(counts[1] - 1, 1)
    return _lattice(counts, (west, north), steps, source, form)


def _lattice(
    counts: tuple[float, float],
    corner: tuple[float, float],
    steps: tuple[float, float],
    source: str,
    form: str,
) -> Lattice:
    if not all(2 <= count < 2**31 and count % 1 == 0 for count in counts):
        raise _damaged(source, form, f"its header gives {counts[0]:g} by {counts[1]:g} nodes")
    shape = int(counts[0]), int(counts[1])
    limits.GRID_NODES.check(shape[0] * shape[1], source)
    if not (np.abs([*corner, *steps]) < 1e12).all() or min(map(abs, steps)) < 1e-9:
        raise _damaged(source, form, "its header gives no place or spacing for the nodes")
    return Lattice(shape, np.array(corner), np.diag(steps))


def _numbers(words: list[str], source: str, form: str) -> np.ndarray:
    try:
        return np.array(words, float)
    except ValueError as error:
        word = str(error).partition(": ")[2][:40]
        raise _damaged(source, form, f"{word} is not a number") from None


def _without(values: np.ndarray, null: float) -> np.ndarray:
    """The values with NaN for a null, which the header may give to more digits than they have."""
    with np.errstate(all="ignore"):
        return np.where(np.abs(values - null) <= 1e-6 * abs(null), np.nan, values)


def _check_count(values: np.ndarray, lattice: Lattice, source: str, form: str) -> None:
    columns, rows = lattice.shape
    if len(values) != columns * rows:
        cause = f"it holds {len(values):,} values for {columns:,} by {rows:,} nodes"
        raise _damaged(source, form, cause)


def _export(values: np.ndarray, lattice: Lattice, source: str, header: str = "") -> Export:
    cells, numbers = (*lattice.nodes().T, values.ravel()), np.arange(1, values.size + 1)
    columns = (
        Column(name, "", own, numbers, source) for name, own in zip("XYZ", cells, strict=True)
    )
    return Export(Table(tuple(columns), source), header.split("\n"), lattice)


def _damaged(source: str, form: str, cause: str) -> InputError:
    return InputError(f"{source}: not a whole {form} grid: {cause}. Copy or export it again.")
