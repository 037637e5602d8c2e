"""Keeping the numerical libraries to one thread while a run's own pieces fill the cores."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib import import_module
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Value = TypeVar("Value")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS inside the block. Our matrices are small, so more threads only get in the way."""
    import_module("scipy.linalg")  # It has a BLAS of its own, which must be known to be restored.
    with _thread_pools(len(sys.modules)).limit(limits=1, user_api="blas"):
        yield


def on_one_thread(function: Callable[[Item], Value], item: Item) -> Value:
    """Call a function with BLAS and our kernels kept to the calling thread."""
    from forward._threads import single_thread

    with single_thread(), one_blas_thread():
        return function(item)


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding the libraries is slow, so it is done again only after an import."""
    return ThreadpoolController()
