"""The record of finished runs, from which a batch resumes.

After a line that gives the format, each line is a key, a checksum and a JSON value. Lines are only
ever added, so a kill can spoil no more than the last, and a spoilt line is a run to do again.
Runs that were made under other settings stay, each under its own key.
"""

import json
import os
import re
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from invq.errors import InputError
from invq.parsed import Parsed
from invq.results.folder import cannot_write

JOURNAL = ".invq-journal"
FORMAT_VERSION = 1
_HEADING = b"invq journal %d\n" % FORMAT_VERSION
_SYNC_SECONDS = 5.0


class Journal:
    """Values by key, on disk. Only their places are held in memory."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / JOURNAL
        self._places: dict[str, int] = {}
        self._end, self._synced = 0, time.monotonic()
        if self.path.is_symlink():
            raise InputError(f"{self.path} was not written by invq: choose another --out")
        if self.path.exists():
            self._scan()

    def __contains__(self, key: str) -> bool:
        return key in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def _scan(self) -> None:
        with self.path.open("rb") as file:
            stated = re.fullmatch(rb"invq journal (\d{1,9})\n", file.readline(64))
            if stated and int(stated[1]) > FORMAT_VERSION:
                raise InputError(
                    f"{self.path} has format {int(stated[1])}, and this invq reads up to "
                    f"{FORMAT_VERSION}: upgrade invq, or choose another --out"
                )
            file.seek(0)  # Whatever became of the heading, a line with a true checksum is good.
            for line in file:
                if not line.endswith(b"\n"):
                    break
                key, _, rest = line.partition(b" ")
                check, _, text = rest.partition(b" ")
                if check == b"%08x" % zlib.crc32(key + text):
                    self._places[key.decode()] = self._end
                self._end += len(line)

    def add(self, key: str, text: str) -> None:
        """Record a value, given as one line of JSON."""
        name, body = key.encode(), text.encode() + b"\n"
        heading = b"" if self._end else _HEADING
        line = b"%s %08x %s" % (name, zlib.crc32(name + body), body)
        try:
            with self.path.open("ab") as file:
                file.truncate(self._end)
                file.write(heading + line)
                if time.monotonic() > self._synced + _SYNC_SECONDS:
                    file.flush()
                    os.fsync(file.fileno())
                    self._synced = time.monotonic()
        except OSError as error:
            with suppress(OSError):
                os.truncate(self.path, self._end)
            raise cannot_write(self.path.parent, error) from None
        self._places[key] = self._end + len(heading)
        self._end += len(heading) + len(line)

    def values(self, keys: Iterable[str]) -> Iterator[Parsed]:
        """The values of some keys, read one at a time."""
        if self._places:
            with self.path.open("rb") as file:
                for key in keys:
                    file.seek(self._places[key])
                    yield json.loads(file.readline().split(b" ", 2)[2])
