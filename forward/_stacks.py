"""Batches of layered models, laid out for the kernels, and the calls to those kernels."""

from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from forward._arrays import Array
from forward._checks import check_rocks, common_shape
from forward._kernels import elastic, lossy
from forward._kernels.lanes import aligned
from forward._threads import share
from forward.attenuation import Attenuation

# Slownesses computed at a time for lossy stacks: few enough to stay in the processor's cache.
_TABLE_SIZE = 16_384


@dataclass(frozen=True)
class Stacks:
    batch: tuple[int, ...]
    rocks: Array  # (vp vs rho thickness, model, layer)
    q: Array | None  # (qp qs, model, layer), or None if nothing is lossy
    law: Attenuation

    def respond(self, incidence: Array, hertz: Array, dtype: type) -> NDArray:
        """(PP or PS, *batch, angle, frequency): the response if `dtype` is complex, else its size.

        `incidence` is (angle, sin cos stretch), and no frequency is negative.
        """
        if self.q is None:
            out = _elastic(self.rocks, incidence, hertz, dtype)
        elif (incidence[:, 2] == 1).all():
            out = _lossy(self.rocks, self.q, self.law, incidence, hertz)
        else:
            rays = [_lossy(self.rocks, self.q, self.law, x[None], x[2] * hertz) for x in incidence]
            out = np.concatenate(rays, axis=2)
        if out.dtype != dtype:
            out = np.abs(out)
        if not hertz.all() and not self.rocks[1].all():
            # A solid between fluids is 0/0 at 0 Hz, where no bed matters: leave them out.
            ends = self.rocks.take([0, -1, -1], axis=2)
            out[..., hertz == 0] = _elastic(ends, incidence, np.zeros(1), dtype)
        return out.reshape(2, *self.batch, len(incidence), len(hertz))


def pack(
    vp: ArrayLike,
    vs: ArrayLike,
    rho: ArrayLike,
    thickness: ArrayLike,
    qp: ArrayLike | None,
    qs: ArrayLike | None,
    law: Attenuation,
) -> Stacks:
    """Check and broadcast the arguments of `layered_response`."""
    given = {"vp": vp, "vs": vs, "rho": rho, "qp": qp, "qs": qs}
    shape = common_shape(**{name: np.shape(x) for name, x in given.items() if x is not None})
    beds = np.array(thickness, dtype=float, ndmin=1)
    layers = _count_layers(shape, beds)
    batch = common_shape(models=shape[:-1], thicknesses=beds.shape[:-1])
    lossless = law.law == "none" or (qp is None and qs is None)
    table = np.zeros((4 if lossless else 6, *batch, layers))
    table[0], table[1], table[2], table[3, ..., 1:-1] = vp, vs, rho, beds
    if not lossless:
        table[4], table[5] = np.inf if qp is None else qp, np.inf if qs is None else qs
    table = table.reshape(len(table), prod(batch), layers)
    check_rocks(table[:4].reshape(4, -1))
    if layers == 2:  # The kernels need a bed; one of no thickness changes nothing.
        table = table.take([0, 1, 1], axis=2)
    if not table[1].all():
        _admit_fluids(table)
    return Stacks(
        batch, table[:4], None if lossless or (table[4:] == np.inf).all() else table[4:], law
    )


def _count_layers(shape: tuple[int, ...], beds: Array) -> int:
    layers = shape[-1] if shape else 1
    if layers < 2:
        raise ValueError("vp, vs and rho need two layers or more along their last axis.")
    if beds.shape[-1] != layers - 2:
        raise ValueError(
            f"{layers} layers need {layers - 2} thickness(es) along the last axis, but there are "
            f"{beds.shape[-1]}. The two half-spaces have none."
        )
    return layers


def _admit_fluids(table: Array) -> None:
    table[5:, table[1] == 0] = np.inf  # A fluid has no Qs, and tables often give it as 0.
    # A solid of no thickness between fluids is 0/0: give such beds the rock below them.
    for bed in 1 + np.flatnonzero((table[3, :, 1:-1] == 0).any(axis=0))[::-1]:
        absent = table[3, :, bed] == 0
        table[:, absent, bed] = table[:, absent, bed + 1]
        table[3, absent, bed] = 0


def _spacing(hertz: Array) -> float:
    """The step between frequencies that rise evenly, to rounding error; otherwise 0."""
    step = (hertz[-1] - hertz[0]) / max(len(hertz) - 1, 1)
    error = np.abs(hertz - hertz[0] - step * np.arange(len(hertz))).max()
    return float(step) if step > 0 and error <= 1e-15 * hertz[-1] else 0.0


def _elastic(rocks: Array, incidence: Array, hertz: Array, dtype: type) -> NDArray:
    _, models, layers = rocks.shape
    out = aligned((2, models * len(incidence), len(hertz)), dtype)
    if out.size:
        work = partial(elastic.respond, rocks, incidence, hertz, _spacing(hertz), out.view(float))
        share(work, out.shape[1], nanoseconds_each=(layers - 1) * len(hertz))
    return out.reshape(2, models, len(incidence), len(hertz))


def _lossy(rocks: Array, q: Array, law: Attenuation, incidence: Array, hertz: Array) -> NDArray:
    _, models, layers = rocks.shape
    out = aligned((2, models, len(incidence), len(hertz)), complex)
    velocity = np.where(rocks[:2] == 0, 1.0, rocks[:2]) / rocks[0, :, :1]

    def work(start: int, stop: int) -> None:
        size = max(1, _TABLE_SIZE // (2 * layers * len(hertz)))
        for first in range(start, stop, size):
            part = slice(first, min(first + size, stop))
            slowness = law.slowness(velocity[:, part, :, None], q[:, part, :, None], hertz)
            slowness = np.ascontiguousarray(slowness)
            lossy.respond(rocks[:, part].copy(), slowness, incidence, hertz[None], *out[:, part])

    if out.size:
        share(work, models, nanoseconds_each=4 * (layers - 1) * out[0, 0].size)
    return out
