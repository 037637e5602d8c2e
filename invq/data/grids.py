"""Earth models on a grid, from SEG-Y, SU, NumPy or text files."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invq.data import limits
from invq.data.formats import holds_traces
from invq.data.in_memory import InMemory
from invq.data.notes import about
from invq.data.numbering import points
from invq.data.sampling import AmbiguousIntervalError
from invq.data.text import open_input, read_text
from invq.data.trace_index import index_traces
from invq.data.traces import DEAD_CODES, Traces
from invq.data.units import FOOT
from invq.errors import InputError

_FINEST_STEP = 0.1  # m; a header that says less holds metres where millimetres belong


@dataclass(frozen=True, eq=False)
class Grid:
    """``values`` on (column, depth) nodes, with whatever the file says of where they are.

    ``dz`` is the depth step and ``top`` the depth of the first row, in metres. ``coordinates`` is
    (column, 2): the x and y of each column.
    """

    values: np.ndarray
    source: str
    dz: float | None = None
    top: float = 0.0
    coordinates: np.ndarray | None = None


def read_grid(
    path: str | Path, shape: tuple[int, int] | None = None, transpose: bool = False
) -> Grid:
    """Read a grid. Each trace, array row or line of text is one column of the earth, top first.

    With ``transpose``, each array row or line of text is one depth instead. ``shape``, as
    (columns, depths), folds a plain list of numbers, and is checked against any other file.
    """
    if isinstance(path, InMemory) and isinstance(path.data, np.ndarray):
        grid = Grid(_folded(path.data.astype(float), shape, transpose, path), path.name)
    elif isinstance(path, InMemory) or (not _is_numpy(path) and holds_traces(path)):
        grid = _from_traces(path)
    else:
        values = _from_numpy(path) if _is_numpy(path) else _from_text(path)
        grid = Grid(_folded(values, shape, transpose, path), str(path))
    found = grid.values.shape
    if shape is not None and found != tuple(shape):
        raise InputError(
            f"{path}: the grid has {found[0]} columns of {found[1]} depths, but `shape` is "
            f"{list(shape)}. Mend `shape`, or use `transpose` if each row is one depth."
        )
    if min(found) < 2:
        raise InputError(f"{path}: a grid needs at least 2 columns of 2 depths. Check the file.")
    return grid


def _is_numpy(path: str | Path) -> bool:
    with open_input(path) as file:
        return file.read(6) == np.lib.format.MAGIC_PREFIX


def _from_traces(path: str | Path) -> Grid:
    try:
        index = index_traces(path)
        traces, step = index.read_as_stored(slice(None)), index.dt
    except AmbiguousIntervalError:
        index = index_traces(path, dt=0.001)
        traces, step = index.read_as_stored(slice(None)), None
    # By custom a depth is stored as if each metre, or foot, were a millisecond.
    unit = 1000 * (FOOT if index.dialect.feet else 1)
    dz = round(step * unit, 9) if step and step * unit >= _FINEST_STEP else None
    places = (points(traces, point) for point in ("cdp", "source", "receiver"))
    coordinates = next((xy for xy in places if np.ptp(xy, axis=0).any()), None)
    if coordinates is not None:
        rows = _along_line(traces, coordinates)
        traces, coordinates = traces.select(rows), coordinates[rows]
    return Grid(traces.data, str(path), dz, traces.t0 * unit, coordinates)


def _along_line(traces: Traces, coordinates: np.ndarray) -> np.ndarray:
    """The rows that give one column at each place, in order; all as stored if those are uneven."""
    stored = np.arange(len(traces))
    if _is_even(coordinates):
        return stored
    along = coordinates[:, np.ptp(coordinates, axis=0).argmax()]
    dead = np.isin(traces.header("trace_id"), DEAD_CODES) | ~traces.data.any(axis=1)
    order = np.lexsort((dead, along))
    _, first, place = np.unique(along[order], return_index=True, return_inverse=True)
    rows = order[first]
    repeats = (traces.data[order] == traces.data[rows[place]]).all(axis=1) | dead[order]
    if repeats.all() and _is_even(coordinates[rows]):
        about(traces.source, [f"Put its {len(rows):,} columns in the order of their coordinates."])
        return rows
    about(
        traces.source,
        ["By their coordinates its columns are unevenly spaced, but they are used as if even."],
    )
    return stored


def _is_even(coordinates: np.ndarray) -> bool:
    """Whether points march along a line, allowing for coordinates rounded to a metre."""
    steps = np.diff(coordinates, axis=0)
    usual = steps.mean(axis=0)
    return bool(np.hypot(*(steps - usual).T).max() <= max(np.hypot(*usual) / 2, 1.5))


def _from_numpy(path: str | Path) -> np.ndarray:
    with open_input(path):
        try:
            values = np.lib.format.open_memmap(path, mode="r")
        except ValueError:
            raise InputError(
                f"{path}: this is not a whole NumPy array of numbers. Write it with numpy.save."
            ) from None
    if values.dtype.kind not in "fiu":
        raise InputError(f"{path}: the array holds {values.dtype}. Save real numbers.")
    limits.LOADED_SAMPLES.check(values.size, path)
    return np.array(values, np.float32)


def _from_text(path: str | Path) -> np.ndarray:
    text = re.sub("#.*", "", read_text(path))
    decimal_commas = "." not in text and re.search(r";|\d[ \t]+\d", text)
    text = text.replace(",", "." if decimal_commas else " ").replace(";", " ")
    try:
        words = np.array(text.split(), np.float32)
    except ValueError as error:
        raise InputError(
            f"{path}: {str(error)[:80]}. A text grid holds only numbers; start other lines with #."
        ) from None
    lengths = {len(line.split()) for line in io.StringIO(text)} - {0}
    return words.reshape(-1, lengths.pop()) if len(lengths) == 1 else words


def _folded(
    values: np.ndarray, shape: tuple[int, int] | None, transpose: bool, path: str | Path
) -> np.ndarray:
    values = np.atleast_1d(values.squeeze())
    if values.ndim > 2:
        raise InputError(f"{path}: the array has shape {values.shape}. Give one 2-D section of it.")
    if shape is None and values.ndim == 1:
        raise InputError(
            f"{path}: its {values.size:,} numbers are not in rows of one length. "
            "Give `shape = [columns, depths]`."
        )
    if shape is not None and (values.ndim == 1 or not set(values.shape) & set(shape)):
        if values.size != shape[0] * shape[1]:
            raise InputError(
                f"{path}: it holds {values.size:,} numbers, but `shape` = {list(shape)} needs "
                f"{shape[0] * shape[1]:,}. Mend `shape`."
            )
        values = values.reshape(shape[::-1] if transpose else shape)
    return np.ascontiguousarray(values.T if transpose else values)
