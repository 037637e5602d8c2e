"""Flat layers with samples of their Q."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from forward.converted import converted_q
from invq.arrays import Array
from invq.errors import InputError
from invq.wording import listing


@dataclass(frozen=True, eq=False)
class Strata:
    """Layers from the top down. NaN marks whatever was not given.

    ``q``, that of P, and ``qs`` are (sample, layer). ``tops`` (m), ``vp`` (m/s) and ``vs_vp`` are
    medians. ``source`` is the key to name in messages, and ``attenuation`` the settings under which
    a result's Q was found.
    """

    names: tuple[str, ...]
    tops: Array
    vp: Array
    q: Array
    qs: Array
    vs_vp: Array
    source: str = "layers"
    attenuation: Mapping[str, object] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def has_q(self) -> bool:
        return not np.isnan(self.q).all()

    def depths(self) -> Array:
        """The tops, with the first layer carried up to depth zero."""
        if np.isnan(self.tops).any():
            name = self.names[int(np.isnan(self.tops).argmax())]
            raise InputError(
                f"{self.source}: {name} has no place. Give its top, or the thickness of each layer "
                "above it."
            )
        if (np.diff(self.tops) < 0).any():
            raise InputError(f"{self.source}: the tops are out of order. List them from the top.")
        return np.r_[0.0, self.tops[1:].clip(0)]

    def velocities(self, layers: slice = slice(None)) -> Array:
        """The velocities of some layers, all of which must have one."""
        for name, vp in zip(self.names[layers], self.vp[layers], strict=True):
            if np.isnan(vp):
                raise InputError(f"{self.source}: {name} has no vp. Give the velocities too.")
        return self.vp[layers]

    def averaged(self, values: Array, z: Array) -> Array:
        """The mean of each layer's value over the cell round each of the depths ``z``."""
        edges, half = np.r_[-np.inf, self.depths()[1:], np.inf], (z[1] - z[0]) / 2
        return np.diff(np.clip(edges, z[:, None] - half, z[:, None] + half)) @ values / (2 * half)

    def times(self) -> Array:
        """The two-way time of each top."""
        return np.r_[0.0, np.cumsum(2 * np.diff(self.depths()) / self.velocities(slice(-1)))]

    def converted(self, definition: str) -> "Strata":
        """The layers as a wave sees them that goes down as P and comes up as S, at zero offset.

        Q is then Qps, and the velocity gives PS time. A fluid, with receivers under it, is crossed
        only on the way down.
        """
        fluid = self.vs_vp == 0
        lacking = {"qp": self.q[0], "qs": np.where(fluid, 0, self.qs[0]), "vp and vs": self.vs_vp}
        for key, values in lacking.items():
            if missing := [n for n, x in zip(self.names, values, strict=True) if np.isnan(x)]:
                raise InputError(
                    f"{self.source}: no {key} for {listing(missing)}. PS traces need each layer's "
                    "qp, qs, vp and vs, or else one Qps as model.q"
                )
        ratio, qs = np.where(fluid, 1.0, self.vs_vp), np.where(fluid, self.q, self.qs)
        try:
            qps = converted_q(self.q, qs, ratio, definition)
        except ValueError as error:
            raise InputError(f"{self.source}: {error}") from None
        return replace(self, q=qps, vp=2 * self.vp / (1 + ~fluid / ratio))


def strata_from_values(names: tuple[str, ...], values: Mapping[str, float | Array]) -> Strata:
    """Layers from numbers or samples named ``LAYER.PROPERTY``."""

    def median(key: str) -> Array:
        return np.array([np.median(values.get(f"{name}.{key}", np.nan)) for name in names])

    tops, thickness = median("top"), median("thickness")
    for i in np.flatnonzero(np.isnan(tops)):
        tops[i] = tops[i - 1] + thickness[i - 1] if i else 0.0
    each = (np.atleast_1d(values.get(f"{n}.{key}", np.nan)) for key in ("qp", "qs") for n in names)
    qp, qs = np.hsplit(np.column_stack(np.broadcast_arrays(*each)), 2)
    return Strata(names, tops, median("vp"), qp, qs, median("vs") / median("vp"))
