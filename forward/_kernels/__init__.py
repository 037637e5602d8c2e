"""Compiled kernels, written on vectors of numbers. They check nothing: callers do."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from numba.extending import register_jitable

from forward._jit import OPTIONS, kernel
from forward._kernels import llvm_arithmetic, llvm_memory  # noqa: F401  (they register lanes)

_Function = TypeVar("_Function", bound=Callable[..., object])
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))


def entry(function: Callable[..., None]) -> Callable[..., None]:
    """Compile a kernel that Python calls.

    numba's cache notices edits to the kernel's own file alone. Naming the cached code after
    this whole package keeps it from outliving an edit to a function that it inlines.
    """
    function.__qualname__ += f"_{zlib.crc32(_SOURCES):08x}"
    return kernel(function)


def inlined(function: _Function) -> _Function:
    """Let kernels call `function`, compiled in place for each set of argument types."""
    return register_jitable(forceinline=True, **OPTIONS)(function)
