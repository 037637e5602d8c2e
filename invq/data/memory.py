"""Refusing a job that would not fit in memory."""

from contextlib import suppress
from pathlib import Path

import psutil

from invq.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """The bytes that this machine has free, or that its container allows if that is less."""
    free = int(psutil.virtual_memory().available)
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(path).read_text()))
    return free


def size_in_words(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def require_memory(needed: float, mend: str) -> None:
    """Stop, with the estimate, if ``needed`` bytes are more than there are."""
    if needed > (free := available_memory()):
        raise InputError(
            f"this job needs about {size_in_words(needed)} of memory, and {size_in_words(free)} "
            f"is free. {mend}"
        )
