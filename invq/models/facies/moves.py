"""Proposals that move, change, add and remove whole beds.

Bed n lies between `edges` n and n + 1, and has the state n + 1. Each move replaces some
neighbouring edges by those that it writes into `new`, with the states `into` above, between and
below them. It gives a `Move`. The sampler refuses edges out of order, and equal neighbours.
"""

import numpy as np

from forward._jit import kernel
from invq.arrays import Index

Move = tuple[int, int, int, float]
"""The first edge, how many go and come, and the logarithm of Hastings's ratio."""
INLINE = {"forceinline": True, "_nrt": False}
"""Numba's options for a small function that allocates nothing, and so need count no references."""
_IMPOSSIBLE = (0, 0, 0, 0.0)
_WIDEST = 40
_WIDTHS = np.floor((_WIDEST + 1) ** ((np.arange(256) + 0.5) / 256)).astype(np.intp)
"""The cells of a new bed are one of these, so each doubling of its width is as likely."""
_WIDTH_CHANCE = np.bincount(_WIDTHS) / len(_WIDTHS)


@kernel(**INLINE)
def _choose(u: float, count: int) -> tuple[int, float]:
    """One of `count` whole numbers from a uniform number, and a uniform number from its rest."""
    chosen = int(u * count)
    return chosen, u * count - chosen


@kernel(**INLINE)
def _other(u: float, own: int, facies: int) -> tuple[int, float]:
    other, u = _choose(u, facies - 1)
    return other + (other >= own), u


@kernel(**INLINE)
def _nudge(u: float, edges: Index, states: Index, count: int, new: Index, into: Index) -> Move:
    """Move up to four edges: together, in opposite ways, or each as it may."""
    way, u = _choose(u, 3)
    more, u = _choose(u, min(count, 4))
    first, u = _choose(u, count - more)
    pick, u = _choose(u, 8)
    step = (1 + pick // 6) * (2 * (pick % 2) - 1)
    for n in range(more + 1):
        own, u = _choose(u, 3)
        sign = 1 if way == 0 else 1 - 2 * (n % 2) if way == 1 else own - 1
        new[n], into[n] = edges[first + n] + sign * step, states[first + n]
    into[more + 1] = states[first + more + 1]
    return first, more + 1, more + 1, 0.0


@kernel(**INLINE)
def _relabel(
    u: float, edges: Index, states: Index, bed: int, facies: int, new: Index, into: Index
) -> Move:
    """Give a bed another facies, and a thickness that may make up for its contrast."""
    other, u = _other(u, states[bed + 1], facies)
    up, u = _choose(u, 5)
    new[0], new[1] = edges[bed] + up - 2, edges[bed + 1] + _choose(u, 5)[0] - 2
    into[0], into[1], into[2] = states[bed], other, states[bed + 2]
    return bed, 2, 2, 0.0


@kernel(**INLINE)
def _split(
    u: float,
    edges: Index,
    states: Index,
    count: int,
    bed: int,
    facies: int,
    new: Index,
    into: Index,
) -> Move:
    """Give the top or the base of a bed to another facies."""
    top, base, own = edges[bed], edges[bed + 1], states[bed + 1]
    other, u = _other(u, own, facies)
    side, u = _choose(u, 2)
    width = _WIDTHS[_choose(u, len(_WIDTHS))[0]]
    new[0], new[1], new[2] = top, base - width if side else top + width, base
    into[0], into[1], into[2], into[3] = states[bed], own, own, states[bed + 2]
    into[1 + side] = other
    return bed, 2, 3, np.log((facies - 1) * (count - 1) / (count * _WIDTH_CHANCE[width]))


@kernel(**INLINE)
def _join(
    u: float,
    edges: Index,
    states: Index,
    count: int,
    bed: int,
    facies: int,
    new: Index,
    into: Index,
) -> Move:
    """The reverse of `_split`: make one of a bed and the one below."""
    side = _choose(u, 2)[0]
    if bed + 2 >= count:
        return _IMPOSSIBLE
    width = edges[bed + side + 1] - edges[bed + side]
    if width > _WIDEST:
        return _IMPOSSIBLE
    new[0], new[1] = edges[bed], edges[bed + 2]
    into[0], into[1], into[2] = states[bed], states[bed + 2 - side], states[bed + 3]
    return bed, 3, 2, np.log((count - 1) * _WIDTH_CHANCE[width] / ((facies - 1) * (count - 2)))


@kernel(**INLINE)
def _part(
    u: float,
    edges: Index,
    states: Index,
    count: int,
    bed: int,
    facies: int,
    new: Index,
    into: Index,
) -> Move:
    """Put a parting into a bed, which half the time spreads to keep its own thickness."""
    own = states[bed + 1]
    other, u = _other(u, own, facies)
    spreads, u = _choose(u, 2)
    index, u = _choose(u, len(_WIDTHS))
    width = _WIDTHS[index]
    up, u = _choose(u, width + 1)
    top, base = edges[bed] - spreads * up, edges[bed + 1] + spreads * (width - up)
    room = base - top - width - 1
    if room < 1:
        return _IMPOSSIBLE
    start = top + 1 + _choose(u, room)[0]
    new[0], new[1], new[2], new[3] = top, start, start + width, base
    into[0], into[1], into[2], into[3], into[4] = states[bed], own, other, own, states[bed + 2]
    ratio = (facies - 1) * room * (count - 1) / ((count + 1) * _WIDTH_CHANCE[width])
    return bed, 2, 4, np.log(ratio)


@kernel(**INLINE)
def _unpart(
    u: float,
    edges: Index,
    states: Index,
    count: int,
    bed: int,
    facies: int,
    new: Index,
    into: Index,
) -> Move:
    """The reverse of `_part`."""
    width = edges[bed + 1] - edges[bed]
    if states[bed] != states[bed + 2] or width > _WIDEST:
        return _IMPOSSIBLE
    shrinks, u = _choose(u, 2)
    up, top, base = _choose(u, width + 1)[0], edges[bed - 1], edges[bed + 2]
    new[0], new[1] = top + shrinks * up, base - shrinks * (width - up)
    into[0], into[1], into[2] = states[bed - 1], states[bed], states[bed + 3]
    ratio = (facies - 1) * (base - top - width - 1) * (count - 3) / (count - 1)
    return bed - 1, 4, 2, np.log(_WIDTH_CHANCE[width] / ratio)


@kernel(**INLINE)
def propose(edges: Index, states: Index, count: int, facies: int, new: Index, into: Index) -> Move:
    """One move of a layering with `count` edges. Each is as likely as its reverse."""
    kind, rest = _choose(np.random.random(), 16)
    if kind < 7:
        return _nudge(rest, edges, states, count, new, into)
    bed, u = _choose(rest, count - 1)
    if kind == 7:
        return _relabel(u, edges, states, bed, facies, new, into)
    if kind == 8:
        return _split(u, edges, states, count, bed, facies, new, into)
    if kind == 9:
        return _join(u, edges, states, count, bed, facies, new, into)
    if kind < 13:
        return _part(u, edges, states, count, bed, facies, new, into)
    return _unpart(u, edges, states, count, bed, facies, new, into)
