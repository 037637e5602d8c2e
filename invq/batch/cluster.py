"""Dask workers: started on this machine's loopback interface, or joined at a scheduler."""

from __future__ import annotations

import logging
import signal
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec
from typing import TYPE_CHECKING, Any

from invq.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10
_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_LOCAL_CONFIG = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.nanny.pre-spawn-environ": {f"{x}_NUM_THREADS": 1 for x in _THREAD_COUNTS},
}


@contextmanager
def connect(jobs: int, scheduler: str | None) -> Iterator[Client]:
    """A client of the scheduler at an address, or else of `jobs` new single-threaded processes."""
    from distributed import Client

    with ExitStack() as stack:
        stack.enter_context(_quiet_log())
        with _interrupts_held():
            cluster = scheduler or stack.enter_context(_local_cluster(jobs))
        try:
            client = Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {scheduler}: cannot connect ({error}). Start it with "
                "`dask scheduler`, and give the address that it prints, as in tcp://HOST:8786"
            ) from None
        stack.callback(client.close)
        yield client


def thread_count(client: Client) -> int:
    """How many tasks the cluster can run at this moment."""
    return sum(client.nthreads().values())


@contextmanager
def _local_cluster(jobs: int) -> Iterator[Any]:
    import dask
    from distributed import LocalCluster

    with (
        dask.config.set(_LOCAL_CONFIG),
        _main_hidden(),
        tempfile.TemporaryDirectory(prefix="invq-", ignore_cleanup_errors=True) as scratch,
    ):
        cluster = LocalCluster(
            n_workers=jobs,
            threads_per_worker=1,
            host=_LOOPBACK,
            scheduler_port=0,
            dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            local_directory=scratch,
            silence_logs=logging.CRITICAL,
        )
        try:
            yield cluster
        finally:
            # A worker in the middle of a run would be waited for, and holds nothing worth keeping.
            with warnings.catch_warnings(action="ignore"):
                cluster.sync(_stop, list(cluster.workers.values()))
                cluster.close()


async def _stop(nannies: list[Any]) -> None:
    import asyncio

    await asyncio.gather(*(nanny.close(timeout=0.3) for nanny in nannies), return_exceptions=True)


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep new workers from running the user's script again, so that it needs no main guard."""
    main = sys.modules["__main__"]
    spec = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started in this block inherit a deafness to Ctrl-C. The driver stops them."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # Its first start would lift the mask.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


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
