"""Trying each run once, here or on Dask's workers, so that no failure stops the rest."""

from __future__ import annotations

import errno
import json
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from invq.batch.cluster import thread_count
from invq.batch.workers import Call
from invq.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

Work = Callable[[Any], Any]
Numbered = Iterable[tuple[int, Any]]

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_DIED = "the worker died each time that it tried this run, perhaps for lack of memory"
_RECOUNT_SECONDS = 5.0


@dataclass(frozen=True)
class Attempt:
    """A run's value as JSON, or else the cause of its failure; and the CPU time that it took.

    A `fatal` cause, such as a full disk, would fail every other run too.
    """

    value: str | None
    cause: str = ""
    seconds: float = 0.0
    fatal: bool = False


def attempt(work: Work, item: Any) -> Attempt:
    """Do one run."""
    started = time.thread_time()
    try:
        value = json.dumps(work(item), separators=(",", ":"), default=_listed)
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return Attempt(None, cause, time.thread_time() - started, _disk_is_full(error))
    return Attempt(value, seconds=time.thread_time() - started)


def _listed(value: np.ndarray | np.generic) -> Any:
    return value.tolist()


def _disk_is_full(error: BaseException | None) -> bool:
    if error is None:
        return False
    return getattr(error, "errno", None) in _NO_ROOM or _disk_is_full(error.__context__)


def attempts_here(work: Work, items: Numbered) -> Iterator[tuple[int, Attempt]]:
    """Each run in turn, in this process."""
    return ((index, Call(partial(attempt, work), item)()) for index, item in items)


def attempts_on(client: Client, work: Work, items: Numbered) -> Iterator[tuple[int, Attempt]]:
    """Each run as it finishes on a cluster.

    Dask gives up on all the runs that were queued at a worker that keeps dying. Those get one more
    try each, alone, so that only the run that kills workers is blamed.
    """
    suspects: list[tuple[int, Any]] = []
    for index, item, outcome in _stream(client, work, iter(items)):
        if outcome.cause == _DIED:
            suspects.append((index, item))
        else:
            yield index, outcome
    for suspect in suspects:
        for index, _, outcome in _stream(client, work, iter([suspect])):
            yield index, outcome


def _stream(
    client: Client, work: Work, items: Iterator[tuple[int, Any]]
) -> Iterator[tuple[int, Any, Attempt]]:
    """Keep a few runs in hand for each thread, so that a million cost the scheduler no memory."""
    from distributed import as_completed

    finished, pending = as_completed(loop=client.loop), dict[Any, tuple[int, Any]]()
    ahead, counted = 0, -np.inf
    while True:
        if time.monotonic() > counted + _RECOUNT_SECONDS and client.status == "running":
            ahead, counted = 4 * max(thread_count(client), 4), time.monotonic()
        for index, item in islice(items, max(ahead - len(pending), 0)):
            future = client.submit(Call(partial(attempt, work), item), pure=False, priority=-index)
            pending[future.key] = index, item
            finished.add(future)
        if not pending:
            return
        for future in finished.next_batch():
            yield *pending.pop(future.key), _collected(future)


def _collected(future: Any) -> Attempt:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        outcome: Attempt = future.result()
    except KilledWorker:
        return Attempt(None, _DIED)
    except (CancelledError, OSError):
        return Attempt(None, "the connection to the scheduler was lost", fatal=True)
    except Exception as error:
        cause = f"a worker cannot run invq ({error}): install the same version on every machine"
        return Attempt(None, cause, fatal=True)
    return outcome
