"""Opening a user's file, and decoding text whatever saved it."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from invq.data import limits
from invq.data.in_memory import InMemory
from invq.errors import InputError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ARCHIVES = (b"\x1f\x8b", b"PK\x03\x04", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf")
# The storage unit label of RP66, which a tape image puts after 12 bytes of its own.
_DLIS = re.compile(rb"V[12]\.\d\dRECORD")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


@contextmanager
def open_input(path: str | Path) -> Iterator[BinaryIO]:
    """Open an ordinary, non-empty file to read, or say plainly why that cannot be done."""
    if isinstance(path, InMemory):
        yield path.open()
        return
    path = Path(path)
    try:
        if "\0" in str(path) or not path.exists():
            raise InputError(f"{path}: no such file. {_missing_hint(path)}")
        if not path.is_file():
            what = "a folder" if path.is_dir() else "a device or pipe"
            raise InputError(f"{path}: this is {what}. Give the path of a file.")
        if path.stat().st_size == 0:
            raise InputError(f"{path}: the file is empty. Copy or export it again.")
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror or error}). Check the path and permissions."
        ) from error


def _missing_hint(path: Path) -> str:
    import difflib

    if path.parent.is_dir():
        beside = {entry.name.lower(): entry.name for entry in path.parent.iterdir()}
        for close in difflib.get_close_matches(path.name.lower(), beside, n=1, cutoff=0.8):
            return f"Did you mean {beside[close]!r}?"
    return "Check the path; in a study it is relative to the study file."


def refuse_archive(head: bytes, source: object) -> None:
    """Refuse a file whose first bytes show that it is compressed."""
    if head.startswith(_ARCHIVES):
        raise InputError(f"{source}: this is a compressed archive. Unpack it first.")


def refuse_dlis(head: bytes, source: object) -> None:
    """Refuse a file whose first bytes show that it holds logs as DLIS."""
    if _DLIS.search(head[:40]):
        raise InputError(
            f"{source}: this is a DLIS file of well logs, which invq does not read. "
            "Export the curves that you need as LAS."
        )


def decode(raw: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252 bytes, with ``\\n`` ending every line."""
    text = raw.decode(_encoding(raw), errors="replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:2000:2], raw[1:2000:2]
    if odd.count(0) > 0.8 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.8 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return "utf-8" if raw.startswith(codecs.BOM_UTF8) else "cp1252"
    return "utf-8"


def is_text(head: bytes) -> bool:
    """Whether the first few kilobytes of a file are text."""
    text = decode(head)
    return bool(text) and len(_CONTROL.findall(text)) <= len(text) // 1000


def read_text(path: str | Path, limit: limits.Limit = limits.TEXT_BYTES) -> str:
    """The text of a file in any common encoding, refused if it has more bytes than ``limit``."""
    with open_input(path) as file:
        head = file.read(8192)
        refuse_archive(head, path)
        refuse_dlis(head, path)
        if not is_text(head):
            raise InputError(
                f"{path}: this is a binary file, where text is needed. Check the path."
            )
        limit.check(file.seek(0, os.SEEK_END), path)
        file.seek(0)
        return decode(file.read())


def read_lines(path: str | Path) -> list[str]:
    """The lines of a text file, within the limits on their number and length."""
    text = read_text(path)
    limits.TABLE_ROWS.check(text.count("\n"), path)
    start, longest = 0, limits.LINE_LENGTH.most
    while start + longest < len(text):
        end = text.rfind("\n", start, start + longest + 1)
        if end < 0:
            end = text.find("\n", start)
            limits.LINE_LENGTH.check((len(text) if end < 0 else end) - start, path)
        start = end + 1
    return text.split("\n")
