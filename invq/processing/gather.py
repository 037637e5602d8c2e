"""The traces at one place."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array, Index, Mask
from invq.errors import InputError
from invq.processing.velocity import VelocityModel


@dataclass(frozen=True, eq=False)
class Gather:
    """The traces at one place, with their offsets or their angles.

    `data` is ``(trace, sample)``. `dt` is the sample interval and `t0` the time of the first
    sample, in s. Give `offsets` in m, or `angles` of incidence in degrees, one for each trace. A
    single trace with neither is a stack at 0 degrees. `corrected` says that moveout correction or
    migration has flattened the events, and so stretched the wavelet. `cdp` is the number of its
    place, and `location` its x and y on the map in m. `source` names the gather in messages, and
    `notes` say what its reader assumed or left out.
    """

    data: Array
    offsets: Array = None  # type: ignore[assignment]
    dt: float = math.nan
    t0: float = 0.0
    _: KW_ONLY
    angles: Array | None = None
    corrected: bool = False
    cdp: int = 0
    location: tuple[float, float] | None = None
    source: str = "the gather"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        data = np.atleast_2d(self.data)
        if data.ndim != 2 or not data.shape[1]:
            raise InputError(f"{self.source}: data must be (trace, sample), not {data.shape}")
        if not 0 < self.dt < math.inf:
            raise InputError(f"{self.source}: give its sample interval in s, as in dt=0.002")
        object.__setattr__(self, "data", data)
        if self.offsets is None and self.angles is None:
            if len(data) > 1:
                raise InputError(f"{self.source}: give its offsets or its angles")
            object.__setattr__(self, "angles", 0.0)
        self._set_per_trace("offsets", 0.0 if self.offsets is None else self.offsets)
        if self.angles is not None:
            self._set_per_trace("angles", self.angles)

    def _set_per_trace(self, name: str, given: ArrayLike) -> None:
        values = np.asarray(given, dtype=float)
        if values.shape not in ((), (len(self.data),)):
            raise InputError(
                f"{self.source}: {values.size} {name} for {len(self.data)} traces. "
                "The data must be (trace, sample)"
            )
        object.__setattr__(self, name, values if values.ndim else np.full(len(self.data), values))

    @property
    def times(self) -> Array:
        """Time of each sample, in s."""
        return self.t0 + self.dt * np.arange(self.data.shape[1])

    def select(self, traces: Index | Mask | slice) -> "Gather":
        """The traces that an index or a mask picks."""
        angles = None if self.angles is None else self.angles[traces]
        return replace(self, data=self.data[traces], offsets=self.offsets[traces], angles=angles)

    def within(self, near: float = 0.0, far: float = np.inf) -> "Gather":
        """The live traces from `near` to `far` metres, on either side, in order of distance."""
        distance = np.abs(self.offsets)
        live = np.isfinite(self.data).all(axis=1) & (np.ptp(self.data, axis=1) > 0)
        rows = np.flatnonzero(live & (distance >= near) & (distance <= far))
        kept = self.select(rows[np.argsort(distance[rows], kind="stable")])
        return replace(kept, data=kept.data.astype(float), offsets=np.abs(kept.offsets))


def pool(gathers: list[Gather]) -> Gather:
    """Neighbouring gathers as one."""
    first = gathers[0]
    if len({(g.dt, g.t0, g.data.shape[1]) for g in gathers}) > 1:
        raise ValueError("gathers can be pooled only if their samples lie at the same times")
    angles = [g.angles for g in gathers if g.angles is not None]
    return replace(
        first,
        data=np.concatenate([g.data for g in gathers]),
        offsets=np.concatenate([g.offsets for g in gathers]),
        angles=np.concatenate(angles) if angles else None,
    )


def join_stacks(stacks: Sequence[Gather]) -> Gather:
    """The angle stacks of one place as a gather, over the times that they all have."""
    start = max(stack.t0 for stack in stacks)
    shifts = [(start - stack.t0) / stack.dt for stack in stacks]
    if any(abs(shift - round(shift)) > 0.1 for shift in shifts):
        raise InputError("the stacks' samples lie at different times: check their delays")
    cut = [stack.data[:, round(shift) :] for stack, shift in zip(stacks, shifts, strict=True)]
    length = min(data.shape[1] for data in cut)
    if not length:
        raise InputError("the stacks have no time in common: check their delays")
    parts = [replace(x, data=d[:, :length], t0=start) for x, d in zip(stacks, cut, strict=True)]
    return replace(pool(parts), notes=tuple(note for stack in stacks for note in stack.notes))


def target_angles(
    gather: Gather, velocity: VelocityModel | None, time: float, wave: str = "pp"
) -> Array:
    """Each trace's angle in degrees at the reflector at `time`; NaN where no ray arrives."""
    if gather.angles is not None:
        return np.abs(gather.angles)
    if velocity is None:
        raise InputError(f"{gather.source} has offsets and no angles: give a VelocityModel")
    return velocity.angles(gather.offsets, time, wave)
