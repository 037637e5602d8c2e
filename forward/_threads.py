"""Shares a large batch among threads, each of which runs a serial kernel."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

import numba

# The least work worth starting a thread for, in nanoseconds.
_SHARE = 1_000_000

_most: ContextVar[int | None] = ContextVar("most", default=None)


@contextmanager
def at_most(threads: int) -> Iterator[None]:
    """Keep the calls that this thread makes inside the block to so many threads.

    ``NUMBA_NUM_THREADS`` limits a whole process.
    """
    token = _most.set(min(threads, _most.get() or threads))
    try:
        yield
    finally:
        _most.reset(token)


def single_thread() -> AbstractContextManager[None]:
    """Keep this thread's calls from starting other threads, as in workers that fill the cores."""
    return at_most(1)


def _cores() -> int:
    return numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]


def share(work: Callable[[int, int], None], count: int, nanoseconds_each: float) -> None:
    """Call ``work(start, stop)`` on ranges that together cover `count` items."""
    threads = min(_cores(), _most.get() or count, count, int(count * nanoseconds_each / _SHARE))
    if threads < 2:
        work(0, count)
        return
    edges = [count * i // threads for i in range(threads + 1)]
    # A pool that outlived the call would be left without its threads by a fork.
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(work, edges[1:-1], edges[2:])
        work(0, edges[1])
        list(others)
