"""The response of elastic beds between layers that every model shares. Each lane is one model.

Minors pass linearly through a layer. So all that lies below is one set of minors for each
frequency, and all that lies above is two weighted sums of them, whose ratio is the reflection.
"""

from forward._kernels import entry, inlined, minors
from forward._kernels.elastic import TILE, RayLanes, advance, medium, next_rays, turns, write_rows
from forward._kernels.lanes import WIDTH, Buffer, Lanes, Table, buffer_of, gather, join, spread
from forward._kernels.minors import RESCALE_EVERY, Minors


@inlined
def _shared(row: Table) -> Minors:
    return Minors(
        join(spread(row[0].real), row[0].imag),
        join(spread(row[1].real), row[1].imag),
        join(spread(row[2].real), row[2].imag),
        join(spread(row[3].real), row[3].imag),
        join(spread(row[4].real), row[4].imag),
    )


@inlined
def _weighted(m: Minors, weights: Minors) -> Lanes:
    return m.a * weights.a + m.b * weights.b + m.c * weights.c + m.d * weights.d + m.e * weights.e


@inlined
def _climb(
    stacks: Table, rays: RayLanes, lowest: float, spacing: float, count: int, state: Buffer
) -> None:
    """Carry `count` minors from the top of the layer below the beds to the base of that above."""
    below = medium(stacks, rays, stacks.shape[2] - 1)
    for bed in range(stacks.shape[2] - 2, 0, -1):
        layer = medium(stacks, rays, bed)
        step = minors.contrast(layer, below)
        period = 2.0 * gather(stacks[3], rays.models, bed) / rays.vp
        (p, s), (p_step, s_step) = turns(layer, period * lowest), turns(layer, period * spacing)
        for k in range(count):
            state[k] = minors.cross_interface(state[k], step, rays.sin)
            if bed > 1:
                state[k] = minors.cross_layer(state[k], layer, p, s)
                p, s = advance(p, p_step, layer.qp2), advance(s, s_step, layer.qs2)
            if bed % RESCALE_EVERY == 0:
                state[k] = minors.rescaled(state[k])
        below = layer


@entry
def respond(stacks: Table, incidence: Table, spacing: float, shared: Table, out: Table) -> None:
    """Fill `out` (model, real and imaginary part of each frequency), at multiples of `spacing`.

    The layers of `stacks` are the upper half-space, the layer above the beds, the beds, and the
    layer below. `incidence` has one angle. `shared` is (frequency, 3, minor): the minors below,
    then the weights of the numerator and of the denominator.
    """
    total = stacks.shape[1]
    models, angles = buffer_of(total), buffer_of(total)
    state, parts = buffer_of(minors.blank()), buffer_of(spread(0.0))
    for row in range(0, total, WIDTH):
        rays = next_rays(stacks, incidence, (row, 0), total - row, models, angles)[0]
        for first in range(0, len(shared), TILE):
            tile = shared[first : first + TILE]
            for k in range(len(tile)):
                state[k] = _shared(tile[k, 0])
            _climb(stacks, rays, (first + 1) * spacing, spacing, len(tile), state)
            for k in range(len(tile)):
                m = state[k]
                ratio = _weighted(m, _shared(tile[k, 1])) / _weighted(m, _shared(tile[k, 2]))
                parts[2 * k], parts[2 * k + 1] = ratio.real, ratio.imag
            write_rows(out, row, total, 2 * first, parts, 2 * len(tile))
