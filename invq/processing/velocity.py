"""The overburden's velocities, and the one rule by which they turn offsets into angles."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from forward.angles import (
    gradient_angle,
    interval_velocity,
    reflection_time,
    rms_angle,
    straight_ray_angle,
    vti_angle,
)
from forward.anisotropy import VTI, is_stable
from forward.rays import trace_rays
from invq.arrays import Array
from invq.errors import InputError

AngleMethod = Literal["rms", "straight", "rays"]
CLEARANCE = 0.02
"""A reflection is met in the layer that lies this many seconds above it. Velocities are picked at
reflections, to within about half a period, so the layer at the time itself may be the one below."""
_SURFACE, _SLICES = 1e-6, 64
_USUAL_VP_VS = 2.0
"""Stands in where none is stated. The rays of P waves barely depend on it."""


@dataclass(frozen=True, eq=False)
class VelocityModel:
    """The P velocities above a target, which turn offsets into angles and arrival times.

    `velocity` is the RMS velocity in m/s: one number, or one for each of `times`, which are two-way
    PP times in s. Between two times lies one uniform layer, with Dix's interval velocity, and the
    last layer goes on below. With a `gradient` in 1/s, `velocity` is that at the surface, and rises
    linearly with depth.

    `interval` is the velocity just above the target, in place of Dix's. `vp_vs` is the average
    Vp/Vs, which PS waves need. `method` takes angles from the `"rms"` and interval velocities, from
    a `"straight"` ray, or from `"rays"` traced through the layers. `source` names the velocities in
    messages.

    `epsilon` and `delta` are Thomsen's parameters of the whole overburden. The velocities are then
    those of moveout, ``sqrt(1 + 2 delta)`` times the vertical ones, and the angles are phase
    angles.

    Each method takes zero-offset times of its `wave`, which is `"pp"` or `"ps"`.
    """

    velocity: ArrayLike
    times: ArrayLike | None = None
    _: KW_ONLY
    interval: float | None = None
    gradient: float | None = None
    vp_vs: float | None = None
    method: AngleMethod = "rms"
    source: str = "velocity"
    epsilon: float = 0.0
    delta: float = 0.0

    def __post_init__(self) -> None:
        if problem := self._problem():
            raise InputError(f"{self.source}: {problem}")

    def rms(self, times: ArrayLike, wave: str = "pp") -> Array:
        """The P wave's RMS velocity in m/s down to each time."""
        time = _pp_time(times, velocity_ratio(self, wave))
        picked, velocity = picks(self)
        if self.gradient is not None:
            from scipy.special import exprel

            return velocity[0] * np.sqrt(exprel(self.gradient * time))
        # In a uniform layer, time by the square of the RMS velocity is linear in time.
        edges, total = np.r_[0, picked], np.r_[0, picked * velocity**2]
        last = (total[-1] - total[-2]) / (edges[-1] - edges[-2])
        below = (time - edges[-1]).clip(0) * (last if last > 0 else velocity[-1] ** 2)
        return np.sqrt((np.interp(time, edges, total) + below) / time)

    def angles(self, offsets: ArrayLike, time: float, wave: str = "pp") -> Array:
        """The P wave's incidence in degrees, at each offset in m, on the reflector at `time`.

        It is the angle in the layer above the reflector, and NaN where no ray arrives.
        """
        return incidence(self, offsets, np.array([float(time)]), wave, time)[:, 0]

    def arrivals(self, offsets: ArrayLike, time: float, wave: str = "pp") -> Array:
        """When the reflection at `time` reaches each offset, in s."""
        return reflection_time(offsets, time, self.rms(time, wave), velocity_ratio(self, wave))

    def _problem(self) -> str | None:
        try:
            velocity = np.atleast_1d(np.asarray(self.velocity, dtype=float))
            times = np.atleast_1d(np.asarray(1 if self.times is None else self.times, dtype=float))
        except (TypeError, ValueError):
            return "give velocities and times as numbers, in m/s and s"
        speeds = np.append(velocity, velocity[:1] if self.interval is None else self.interval)
        if velocity.ndim > 1 or velocity.shape != times.shape or not times.size:
            return f"give one time for each of its {velocity.size} velocities"
        if not np.all((speeds > 0) & np.isfinite(speeds)):
            return "velocities must be positive, in m/s"
        if not (np.isfinite(times).all() and times[0] >= 0 and np.all(np.diff(times) > 0)):
            return "the times must increase from zero or later, in s"
        if self.vp_vs is not None and not 1 < self.vp_vs < np.inf:
            return f"vp_vs must be over 1, not {self.vp_vs:g}"
        if self.method not in get_args(AngleMethod):
            return f"method is 'rms', 'straight' or 'rays', not {self.method!r}"
        if self.gradient is not None and (self.times is not None or self.interval):
            return "a gradient goes with one velocity, at the surface: leave out times and interval"
        if self.interval and self.method != "rms":
            return "interval acts only with method 'rms': leave one of them out"
        if not is_stable(self.vp_vs or _USUAL_VP_VS, 1, self.epsilon, self.delta):
            return (
                f"no rock has an epsilon of {self.epsilon:g} with a delta of {self.delta:g}. They "
                "are fractions, such as 0.2 and 0.1"
            )
        return None


def picks(model: VelocityModel) -> tuple[Array, Array]:
    """The PP time and RMS velocity of each pick below the surface: the bases of the layers."""
    velocity = np.atleast_1d(np.asarray(model.velocity, dtype=float))
    times = np.atleast_1d(np.asarray(0 if model.times is None else model.times, dtype=float))
    return (times[times > 0], velocity[times > 0]) if times.any() else (np.ones(1), velocity)


def velocity_ratio(model: VelocityModel, wave: str) -> float:
    """The velocity of a wave's leg down over that of its leg up."""
    if wave not in ("pp", "ps"):
        raise InputError(f"wave is 'pp' or 'ps', not {wave!r}")
    if wave == "ps" and model.vp_vs is None:
        raise InputError("velocity.vp_vs is missing: PS angles need the overburden's Vp/Vs")
    return model.vp_vs if wave == "ps" and model.vp_vs else 1.0


def incidence(
    model: VelocityModel, offsets: ArrayLike, times: Array, wave: str, target: float | None = None
) -> Array:
    """The angle in degrees of every sample, ``(offset, time)``; NaN where no ray arrives.

    With the time of a `target`, the layer above it goes on below, so that the whole of its wavelet
    has the angles of the reflection.
    """
    ratio, distance = velocity_ratio(model, wave), np.atleast_1d(np.asarray(offsets, dtype=float))
    time, (bases, velocity) = _pp_time(times, ratio), picks(model)
    anisotropic = model.epsilon or model.delta
    if model.gradient is not None:
        from scipy.special import exprel

        if anisotropic:
            share = np.r_[np.arange(0.5, _SLICES), _SLICES] / _SLICES
            speeds = velocity[0] * np.exp(np.outer(model.gradient * time / 2, share))
            slices = speeds[:, :-1] * time[:, None] / (2 * _SLICES)
            return _phase_angles(model, distance, slices, speeds[:, :-1], speeds[:, -1], wave)
        depth = velocity[0] * time / 2 * exprel(model.gradient * time / 2)
        return gradient_angle(distance[:, None], depth, velocity[0], model.gradient, ratio)
    if target is not None:
        count = int(np.searchsorted(bases, _pp_time(target - CLEARANCE, ratio))) + 1
        bases, velocity = bases[:count], velocity[:count]
    try:
        layers = interval_velocity(bases, velocity)
    except ValueError as error:
        raise InputError(f"{model.source}: {error}. Mend that pick") from None
    spent = np.diff(np.minimum(np.r_[0, bases[:-1], np.inf], time[:, None]))
    thickness = spent * layers / 2
    local = np.full(time.shape, model.interval or layers[np.count_nonzero(spent, axis=-1) - 1])
    rms = np.sqrt(spent @ layers**2 / time)
    if anisotropic:
        speeds = np.broadcast_to(layers, thickness.shape)
        if model.method == "straight":
            local = 2 * thickness.sum(axis=-1) / time
        if model.method != "rays":  # One uniform layer stands for them all.
            speeds = (local if model.method == "straight" else rms)[:, None]
            thickness = speeds * time[:, None] / 2
        return _phase_angles(model, distance, thickness, speeds, local, wave)
    if model.method == "straight":
        return straight_ray_angle(distance[:, None], thickness.sum(axis=-1), ratio)
    if model.method == "rays":
        return trace_rays(thickness, layers, distance, layers / ratio).angle.T
    return rms_angle(distance[:, None], times.clip(0), rms, local, ratio)


def _phase_angles(
    model: VelocityModel, offsets: Array, thickness: Array, speeds: Array, local: Array, wave: str
) -> Array:
    """`vti_angle`, from the velocities of moveout and the thicknesses that those would give."""
    rock = VTI(1.0, 1 / (model.vp_vs or _USUAL_VP_VS), 1.0, model.epsilon, model.delta)
    vertical = thickness / np.sqrt(1 + 2 * model.delta)
    return vti_angle(offsets, vertical, speeds, local, rock, wave == "ps")


@dataclass(frozen=True, eq=False)
class VelocityField:
    """The velocity function at each CDP that has one, and the notes on their file."""

    functions: Mapping[float, VelocityModel]
    notes: tuple[str, ...] = ()

    def at(self, cdp: float) -> VelocityModel:
        """The function that is nearest to a CDP."""
        return self.functions[min(self.functions, key=lambda known: abs(known - cdp))]


def _pp_time(times: ArrayLike, ratio: float) -> Array:
    return np.maximum(np.asarray(times, dtype=float) * 2 / (1 + ratio), _SURFACE)
