"""Checks on what the kernels are given. NaN in a rock passes, and gives NaN where it is used."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from forward._arrays import Array
from forward.anisotropy import is_stable

# Name, unit, and whether zero is allowed.
_PROPERTIES = (
    ("vp", "m/s", False),
    ("vs", "m/s", True),
    ("rho", "kg/m3", False),
    ("thickness", "m", True),
)


def check_rocks(rocks: Array) -> None:
    """`rocks` has rows of vp, vs, rho and perhaps thickness."""
    lowest = np.fmin.reduce(rocks, axis=1, initial=np.inf).tolist()
    highest = np.fmax.reduce(rocks, axis=1, initial=0.0).tolist()
    for (name, unit, zero), low, high in zip(_PROPERTIES, lowest, highest, strict=False):
        if low < 0 or (low == 0 and not zero) or high == np.inf:
            raise ValueError(
                f"{name} holds {high if high == np.inf else low:g}. Give finite values in {unit}, "
                f"{'zero or more' if zero else 'above zero'}, and NaN for any that are missing."
            )
    if (rocks[1] >= rocks[0]).any():
        message = "vs is not below vp everywhere, which no rock allows. Are the two swapped?"
        warnings.warn(message, RuntimeWarning, stacklevel=4)


def check_thomsen(vp: Array, vs: Array, epsilon: Array, delta: Array) -> None:
    """Refuse Thomsen's parameters that no rock with these vertical velocities can have."""
    wrong = ~is_stable(vp, vs, epsilon, delta) & ~np.isnan([vp, vs, epsilon, delta]).any(axis=0)
    if wrong.any():
        vp, vs, epsilon, delta = (x[wrong][0] for x in (vp, vs, epsilon, delta))
        raise ValueError(
            f"No rock with vp {vp:g} and vs {vs:g} has epsilon {epsilon:g} and delta {delta:g}. "
            "Both must exceed -(1 - vs^2/vp^2) / 2, delta must leave c13^2 below c11 c33, and a "
            "fluid (vs = 0) needs both to be 0."
        )


def sin_cos(angles: ArrayLike) -> tuple[Array, Array]:
    """Sines and cosines, with at least one axis, of angles of incidence in degrees."""
    degrees = np.array(angles, dtype=float, ndmin=1, order="C")
    if not np.abs(degrees).max(initial=0.0) <= 90:
        worst = degrees.flat[np.abs(degrees).argmax()]
        raise ValueError(f"angles holds {worst:g}. Give degrees from the vertical, at most 90.")
    radians = np.radians(degrees)
    return np.sin(radians), np.cos(radians)


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape to which the named shapes broadcast."""
    distinct = set(shapes.values())
    try:
        return distinct.pop() if len(distinct) == 1 else np.broadcast_shapes(*distinct)
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(f"These shapes must match or broadcast, but do not: {listed}.") from None
