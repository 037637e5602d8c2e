"""Trying each run once, here or on Dask's workers, so that no failure stops the rest."""

import errno
import json
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from invq.batch.cluster import DYING, LOST, POLL_SECONDS, Cluster, no_workers
from invq.batch.threads import Item, on_one_thread
from invq.errors import InputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_DIED = "the worker died each time that it tried this run, perhaps for lack of memory"
_DEATHS_IN_A_ROW = 4


@dataclass(frozen=True)
class Attempt:
    """A run's value as JSON, or else the cause of its failure; and the CPU time that it took."""

    value: str | None
    cause: str = ""
    seconds: float = 0.0


Attempts = Iterator[tuple[int, Attempt]]
"""The position of each run that was tried, with what came of it."""


def attempt(work: Callable[[Item], object], item: Item) -> Attempt:
    """Do one run. It raises only if the disk is full, which would fail every other run too."""
    started = time.thread_time()
    try:
        value = json.dumps(work(item), separators=(",", ":"), default=_listed)
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        if _disk_is_full(error):
            raise InputError(cause) from None
        return Attempt(None, cause, time.thread_time() - started)
    return Attempt(value, seconds=time.thread_time() - started)


def _listed(value: np.ndarray | np.generic) -> object:
    return value.tolist()


def _disk_is_full(error: BaseException | None) -> bool:
    if error is None:
        return False
    return getattr(error, "errno", None) in _NO_ROOM or _disk_is_full(error.__context__)


def attempts_here(
    work: Callable[[Item], object], items: Sequence[Item], wanted: Iterable[int]
) -> Attempts:
    """Each wanted run in turn, in this process."""
    return ((index, on_one_thread(partial(attempt, work), items[index])) for index in wanted)


def attempts_on(
    cluster: Cluster, work: Callable[[Item], object], items: Sequence[Item], wanted: Iterable[int]
) -> Attempts:
    """Each wanted run as it finishes on a cluster.

    Dask gives up on all the runs that were queued at a worker that keeps dying. Those get one more
    try each, alone, so that only a run that kills workers is blamed. If the first, middle and last
    of the runs that are left all kill their workers, the others are not tried.
    """
    stream = partial(_stream, cluster, partial(attempt, work), items)
    waiting, suspects, deaths = deque(wanted), list[int](), 0

    def until_many_die() -> Iterator[int]:
        while waiting and deaths < _DEATHS_IN_A_ROW:
            yield waiting.popleft()

    while waiting or suspects:
        for index, outcome in stream(until_many_die()):
            if outcome.cause == _DIED:
                suspects.append(index)
                deaths += 1
            else:
                deaths = 0
                yield index, outcome
        if not (left := sorted([*suspects, *waiting])):
            return
        all_died, deaths = True, 0
        for index in sorted({left[0], left[len(left) // 2], left[-1]}):
            (suspects if index in suspects else waiting).remove(index)
            [(_, outcome)] = stream(iter([index]))
            all_died &= outcome.cause == _DIED
            yield index, outcome
        if all_died:
            yield from ((index, Attempt(None, DYING)) for index in (*suspects, *waiting))
            return


def _stream(
    cluster: Cluster, run: Callable[[Item], Attempt], items: Sequence[Item], wanted: Iterator[int]
) -> Attempts:
    """Keep a few runs in hand for each thread, so that a million cost the scheduler no memory."""
    pending: dict[Future[Attempt], int] = {}
    while True:
        room = max(3 * max(cluster.threads(), 1) - len(pending), 0)
        pending |= {cluster.submit(run, items[index]): index for index in islice(wanted, room)}
        if not pending:
            return
        finished = wait(pending, POLL_SECONDS, FIRST_COMPLETED).done
        for future in sorted(finished, key=_failed):  # What did finish is kept before any stop.
            yield pending.pop(future), _collected(future)


def _failed(future: Future[Attempt]) -> bool:
    return future.cancelled() or future.exception() is not None


def _collected(future: Future[Attempt]) -> Attempt:
    from distributed.scheduler import KilledWorker, NoWorkerError

    try:
        return future.result()
    except InputError:
        raise
    except KilledWorker:
        return Attempt(None, _DIED)
    except NoWorkerError:
        raise no_workers() from None
    except (CancelledError, OSError):
        raise InputError(LOST) from None
    except Exception as error:
        raise InputError(
            f"a worker cannot run invq ({error}): install the same version on every machine"
        ) from None
