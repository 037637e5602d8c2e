"""A migration cut into tasks for the workers, and their images summed in order."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from forward.extrapolation import EarthGrid, Extrapolator
from forward.migration import FREQUENCY_BLOCK, Imaging, migrate_section, migrate_shot, trace_widths
from invq.arrays import Array, Complex
from invq.data.trace_index import TraceIndex
from invq.errors import InputError
from invq.processing.inverse_q import band_taper
from invq.processing.migration.acquisition import Acquisition, ShotRecord

_DIMMEST = 0.01  # source-normalised imaging divides by at least this share of a depth's best light


@dataclass(frozen=True)
class Transform:
    """A Fourier transform of ``size`` samples ``dt`` apart, kept within ``band`` (Hz)."""

    dt: float
    size: int
    band: tuple[float, float]

    @classmethod
    def covering(
        cls, survey: Acquisition, grid: EarthGrid, band: tuple[float, float]
    ) -> "Transform":
        """One whose period is long enough that no event wraps round into the image."""
        period = max(1.2 * survey.end, 1.5 * grid.two_way_time) - min(survey.start, 0)
        return cls(survey.dt, fft.next_fast_len(int(np.ceil(period / survey.dt)), real=True), band)

    @property
    def bins(self) -> slice:
        low, high = (edge * self.size * self.dt for edge in self.band)
        return slice(int(low) + 1, int(np.ceil(high)))

    @property
    def frequencies(self) -> Array:
        return fft.rfftfreq(self.size, self.dt)[self.bins]

    def spectra(self, data: Array, t0: float) -> Complex:
        """Tapered spectra, scaled so that the sum of their real parts is the value at t = 0."""
        f = self.frequencies
        shaping = band_taper(f, self.band) * np.exp(-2j * np.pi * f * t0) * 2 / self.size
        return fft.rfft(data, self.size)[:, self.bins] * shaping.astype(np.complex64)


@dataclass(frozen=True, eq=False)
class Piece:
    """What one task adds to the model's columns from ``first`` on."""

    first: int
    image: NDArray[np.floating]
    illumination: NDArray[np.floating]
    dead_traces: int


@dataclass(frozen=True, eq=False)
class ImagingTask:
    """One shot, or some frequencies of a section. It reads its own traces, and can be pickled.

    ``grid`` is the part of the model from column ``first`` on. A section has no ``wavelet``.
    """

    index: TraceIndex
    gather: ShotRecord
    grid: EarthGrid
    first: int
    extrapolator: Extrapolator
    imaging: Imaging
    transform: Transform
    wavelet: Complex | None
    block: slice


MapInOrder = Callable[[Callable[[ImagingTask], Piece], Iterable[ImagingTask]], Iterable[Piece]]


def migrate_task(task: ImagingTask) -> Piece:
    """Read, transform and migrate the live traces of a task."""
    traces, grid, shot = task.index.read(task.gather.rows), task.grid, task.gather.shot
    live, nothing = ~traces.dead, np.zeros(grid.vp.shape, np.float32)
    dead = 0 if task.block.start else int((~live).sum())
    if not live.any():
        return Piece(task.first, nothing, nothing, dead)
    x = shot.receiver_x[live] - task.first * grid.dx
    weights = np.nan_to_num(trace_widths(x) / grid.dx, nan=1.0)[:, None]
    spectra = weights * task.transform.spectra(traces.data[live], traces.t0)[:, task.block]
    f = task.transform.frequencies[task.block]
    if task.wavelet is None:
        image = migrate_section(grid, spectra, x, f, task.extrapolator)
        return Piece(task.first, image, nothing, dead)
    depths = np.broadcast_to(shot.receiver_z, live.shape)[live]
    shot = replace(shot, source_x=shot.source_x - task.first * grid.dx)
    shot = replace(shot, receiver_x=x, receiver_z=depths)
    # Half of the band's taper goes to each field, so that the illumination has it too.
    root = np.sqrt(band_taper(f, task.transform.band)).clip(1e-6)
    image, light = migrate_shot(
        grid, spectra / root, shot, task.wavelet * root, f, task.extrapolator, task.imaging
    )
    return Piece(task.first, image, light * (2 / (task.transform.size * task.transform.dt)), dead)


@dataclass(frozen=True, eq=False)
class Imager:
    """Migrates one survey through any number of models. ``aperture`` is in metres."""

    survey: Acquisition
    transform: Transform
    wavelet: Complex | None
    imaging: Imaging
    aperture: float

    @cached_property
    def parts(self) -> list[tuple[ShotRecord, slice]]:
        """The gather and the frequencies of each task of one image."""
        if not self.survey.zero_offset:
            return [(gather, slice(0, None)) for gather in self.survey.gathers]
        starts = range(0, len(self.transform.frequencies), FREQUENCY_BLOCK)
        return [(self.survey.gathers[0], slice(i, i + FREQUENCY_BLOCK)) for i in starts]

    def columns(self, gather: ShotRecord, grid: EarthGrid) -> slice:
        """The columns within the aperture of a gather."""
        x = np.r_[gather.shot.source_x, gather.shot.receiver_x]
        first = np.floor((np.nanmin(x) - self.aperture) / grid.dx) - 1
        last = np.ceil((np.nanmax(x) + self.aperture) / grid.dx) + 1
        return slice(int(max(first, 0)), int(min(last + 1, len(grid.vp))))

    def tasks(self, grid: EarthGrid, extrapolator: Extrapolator) -> Iterator[ImagingTask]:
        """The tasks of one image."""
        if extrapolator.method == "phase-shift":
            grid = grid.flattened()  # here, so that every shot sees the same earth
        for gather, block in self.parts:
            window = self.columns(gather, grid)
            medium = grid.columns(window), window.start, extrapolator, self.imaging
            yield ImagingTask(
                self.survey.index, gather, *medium, self.transform, self.wavelet, block
            )

    def images(
        self,
        models: Iterable[tuple[EarthGrid, Extrapolator]],
        shape: tuple[int, ...],
        map_in_order: MapInOrder,
    ) -> Iterator[tuple[Array, int]]:
        """Each model's image, of ``shape``, with the number of dead traces left out of it."""
        tasks = (task for model in models for task in self.tasks(*model))
        pieces = iter(map_in_order(migrate_task, tasks))
        while True:
            (image, light), dead, count = np.zeros((2, *shape)), 0, 0
            for piece in islice(pieces, len(self.parts)):
                window = slice(piece.first, piece.first + len(piece.image))
                image[window] += piece.image
                light[window] += piece.illumination
                dead, count = dead + piece.dead_traces, count + 1
            if not count:
                return
            yield self._finished(image, light, dead), dead

    def _finished(self, image: Array, light: Array, dead: int) -> Array:
        source = self.survey.index.source
        if dead == sum(len(gather.rows) for gather in self.survey.gathers):
            raise InputError(
                f"{source}: every trace is dead (flagged so, constant or NaN). Check the export."
            )
        if not np.isfinite(image).all():
            raise InputError(
                f"{source}: the image overflows. Look for huge samples with `invq inspect`, or "
                "lower compensation.ceiling."
            )
        if self.imaging == "source-normalised":
            light = np.maximum(light, _DIMMEST * light.max(axis=0))
            image = np.divide(image, light, out=np.zeros_like(image), where=light > 0)
        return image
