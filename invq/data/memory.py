"""Refusing a job that would not fit in memory."""

import psutil

from invq.data.container import memory_left
from invq.errors import InputError


def available_memory() -> int:
    """The bytes that this machine has free, or that its container has left if that is less."""
    free, left = int(psutil.virtual_memory().available), memory_left()
    return free if left is None else min(free, left)


def size_in_words(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def require_memory(needed: float, mend: str) -> None:
    """Stop, with the estimate, if ``needed`` bytes are more than there are."""
    if needed > (free := available_memory()):
        raise InputError(
            f"this job needs about {size_in_words(needed)} of memory, and {size_in_words(free)} "
            f"is free. {mend}"
        )
