"""Every published estimator on one set of events, side by side."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from forward.converted import leg_time_ratio
from forward.gathers import leg_times
from invq.arrays import Array
from invq.errors import InputError
from invq.processing.gather import Gather
from invq.processing.reflections import estimators as classic
from invq.processing.reflections.events import Reflection
from invq.processing.reflections.recipe import Recipe
from invq.processing.reflections.source import Spectrum
from invq.processing.reflections.windowing import window_events

Estimates = dict[tuple[str, str], Array]
"""For each (quantity, method), a value for each layer; NaN where there is none."""


def reflection_q(
    pp: Gather | None,
    thickness: ArrayLike,
    vp: ArrayLike,
    *,
    ps: Gather | None = None,
    vs: ArrayLike | None = None,
    source: Spectrum | None = None,
    definition: str = "modulus",
) -> Estimates:
    """Q by each spectral-ratio estimator of Ortiz Osornio (2004) that the gathers allow.

    `thickness` (m), `vp` and `vs` (m/s) are ``(layer,)``, and each layer's base is one event.
    `source` gives the source's spectrum at frequencies in Hz. A PS gather needs it, and `vs`.
    `definition` is that of Q, "modulus" or "energy-loss".

    The keys are (quantity, method), such as ``("qp_effective", "against the source")``. Each has a
    value for each layer: NaN where its event was not found, and negative where the slope has the
    wrong sign. None has an error bar.
    """
    if ps is not None and (vs is None or source is None):
        raise InputError("a PS gather needs vs and a source: give both, or leave out ps")
    h, events = np.asarray(thickness, dtype=float), list[Reflection]()
    for wave, gather, up in (("pp", pp, None), ("ps", ps, vs)):
        if gather is not None:
            live = gather.within()
            events += window_events(live, leg_times(h, vp, live.offsets, up), wave)[0]
    if not events:
        raise InputError("no event was found near the model's times: check thickness and vp")
    vertical = np.r_[h / np.asarray(vp), h / np.asarray(vp if vs is None else vs)]
    return published_estimates(events, h, vertical, source, definition)


def published_estimates(
    events: list[Reflection],
    thickness: Array,
    vertical: Array,
    source: Spectrum | None,
    definition: str = "modulus",
    source_time: float = 0.0,
) -> Estimates:
    """Effective and interval Qp, Qps and Qs by each method that the data allow.

    `vertical` is the one-way time in each layer as P, then as S, in s. If `source_time` is not
    zero, the `source` was measured on a PP reflection of that time, and only the recipe uses it.
    """
    count = thickness.size
    pp, ps = ([event for event in events if event.wave == wave] for wave in ("pp", "ps"))
    tp, ts = np.cumsum(vertical[:count]), np.cumsum(vertical[count:])
    whole = None if source_time else source
    found: Estimates = {}

    def each(
        events: list[Reflection], estimate: Callable[[Reflection, Array, Array], float]
    ) -> Array:
        values = np.full(count, np.nan)
        for e in events:
            values[e.layer] = estimate(e, e.legs.sum(axis=1), classic.spectral_t_star(e, whole))
        return values

    def with_rays(e: Reflection, t: Array, t_star: Array) -> float:
        ratio = e.legs[:, :count].sum(axis=1) / e.legs[:, count:].sum(axis=1)
        return classic.qps_at_zero_offset(t, t_star, ratio, ts[e.layer] / tp[e.layer], definition)

    def without_rays(e: Reflection, t: Array, t_star: Array) -> float:
        time, depth = tp[e.layer] + ts[e.layer], thickness[: e.layer + 1].sum()
        vp_vs = ts[e.layer] / tp[e.layer]
        ratio = leg_time_ratio(e.offsets, time, 2 * depth / time, vp_vs)
        return classic.qps_at_zero_offset(t, t_star, ratio, vp_vs, definition)

    if pp:
        found["qp_effective", "on offset"] = each(
            pp, lambda _, t, t_star: classic.q_by_offset(t, t_star, definition)
        )
        qp = found["qp_effective", "on offset, with rays"] = _stripped(pp, vertical, definition)
        if whole:
            qp = found["qp_effective", "against the source"] = each(
                pp, lambda _, t, t_star: classic.q_against_source(t, t_star, definition)
            )
        found["qp", "by differencing"] = classic.interval_q(tp, qp, definition)
    if ps and whole:
        qps = found["qps_effective", "with rays"] = each(ps, with_rays)
        found["qps_effective", "without rays"] = each(ps, without_rays)
        found["qps", "by differencing"] = classic.interval_q(tp + ts, qps, definition)
        if pp:
            qs = classic.qs_from_qps(qp, qps, tp / ts, definition)
            found["qs_effective", "from Qp and Qps"] = qs
            found["qs", "by differencing"] = classic.interval_q(ts, qs, definition)
    recipe = Recipe(definition=definition)
    for name, wave in (("qp_effective", pp), ("qps_effective", ps if whole else [])):
        if wave and source:
            method = "field recipe" + (", below the source's window" if source_time else "")
            found[name, method] = each(
                wave, lambda e, *_: recipe.event_q(e, source, source_time)[0]
            )
    return found


def _stripped(pp: list[Reflection], vertical: Array, definition: str) -> Array:
    count = vertical.size // 2
    layers = [event.layer for event in pp]
    values = np.full(count, np.nan)
    values[layers] = classic.q_by_offset_with_rays(
        [event.legs[:, :count] for event in pp],
        [classic.spectral_t_star(event) for event in pp],
        np.tril(np.tile(vertical[:count], (count, 1)))[layers],
        definition,
    )
    return values
