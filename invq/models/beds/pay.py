"""Net thickness, net-to-gross and porosity-thickness of a bed that a well has logged."""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from invq.arrays import Array
from invq.inference.values import Values
from invq.models.earths import ELASTIC
from invq.processing.pay import PayTrend
from priors import Earth

_UNITS = {"net_thickness": "m", "net_to_gross": "", "porosity_thickness": "m"}


@dataclass(frozen=True, eq=False)
class BedPay:
    """A bed of an earth, with the trends of its net-to-gross and of its net rock's porosity."""

    earth: Earth
    name: str
    net: PayTrend
    porosity: PayTrend

    @property
    def units(self) -> dict[str, str]:
        return {f"{self.name}.{key}": unit for key, unit in _UNITS.items()}

    def properties(self, values: Values) -> Array:
        """(Vp Vs density thickness, model)."""
        index = self.earth.names.index(self.name)
        return np.array([self.earth.column(x, values)[:, index] for x in (*ELASTIC, "thickness")])

    def derive(self, values: Values) -> dict[str, Array]:
        own, (first, second) = self.properties(values), _deviates(values, self.name)
        ratio = self.net.predict(own[:3], first)
        net = ratio * own[3]
        found = net, ratio, net * self.porosity.predict(own[:3], second)
        return dict(zip(self.units, found, strict=True))


def _deviates(values: Values, bed: str) -> Array:
    """Two standard normal numbers for each model: its scatter about the trends.

    The data say nothing of these, so they need no sampling. They are hashed from the model's own
    digits, so that a model always gets the same ones.
    """
    state = (zlib.crc32(bed.encode()) + np.arange(2)[:, None]).astype(np.uint64)
    for name in sorted(values):
        state = state ^ np.ascontiguousarray(values[name], dtype=float).view(np.uint64)
        for _ in range(2):
            state = (state ^ state >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return ndtri(((state >> np.uint64(12)) + 0.5) / 2**52)
