"""The response of elastic VTI stacks. Each lane is one model at one angle, as in `elastic`.

The squared vertical slownesses must be real, as they are short of every S wave's critical angle.
"""

from forward._kernels import elastic, entry, inlined, minors, vti
from forward._kernels.elastic import TILE, RayLanes
from forward._kernels.elementary import decaying_root, real_root
from forward._kernels.lanes import WIDTH, Buffer, Lanes, Table, buffer_of, gather, spread, where
from forward._kernels.minors import FLUID, RESCALE_EVERY, Turn
from forward._kernels.vti import Waves


@inlined
def _root(square: Lanes, like: Lanes) -> Lanes:
    root = real_root(square)
    return where(like < 0.0, -root, root)


@inlined
def _waves(stacks: Table, rays: RayLanes, p: Lanes, layer: int) -> Waves:
    models = rays.models
    vp, vs = gather(stacks[0], models, layer) / rays.vp, gather(stacks[1], models, layer) / rays.vp
    density = gather(stacks[2], models, layer) / gather(stacks[2], models, 0)
    epsilon, delta = gather(stacks[4], models, layer), gather(stacks[5], models, layer)
    vs2 = where(vs < 1e-15, 1.0 / FLUID, vs * vs)
    rock = vti.stiffness(vp * vp, vs2, density, epsilon, delta, _root)
    return vti.waves(rock, p, _root, layer == 0)


@inlined
def _turns(layer: Waves, half_cycles: Lanes) -> tuple[Turn, Turn]:
    first = elastic.turn(layer.a1 * layer.b1, half_cycles)
    return vti.weighted(layer, first, elastic.turn(layer.a2 * layer.b2, half_cycles))


@inlined
def _downgoing(layer: Waves) -> tuple[Lanes, Lanes]:
    """What stands for the vertical slownesses of a half-space in `minors`."""
    first, second = decaying_root(layer.a1 * layer.b1), decaying_root(layer.a2 * layer.b2)
    return first / layer.a1, second / layer.b2


@inlined
def _climb(
    stacks: Table, rays: RayLanes, p: Lanes, frequencies: Table, spacing: float, state: Buffer
) -> Waves:
    """Fill `state` with each frequency's minors in the upper half-space, and return its waves."""
    beds = stacks.shape[2] - 2
    below, layer = _waves(stacks, rays, p, beds + 1), _waves(stacks, rays, p, beds)
    base = vti.cross_interface(minors.radiating(*_downgoing(below)), vti.crossing(layer, below))
    for bed in range(beds, 0, -1):
        above = _waves(stacks, rays, p, bed - 1)
        step, medium = vti.crossing(above, layer), vti.equivalent(layer)
        period = 2.0 * rays.stretch * gather(stacks[3], rays.models, bed) / rays.vp
        one_step, two_step = _turns(layer, period * spacing)
        one, two = one_step, two_step
        for k in range(len(frequencies)):
            if k == 0 or spacing == 0:
                one, two = _turns(layer, period * frequencies[k])
            m = minors.cross_layer(base if bed == beds else state[k], medium, one, two)
            state[k] = vti.cross_interface(m, step)
            one = elastic.advance(one, one_step, medium.qp2)
            two = elastic.advance(two, two_step, medium.qs2)
        if bed % RESCALE_EVERY == 0:
            for k in range(len(frequencies)):
                state[k] = minors.rescaled(state[k])
        layer = above
    return layer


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
    """Do as `elastic.respond` does, for `stacks` that end with rows of epsilon and delta."""
    models, angles = buffer_of(start), buffer_of(start)
    pp, ps = buffer_of(spread(0.0)), buffer_of(spread(0.0))
    state = buffer_of(minors.blank())
    following = divmod(start, len(incidence))
    for row in range(start, stop, WIDTH):
        rays, following = elastic.next_rays(
            stacks, incidence, following, stop - row, models, angles
        )
        vs = gather(stacks[1], models, 0) / rays.vp
        epsilon, delta = gather(stacks[4], models, 0), gather(stacks[5], models, 0)
        p = vti.ray_parameter(vs, epsilon, delta, rays.sin)
        for first in range(0, len(frequencies), TILE):
            tile = frequencies[first : first + TILE]
            top = _climb(stacks, rays, p, tile, spacing, state)
            qp, qs = real_root(top.a1 * top.b1) / top.a1, _downgoing(top)[1]
            ratio = where(vs < 1e-15, 0.0, real_root(vti.squared_motion_ratio(top)))
            place = (row, stop, first, len(tile), out.shape[2] // len(frequencies))
            elastic.write_tile(out, place, state, (qp, qs, ratio), pp, ps)
