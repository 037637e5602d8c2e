"""Writing a result folder so that nothing is lost."""

import os
import re
import shutil
import signal
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from invq.errors import InputError
from invq.results.findings import Writer
from invq.results.record import RECORD, read_record, write_record

_LOCK, _STAGING = ".invq-lock", ".invq-staging"


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Create a result folder and keep other commands out of it. One left empty is removed again."""
    existed = folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.resolve() / _LOCK, is_singleton=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"another invq command is writing to {folder}: wait for it, or choose another --out"
        ) from None
    except OSError as error:
        raise cannot_write(folder, error) from None
    try:
        yield
    finally:
        outermost = lock.lock_counter == 1
        if outermost:
            with suppress(OSError):
                (folder / _LOCK).unlink()
        lock.release()
        if outermost and not existed:
            with suppress(OSError):
                folder.rmdir()


def own_files(folder: Path) -> set[str]:
    """The files that an earlier result put in a folder."""
    return _listed(folder) | _listed(folder / _STAGING)  # A kill may have left a move half done.


def _listed(folder: Path) -> set[str]:
    try:
        listed = read_record(folder)["files"]
        return {RECORD} | {name for name in listed if Path(name).name == name}
    except (InputError, KeyError, TypeError):
        return set()


def file_name(words: str, suffix: str, taken: Collection[str], spaces: bool = False) -> str:
    """A name from a user's words that any file system takes, and that is not yet `taken`."""
    words = words.replace(">", "over").replace(" -", " minus ")
    stem = re.sub(r"[^\w. ]+" if spaces else r"[^\w.]+", "-", words).strip("-. ")
    while f"{stem}.{suffix}".lower() in map(str.lower, taken):
        stem += "_"
    return f"{stem}.{suffix}"


def refuse_to_overwrite(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    """Stop if writing `names` would replace an input, or a file that invq did not write."""
    own, read = own_files(folder), {path.resolve() for path in inputs}
    for name in sorted({*names, *own}):
        path = folder / name
        if path.resolve() in read or (own and folder.resolve() in read):
            raise InputError(f"{path} is an input of this study: choose another --out")
        if os.path.lexists(path) and name not in own:
            raise InputError(f"{path} was not written by invq: move it, or choose another --out")


def write_folder(
    folder: Path,
    files: Mapping[str, Writer],
    record: Mapping[str, object],
    inputs: Collection[Path],
) -> None:
    """Write every file aside, and only then move them into place, with the record last.

    The files of an earlier result are replaced or removed. Any others are left alone.
    """
    with claim(folder):
        refuse_to_overwrite(folder, [*files, RECORD], inputs)
        staging, stale = folder / _STAGING, own_files(folder) - {*files, RECORD}
        try:
            shutil.rmtree(staging, ignore_errors=True)  # Left by a run that was killed.
            staging.mkdir()
            for name, write in files.items():
                write(staging / name)
            write_record(staging / RECORD, {**record, "files": list(files)})
            with _uninterrupted():
                for name in [*files, RECORD]:
                    (staging / name).replace(folder / name)
                for name in stale:
                    (folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise cannot_write(folder, error) from None
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def netcdf_name(name: str) -> str:
    """A name with a stand-in for the slash, which netCDF reads as a group."""
    return name.replace("/", "\N{DIVISION SLASH}")


def cannot_write(folder: Path, error: OSError) -> InputError:
    """The message for a folder that is full, or not ours to write in."""
    cause = os.strerror(error.errno) if error.errno else str(error)
    return InputError(f"cannot write to {folder} ({cause}): mend that, or choose another --out")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for the moment in which a folder holds parts of two results."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
