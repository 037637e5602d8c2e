"""The response of attenuating stacks. Each lane is one frequency."""

from typing import NamedTuple

from forward._kernels import entry, inlined, minors
from forward._kernels.elementary import complex_root, cos_sin_pi, damped_cosh_sinh_pi
from forward._kernels.lanes import (
    DEPTH,
    WIDTH,
    Buffer,
    Lanes,
    Table,
    buffer_of,
    join,
    load,
    prefetch,
    spread,
    store,
)
from forward._kernels.minors import FLUID, RESCALE_EVERY, Medium, Turn

# Angles worked on together. Short loops over them let the processor overlap their long chains.
TILE = DEPTH // 2


class LossyBlock(NamedTuple):
    """One model, at the vector of frequencies that begins with number `first`."""

    stacks: Table
    slowness: Table
    model: int
    first: int


@inlined
def _grazed(block: LossyBlock, layer: int) -> Medium:
    """A layer as a grazing ray meets it. No vertical slowness is ever quite zero."""
    stacks, slowness, model, first = block
    sp, ss = load(slowness[0, model], layer, first), load(slowness[1, model], layer, first)
    density, one = spread(stacks[2, model, layer]), join(spread(1.0), 1e-60)
    ss2 = ss * ss if stacks[1, model, layer] != 0 else FLUID * join(spread(1.0), 0.0)
    return Medium(sp * sp - one, ss2 - one, density, 2.0 * density / ss2)


@inlined
def _tilted(grazed: Medium, cos: float) -> Medium:
    return Medium(grazed.qp2 + cos * cos, grazed.qs2 + cos * cos, grazed.density, grazed.rigidity)


@inlined
def _roots(grazed: Medium, cos: float) -> tuple[Lanes, Lanes]:
    layer = _tilted(grazed, cos)
    return complex_root(layer.qp2), complex_root(layer.qs2)


@inlined
def turn(q: Lanes, half_cycles: Lanes) -> Turn:
    cos, sin = cos_sin_pi(q.real * half_cycles)
    cosh, sinh, damping = damped_cosh_sinh_pi(-q.imag * half_cycles)
    return Turn(join(cos * cosh, sin * sinh), join(sin * cosh, -cos * sinh) / q, damping)


@inlined
def _cross_bed(
    state: Buffer, q: Buffer, layer: Medium, above: Medium, incidence: Table, half_cycles: Lanes
) -> None:
    """Carry each angle's minors into the medium `above`, and move its slownesses `q` on too."""
    blank = Turn(layer.qp2, layer.qp2, half_cycles)
    turns, step = buffer_of((blank, blank)), minors.contrast(above, layer)
    for k in range(len(incidence)):
        turns[k] = turn(q[k][0], half_cycles), turn(q[k][1], half_cycles)
    for k in range(len(incidence)):
        q[k] = _roots(above, incidence[k, 1])  # Here the divider works beside the multipliers.
        m = minors.cross_layer(state[k], _tilted(layer, incidence[k, 1]), *turns[k])
        state[k] = minors.cross_interface(m, step, incidence[k, 0])


@inlined
def _respond(block: LossyBlock, incidence: Table, frequencies: Table, pp: Table, ps: Table) -> None:
    stacks, slowness, model, first = block
    beds, angles = stacks.shape[2] - 2, len(incidence)
    below, layer = _grazed(block, beds + 1), _grazed(block, beds)
    state, q = buffer_of(minors.blank()), buffer_of((layer.qp2, layer.qs2))
    step = minors.contrast(layer, below)
    for k in range(angles):
        for column in (first, first + WIDTH // 2):
            prefetch(pp, k * pp.shape[1] + column)
            prefetch(ps, k * pp.shape[1] + column)
        radiating = minors.radiating(*_roots(below, incidence[k, 1]))
        state[k] = minors.cross_interface(radiating, step, incidence[k, 0])
        q[k] = _roots(layer, incidence[k, 1])
    for bed in range(beds, 0, -1):
        above = _grazed(block, bed - 1)
        period = 2 * stacks[3, model, bed] / stacks[0, model, 0]
        _cross_bed(state, q, layer, above, incidence, period * load(frequencies, 0, first))
        if bed % RESCALE_EVERY == 0:
            for k in range(angles):
                state[k] = minors.rescaled(state[k])
        layer = above
    vp_vs = load(slowness[1, model], 0, first) / load(slowness[0, model], 0, first)
    vp_vs = vp_vs * (0.0 if stacks[1, model, 0] == 0 else 1.0)
    for k in range(angles):
        rpp, rps, denominator = minors.reflection(state[k], q[k][0], q[k][1], vp_vs)
        store(pp, k, first, rpp / denominator)
        store(ps, k, first, rps / denominator)


@entry
def respond(
    stacks: Table, slowness: Table, incidence: Table, frequencies: Table, pp: Table, ps: Table
) -> None:
    """Fill `pp` and `ps`, which are complex and (model, angle, frequency).

    `stacks` is (vp vs rho thickness, model, layer), `incidence` (angle, sin cos) and `frequencies`
    one row. `slowness` is (P or S, model, layer, frequency), in units of the top layer's 1 / vp.
    """
    for model in range(stacks.shape[1]):
        for angle in range(0, len(incidence), TILE):
            tile = slice(angle, angle + TILE)
            for first in range(0, frequencies.shape[1], WIDTH):
                block = LossyBlock(stacks, slowness, model, first)
                _respond(block, incidence[tile], frequencies, pp[model, tile], ps[model, tile])
