"""What the readers assumed, kept for whoever asks, so that no study can lose a note."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from invq.wording import file_name

_kept: ContextVar[list[str] | None] = ContextVar("notes", default=None)


@contextmanager
def keeping_notes() -> Iterator[list[str]]:
    """A list that fills with the notes on every table, log and grid read inside the block."""
    notes: list[str] = []
    token = _kept.set(notes)
    try:
        yield notes
    finally:
        _kept.reset(token)


def about(source: str, *groups: tuple[str, ...] | list[str]) -> tuple[str, ...]:
    """Notes, each headed by the name of the file that it is about."""
    notes = tuple(f"{file_name(source)}: {note}" for group in groups for note in group)
    keep(notes)
    return notes


def keep(notes: tuple[str, ...]) -> None:
    """Hand some notes to whoever is keeping them."""
    if (kept := _kept.get()) is not None:
        kept += [note for note in notes if note not in kept]
