"""The checkpoints of one study, in its result folder."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from invq.inference.checkpoint import Checkpoint

CHECKPOINT = ".invq-checkpoint-"
UNNAMED_PRESET = (
    'The work stored in this folder names no errors.preset, so it was resumed as "none", whose '
    'intervals do not allow for field errors. For those, set errors.preset = "field".'
)


def unnamed_checkpoint(folder: Path, number: int, stamp: str) -> Checkpoint | None:
    """The checkpoint with this stamp that has neither a preset in it nor a stamp in its name."""
    from invq.inference.checkpoint import Checkpoint

    path = folder / f"{CHECKPOINT}{number}.npz"
    return None if Checkpoint(path, stamp).load() is None else Checkpoint(path, stamp)


class Checkpoints:
    """One for each problem that the study samples, in turn. `stamp` stands for all its inputs.

    `verify` raises if the inputs that have been read may not be those of the stamp. Checkpoints
    with other stamps are left alone, but for one that names no preset and has the `former` stamp.
    """

    def __init__(self, folder: Path, stamp: str, former: str, verify: Callable[[], None]) -> None:
        self._folder, self._stamp, self._former, self._verify = folder, stamp, former, verify
        self._given: list[Checkpoint] = []
        self._found = any(folder.glob(f"{CHECKPOINT}*.npz"))

    def next(self) -> Checkpoint:
        from invq.inference.checkpoint import Checkpoint

        self._verify()
        number = len(self._given) + 1
        own = Checkpoint(self._folder / f"{CHECKPOINT}{number}-{self._stamp}.npz", self._stamp)
        self._given.append(unnamed_checkpoint(self._folder, number, self._former) or own)
        return self._given[-1]

    @property
    def resumed(self) -> bool:
        return any(checkpoint.resumed for checkpoint in self._given)

    @property
    def notes(self) -> list[str]:
        """A sentence about a checkpoint that was of no use, or that named no preset."""
        if any(own.resumed and self._stamp not in own.path.name for own in self._given):
            return [UNNAMED_PRESET]
        if self.resumed or not self._found:
            return []
        return [
            "This run started afresh: the checkpoint in its folder was damaged, or the study, an "
            "input file or the likelihood has changed since."
        ]

    def remove(self) -> None:
        """Remove this study's own, once its result is saved."""
        for checkpoint in self._given:
            checkpoint.path.unlink(missing_ok=True)
            checkpoint.path.with_suffix(".part").unlink(missing_ok=True)
