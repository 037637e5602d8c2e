"""The response of elastic stacks. Each lane is one model at one angle.

Only the phases depend on frequency, and on an even grid each follows from the one before.
"""

from typing import NamedTuple

from forward._kernels import entry, inlined, minors
from forward._kernels.elementary import cos_sin_pi, damped_cosh_sinh_pi, decaying_root, real_root
from forward._kernels.lanes import (
    DEPTH,
    WIDTH,
    Buffer,
    Lanes,
    Table,
    anywhere,
    buffer_of,
    gather,
    prefetch,
    spread,
    store,
    transpose,
    where,
)
from forward._kernels.minors import FLUID, RESCALE_EVERY, Medium, Turn

# Frequencies worked on together. Their minors stay in the first-level cache.
TILE = DEPTH // 2


class RayLanes(NamedTuple):
    models: Buffer  # the model of each lane
    vp: Lanes  # of the top layer: the unit of velocity
    sin: Lanes
    cos: Lanes
    stretch: Lanes


@inlined
def medium(stacks: Table, rays: RayLanes, layer: int) -> Medium:
    vp, vs = gather(stacks[0], rays.models, layer), gather(stacks[1], rays.models, layer)
    density = gather(stacks[2], rays.models, layer)
    sp, speed = rays.vp / vp, vs / rays.vp
    ss2 = where(speed < 1e-15, FLUID, 1.0 / (speed * speed + 1e-60))
    cos2 = rays.cos * rays.cos
    return Medium(sp * sp - 1.0 + cos2, ss2 - 1.0 + cos2, density, 2.0 * density * speed * speed)


@inlined
def turn(square: Lanes, half_cycles: Lanes) -> Turn:
    """The turn through a phase of ``pi q half_cycles``, where ``q * q = square``."""
    q, evanescent = real_root(square), square < 0.0
    cos, sin = cos_sin_pi(q * half_cycles)
    damping = spread(1.0)
    if anywhere(evanescent):
        cosh, sinh, decay = damped_cosh_sinh_pi(q * half_cycles)
        cos, sin = where(evanescent, cosh, cos), where(evanescent, sinh, sin)
        damping = where(evanescent, decay, damping)
    return Turn(cos, sin * (1.0 / q), damping)


@inlined
def turns(layer: Medium, half_cycles: Lanes) -> tuple[Turn, Turn]:
    return turn(layer.qp2, half_cycles), turn(layer.qs2, half_cycles)


@inlined
def advance(start: Turn, step: Turn, square: Lanes) -> Turn:
    """The turn through the sum of two phases. The floor keeps slow subnormal numbers away."""
    return Turn(
        start.cos * step.cos - start.sin * (square * step.sin),
        start.sin * step.cos + start.cos * step.sin,
        start.damping * step.damping + 1e-70,
    )


@inlined
def _climb(
    stacks: Table, rays: RayLanes, frequencies: Table, spacing: float, state: Buffer
) -> Medium:
    """Fill `state` with each frequency's minors in the upper half-space, and return that."""
    beds = stacks.shape[2] - 2
    below, layer = medium(stacks, rays, beds + 1), medium(stacks, rays, beds)
    radiating = minors.radiating(decaying_root(below.qp2), decaying_root(below.qs2))
    base = minors.cross_interface(radiating, minors.contrast(layer, below), rays.sin)
    for bed in range(beds, 0, -1):
        above = medium(stacks, rays, bed - 1)
        step = minors.contrast(above, layer)
        period = 2.0 * rays.stretch * gather(stacks[3], rays.models, bed) / rays.vp
        p_step, s_step = turns(layer, period * spacing)
        p, s = turns(layer, period * frequencies[0])
        for k in range(len(frequencies)):
            if spacing == 0:
                p, s = turns(layer, period * frequencies[k])
            m = minors.cross_layer(base if bed == beds else state[k], layer, p, s)
            state[k] = minors.cross_interface(m, step, rays.sin)
            p, s = advance(p, p_step, layer.qp2), advance(s, s_step, layer.qs2)
        if bed % RESCALE_EVERY == 0:
            for k in range(len(frequencies)):
                state[k] = minors.rescaled(state[k])
        layer = above
    return layer


@inlined
def write_rows(out: Table, row: int, stop: int, column: int, values: Buffer, count: int) -> None:
    """Write `count` values of each lane along its own row of `out`."""
    for k in range(0, count, WIDTH):
        transpose(values, k)
    for lane in range(min(WIDTH, stop - row)):
        for k in range(0, count, WIDTH):
            store(out, row + lane, column + k, values[k + lane])


@inlined
def next_rays(
    stacks: Table, incidence: Table, at: tuple[int, int], left: int, models: Buffer, angles: Buffer
) -> tuple[RayLanes, tuple[int, int]]:
    """The lanes that begin `at` a model and an angle, with `left` to do, and where they end."""
    model, angle = at
    for lane in range(WIDTH):
        models[lane], angles[lane] = model, angle
        if lane + 1 < left:
            model, angle = (model, angle + 1) if angle + 1 < len(incidence) else (model + 1, 0)
    sin, cos = gather(incidence, angles, 0), gather(incidence, angles, 1)
    rays = RayLanes(models, gather(stacks[0], models, 0), sin, cos, gather(incidence, angles, 2))
    return rays, (model, angle)


@inlined
def write_tile(
    out: Table,
    place: tuple[int, int, int, int, int],
    state: Buffer,
    top: tuple[Lanes, Lanes, Lanes],
    pp: Buffer,
    ps: Buffer,
) -> None:
    """Write the reflections of the minors in `state`; `top` is what `minors.reflection` needs."""
    row, stop, first, count, parts = place
    for k in range(count):
        ahead = (row + WIDTH) * out.shape[2] + WIDTH * parts * (first + k)
        for wave in range(2):  # Fetching the next rows now hides the wait for memory.
            prefetch(out[wave], ahead)
            prefetch(out[wave], ahead + WIDTH * (parts - 1))
        rpp, rps, denominator = minors.reflection(state[k], top[0], top[1], top[2])
        if parts == 1:
            pp[k], ps[k] = minors.amplitudes(rpp, rps, denominator)
        else:
            rpp, rps = rpp / denominator, rps / denominator
            pp[2 * k], pp[2 * k + 1] = rpp.real, rpp.imag
            ps[2 * k], ps[2 * k + 1] = rps.real, rps.imag
    write_rows(out[0], row, stop, parts * first, pp, parts * count)
    write_rows(out[1], row, stop, parts * first, ps, parts * count)


@entry
def respond(
    stacks: Table,
    incidence: Table,
    frequencies: Table,
    spacing: float,
    out: Table,
    start: int,
    stop: int,
) -> None:
    """Fill rows `start` to `stop` of `out`, which is (PP or PS, model * angle, column).

    `stacks` is (vp vs rho thickness, model, layer) and `incidence` (angle, sin cos stretch).
    `spacing` is the step between the frequencies, or 0 if they do not rise evenly. With a column
    for each frequency `out` gets amplitudes; with two, real and imaginary parts.
    """
    parts = out.shape[2] // len(frequencies)
    models, angles = buffer_of(start), buffer_of(start)
    pp, ps = buffer_of(spread(0.0)), buffer_of(spread(0.0))
    state = buffer_of(minors.blank())
    following = divmod(start, len(incidence))
    for row in range(start, stop, WIDTH):
        rays, following = next_rays(stacks, incidence, following, stop - row, models, angles)
        vs = gather(stacks[1], models, 0) / rays.vp
        vp_vs = where(vs < 1e-15, 0.0, 1.0 / (vs + 1e-60))
        for first in range(0, len(frequencies), TILE):
            tile = frequencies[first : first + TILE]
            qs = decaying_root(_climb(stacks, rays, tile, spacing, state).qs2)
            place = (row, stop, first, len(tile), parts)
            write_tile(out, place, state, (rays.cos, qs, vp_vs), pp, ps)
