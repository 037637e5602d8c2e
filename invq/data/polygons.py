"""Outlines on the map, as interpretation and mapping packages export them."""

import json
import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invq.arrays import Array, Mask
from invq.data.columns import plain_name
from invq.data.horizons.columns import PLACES
from invq.data.text import open_input, read_text
from invq.errors import InputError

_SHAPEFILE = struct.pack(">i", 9994)
_OUTLINE_SHAPES = (3, 5, 13, 15, 23, 25)
_FEWEST = 3


@dataclass(frozen=True, eq=False)
class Polygon:
    """Closed `rings` of (vertex, x and y). A ring inside another is a hole in it."""

    rings: Sequence[Array]

    def contains(self, xy: Array) -> Mask:
        """Which of some points lie inside."""
        inside = np.zeros(len(xy), bool)
        for ring in self.rings:
            rows = np.flatnonzero(
                np.all((xy >= ring.min(axis=0)) & (xy <= ring.max(axis=0)), axis=1)
            )
            x, y = xy[rows].T
            for (x0, y0), (x1, y1) in zip(ring, np.roll(ring, 1, axis=0), strict=True):
                if y0 != y1:
                    inside[rows] ^= ((y0 > y) != (y1 > y)) & (
                        x < x0 + (y - y0) * (x1 - x0) / (y1 - y0)
                    )
        return inside

    @property
    def area(self) -> float:
        total = 0.0
        for n, ring in enumerate(self.rings):
            x, y = (ring - ring[0]).T
            hole = Polygon([*self.rings[:n], *self.rings[n + 1 :]]).contains(ring).mean() > 0.5
            total += (-1) ** hole * abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
        return total


def read_polygon(path: str | Path) -> Polygon:
    """Read a shapefile, GeoJSON, well-known text, or a list of vertices.

    A list is a table with X and Y, or an export of Petrel, OpendTect, Irap, ZMAP+ or CPS-3. In it a
    ring ends where it closes, at a row of 999 or of text, or where a column of names changes.
    """
    with open_input(path) as file:
        shapes = file.read() if file.read(4) == _SHAPEFILE else None
    try:
        rings = list(_of_text(read_text(path)) if shapes is None else _of_shapefile(shapes))
    except (ValueError, TypeError, LookupError, struct.error, RecursionError):
        rings = []
    rings = [ring for ring in rings if len(np.unique(ring, axis=0)) >= _FEWEST]
    if not rings or not all(np.isfinite(ring).all() for ring in rings):
        raise InputError(
            f"{path} holds no polygon. Give its corners as rows of x and y, three or more; or a "
            "shapefile, GeoJSON or well-known text"
        )
    return Polygon(rings)


def _of_shapefile(data: bytes) -> Iterator[Array]:
    """`data` lack the file's first four bytes."""
    at = 96
    while at + 12 <= len(data):
        (words,), (shape,) = (
            struct.unpack_from(">I", data, at + 4),
            struct.unpack_from("<i", data, at + 8),
        )
        if shape in _OUTLINE_SHAPES:
            parts, count = struct.unpack_from("<II", data, at + 44)
            starts = np.frombuffer(data, "<i4", parts, at + 52)
            points = np.frombuffer(data, "<f8", 2 * count, at + 52 + 4 * parts)
            yield from np.split(points.reshape(-1, 2), starts[1:])
        at += 8 + 2 * words


def _of_text(text: str) -> Iterator[Array]:
    if text.lstrip().startswith("{"):
        yield from _of_json(json.loads(text))
    elif re.search(r"POLYGON\s*Z?M?\s*\(", text):
        for ring in re.findall(r"\(([-+.\deE\s,]+)\)", text):
            yield np.array([point.split()[:2] for point in ring.split(",")], float)
    else:
        for columns, rows in _runs(text):
            yield from _of_rows(columns, rows)


def _of_json(node: object) -> Iterator[Array]:
    if isinstance(node, dict):
        for key in ("features", "geometry", "geometries", "coordinates"):
            yield from _of_json(node.get(key))
    elif isinstance(node, list) and node:
        if isinstance(node[0], list) and node[0] and isinstance(node[0][0], int | float):
            yield np.array([point[:2] for point in node], float)
        else:
            for child in node:
                yield from _of_json(child)


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _runs(text: str) -> Iterator[tuple[list[int], list[list[str]]]]:
    """Each unbroken run of vertices, with the columns of x and y."""
    named: list[int] = []
    run: list[list[str]] = []
    columns = [0, 1]
    for line in (*text.splitlines(), "the end"):
        apart = ";" if ";" in line else "\t" if "\t" in line else "," if "," in line else None
        parts = line.split(apart) if apart else re.findall(r'"[^"]*"|\S+', line)
        cells = [cell.strip(' "') for cell in parts]
        numeric = [n for n, cell in enumerate(cells) if _number(cell) is not None]
        own = named or numeric[:2]
        is_vertex = len(own) == 2 and set(own) <= set(numeric) and line.lstrip()[0] not in "#!@>"
        if is_vertex and not line.startswith(("FFASCI", "FFATTR", "->")):
            if all(abs(_number(cells[n]) or 0) not in (999, 1e30) for n in own):
                columns = own
                run.append(cells)
                continue
        else:
            names = [plain_name(re.sub(r"[(\[].*", "", cell)) for cell in cells if cell != "#"]
            found = [n for axis in "xy" for n, x in enumerate(names) if x in (axis, *PLACES[axis])]
            named = found if len(found) == 2 else named
        if run:
            yield columns, run
        run = []


def _of_rows(columns: list[int], rows: list[list[str]]) -> Iterator[Array]:
    points = np.array([[_number(row[n]) for n in columns] for row in rows], float)
    starts = {0}
    for n in set(range(min(map(len, rows)))) - set(columns):
        changes = [k for k in range(1, len(rows)) if rows[k][n] != rows[k - 1][n]]
        if np.diff([0, *changes, len(rows)]).min() >= _FEWEST:
            starts |= set(changes)
    first = 0
    for k in range(1, len(points) + 1):
        closed = k - first > _FEWEST and np.array_equal(points[k - 1], points[first])
        if closed or k in starts or k == len(points):
            yield points[first:k]
            first = k
