"""The field recipe of Ortiz Osornio (2004): spectral ratios, rejection rules and smoothing.

Its rules throw away slopes of the wrong sign, so in noise it reads Q too low.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forward.converted import q_from_loss
from forward.gathers import leg_times
from invq.arrays import Array
from invq.processing.gather import Gather, pool
from invq.processing.reflections.estimators import (
    interval_q,
    signed_loss,
    spectral_t_star,
)
from invq.processing.reflections.events import Reflection
from invq.processing.reflections.source import Spectrum, shallow_source
from invq.processing.reflections.windowing import window_events

OFFSETS = {"pp": (100.0, 1500.0), "ps": (500.0, 1500.0)}


@dataclass(frozen=True)
class Recipe:
    """The recipe's settings, with the published values.

    Attributes:
        band: For the spectral slopes, in Hz.
        offsets: Least and greatest, in m; by default 100-1500 for PP and 500-1500 for PS.
        correlation: A trace that correlates less with the event's stack is dropped.
        departure: A Q further than this share from the median is dropped.
        pooled: How many neighbouring gathers make one estimate.
        smoothed: How many estimates along the line are averaged.
        definition: That of Q, "modulus" or "energy-loss".
    """

    band: tuple[float, float] = (13.0, 30.0)
    offsets: tuple[float, float] | None = None
    correlation: float = 0.6
    departure: float = 0.4
    pooled: int = 3
    smoothed: int = 5
    definition: str = "modulus"

    def event_q(
        self, event: Reflection, source: Spectrum, source_time: float = 0.0
    ) -> tuple[float, int]:
        """Q from `source_time` (s) down to the event, and how many traces passed the rules."""
        near, far = self.offsets or OFFSETS[event.wave]
        elapsed = event.legs.sum(axis=1) - source_time
        inside = (event.offsets >= near) & (event.offsets <= far) & (elapsed > event.period)
        if not inside.any():
            return np.nan, 0
        event, elapsed = event.select(inside), elapsed[inside]
        spectra = event.spectra[:, event.usable]
        unit = spectra / np.linalg.norm(spectra, axis=1, keepdims=True)
        stack = unit.sum(axis=0)
        alike = (unit @ stack.conj()).real >= self.correlation * np.linalg.norm(stack)
        loss = spectral_t_star(event, source, self.band) / elapsed
        q = q_from_loss(loss[alike & (loss > 0)], self.definition)
        q = q[np.abs(q / np.median(q) - 1) <= self.departure] if q.size else q
        return (float(q.mean()) if q.size else np.nan), q.size


@dataclass(frozen=True)
class RecipeLine:
    """Q along a line, ``(gather, layer)``; NaN where no trace passed.

    Attributes:
        effective: From the source, or from its window, down to each layer's base; smoothed.
        interval: In each layer, by differencing.
        traces: How many passed the rules.
        bases: The depth of each layer's base, in m.
    """

    effective: Array
    interval: Array
    traces: Array
    bases: Array

    def section(self, depths: ArrayLike) -> Array:
        """Interval Q at these depths in m, ``(gather, depth)``; NaN below the last base."""
        padded = np.pad(self.interval, ((0, 0), (0, 1)), constant_values=np.nan)
        rows = zip(padded, self.bases, strict=True)
        return np.array([q[np.searchsorted(bases, depths)] for q, bases in rows])


def recipe_along_line(
    gathers: Sequence[Gather],
    thickness: ArrayLike,
    vp: ArrayLike,
    vs: ArrayLike | None = None,
    *,
    source: Spectrum | tuple[float, float],
    recipe: Recipe | None = None,
) -> RecipeLine:
    """Qp from PP `gathers` in order along a line, or Qps from PS gathers if `vs` is given.

    `thickness`, `vp` and `vs` are ``(layer,)`` or ``(gather, layer)``, in SI. `source` is a
    spectrum, or the start and end in s of a shallow window on the nearest traces, whose
    autocorrelation gives one. Layers above the middle of that window get no value.

    The result has `effective` and `interval` Q, and the number of `traces` that passed the rules,
    each ``(gather, layer)``. Its ``section(depths)`` gives interval Q at any depths in m.
    """
    recipe, wave = recipe or Recipe(), "pp" if vs is None else "ps"
    shape = (len(gathers), np.shape(thickness)[-1])
    h, down, up = (np.broadcast_to(a, shape) for a in (thickness, vp, vp if vs is None else vs))
    start = 0.0 if callable(source) else float(np.mean(source))
    q, traces = np.full(shape, np.nan), np.zeros(shape)
    for n in range(len(gathers)):
        first = max(n - recipe.pooled // 2, 0)
        gather = pool(list(gathers[first : n + (recipe.pooled + 1) // 2])).within()
        if not gather.offsets.size:
            continue
        spectrum = source if callable(source) else shallow_source(gather, *source)[0].spectrum
        legs = leg_times(h[n], down[n], gather.offsets, None if vs is None else up[n])
        for event in window_events(gather, legs, wave)[0]:
            q[n, event.layer], traces[n, event.layer] = recipe.event_q(event, spectrum, start)
    loss = _smooth(signed_loss(q, recipe.definition), traces, recipe.smoothed)
    effective = q_from_loss(loss, recipe.definition)
    elapsed = np.cumsum(h / down + h / up, axis=1) - start
    interval = np.full(shape, np.nan)
    for n, known in enumerate(np.isfinite(effective) & (elapsed > 0)):
        # Layers with no event between them share a value.
        values = interval_q(elapsed[n, known], effective[n, known], recipe.definition)
        below = np.r_[values, np.nan][np.cumsum(known) - known]
        interval[n] = np.where((elapsed[n] > 0.05 * start) | known, below, np.nan)
    return RecipeLine(effective, interval, traces, np.cumsum(h, axis=1))


def _smooth(loss: Array, weights: Array, length: int) -> Array:
    """A running mean along the line, weighted by the traces behind each value."""
    position = np.arange(len(loss))
    near = np.abs(position[:, None] - position) <= length // 2
    with np.errstate(invalid="ignore"):
        return (near @ (np.nan_to_num(loss) * weights)) / (near @ weights)
