"""Dask workers on this machine, which listen only on its loopback interface."""

from __future__ import annotations

import logging
import os
import signal
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec
from typing import TYPE_CHECKING

from invq._collector import collect_rarely
from invq.data.container import memory_left
from invq.data.memory import available_memory
from invq.errors import InputError

if TYPE_CHECKING:
    from distributed import LocalCluster, Nanny

_LOOPBACK = "127.0.0.1"
_START_SECONDS = 120
_WORKER_BYTES = 400_000_000
"""A process that has run the thin-bed example holds 345 MB, mostly libraries and kernels."""
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_CONFIG = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # Dask would close for good a worker that is still restarting this long after a death.
    "distributed.deploy.lost-worker-timeout": "52 weeks",
    # A worker holds no data that it could spill, so one that paused would never go on.
    "distributed.worker.memory.target": False,
    "distributed.worker.memory.spill": False,
    "distributed.worker.memory.pause": False,
}


def processes_that_fit(wanted: int) -> int:
    """As many worker processes as are wanted, or as the free memory holds if that is fewer."""
    return max(min(wanted, available_memory() // _WORKER_BYTES), 1)


@contextmanager
def local_cluster(jobs: int) -> Iterator[LocalCluster]:
    """A cluster of `jobs` single-threaded processes.

    In a container, one that outgrows its share of the memory is restarted. The kernel might
    otherwise kill the whole container.
    """
    import dask
    from distributed import LocalCluster

    left = memory_left()
    with (
        dask.config.set(_CONFIG),
        _main_hidden(),
        tempfile.TemporaryDirectory(prefix="invq-", ignore_cleanup_errors=True) as scratch,
    ):
        cluster = None
        try:
            with _interrupts_held():
                cluster = LocalCluster(
                    n_workers=jobs,
                    threads_per_worker=1,
                    worker_class=_tidy_nanny(),
                    env=_ONE_THREAD | {"NUMBA_NUM_THREADS": "1"},
                    preload=[*dask.config.get("distributed.worker.preload"), __name__],
                    host=_LOOPBACK,
                    scheduler_port=0,
                    dashboard_address=f"{_LOOPBACK}:0",
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=0 if left is None else max(left // jobs, _WORKER_BYTES),
                    death_timeout=_START_SECONDS,
                    local_directory=scratch,
                    silence_logs=logging.CRITICAL,
                )
            yield cluster
        except (RuntimeError, OSError) as error:
            if cluster is not None:
                raise
            raise InputError(f"cannot start worker processes ({error}): use --jobs 1") from None
        finally:
            # A worker in the middle of a run would be waited for, and holds nothing worth keeping.
            if cluster is not None:
                with warnings.catch_warnings(action="ignore"):
                    cluster.sync(_stop, list(cluster.workers.values()))
                    cluster.close()


def dask_setup(worker: object) -> None:
    """Dask calls this in each local worker as it starts."""
    collect_rarely()


def _tidy_nanny() -> type[Nanny]:
    """Dask sets a worker's variables in its parent's environment. This nanny takes them out."""
    from distributed import Nanny
    from distributed.core import Status

    original = dict(os.environ)

    class TidyNanny(Nanny):
        async def instantiate(self) -> Status:
            if self.process is not None and self.status != Status.running:
                return Status.failed  # It died as it started, and would be restarted for ever.
            self.pre_spawn_env |= _ONE_THREAD
            try:
                return await super().instantiate()
            finally:
                for name in (*self.pre_spawn_env, "DASK_PARENT", "__DASK_PARENT_PID"):
                    if name in original:
                        os.environ[name] = original[name]
                    else:
                        os.environ.pop(name, None)

        async def kill(self, timeout: float = 5, reason: str = "nanny-kill") -> None:
            # On a busy machine a killed worker is slow to go. To raise would leave this nanny half
            # closed, and the cluster would wait for it for ever.
            with suppress(TimeoutError):
                await super().kill(timeout=timeout, reason=reason)

    return TidyNanny


async def _stop(nannies: Sequence[Nanny]) -> None:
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
