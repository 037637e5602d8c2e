"""``run.json``: what was run, on what, and how it went."""

import hashlib
import json
import math
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

from invq.data.in_memory import InMemory
from invq.errors import InputError
from invq.parsed import Parsed

FORMAT_VERSION = 1
RECORD = "run.json"
_PACKAGES = ("numpy", "scipy", "numba", "emcee", "arviz", "xarray", "segyio", "lasio")
_SHAPES = {
    "headline": str,
    "converged": bool,
    "warnings": list,
    "files": list,
    "study": dict,
    "details": dict,
}


@cache
def versions() -> dict[str, str]:
    """The versions of invq, Python, and the packages that shape a result."""
    own = {"invq": metadata.version("invq-seismic"), "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _PACKAGES}


def file_hash(path: Path) -> str:
    """SHA-256 of a file. For a result folder, that of its record."""
    with (path / RECORD if path.is_dir() else path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def report_setting(record: Mapping[str, Parsed], key: str) -> list[str]:
    """A key of the ``[report]`` table of the study that a record holds."""
    value = (record.get("study", {}).get("report") or {}).get(key, [])
    return [value] if isinstance(value, str) else list(value)


def plain(value: object) -> Parsed:
    """A value as strict JSON can hold it: NaN becomes null, and infinity a string."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, InMemory):
        return f"in memory, SHA-256 {value.digest}"
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return str(value) if isinstance(value, Path) else value


def write_record(path: Path, record: Mapping[str, object]) -> None:
    path.write_text(json.dumps(plain(record), indent=2, allow_nan=False) + "\n", encoding="utf-8")


def read_record(folder: Path) -> dict[str, Parsed]:
    """The record of a result folder, if this release can read it."""
    path = folder / RECORD
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
    except OSError:
        raise InputError(f"{folder} is not a result folder: it has no {RECORD}") from None
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict) or not isinstance(record.get("format_version"), int):
        raise InputError(f"{path} was not written by invq, or is damaged")
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {record['format_version']}, and this invq reads up to "
            f"{FORMAT_VERSION}: upgrade invq"
        )
    for key, shape in _SHAPES.items():
        if key in record and not isinstance(record[key], shape):
            raise InputError(f"{path} is damaged, at {key!r}. Run its study again")
    return record


@contextmanager
def expecting_intact(path: Path | str | None) -> Iterator[None]:
    """Inside the block, stored content that is not as invq wrote it is bad input."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(f"{path} is damaged or incomplete. Run its study again") from error
