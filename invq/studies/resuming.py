"""The checkpoints of one study, in its result folder."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from invq.inference.checkpoint import Checkpoint

CHECKPOINT = ".invq-checkpoint-"


class Checkpoints:
    """One for each problem that the study samples, in turn. `stamp` stands for all its inputs.

    `verify` raises if the inputs that have been read may not be those of the stamp. Checkpoints
    with other stamps are left alone.
    """

    def __init__(self, folder: Path, stamp: str, verify: Callable[[], None]) -> None:
        self._folder, self._stamp, self._verify = folder, stamp, verify
        self._given: list[Checkpoint] = []
        self._found = any(folder.glob(f"{CHECKPOINT}*.npz"))

    def next(self) -> Checkpoint:
        from invq.inference.checkpoint import Checkpoint

        self._verify()
        number = len(self._given) + 1
        path = self._folder / f"{CHECKPOINT}{number}.npz"  # The first release's name for it.
        if Checkpoint(path, self._stamp).load() is None:
            path = self._folder / f"{CHECKPOINT}{number}-{self._stamp}.npz"
        self._given.append(Checkpoint(path, self._stamp))
        return self._given[-1]

    @property
    def resumed(self) -> bool:
        return any(checkpoint.resumed for checkpoint in self._given)

    @property
    def notes(self) -> list[str]:
        """A sentence about a checkpoint that was there, but of no use."""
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
