"""A Dask cluster whose workers are counted as they come and go, and never awaited for ever."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic

from invq.batch.local_cluster import local_cluster
from invq.batch.threads import Item, Value, on_one_thread, one_blas_thread
from invq.errors import InputError
from invq.inference.target import Progress, no_progress

if TYPE_CHECKING:
    from distributed import Client

POLL_SECONDS = 0.5
LOST = "the connection to the scheduler was lost"
DYING = "the workers keep dying, perhaps for lack of memory: use fewer, or give each more"
_CONNECT_SECONDS = 10
_WAIT_SETTING, _WAIT = "distributed.scheduler.no-workers-timeout", "2 minutes"
_DEATHS_EACH = 5
"""Dask gives a task up when it has killed four workers. Beyond that, the fault is not a task's."""


@contextmanager
def connect(jobs: int, scheduler: str | None) -> Iterator[Client]:
    """A client of the scheduler at an address, or else of `jobs` new single-threaded processes."""
    from distributed import Client

    with ExitStack() as stack:
        stack.enter_context(_quiet_log())
        stack.enter_context(one_blas_thread())
        cluster = scheduler or stack.enter_context(local_cluster(jobs))
        try:
            client = Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {scheduler}: cannot connect ({error}). Start it with "
                "`dask scheduler`, and give the address that it prints, as in tcp://HOST:8786"
            ) from None
        stack.callback(client.close)
        yield client


class Cluster:
    """Takes calls for a client's workers. Whoever waits for the calls asks for `threads` often."""

    def __init__(self, client: Client, progress: Progress = no_progress) -> None:
        self._client, self._progress = client, progress
        self._executor, self._patience = client.get_executor(pure=False), _patience()
        self._workers: dict[str, int] = {}
        self._most_workers, self._deaths, self._idle_seconds = 0, 0, 0.0
        self._counted = time.monotonic()
        self._count()

    def submit(self, function: Callable[[Item], Value], item: Item) -> Future[Value]:
        """Start ``function(item)`` on one thread of a worker."""
        if self._client.status != "running":
            raise InputError(LOST)
        future: Future[Value] = self._executor.submit(_Call.__call__, _Call(function, item))
        future.add_done_callback(self._ended)
        return future

    def threads(self) -> int:
        """How many calls can run at this moment. It raises if the cluster is making no progress."""
        if time.monotonic() >= self._counted + POLL_SECONDS:
            self._count()
        if self._deaths > _DEATHS_EACH * (self._most_workers + 1):
            raise InputError(DYING)
        if not self._workers and self._idle_seconds > self._patience:
            raise no_workers()
        return sum(self._workers.values())

    def _ended(self, future: Future[Value]) -> None:
        self._deaths, self._idle_seconds = 0, 0.0

    def _count(self) -> None:
        """A worker that has paused for lack of memory counts as gone: it may never go on."""
        client, before = self._client, self._workers
        if client.status != "running" or client.scheduler is None:
            raise InputError(LOST)
        try:
            self._workers = client.sync(client.scheduler.ncores_running, callback_timeout=30)
        except TimeoutError:
            self._workers = {}
        except (OSError, CancelledError):
            raise InputError(LOST) from None
        now = time.monotonic()
        self._deaths += len(before.keys() - self._workers.keys())
        self._most_workers = max(self._most_workers, len(self._workers))
        if not self._workers:
            self._idle_seconds += now - self._counted
            self._progress("Waiting for workers", 0.0)
        self._counted = now


def no_workers() -> InputError:
    """The message for a cluster that has had no worker for too long."""
    return InputError(
        f"the cluster had no workers for {_patience():g} s. Start some with `dask worker ADDRESS`, "
        "or wait longer, as with DASK_DISTRIBUTED__SCHEDULER__NO_WORKERS_TIMEOUT=2h in the "
        "environment"
    )


def _patience() -> float:
    """The seconds for which a run waits for workers. Dask's own default is for ever."""
    import dask

    setting = dask.config.get(_WAIT_SETTING, None) or _WAIT
    try:
        return float(dask.utils.parse_timedelta(setting))
    except (KeyError, ValueError, TypeError, AttributeError):
        raise InputError(f"Dask's {_WAIT_SETTING} is {setting!r}: give a time, as in 2h") from None


@dataclass(frozen=True)
class _Call(Generic[Item, Value]):
    """A function with its item. Dask would search a bare argument for tasks, but not this."""

    function: Callable[[Item], Value]
    item: Item

    def __call__(self) -> Value:
        return on_one_thread(self.function, self.item)

    def __repr__(self) -> str:
        return "invq"


@contextmanager
def _quiet_log() -> Iterator[None]:
    """Failures are reported with their runs, so Dask's own account of them is left out."""
    loggers = map(logging.getLogger, ("distributed", "distributed.client"))
    levels = {logger: logger.level for logger in loggers}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
