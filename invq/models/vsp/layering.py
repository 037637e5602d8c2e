"""What layering does to the direct wave: that of the logs, or else of the zones themselves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from forward.attenuation import Attenuation
from forward.vsp import direct_spectra, vsp_field
from invq.arrays import Array, Complex, Index
from invq.errors import InputError
from invq.processing.logs import Logs
from invq.processing.vsp.arrivals import Arrivals
from invq.processing.vsp.velocities import DirectRays

Echo = tuple[Index, Complex]
"""The levels that hear a reflection, and its spectra there over those of the direct wave."""

_LEAST_COVER = 0.5
_LEAST_TIE = 150.0
"""Metres. Over less, the VSP's time is too uncertain to correct a log."""


@dataclass(frozen=True)
class LayerStack:
    """Flat layers with their `tops` (m), `vp` (m/s) and `rho` (kg/m3).

    Q belongs to zones, which the methods take as the depths of their tops and a Q for each.
    """

    tops: Array
    vp: Array
    rho: Array

    @classmethod
    def logged(cls, logs: Logs, top: float, base: float) -> "LayerStack":
        """One layer for each sample from `top` down, at the sonic's frequency.

        What lies above the top level shapes all levels alike, and is left to the source.
        """
        if (cover := logs.cover(top, base)) < _LEAST_COVER:
            raise InputError(
                f"well.file: the sonic log runs from {logs.depth[0]:g} to {logs.depth[-1]:g} m and "
                f"covers only {cover:.0%} of the levels' {top:g}-{base:g} m. Narrow "
                "vsp.depth_range to the log, or remove [well]."
            )
        # To the millimetre, so that a log in feet has the same samples on each side of a top.
        depth = logs.depth.round(3)
        edges = (depth[:-1] + depth[1:]) / 2
        first = int(np.searchsorted(edges, top, side="right"))
        return cls(np.append(top, edges[first:]), logs.rocks[0, first:], logs.rocks[2, first:])

    @classmethod
    def blocky(cls, rays: DirectRays, zone_tops: Array, log_impedance: Array) -> "LayerStack":
        """The cells below the top level, reflecting only where one zone meets the next."""
        tops, vp = rays.tops[1:], rays.vertical_vp[1:]
        return cls(tops, vp, np.exp(log_impedance[zone_of(tops, zone_tops)]) / vp)

    @property
    def reverberation(self) -> float:
        """Seconds over which the layers go on reverberating: half again their two-way time."""
        return float(3 * np.sum(np.diff(self.tops) / self.vp[:-1]))

    def average_vp(self, edges: Array) -> Array:
        """Thickness over vertical time between each pair of depths in turn."""
        return np.diff(edges) / np.diff(_time_to(edges, self.tops, self.vp))

    def dispersed(
        self, zone_tops: Array, q: Array, law: Attenuation, frequency: float
    ) -> "LayerStack":
        """With velocities moved from `frequency` (Hz) to the law's reference frequency."""
        slower = law.slowness(1.0, q, frequency).real
        return replace(self, vp=self.vp * slower[zone_of(self.tops, zone_tops)])

    def tied(self, rays: DirectRays, zone_tops: Array) -> "LayerStack":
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
