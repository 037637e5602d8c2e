"""Lanes: a register's worth of real or complex numbers, which every operation treats at once.

A compiler vectorises a loop only when it sees fit, and one sine or branch stops it. Kernels
written on lanes are packed SIMD by construction, on any processor. Lanes have ``+ - * /``,
``<``, ``abs``, ``.real`` and ``.imag``, mix with scalars, and have the functions below.

Here lanes are NumPy arrays: that defines each function, and is what runs under
``NUMBA_DISABLE_JIT=1``. The ``llvm_*`` modules give the compiled form of the same functions.
"""

from math import prod
from typing import Any, TypeAlias

import numpy as np
from numba import config
from numba.core.codegen import get_host_cpu_features
from numpy.typing import NDArray


def _register_width() -> int:
    """Doubles in a register of numba's target. Wider lanes would spill to memory."""
    features = config.CPU_FEATURES  # type: ignore[attr-defined]
    features = (get_host_cpu_features() if features is None else features).split(",")
    if "+avx512f" in features or config.DISABLE_JIT:  # type: ignore[attr-defined]
        return 8
    return 4 if {"+avx", "+avx2"} & set(features) else 2


WIDTH = _register_width()
DEPTH = 64

# These two stand for one type in NumPy and another when compiled, which Python cannot name.
Lanes: TypeAlias = Any
Buffer: TypeAlias = Any
Table: TypeAlias = NDArray[np.number]


def spread(x: float) -> Lanes:
    """`x` in every lane."""
    return np.full(WIDTH, x, dtype=float)


def join(real: Lanes, imag: Lanes) -> Lanes:
    """Complex lanes from their parts."""
    return real + 1j * imag


def where(condition: Lanes, yes: Lanes, no: Lanes) -> Lanes:
    return np.where(condition, yes, no)


def anywhere(condition: Lanes) -> bool:
    return bool(condition.any())


def sqrt(x: Lanes) -> Lanes:
    return np.sqrt(x)


def rint(x: Lanes) -> Lanes:
    return np.rint(x)


def power_of_two(n: Lanes) -> Lanes:
    """``2**n`` for whole `n` from -1022 to 1023."""
    return np.exp2(n)


def polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """The constant term comes first."""
    return np.polyval(coefficients[::-1], x)


def buffer_of(value: object) -> Buffer:
    """Uninitialised room on the stack for `DEPTH` values of the type of `value`."""
    return [value] * DEPTH


def transpose(buffer: Buffer, start: int) -> None:
    """Transpose, in place, the square of `WIDTH` real lanes that begins at `start`."""
    buffer[start : start + WIDTH] = np.transpose(buffer[start : start + WIDTH])


def gather(table: Table, rows: Buffer, column: int) -> Lanes:
    """One column of a contiguous 2-D table, at the first `WIDTH` row numbers in `rows`."""
    return table[rows[:WIDTH], column]


def load(table: Table, row: int, start: int) -> Lanes:
    """Neighbours in a row of a contiguous 2-D table, padded with ones past the row's end."""
    values = table[row, start : start + WIDTH]
    return np.append(values, np.ones(WIDTH - len(values)))


def store(table: Table, row: int, start: int, values: Lanes) -> None:
    """The inverse of `load`: lanes past the row's end are dropped."""
    table[row, start : start + WIDTH] = values[: table.shape[1] - start]


def prefetch(table: Table, item: int) -> None:
    """Hint that this item of the flattened table will be written soon. It need not exist."""


def aligned(shape: tuple[int, ...], dtype: type) -> Table:
    """For callers of kernels: an empty array that starts on a cache line, as lanes like it."""
    size = prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, np.uint8)
    return np.ndarray(shape, dtype, raw, -raw.ctypes.data % 64)
