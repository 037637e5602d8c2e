"""What layering does to the direct wave: that of the logs, or else of the zones themselves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from forward.attenuation import Attenuation
from forward.vsp import direct_spectra, vsp_field
from invq.arrays import Array, Complex, Index
from invq.errors import InputError
from invq.processing.vsp.arrivals import Arrivals
from invq.processing.vsp.velocities import RayModel

Echo = tuple[Index, Complex]
"""The levels that hear a reflection, and its spectra there over those of the direct wave."""

_LEAST_COVER = 0.5
_LEAST_TIE = 150.0
"""Metres. Over less, the VSP's time is too uncertain to correct a log."""


@dataclass(frozen=True)
class Logs:
    """Vertical `depth` (m, increasing), `vp` (m/s) and `rho` (kg/m3), with NaN in the gaps."""

    depth: Array
    vp: Array
    rho: Array
    sonic_frequency: float

    def cover(self, top: float, base: float) -> float:
        """The share of an interval that the sonic samples."""
        depth = self.depth[np.isfinite(self.vp)]
        if depth.size < 2:
            return 0.0
        logged = np.diff(depth) < 3 * np.median(np.diff(depth))
        return float(np.diff(depth.clip(top, base))[logged].sum() / (base - top))

    def layering(self, top: float, base: float) -> "Layering":
        """One layer for each sample from `top` down, at the sonic's frequency. Gaps are bridged.

        What lies above the top level shapes all levels alike, and is left to the source. Where
        density is missing it follows Gardner's ``vp ** 0.25``.
        """
        if self.cover(top, base) < _LEAST_COVER:
            logged = self.depth[np.isfinite(self.vp)]
            extent = f"runs from {logged[0]:g} to {logged[-1]:g} m and " if logged.size else ""
            raise InputError(
                f"well.file: the sonic log {extent}covers only {self.cover(top, base):.0%} of the "
                f"levels' {top:g}-{base:g} m. Narrow vsp.depth_range to the log, or remove [well]."
            )
        known = np.isfinite(self.vp)
        vp = 1 / np.interp(self.depth, self.depth[known], 1 / self.vp[known])
        ratio = self.rho / vp**0.25
        known = np.isfinite(ratio)
        ratio = (
            np.interp(self.depth, self.depth[known], ratio[known])
            if known.any()
            else np.full(vp.size, 310.0)
        )
        edges = np.append(-np.inf, (self.depth[:-1] + self.depth[1:]) / 2)
        first = int(np.searchsorted(edges, top, side="right")) - 1
        last = max(np.flatnonzero(np.isfinite(self.vp))[-1], first) + 1
        tops = np.append(top, edges[first + 1 : last])
        return Layering(tops, vp[first:last], (ratio * vp**0.25)[first:last])


@dataclass(frozen=True)
class Layering:
    """Flat layers with their `tops` (m), `vp` (m/s) and `rho` (kg/m3).

    Q belongs to zones, which the methods take as the depths of their tops and a Q for each.
    """

    tops: Array
    vp: Array
    rho: Array

    @classmethod
    def blocky(cls, rays: RayModel, zone_tops: Array, log_impedance: Array) -> "Layering":
        """The cells below the top level, reflecting only where one zone meets the next."""
        tops, vp = rays.tops[1:], rays.vertical_vp[1:]
        return cls(tops, vp, np.exp(log_impedance[zone_of(tops, zone_tops)]) / vp)

    @property
    def memory(self) -> float:
        """Seconds over which the layers go on reverberating: half again their two-way time."""
        return float(3 * np.sum(np.diff(self.tops) / self.vp[:-1]))

    def average_vp(self, edges: Array) -> Array:
        """Thickness over vertical time between each pair of depths in turn."""
        return np.diff(edges) / np.diff(_time_to(edges, self.tops, self.vp))

    def dispersed(
        self, zone_tops: Array, q: Array, law: Attenuation, frequency: float
    ) -> "Layering":
        """With velocities moved from `frequency` (Hz) to the law's reference frequency."""
        slower = law.slowness(1.0, q, frequency).real
        return replace(self, vp=self.vp * slower[zone_of(self.tops, zone_tops)])

    def tied(self, rays: RayModel, zone_tops: Array) -> "Layering":
        """With velocities scaled to take the VSP's time across each zone, or run of thin zones."""
        ends = np.append(thick_runs(zone_tops, rays.depth), rays.depth[-1])
        log = np.diff(_time_to(ends, self.tops, self.vp))
        vsp = np.diff(_time_to(ends, rays.tops, rays.vertical_vp))
        scale = (log / vsp)[zone_of(self.tops, ends[:-1])]
        return replace(self, vp=self.vp * scale, rho=self.rho / scale)

    def filters(
        self, zone_tops: Array, q: Array, depths: Array, frequencies: Array, law: Attenuation
    ) -> tuple[Complex, Complex]:
        """Downgoing and upgoing fields over the direct wave alone; ``(level, frequency)``."""
        layer_q = q[zone_of(self.tops, zone_tops)]
        down, up = vsp_field(self.vp, self.rho, self.tops, depths, frequencies, layer_q, law)
        times = self._zone_times(zone_tops, depths)
        exponent = 2j * np.pi * frequencies * (times @ law.slowness(1.0, q[:, None], frequencies))
        undo = np.exp(np.minimum(exponent.real, 600) + 1j * exponent.imag)
        return down * undo, up * undo

    def echoes(
        self, zone_tops: Array, q: Array, depths: Array, arrivals: Arrivals, law: Attenuation
    ) -> Iterator[Echo]:
        """What a unit step in log impedance at each top but the first adds inside the window."""
        to_levels = self._zone_times(zone_tops, depths)
        for top, times in zip(
            zone_tops[1:], self._zone_times(zone_tops, zone_tops[1:]), strict=True
        ):
            delays = 2 * (times - to_levels)
            near = np.flatnonzero((depths < top) & (delays.sum(axis=1) < arrivals.lags[-1]))
            yield near, -0.5 * direct_spectra(1.0, q, delays[near], arrivals.grid, law)

    def _zone_times(self, zone_tops: Array, depths: Array) -> Array:
        """Vertical time in each zone on the way down to each depth, ``(depth, zone)``."""
        slowness = np.eye(zone_tops.size)[zone_of(self.tops, zone_tops)] / self.vp[:, None]
        to_tops = np.cumsum(slowness[:-1] * np.diff(self.tops)[:, None], axis=0)
        at = zone_of(depths, self.tops)
        rest = slowness[at] * (depths - self.tops[at])[:, None]
        return np.vstack([np.zeros(zone_tops.size), to_tops])[at] + rest


def thick_runs(zone_tops: Array, depths: Array) -> Array:
    """The top level, and the zone tops that split the levels into stretches thick enough to tie."""
    starts = [depths[0]]
    for top in zone_tops[zone_tops < depths[-1] - _LEAST_TIE]:
        if top > starts[-1] + _LEAST_TIE:
            starts.append(top)
    return np.array(starts)


def zone_of(depths: Array, tops: Array) -> Index:
    """The index of the interval that holds each depth; the first goes on upwards."""
    return (np.searchsorted(tops, depths, side="right") - 1).clip(0)


def _time_to(depths: Array, tops: Array, vp: Array) -> Array:
    return np.clip(depths[:, None] - tops, 0, np.diff(tops, append=np.inf)) @ (1 / vp)
