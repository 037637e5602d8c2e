"""The response of VTI stacks in complex arithmetic. Each lane is one frequency, as in `lossy`.

It serves attenuating stacks, and elastic ones past an S wave's critical angle, where the squared
vertical slownesses can be complex.
"""

from forward._kernels import entry, inlined, lossy, minors, vti
from forward._kernels.elementary import complex_root, squared_modulus
from forward._kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    Table,
    buffer_of,
    join,
    load,
    spread,
    sqrt,
    store,
    where,
)
from forward._kernels.lossy import TILE, LossyBlock
from forward._kernels.minors import FLUID, RESCALE_EVERY, Minors, Turn
from forward._kernels.vti import Stiffness, Waves


@inlined
def _dot(a: Lanes, b: Lanes) -> Lanes:
    """The real part of `a` times the conjugate of `b`."""
    return a.real * b.real + a.imag * b.imag


@inlined
def _decaying(square: Lanes) -> Lanes:
    """The square root that is not above the real axis. It is never quite zero."""
    root = complex_root(square + 1e-60)
    return join(where(-square.imag < 0.0, -root.real, root.real), root.imag)


@inlined
def nearer_root(square: Lanes, like: Lanes) -> Lanes:
    """The square root that is nearer `like`."""
    root = _decaying(square)
    return root * where(_dot(root, like) < 0.0, -1.0, 1.0)


@inlined
def _stiffness(block: LossyBlock, layer: int) -> Stiffness:
    stacks, slowness, model, first = block
    sp, ss = load(slowness[0, model], layer, first), load(slowness[1, model], layer, first)
    ss2 = ss * ss if stacks[1, model, layer] != 0 else FLUID * join(spread(1.0), 0.0)
    density = spread(stacks[2, model, layer] / stacks[2, model, 0])
    epsilon, delta = stacks[4, model, layer], stacks[5, model, layer]
    return vti.stiffness(1.0 / (sp * sp), 1.0 / ss2, density, epsilon, delta, nearer_root)


@inlined
def _outward(square: Lanes, weight: Lanes, overlap: Lanes) -> Lanes:
    """The vertical slowness over `weight` of the wave that carries energy down, or dies away.

    Its flux of energy is the real part of ``conj(q / weight) overlap``. Where the S wave's
    slowness surface is concave, phase and energy can travel in opposite directions.
    """
    q = _decaying(square)
    ratio = q / weight
    flux = _dot(ratio, overlap) / sqrt(squared_modulus(ratio))
    return ratio * where(flux < q.imag / sqrt(squared_modulus(q)), -1.0, 1.0)


@inlined
def downgoing(layer: Waves) -> tuple[Lanes, Lanes]:
    """What stands for the vertical slownesses of a half-space in `minors`."""
    t, k, scale = layer.t, layer.k, layer.scale
    size = sqrt((1.0 + squared_modulus(t)) * (1.0 + squared_modulus(k)) * squared_modulus(scale))
    overlap = (1.0 - t * join(k.real, -k.imag)) / size
    return (
        _outward(layer.a1 * layer.b1, layer.a1, overlap * join(scale.real, -scale.imag)),
        _outward(layer.a2 * layer.b2, layer.b2, overlap * scale),
    )


@inlined
def reflection(m: Minors, top: Waves, solid: bool) -> tuple[Lanes, Lanes]:
    """PP and PS, from the minors in the upper half-space."""
    qp, qs = downgoing(top)
    ratio = nearer_root(vti.squared_motion_ratio(top), top.scale) * (1.0 if solid else 0.0)
    pp, ps, denominator = minors.reflection(m, qp, qs, ratio)
    return pp / denominator, ps / denominator


@inlined
def _cross_bed(state: Buffer, layers: Buffer, angles: int, half_cycles: Lanes) -> None:
    """Carry each angle's minors to the top of a bed, in short loops as `lossy.TILE` explains."""
    blank = Turn(layers[0].a1, layers[0].a1, half_cycles)
    q, turns = buffer_of((layers[0].a1, layers[0].a1)), buffer_of((blank, blank))
    for k in range(angles):
        q[k] = _decaying(layers[k].a1 * layers[k].b1), _decaying(layers[k].a2 * layers[k].b2)
    for k in range(angles):
        turns[k] = lossy.turn(q[k][0], half_cycles), lossy.turn(q[k][1], half_cycles)
    for k in range(angles):
        one, two = vti.weighted(layers[k], *turns[k])
        state[k] = minors.cross_layer(state[k], vti.equivalent(layers[k]), one, two)


@inlined
def _respond(block: LossyBlock, incidence: Table, frequencies: Table, pp: Table, ps: Table) -> None:
    stacks, _, model, first = block
    beds, angles, top = stacks.shape[2] - 2, len(incidence), stacks[:, model, 0]
    rock = _stiffness(block, beds + 1)
    p, state = buffer_of(spread(0.0)), buffer_of(minors.blank())
    blank = rock.c33
    waves = Waves(blank, blank, blank, blank, blank, blank, blank)
    layers, above = buffer_of(waves), buffer_of(waves)
    for k in range(angles):
        p[k] = vti.ray_parameter(top[1] / top[0], top[4], top[5], spread(incidence[k, 0]))
        layers[k] = vti.waves(rock, p[k], nearer_root, False)
        m = minors.radiating(*downgoing(layers[k]))
        state[k] = Minors(join(m.a, 0.0), m.b, m.c, m.d, minors.blank().e)
    for bed in range(beds, -1, -1):
        rock = _stiffness(block, bed)
        for k in range(angles):
            above[k] = vti.waves(rock, p[k], nearer_root, bed == 0)
        for k in range(angles):
            state[k] = vti.cross_interface(state[k], vti.crossing(above[k], layers[k]))
            layers[k] = above[k]
        if bed:
            half_cycles = 2 * stacks[3, model, bed] / top[0] * load(frequencies, 0, first)
            _cross_bed(state, layers, angles, half_cycles)
        for k in range(angles if bed and bed % RESCALE_EVERY == 0 else 0):
            state[k] = minors.rescaled(state[k])
    for k in range(angles):
        rpp, rps = reflection(state[k], layers[k], top[1] != 0)
        store(pp, k, first, rpp)
        store(ps, k, first, rps)


@entry
def respond(
    stacks: Table, slowness: Table, incidence: Table, frequencies: Table, pp: Table, ps: Table
) -> None:
    """Do as `lossy.respond` does, for `stacks` that end with rows of epsilon and delta."""
    for model in range(stacks.shape[1]):
        for angle in range(0, len(incidence), TILE):
            rays = slice(angle, angle + TILE)
            for first in range(0, frequencies.shape[1], WIDTH):
                block = LossyBlock(stacks, slowness, model, first)
                _respond(block, incidence[rays], frequencies, pp[model, rays], ps[model, rays])
