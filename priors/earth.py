"""Rocks from the top down, as one prior."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from priors._arrays import Array
from priors.joint import Joint, NamedPrior
from priors.rock import Rock


class Earth(Joint):
    """The prior of a layered earth: its rocks, from the top down.

    Properties are called ``LAYER.PROPERTY``. `names` lists the layers, `known` holds the properties
    that are numbers, and `support` the range of those that are not. Consecutive layers with a known
    ``top`` give the upper one's thickness. `across` are priors that span layers, for properties
    that the rocks leave out.

    >>> from priors import Uniform
    >>> shale = Rock("shale", {"vp": 3000, "vs": 1500, "rho": 2400})
    >>> earth = Earth([shale, Rock("sand", {"vp": Uniform(2500, 3500)})])
    >>> earth.column("vp", {"sand.vp": np.array([2600.0])})
    array([[3000., 2600.]])
    """

    def __init__(self, rocks: Sequence[Rock], across: Sequence[NamedPrior] = ()) -> None:
        self.rocks, self.across = tuple(rocks), tuple(across)
        if not self.rocks or not all(isinstance(rock, Rock) for rock in self.rocks):
            raise ValueError("an earth takes a list of priors.Rock, from the top down")
        self.names = names = tuple(rock.name for rock in self.rocks)
        if repeated := [name for index, name in enumerate(names) if name in names[:index]]:
            raise ValueError(f"two are called {repeated[0]!r}; give each layer its own name")
        super().__init__(*self.rocks, *self.across)
        self.known = {name: x for rock in self.rocks for name, x in rock.known.items()}
        for above, below in pairwise(names):
            top, base = self.known.get(f"{above}.top"), self.known.get(f"{below}.top")
            if top is None or base is None:
                continue
            if base <= top:
                raise ValueError(
                    f"{below}.top ({base:g} m) is not below that of {above} ({top:g} m): "
                    "list the layers from the top down"
                )
            self.known.setdefault(f"{above}.thickness", base - top)

    def has(self, layer: str, key: str) -> bool:
        """Whether a property is known or has a prior."""
        return f"{layer}.{key}" in self.known or f"{layer}.{key}" in self.support

    def column(
        self,
        key: str,
        values: Mapping[str, Array],
        layers: slice = slice(None),
        default: float = np.nan,
    ) -> Array:
        """One property of a batch of models, known or not, with shape (batch, layer)."""
        names = [f"{layer}.{key}" for layer in self.names[layers]]
        column = np.empty((len(next(iter(values.values()))) if values else 1, len(names)))
        for index, name in enumerate(names):
            column[:, index] = values[name] if name in values else self.known.get(name, default)
        return column
