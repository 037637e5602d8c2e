"""Batches of layered models, laid out for the kernels, and the calls to those kernels."""

from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from forward._arrays import Array
from forward._checks import check_rocks, check_thomsen, common_shape
from forward._kernels import elastic, lossy, vti, vti_elastic, vti_lossy
from forward._kernels.lanes import aligned
from forward._threads import share
from forward.attenuation import Attenuation

# Slownesses computed at a time for lossy stacks: few enough to stay in the processor's cache.
_TABLE_SIZE = 16_384


@dataclass(frozen=True)
class Stacks:
    batch: tuple[int, ...]
    rocks: Array  # (vp vs rho thickness, model, layer), and epsilon and delta if any is not 0
    q: Array | None  # (qp qs, model, layer), or None if nothing is lossy
    law: Attenuation

    def respond(self, incidence: Array, hertz: Array, dtype: type) -> NDArray:
        """(PP or PS, *batch, angle, frequency): the response if `dtype` is complex, else its size.

        `incidence` is (angle, sin cos stretch), and no frequency is negative.
        """
        if self.q is None:
            out = _elastic(self.rocks, incidence, hertz, dtype)
        else:
            out = _stretched(self.rocks, self.q, self.law, incidence, hertz)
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
    epsilon: ArrayLike | None = None,
    delta: ArrayLike | None = None,
) -> Stacks:
    """Check and broadcast the arguments of `layered_response`."""
    given = {"vp": vp, "vs": vs, "rho": rho, "qp": qp, "qs": qs, "epsilon": epsilon, "delta": delta}
    shape = common_shape(**{name: np.shape(x) for name, x in given.items() if x is not None})
    beds = np.array(thickness, dtype=float, ndmin=1)
    layers = _count_layers(shape, beds)
    batch = common_shape(models=shape[:-1], thicknesses=beds.shape[:-1])
    lossless = law.law == "none" or (qp is None and qs is None)
    rows = 6 if any(x is not None and np.any(x) for x in (epsilon, delta)) else 4
    table = np.zeros((rows if lossless else rows + 2, *batch, layers))
    table[0], table[1], table[2], table[3, ..., 1:-1] = vp, vs, rho, beds
    if rows == 6:
        table[4], table[5] = 0 if epsilon is None else epsilon, 0 if delta is None else delta
    if not lossless:
        table[-2], table[-1] = np.inf if qp is None else qp, np.inf if qs is None else qs
    table = table.reshape(len(table), prod(batch), layers)
    check_rocks(table[:4].reshape(4, -1))
    if rows == 6:
        check_thomsen(table[0], table[1], table[4], table[5])
    if layers == 2:  # The kernels need a bed; one of no thickness changes nothing.
        table = table.take([0, 1, 1], axis=2)
    if not table[1].all():
        _admit_fluids(table, rows)
    q = table[rows:]
    return Stacks(batch, table[:rows], None if lossless or (q == np.inf).all() else q, law)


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


def _admit_fluids(table: Array, rows: int) -> None:
    table[rows + 1 :, table[1] == 0] = np.inf  # A fluid has no Qs, and tables often give it as 0.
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
        kernel = elastic.respond if len(rocks) == 4 else vti_elastic.respond
        work = partial(kernel, rocks, incidence, hertz, _spacing(hertz), out.view(float))
        share(work, out.shape[1], nanoseconds_each=(layers - 1) * len(hertz))
    out = out.reshape(2, models, len(incidence), len(hertz))
    if len(rocks) == 6 and out.size and (beyond := _past_shear_critical(rocks, incidence)).any():
        q = np.full((2, beyond.sum(), layers), np.inf)
        again = _stretched(rocks[:, beyond], q, Attenuation("none"), incidence, hertz)
        out[:, beyond] = again if dtype is complex else np.abs(again)
    return out


def _past_shear_critical(rocks: Array, incidence: Array) -> NDArray[np.bool_]:
    """Which VTI models have a layer whose S wave is past its critical angle at the widest angle."""
    vp, vs, _, _, epsilon, delta = rocks[:, :, 0]
    p = vti.ray_parameter(vs / vp, epsilon, delta, np.abs(incidence[:, 0]).max())
    return p * rocks[1].max(axis=1) >= 0.999 * vp


def _stretched(rocks: Array, q: Array, law: Attenuation, incidence: Array, hertz: Array) -> NDArray:
    if (incidence[:, 2] == 1).all():
        return _lossy(rocks, q, law, incidence, hertz)
    return np.concatenate([_lossy(rocks, q, law, x[None], x[2] * hertz) for x in incidence], axis=2)


def _lossy(rocks: Array, q: Array, law: Attenuation, incidence: Array, hertz: Array) -> NDArray:
    _, models, layers = rocks.shape
    out = aligned((2, models, len(incidence), len(hertz)), complex)
    velocity = np.where(rocks[:2] == 0, 1.0, rocks[:2]) / rocks[0, :, :1]
    kernel = lossy.respond if len(rocks) == 4 else vti_lossy.respond

    def work(start: int, stop: int) -> None:
        size = max(1, _TABLE_SIZE // (2 * layers * len(hertz)))
        for first in range(start, stop, size):
            part = slice(first, min(first + size, stop))
            slowness = law.slowness(velocity[:, part, :, None], q[:, part, :, None], hertz)
            slowness = np.ascontiguousarray(slowness)
            with np.errstate(all="ignore"):  # Uncompiled, the lanes of padding may divide by zero.
                kernel(rocks[:, part].copy(), slowness, incidence, hertz[None], *out[:, part])

    if out.size:
        share(work, models, nanoseconds_each=4 * (layers - 1) * out[0, 0].size)
    return out
