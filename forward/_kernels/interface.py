"""Zoeppritz coefficients in closed form, after Aki and Richards, in terms of slowness."""

from typing import NamedTuple

from forward._kernels import entry, inlined
from forward._kernels.elementary import decaying_root, real_root
from forward._kernels.lanes import (
    WIDTH,
    Lanes,
    Table,
    anywhere,
    load,
    prefetch,
    spread,
    store,
    where,
)


class RockLanes(NamedTuple):
    """Velocities are in units of the P velocity of medium 1."""

    vp: Lanes
    vs: Lanes
    sp: Lanes
    ss: Lanes
    density: Lanes
    solid: Lanes  # 0 in a fluid, which is the limit of a vanishing vs


@inlined
def _rock(vp: Lanes, vs: Lanes, density: Lanes, unit: Lanes) -> RockLanes:
    fluid = vs < 1e-15 * unit
    vs = where(fluid, 1e-15 * unit, vs)
    return RockLanes(vp / unit, vs / unit, unit / vp, unit / vs, density, where(fluid, 0.0, 1.0))


@inlined
def _squares(one: RockLanes, two: RockLanes, cos2: Lanes) -> tuple[Lanes, ...]:
    """Squared vertical slownesses of P and S in each medium, exact even at grazing incidence."""
    return (
        cos2,
        one.ss * one.ss - 1.0 + cos2,
        two.sp * two.sp - 1.0 + cos2,
        two.ss * two.ss - 1.0 + cos2,
    )


@inlined
def _scatter(one: RockLanes, two: RockLanes, p: Lanes, q: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    """rpp, rps, tpp, tps, rsp, rss, tsp, tss from medium `one`. Unused ones compile to nothing."""
    qp1, qs1, qp2, qs2 = q
    p2 = p * p
    d = 2.0 * (two.density * two.vs * two.vs - one.density * one.vs * one.vs)
    b, c = two.density - d * p2, one.density + d * p2
    a = b - one.density
    e, f = b * qp1 + c * qp2, b * qs1 + c * qs2
    g, h = a - d * qp1 * qs2, a - d * qp2 * qs1
    scale = 1.0 / (e * f + g * h * p2)
    converted = -2.0 * p * (a * b + c * d * qp2 * qs2) * scale
    through_p = 2.0 * one.density * one.vp * qp1 * scale
    through_s = 2.0 * one.density * one.vs * one.solid * qs1 * scale
    return (
        ((b * qp1 - c * qp2) * f - (a + d * qp1 * qs2) * h * p2) * scale,
        converted * qp1 * (one.vp * one.ss * one.solid),
        through_p * f * two.sp,
        through_p * h * (p * two.ss * two.solid),
        converted * qs1 * (one.vs * one.sp * one.solid),
        ((a + d * qp2 * qs1) * g * p2 - (b * qs1 - c * qs2) * e) * scale * one.solid,
        through_s * g * (-p * two.sp),
        through_s * e * (two.ss * two.solid),
    )


@inlined
def _past_critical(squares: tuple[Lanes, ...]) -> bool:
    return anywhere(squares[1] < 0.0) or anywhere(squares[2] < 0.0) or anywhere(squares[3] < 0.0)


@inlined
def _real_roots(squares: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    a, b, c, d = squares
    return real_root(a), real_root(b), real_root(c), real_root(d)


@inlined
def _decaying_roots(squares: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    a, b, c, d = squares
    return decaying_root(a), decaying_root(b), decaying_root(c), decaying_root(d)


@inlined
def _pair(media: Table, i: int) -> tuple[RockLanes, RockLanes]:
    unit = spread(media[0, i])
    return (
        _rock(unit, spread(media[2, i]), spread(media[4, i]), unit),
        _rock(spread(media[1, i]), spread(media[3, i]), spread(media[5, i]), unit),
    )


@entry
def incident_p(
    media: Table, sin: Table, cos: Table, transmitted: bool, out: Table, start: int, stop: int
) -> None:
    """Fill interfaces `start` to `stop` of `out`, which is (P or S, interface, angle).

    `media` is (vp1 vp2 vs1 vs2 rho1 rho2, interface). `sin` and `cos` of the angles have one
    row, or one for each interface.
    """
    for i in range(start, stop):
        one, two = _pair(media, i)
        row = min(i, len(sin) - 1)
        for first in range(0, sin.shape[1], WIDTH):
            p, qp1 = load(sin, row, first), load(cos, row, first)
            squares = _squares(one, two, qp1 * qp1)
            for item in (first, first + WIDTH // 2):
                prefetch(out[0], (i + 4) * sin.shape[1] + item)
                prefetch(out[1], (i + 4) * sin.shape[1] + item)
            if transmitted or _past_critical(squares):
                _, qs1, qp2, qs2 = _decaying_roots(squares)
                waves = _scatter(one, two, p, (qp1, qs1, qp2, qs2))
                store(out[0], i, first, waves[2] if transmitted else waves[0])
                store(out[1], i, first, waves[3] if transmitted else waves[1])
            else:
                _, rs1, rp2, rs2 = _real_roots(squares)
                real_waves = _scatter(one, two, p, (qp1, rs1, rp2, rs2))
                store(out[0], i, first, real_waves[0])
                store(out[1], i, first, real_waves[1])


@entry
def all_waves(media: Table, out: Table) -> None:
    """Fill `out`, (8 going down then 8 going up, interface). `media` has a last row for p."""
    for first in range(0, media.shape[1], WIDTH):
        unit = load(media, 0, first)
        one = _rock(unit, load(media, 2, first), load(media, 4, first), unit)
        two = _rock(load(media, 1, first), load(media, 3, first), load(media, 5, first), unit)
        p = load(media, 6, first) * unit
        qp1, qs1, qp2, qs2 = _decaying_roots(_squares(one, two, 1.0 - p * p))
        down = _scatter(one, two, p, (qp1, qs1, qp2, qs2))
        up = _scatter(two, one, p, (qp2, qs2, qp1, qs1))
        for wave in range(8):
            store(out, wave, first, down[wave])
            store(out, 8 + wave, first, up[wave])
