"""Spreading a run's own pieces over threads, or over Dask's workers."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice

from invq.batch.cluster import DYING, LOST, POLL_SECONDS, Cluster, connect, no_workers
from invq.batch.local_cluster import processes_that_fit
from invq.batch.threads import Item, Value, on_one_thread, one_blas_thread
from invq.data.container import usable_cores
from invq.errors import InputError
from invq.inference.target import Progress
from invq.studies.methods import Context

_WORTH_PROCESSES = 32
"""With fewer annealing runs than this, starting the workers costs more than they save."""


def job_count(jobs: int | None) -> int:
    """The number of workers asked for, or else the number of cores that this process may use."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}")
    return jobs or usable_cores()


@contextmanager
def run_context(
    jobs: int | None, scheduler: str | None, progress: Progress, ensemble: int = 0
) -> Iterator[Context]:
    """Where the pieces of one run go: to a scheduler's workers, or to this machine's.

    Here, compiled work such as shots runs on threads, which share memory and start at once.
    Annealing holds the interpreter's lock, so an `ensemble` of many runs goes to processes.
    """
    from forward._threads import at_most

    count = job_count(jobs)
    processes = processes_that_fit(count) if ensemble >= _WORTH_PROCESSES else 1
    with at_most(usable_cores()):
        if scheduler is not None or processes > 1:
            with connect(processes, scheduler) as client:
                yield Context(1, partial(_cluster_map, Cluster(client, progress)), progress)
        else:
            with one_blas_thread(), ThreadPoolExecutor(count) as pool:

                def submit(function: Callable[[Item], Value], item: Item) -> Future[Value]:
                    return pool.submit(partial(on_one_thread, function), item)

                spread = partial(_ordered_map, submit, lambda: count)
                yield Context(count, spread if count > 1 else map, progress)


def _ordered_map(
    submit: Callable[[Callable[[Item], Value], Item], Future[Value]],
    threads: Callable[[], int],
    function: Callable[[Item], Value],
    items: Iterable[Item],
) -> Iterator[Value]:
    """Results in order, with two items in hand for each thread so that memory stays bounded."""
    pending: deque[Future[Value]] = deque()
    remaining = iter(items)
    try:
        while True:
            room = max(2 * max(threads(), 1) - len(pending), 0)
            pending.extend(submit(function, item) for item in islice(remaining, room))
            if not pending:
                return
            if wait([pending[0]], POLL_SECONDS).done:
                yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _cluster_map(
    cluster: Cluster, function: Callable[[Item], Value], items: Iterable[Item]
) -> Iterator[Value]:
    from distributed.scheduler import KilledWorker, NoWorkerError

    try:
        yield from _ordered_map(cluster.submit, cluster.threads, function, items)
    except KilledWorker:
        raise InputError(DYING) from None
    except NoWorkerError:
        raise no_workers() from None
    except CancelledError:
        raise InputError(LOST) from None
