"""Work on every trace of a survey, a block at a time, written straight into the result's files.

The engine knows nothing of what is worked out: that is a `Product`.
"""

import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, overload

import numpy as np

from invq.arrays import Array, Index, Single
from invq.batch.engine import Outcomes, run_batch
from invq.batch.identity import fingerprint
from invq.batch.inputs import Inputs
from invq.batch.volume import UNFINISHED
from invq.data.segy_blocks import BlockWriter
from invq.errors import InputError
from invq.inference.target import Progress
from invq.processing.volume.survey import Patch
from invq.results.folder import cannot_write
from invq.studies.volume.seismic import Seismic

_MAPS, _SUMS = "maps.f32", "sums-"


@dataclass(frozen=True, eq=False)
class Output:
    """What a product gives for a patch's own places.

    `volumes` yields the samples (place, sample) of each file in turn, from the time `start` at each
    place. `maps` is (place, map). `sums`, of any shape, are added up over the blocks.
    """

    start: Array
    volumes: Iterator[Single]
    maps: Single
    sums: Array | None = None


class Product(Protocol):
    """What is to be worked out at every place. It is pickled for each block."""

    @property
    def deep(self) -> bool:
        """Whether it needs patches with two rings of neighbours."""

    @property
    def files(self) -> Mapping[str, str]:
        """The name of each SEG-Y file, with the text for its header."""

    @property
    def maps(self) -> Sequence[str]:
        """The names of the numbers that each place has."""

    def __call__(self, patch: Patch) -> Output:
        """The output at a patch's own places. It must not depend on how the survey was cut up."""


@dataclass(frozen=True, eq=False)
class Block:
    """The places from `position` on, with their `rows` in the template; and of those, the ones that
    have a zone, with their `patch`."""

    position: int
    rows: Index
    zoned: Index
    patch: Patch | None


@dataclass(frozen=True, eq=False)
class _Blocks(Sequence[Block]):
    """Each block is made when it is asked for, so that only a few are ever in memory."""

    seismic: Seismic
    size: int
    deep: bool

    def __len__(self) -> int:
        return -(-len(self.seismic.rows) // self.size)

    @overload
    def __getitem__(self, index: int) -> Block: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Block]: ...
    def __getitem__(self, index: int | slice) -> Block | Sequence[Block]:
        if isinstance(index, slice):
            return [self[n] for n in range(len(self))[index]]
        first, survey = range(len(self))[index] * self.size, self.seismic.survey
        zoned = np.flatnonzero(survey.zoned[first : first + self.size])
        patch = survey.patch(first + zoned, deep=self.deep) if zoned.size else None
        return Block(first, self.seismic.rows[first : first + self.size], zoned, patch)


@dataclass(frozen=True, eq=False)
class _Work:
    product: Product
    writer: BlockWriter
    folder: Path

    def __call__(self, block: Block) -> None:
        product, count = self.product, len(block.rows)
        start, maps = np.full(count, np.nan), np.full((count, len(product.maps)), np.nan, "<f4")
        volumes: Iterator[Single] = (np.zeros((0, 0), np.float32) for _ in product.files)
        if block.patch is not None:
            output = product(block.patch)
            start[block.zoned], maps[block.zoned], volumes = (
                output.start,
                output.maps,
                output.volumes,
            )
            if output.sums is not None:
                np.save(self.folder / f"{_SUMS}{block.position}.npy", output.sums)
        paths = (self.folder / name for name in product.files)
        self.writer.write(block.position, block.rows, start, zip(paths, volumes, strict=True))
        with (self.folder / _MAPS).open("r+b") as file:
            file.seek(block.position * maps[0].nbytes)
            file.write(maps.data)


@dataclass(frozen=True, eq=False)
class Streamed:
    """A product's finished files in `folder`, which is hidden in the result folder."""

    product: Product
    folder: Path
    outcomes: Outcomes

    def maps(self, places: Index) -> dict[str, Array]:
        """Each map at some places, in rising order; NaN where there is no zone."""
        names, parts, size = self.product.maps, [], 1 << 16
        with (self.folder / _MAPS).open("rb") as file:
            for first in range(0, places[-1] + 1, size):
                part = np.fromfile(file, "<f4", size * len(names)).reshape(-1, len(names))
                parts.append(part[places[(places >= first) & (places < first + size)] - first])
        return dict(zip(names, np.vstack(parts).T.astype(float), strict=True))

    def sums(self) -> Array:
        """The blocks' sums, added in one order."""
        return np.asarray(sum(np.load(path) for path in sorted(self.folder.glob(f"{_SUMS}*.npy"))))

    def deliver(self, name: str, path: Path) -> None:
        """Put a file at `path`: as a second link to it while it is unfinished work, else a copy."""
        if not self.folder.exists():
            shutil.copyfile(self.folder.parent / name, path)
            return
        try:
            os.link(self.folder / name, path)
        except OSError:
            shutil.copyfile(self.folder / name, path)

    def remove(self) -> None:
        """Remove the work, once the result is saved."""
        shutil.rmtree(self.folder, ignore_errors=True)


def stream(
    product: Product,
    seismic: Seismic,
    size: int,
    folder: Path,
    identity: object,
    inputs: Inputs,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Streamed:
    """Work out a product in blocks of `size` places, less those that a stopped run had done.

    `identity` must hold all that decides the product, as for `run_batch`.
    """
    writer = BlockWriter.like(seismic.template, len(seismic.rows))
    work = folder.absolute() / f"{UNFINISHED}{fingerprint(identity)}"
    try:
        attempt = _prepared(work, product, writer)
    except OSError as error:
        raise cannot_write(folder, error) from None
    outcomes = run_batch(
        _Work(product, writer, work),
        _Blocks(seismic, size, product.deep),
        folder,
        [identity, attempt],
        inputs=inputs,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
        key=lambda block: [block.position, len(block.rows)],
    )
    for index, cause in outcomes.failures.items():
        raise InputError(
            f"{len(outcomes.failures):,} of {outcomes.count:,} blocks failed, the first from trace "
            f"{index * size + 1:,}: {cause}. The same command resumes with those"
        )
    return Streamed(product, work, outcomes)


def _prepared(work: Path, product: Product, writer: BlockWriter) -> str:
    """Make the empty files, unless a stopped run left them, and give the name of this set of them.

    The journal's entries hold for one set alone, so none can vouch for files that have since gone.
    """
    mark, paths = work / "set", [work / name for name in (*product.files, _MAPS)]
    if not (mark.is_file() and all(path.is_file() for path in paths)):
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir()
        for name, text in product.files.items():
            writer.create(work / name, text)
        (work / _MAPS).touch()
        mark.write_text(os.urandom(8).hex(), encoding="ascii")
    return mark.read_text(encoding="ascii", errors="replace")
