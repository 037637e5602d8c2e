"""Data that Python passes where a study takes a file."""

import csv
import dataclasses
import hashlib
import io
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import BinaryIO, Self

import numpy as np

from invq.errors import InputError


class InMemory(str):
    """A name for messages, which carries its `data` and goes wherever a file's path would.

    The data are `Traces`, a `Well`, an array, or a mapping from headings to columns. The readers
    take the first two as they are, and read the others as a table with all their digits.
    """

    data: object

    def __new__(cls, name: str, data: object) -> Self:
        own = super().__new__(cls, name)
        own.data = data
        return own

    def __reduce__(self) -> tuple[type[Self], tuple[str, object]]:
        return type(self), (self.name, self.data)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InMemory) and self.digest == other.digest

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.digest)

    @property
    def name(self) -> str:
        """The name alone, as of a path."""
        return str(self)

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of the data."""
        digest = hashlib.sha256()
        for piece in _pieces(self.data):
            digest.update(piece)
        return digest.hexdigest()

    def open(self) -> BinaryIO:
        """The data as the bytes of a comma-separated table."""
        headings, columns = self._columns()
        if len({column.shape for column in columns}) != 1 or columns[0].ndim != 1:
            raise InputError(f"{self}: a table needs columns of one length, each a 1-D array.")
        if not columns[0].size:
            raise InputError(f"{self}: the table is empty.")
        text = io.StringIO()
        rows = zip(*(column.tolist() for column in columns), strict=True)
        csv.writer(text, lineterminator="\n").writerows([*headings, *rows])
        return io.BytesIO(text.getvalue().encode())

    def _columns(self) -> tuple[list[list[str]], list[np.ndarray]]:
        if isinstance(self.data, Mapping):
            return [list(map(str, self.data))], [np.asarray(x) for x in self.data.values()]
        if isinstance(self.data, np.ndarray) and self.data.ndim:
            return [], [self.data] if self.data.ndim == 1 else list(self.data.swapaxes(0, 1))
        raise InputError(
            f"{self}: this key takes a table, not {type(self.data).__name__}. Give a DataFrame, a "
            "dict of columns, or an array of rows."
        )


def _pieces(data: object) -> Iterator[bytes]:
    if dataclasses.is_dataclass(data):
        data = {field.name: getattr(data, field.name) for field in dataclasses.fields(data)}
    if isinstance(data, Mapping):
        for key, item in data.items():
            yield repr(key).encode()
            yield from _pieces(item)
    elif isinstance(data, np.ndarray) and data.dtype != object:
        yield f"{data.dtype}{data.shape}".encode()
        yield from (data.tobytes(),) if data.ndim < 2 else (row.tobytes() for row in data)
    else:
        yield repr(data.tolist() if isinstance(data, np.ndarray) else data).encode()
