"""The files that a run reads, watched so that no result is filed under the wrong content."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from invq.errors import InputError
from invq.results.record import RECORD, file_hash
from invq.studies.settings import input_files
from invq.studies.tables import Settings

Stamp = tuple[int, int, int, int] | None


class Inputs:
    """Some files as they were at one moment. Make it before anything reads them."""

    def __init__(self, files: Iterable[Path]) -> None:
        self.stamps = {path: _stamp(path) for path in files}

    @classmethod
    def of(cls, *settings: Settings) -> "Inputs":
        """The files that some settings name."""
        return cls(path for _, path in input_files(settings))

    @property
    def files(self) -> list[Path]:
        return list(self.stamps)

    @cached_property
    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each file, by its path."""
        try:
            return {str(path): file_hash(path) for path in self.stamps}
        except OSError as error:
            raise InputError(f"cannot read {error.filename} ({error.strerror})") from None
        finally:
            self.require_unchanged()

    def require_unchanged(self) -> None:
        """Stop if any file has been written to, replaced or removed, even if it was put back."""
        for path, stamp in self.stamps.items():
            if _stamp(path) != stamp:
                raise InputError(
                    f"{path} changed during the run, so the run was stopped. Give the same command "
                    "once the file is as you want it: if its content is as before, the run resumes"
                )


def _stamp(path: Path) -> Stamp:
    """A copy may keep a file's size and time of writing, but not its time of change."""
    try:
        found = (path / RECORD if path.is_dir() else path).stat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
