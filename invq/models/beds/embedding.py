"""Beds in logs, which all models share: the same response as `Cells.respond`, at the beds' cost."""

import numpy as np

from forward._surroundings import Surroundings
from invq.arrays import Array, Complex
from invq.inference.values import Values
from invq.models.beds.cells import BACKGROUND, Cells, Profiles
from invq.models.beds.setup import MODES
from invq.models.earths import typical


def can_embed(cells: Cells) -> bool:
    """Whether there is a background, and all the rock is solid, elastic, isotropic and in steps."""
    if cells.owner[0] != BACKGROUND:
        return False
    model = cells.profiles(typical(cells.earth))
    plain = model.q is None and model.thomsen is None and model.ramps is None
    return plain and bool(model.rocks[1].all())


class Embedding:
    """The response of a batch of models. The arguments are those of `Cells.respond`."""

    def __init__(
        self,
        cells: Cells,
        mode: str,
        angles: Array,
        frequencies: Array,
        stretch: Array | None,
    ) -> None:
        self.mode, self.sines, self.stretch = mode, cells.sines(angles), stretch
        model = cells.profiles(typical(cells.earth))
        self.surroundings = Surroundings(
            model.rocks[:, 0],
            self._thickness(model)[:, 0],
            slice(cells.first, np.flatnonzero(cells.in_bed)[-1] + 1),
            self.sines,
            float(frequencies[0]),
            len(frequencies),
            MODES.index(mode),
        )
        self.cells = cells.only(self.surroundings.layers)
        self.advance = cells.advance(model, mode, self.sines, frequencies, stretch)

    def _thickness(self, models: Profiles) -> Array:
        if self.stretch is None:
            return np.broadcast_to(models.thickness, (len(self.sines), *models.thickness.shape))
        return models.flattened(self.mode, self.sines, self.stretch)

    def __call__(self, values: Values) -> Complex:
        models = self.cells.profiles(values)
        response = self.surroundings.respond(models.rocks, self._thickness(models))
        return np.multiply(response, self.advance, order="C")
