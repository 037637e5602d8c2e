"""What every horizon format is parsed into, and the choice among several horizons in a file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from invq.data.columns import plain_name
from invq.data.horizons.horizon import Lattice
from invq.data.tables import Table
from invq.errors import InputError


@dataclass(frozen=True, eq=False)
class Export:
    """The picks of a file as a ``table``, and the lines of the ``header`` above them.

    A grid has a row for each node of its ``lattice``. ``name`` is that of the horizon, if the
    parser chose one. ``commented`` says that any names of the columns came from a comment.
    """

    table: Table
    header: Sequence[str] = ()
    lattice: Lattice | None = None
    name: str | None = None
    commented: bool = False


class SeveralHorizonsError(InputError):
    """A file does not have the one horizon or line that was asked for."""

    first = ""
    """The name of the first that it has."""


def choose(names: Iterable[str], wanted: str | None, key: str, source: str) -> str:
    """The one of ``names`` that the user's ``key`` asks for. A lone one need not be asked for."""
    known, what = list(dict.fromkeys(names)), "horizon" if key == "name" else key
    if wanted is None and len(known) == 1:
        return known[0]
    close = [name for name in known if wanted and plain_name(name) == plain_name(wanted)]
    if wanted in known or len(close) == 1:
        return wanted if wanted in known else close[0]
    cause = f"holds several {what}s" if wanted is None else f"has no {what} called {wanted!r}"
    listed = ", ".join(name[:60] for name in known[:12]) + ", ..." * (len(known) > 12)
    error = SeveralHorizonsError(
        f"{source}: the file {cause}. Which {what} is meant? Set `{key}` beside `file` to one of: "
        f"{listed}."
    )
    error.first = known[0]
    raise error
