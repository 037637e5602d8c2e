"""The state of a long run on disk, from which it goes on to the very draws that it would have had.

A checkpoint is a NumPy archive of plain arrays, with JSON that says how they fit together. Nothing
in it is run as code.
"""

import json
import os
import time
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from invq.errors import InputError
from invq.inference.bend import Bend
from invq.inference.hamiltonian import Hamiltonian
from invq.inference.mixture import Mixture
from invq.inference.moves import MixtureProposer
from invq.inference.quadratic import Quadratic
from invq.inference.regions import Regions
from invq.inference.ridge import Ridge
from invq.inference.surrogate import Surrogate
from invq.inference.tempering import Population
from invq.inference.walls import Walls
from invq.parsed import Parsed

FORMAT_VERSION = 2
SECONDS = 5.0
"""The least time between checkpoints. A run that is shorter writes none."""
_MOST_SHARE = 0.02
"""The share of a run's time that checkpoints may take."""
_PARTS = {
    part.__name__: part
    for part in (
        Bend,
        Hamiltonian,
        Mixture,
        MixtureProposer,
        Population,
        Quadratic,
        Regions,
        Ridge,
        Surrogate,
        Walls,
    )
}


class Checkpoint:
    """One file. It is resumed only by a run with the same `stamp`, which stands for its inputs."""

    def __init__(self, path: Path, stamp: str) -> None:
        self.path, self.resumed = path, False
        self._heading = {"format_version": FORMAT_VERSION, "stamp": stamp}
        self._next = time.monotonic() + SECONDS

    @property
    def due(self) -> bool:
        """Whether it is time to save again."""
        return time.monotonic() >= self._next

    def save(self, state: dict[str, Parsed]) -> None:
        """Replace the file, which is whole at every moment."""
        started, arrays = time.monotonic(), dict[str, np.ndarray]()
        layout = json.dumps([self._heading, _packed(state, arrays)])
        scratch = self.path.with_suffix(".part")
        try:
            scratch.unlink(missing_ok=True)
            with scratch.open("xb") as file:
                np.savez(file, layout=layout, **arrays)  # type: ignore[arg-type]
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(self.path)
        except OSError as error:
            raise InputError(
                f"cannot write to {self.path.parent} ({error.strerror}): mend that, and the same "
                "command resumes"
            ) from error
        finally:
            with suppress(OSError):
                scratch.unlink()
        now = time.monotonic()
        self._next = now + max(SECONDS, (now - started) / _MOST_SHARE)

    def load(
        self, holds: Callable[[dict[str, Parsed]], bool] = lambda state: True
    ) -> dict[str, Parsed] | None:
        """The saved state; None if there is none, it is damaged, or it no longer `holds`."""
        try:
            with self.path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                heading, layout = json.loads(str(archive["layout"]))
                known = [self._heading | {"format_version": n + 1} for n in range(FORMAT_VERSION)]
                state = _unpacked(layout, archive) if heading in known else None
            state = state if state is not None and holds(state) else None
        except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile):
            return None
        self.resumed = state is not None
        return state


def _packed(value: object, arrays: dict[str, np.ndarray]) -> Parsed:
    if isinstance(value, np.ndarray):
        arrays[name := f"array{len(arrays)}"] = value
        return ["array", name]
    if type(value) in _PARTS.values():
        return [type(value).__name__, _packed(vars(value), arrays)]
    if isinstance(value, dict):
        return ["dict", {key: _packed(item, arrays) for key, item in value.items()}]
    if isinstance(value, list):
        return ["list", [_packed(item, arrays) for item in value]]
    return value.item() if isinstance(value, np.generic) else value


def _unpacked(layout: Parsed, arrays: Mapping[str, np.ndarray]) -> Parsed:
    if not isinstance(layout, list):
        return layout
    kind, content = layout
    if kind == "array":
        return arrays[content]
    if kind == "list":
        return [_unpacked(item, arrays) for item in content]
    if kind == "dict":
        return {key: _unpacked(item, arrays) for key, item in dict(content).items()}
    # Its constructor would work some arrays out afresh, and might round them otherwise.
    part = object.__new__(_PARTS[kind])
    vars(part).update(_unpacked(content, arrays))
    return part
