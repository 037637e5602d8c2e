"""A migration through each Q that is asked for."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forward.compensation import Compensation
from forward.extrapolation import EarthGrid, Extrapolator, Method, padded_width
from forward.migration import FREQUENCY_BLOCK
from invq.arrays import Array
from invq.processing.compensation.q_model import QModel
from invq.processing.compensation.traces import with_spread
from invq.processing.migration.depth_model import BYTES_PER_NODE, DepthModel
from invq.processing.migration.imaging import Imager, MapInOrder


@dataclass(frozen=True, eq=False)
class Migration:
    """A migration that is ready to run."""

    imager: Imager
    model: DepthModel
    q: QModel
    method: Method

    def memory(self, workers: int) -> float:
        """A generous estimate, in bytes, which does not depend on the number of shots."""
        imager, grid, f = self.imager, self.model.grid, self.imager.transform.frequencies
        windows = [imager.columns(gather, grid) for gather in imager.survey.gathers]
        widest = grid.columns(max(windows, key=lambda window: window.stop - window.start))
        traces = max(len(gather.rows) for gather in imager.survey.gathers)
        references = 2 + 10 * np.log(grid.vp.max(axis=0) / grid.vp.min(axis=0)).max()
        for_each_column = 120 * len(grid.z) + FREQUENCY_BLOCK * (150 + 24 * references)
        task = padded_width(widest, f[:1]) * for_each_column + 40 * traces * imager.transform.size
        return BYTES_PER_NODE * grid.vp.size + workers * task

    def earths(self) -> Iterator[tuple[EarthGrid, Extrapolator]]:
        """With no loss; then, if there is any to undo, with the median Q and with each draw."""
        yield self.model.grid, Extrapolator(self.method, Compensation())
        for zones in [self.q.median, *self.q.draws] if self.q.active else []:
            grid = self.model.with_q(zones, self.q.layered)
            yield grid, Extrapolator(self.method, self.q.compensation)

    @property
    def task_count(self) -> int:
        """How many tasks all of the images take."""
        return len(self.imager.parts) * (2 + len(self.q.draws) if self.q.active else 1)

    def run(self, map_in_order: MapInOrder) -> tuple[Array, dict[str, Array], int]:
        """The image with no compensation, the images to write, and the number of dead traces."""
        images = self.imager.images(self.earths(), self.model.grid.vp.shape, map_in_order)
        before, dead = next(images)
        rest = (image for image, _ in images) if self.q.active else iter([before])
        return before, with_spread("image", rest, len(self.q.draws)), dead
