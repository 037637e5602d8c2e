"""Spreading a run's own pieces over threads, or over Dask's workers."""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from threadpoolctl import ThreadpoolController, threadpool_limits

from invq.batch.cluster import connect, thread_count
from invq.errors import InputError
from invq.inference.target import Progress
from invq.studies.kind import Context

if TYPE_CHECKING:
    from distributed import Client

_WORTH_PROCESSES = 32
"""With fewer annealing runs than this, starting the workers costs more than they save."""


def job_count(jobs: int | None) -> int:
    """The number of workers asked for, or else the number of cores that this process may use."""
    if jobs is None:
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
    if jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}")
    return jobs


def on_one_thread(function: Callable[[Any], Any], item: Any) -> Any:
    """Call a function with BLAS and our kernels kept to the calling thread."""
    from forward._threads import single_thread

    with single_thread(), _thread_pools(len(sys.modules)).limit(limits=1):
        return function(item)


@cache
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding the libraries is slow, so it is done again only after an import."""
    return ThreadpoolController()


def ordered_map(
    executor: Executor, ahead: int, function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    """Results in order, with at most `ahead` items in hand, so memory does not grow with them."""
    pending: deque[Future[Any]] = deque()
    try:
        for item in items:
            pending.append(executor.submit(function, item))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


@contextmanager
def run_context(
    jobs: int | None, scheduler: str | None, progress: Progress, ensemble: int = 0
) -> Iterator[Context]:
    """Where the pieces of one run go: to a scheduler's workers, or to this machine's.

    Here, compiled work such as shots runs on threads, which share memory and start at once.
    Annealing holds the interpreter's lock, so an `ensemble` of many runs goes to processes.
    """
    count = job_count(jobs)
    if scheduler is None and (count == 1 or ensemble < _WORTH_PROCESSES):
        with local_context(count, progress) as context:
            yield context
        return
    with threadpool_limits(1, user_api="blas"), connect(count, scheduler) as client:
        if not (threads := thread_count(client)):
            progress("Waiting for workers", 0.0)
        yield Context(1, partial(cluster_map, client, 2 * max(threads, count)), progress)


def cluster_map(
    client: Client, ahead: int, function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    """`ordered_map` on a cluster."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    pool = client.get_executor(pure=False)
    try:
        yield from ordered_map(pool, ahead, Call.__call__, (Call(function, x) for x in items))
    except KilledWorker:
        raise InputError("the workers keep dying, perhaps for lack of memory: use fewer") from None
    except CancelledError:
        raise InputError("the connection to the scheduler was lost: run again") from None


@dataclass(frozen=True)
class Call:
    """A function with its item. Dask would search a bare argument for tasks, but not this."""

    function: Callable[[Any], Any]
    item: Any

    def __call__(self) -> Any:
        return on_one_thread(self.function, self.item)

    def __repr__(self) -> str:
        return "invq"


@contextmanager
def local_context(jobs: int | None, progress: Progress) -> Iterator[Context]:
    """A context on this machine's threads. BLAS keeps to one: our matrices are small."""
    count = job_count(jobs)
    with threadpool_limits(1, user_api="blas"), ThreadPoolExecutor(count) as pool:

        def spread(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
            return ordered_map(pool, 2 * count, partial(on_one_thread, function), items)

        yield Context(count, spread if count > 1 else map, progress)
