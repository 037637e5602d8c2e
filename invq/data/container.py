"""The limits that a container or a batch queue sets on this process, through Linux's cgroups.

Dask's own readings look at the top group alone, and so miss the limits of SLURM and systemd.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)
"""A limit, the use that counts against it, and the prefix of the names in ``memory.stat``."""
_UNLIMITED = 2**60
"""Version 1 of cgroups writes a number above this where there is no limit."""


def usable_cores() -> int:
    """The number of cores that this process may keep busy."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    for group in _groups("cpu"):
        words = _words(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        with suppress(ValueError):
            quota, period = map(int, words)
            counts.append(math.ceil(quota / period))
    return min((count for count in counts if count and count > 0), default=1)


def memory_left() -> int | None:
    """The bytes that this process's container has left, or None if it has no limit."""
    left = []
    for group in _groups("memory"):
        words = _words(group, "memory.stat")
        stat = dict(zip(words[::2], words[1::2], strict=False))
        for limit_file, use_file, prefix in _MEMORY_FILES:
            with suppress(ValueError):
                limit, *used = map(int, [*_words(group, limit_file), *_words(group, use_file)])
                # The kernel gives up its cache of files before it refuses memory.
                cached = sum(int(stat.get(f"{prefix}{x}_file", 0)) for x in ("active", "inactive"))
                if (group / limit_file).exists() and limit < _UNLIMITED:
                    left.append(max(limit - max(sum(used) - cached, 0), 0))
    return min(left, default=None)


def _groups(controller: str) -> Iterator[Path]:
    """The folder of this process's group, and of each above it, since all their limits apply."""
    for line in _words(_MEMBERSHIP.parent, _MEMBERSHIP.name):
        controllers, _, name = line.partition(":")[2].partition(":")
        if name.startswith("/") and (not controllers or controller in controllers.split(",")):
            top, own = _GROUPS / controller if controllers else _GROUPS, PurePosixPath(name[1:])
            yield from (top / part for part in (own, *own.parents))


def _words(folder: Path, *names: str) -> list[str]:
    words = []
    for name in names:
        with suppress(OSError, ValueError):
            words += (folder / name).read_text().split()
    return words
