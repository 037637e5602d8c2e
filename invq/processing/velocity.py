"""A velocity function of time, and the angles that it gives to offsets.

Times are zero-offset two-way times in s of the wave in hand. With ``vp_vs`` above 1 they are PS
times, while the function itself is always the P wave's, against PP time.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from forward.angles import gradient_angle, rms_angle, straight_ray_angle
from forward.rays import trace_rays
from invq.arrays import Array

AngleMethod = Literal["rms", "straight", "rays"]
_SURFACE = 1e-6


def _pp_time(times: ArrayLike, vp_vs: float) -> Array:
    return np.maximum(np.asarray(times, dtype=float) * 2 / (1 + vp_vs), _SURFACE)


@dataclass(frozen=True, eq=False)
class LayeredVelocity:
    """Flat layers: the PP time of each base, and its interval velocity in m/s.

    The last layer goes on for ever. A ``target`` velocity stands in for the one just above every
    reflector, when angles come from RMS velocities.
    """

    bases: Array
    interval: Array
    method: AngleMethod = "rms"
    target: float | None = None

    def above(self, time: float, vp_vs: float = 1.0) -> "LayeredVelocity":
        """The same down to ``time``, with the layer that is there going on below."""
        count = int(np.searchsorted(self.bases, _pp_time(time, vp_vs))) + 1
        return replace(self, bases=self.bases[:count], interval=self.interval[:count])

    def rms(self, times: ArrayLike, vp_vs: float = 1.0) -> Array:
        """The P wave's RMS velocity down to each time."""
        spent = self._spent(times, vp_vs)
        return np.sqrt(spent @ self.interval**2 / spent.sum(axis=-1))

    def angles(self, times: Array, offsets: Array, vp_vs: float = 1.0) -> Array:
        """Incidence in degrees, ``(offset, time)``; NaN where no ray arrives."""
        spent = self._spent(times, vp_vs)
        thickness = spent * self.interval / 2
        if self.method == "straight":
            return straight_ray_angle(offsets[:, None], thickness.sum(axis=-1), vp_vs)
        if self.method == "rays":
            return trace_rays(thickness, self.interval, offsets, self.interval / vp_vs).angle.T
        local = self.target or self.interval[np.count_nonzero(spent, axis=-1) - 1]
        return rms_angle(offsets[:, None], times.clip(0), self.rms(times, vp_vs), local, vp_vs)

    def _spent(self, times: ArrayLike, vp_vs: float) -> Array:
        """Two-way time in each layer: ``(time, layer)``."""
        edges = np.concatenate([[0], self.bases[:-1], [np.inf]])
        return np.diff(np.minimum(edges, _pp_time(times, vp_vs)[..., None]))


@dataclass(frozen=True)
class GradientVelocity:
    """``Vp = surface + gradient z``, in m/s and 1/s. Rays are arcs of circles."""

    surface: float
    gradient: float

    def above(self, time: float, vp_vs: float = 1.0) -> "GradientVelocity":
        """Itself: there is no step to keep clear of."""
        return self

    def rms(self, times: ArrayLike, vp_vs: float = 1.0) -> Array:
        """The P wave's RMS velocity down to each time."""
        from scipy.special import exprel

        return self.surface * np.sqrt(exprel(self.gradient * _pp_time(times, vp_vs)))

    def angles(self, times: Array, offsets: Array, vp_vs: float = 1.0) -> Array:
        """Incidence in degrees, ``(offset, time)``; NaN where no ray arrives."""
        from scipy.special import exprel

        one_way = _pp_time(times, vp_vs) / 2
        depth = self.surface * one_way * exprel(self.gradient * one_way)
        return gradient_angle(offsets[:, None], depth, self.surface, self.gradient, vp_vs)


Velocity = LayeredVelocity | GradientVelocity
