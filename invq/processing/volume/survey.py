"""A survey's stacks with the zone to invert, and the patches in which they are read."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from invq.arrays import Array, Index, Mask
from invq.errors import InputError
from invq.processing.volume.geometry import Geometry
from invq.processing.volume.stacks import Stacks

_MOST_SAMPLES = 1200
"""A longer zone would need gigabytes for its matrices."""


@dataclass(frozen=True)
class Window:
    """The samples that are inverted at each place: `count` of them, from `lead` above the zone.

    The record has `samples` samples, every `dt` from `t0`. A window never leaves it.
    """

    dt: float
    t0: float
    samples: int
    lead: int
    count: int

    def start(self, top: Array) -> Array:
        """The time of the window's first sample where the zone starts at `top`."""
        first = np.floor((top - self.t0) / self.dt + 1e-6) - self.lead
        return self.t0 + self.dt * np.clip(first, 0, self.samples - self.count)

    @property
    def lags(self) -> Array:
        """The time of each sample since the first."""
        return self.dt * np.arange(self.count, dtype=float)


@dataclass(frozen=True, eq=False)
class Sites:
    """Some places: `xy` in m, the times of the zone's `top` and `base`, and their `cdp` numbers.

    `depth` is that of the top below sea level, where a study gives it.
    """

    xy: Array
    top: Array
    base: Array
    cdp: Array
    depth: Array | None = None

    def __len__(self) -> int:
        return len(self.top)

    def __getitem__(self, rows: Index | Mask | slice) -> "Sites":
        depth = None if self.depth is None else self.depth[rows]
        return Sites(self.xy[rows], self.top[rows], self.base[rows], self.cdp[rows], depth)


@dataclass(frozen=True, eq=False)
class Patch:
    """The `stacks` at some `sites`, of which those at `own` are wanted and the rest border them.

    `neighbours` is (own, neighbour): positions among the sites, or -1. In a `wider` patch, all the
    sites are its own.
    """

    stacks: Stacks
    sites: Sites
    own: Index
    neighbours: Index
    wider: "Patch | None" = None


@dataclass(frozen=True, eq=False)
class Survey:
    """Stacks at `angles` in degrees, with `samples` samples every `dt` from `t0`.

    The zone of `sites` is NaN at the places that are not to be inverted.
    """

    stacks: Stacks
    angles: Array
    dt: float
    t0: float
    samples: int
    geometry: Geometry
    sites: Sites

    @cached_property
    def zoned(self) -> Mask:
        """Which places have a zone."""
        return np.isfinite(self.sites.top)

    @cached_property
    def thickness(self) -> float:
        """The zone's usual thickness, in s."""
        return max(float(np.nanmedian(self.sites.base - self.sites.top)), self.dt)

    @cached_property
    def bounded(self) -> bool:
        """Whether the zone follows a horizon, and does not lie between two times."""
        return any(np.nanmax(x) > np.nanmin(x) for x in (self.sites.top, self.sites.base))

    def spread(self, most: int) -> Index:
        """No more than so many places that have a zone, scattered evenly through the file."""
        places = np.flatnonzero(self.zoned)
        if len(places) <= most:
            return places
        golden = np.arange(most) * (5**0.5 - 1) / 2 % 1  # No period, so no line is favoured.
        return places[np.unique((golden * len(places)).astype(np.intp))]

    def window(self, margin: float) -> Window:
        """The window that holds the zone everywhere, with `margin` seconds on each side."""
        lead = round(margin / self.dt)
        thickest = int(np.ceil(np.nanmax(self.sites.base - self.sites.top) / self.dt))
        count = min(thickest + 2 * lead + 2, self.samples)
        return Window(self.dt, self.t0, self.samples, lead, count)

    def patch(self, places: Index, step: int = 1, deep: bool = False) -> Patch:
        """Some places that have a zone, with their ring of neighbours `step` cells away.

        A `deep` patch has a wider one too.
        """
        around = self.geometry.neighbours(places, step)
        present = (around >= 0) & self.zoned[around]
        low = min(places.min(), around[present].min(initial=places[0]))
        needed = np.zeros(max(places.max(), around.max()) + 1 - low, bool)
        needed[places - low] = needed[around[present] - low] = True
        rows, position = low + np.flatnonzero(needed), np.cumsum(needed) - 1
        neighbours = np.where(present, position[np.where(present, around - low, 0)], -1)
        own, wider = position[places - low], self.patch(rows) if deep else None
        return Patch(self.stacks.select(rows), self.sites[rows], own, neighbours, wider)


def checked_zone(
    top: Array, base: Array, dt: float, record: tuple[float, float], name: Callable[[int], str]
) -> tuple[Array, Array, list[str]]:
    """A zone cut to the `record`'s first and last time, NaN where nothing is left, and notes."""
    (first, last), notes = record, []
    both = np.isfinite(top) & np.isfinite(base)
    if not both.any():
        raise InputError("zone: its top and base have no trace in common. Check both horizons")
    crossing = np.where(both, top - base, -np.inf)
    if crossing.max() > dt or np.median(crossing[both]) >= 0:
        worst = int(crossing.argmax())
        raise InputError(
            f"zone: the base is not below the top at {np.sum(crossing >= 0):,} of {both.sum():,} "
            f"traces, and is {1000 * crossing[worst]:.0f} ms above it at {name(worst)}. Swap top "
            "and base, or mend the horizons where they cross"
        )
    beyond = both & ((top < first - dt) | (base > last + dt))
    if beyond.sum() > both.sum() / 2:
        raise InputError(
            f"zone: it runs from {top[both].min():g} to {base[both].max():g} s, outside the data, "
            f"which run from {first:g} to {last:g} s. Move it, or check its unit"
        )
    if beyond.any():
        notes.append(f"The zone leaves the record at {beyond.sum():,} traces, and is cut there.")
    both &= (top < last) & (base > first)
    if not both.all():
        notes.append(f"{np.sum(~both):,} traces lie beyond the horizons, and are left as zeros.")
    top = np.where(both, top.clip(first, last), np.nan)
    base = np.maximum(base.clip(first, last), top)
    if (longest := np.nanmax(base - top)) > _MOST_SAMPLES * dt:
        raise InputError(
            f"zone: it is up to {longest:.3g} s thick, over {_MOST_SAMPLES:,} samples. Invert it "
            "in parts, or resample the data"
        )
    return top, base, notes
