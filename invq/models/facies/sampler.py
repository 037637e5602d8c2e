"""The compiled sampler over layerings: moves of whole beds, on a ladder of temperatures.

A layering is a list of `edges` between cells, with a state above the first, between each two, and
below the last. With K facies, state K is the rock above the zone and K + 1 that below it. Whitened
data are linear in the jumps at the edges, so a move costs a short sum for each edge that it
changes.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forward._jit import kernel
from invq.arrays import Array, Index, Single
from invq.models.facies.moves import INLINE, propose

Cells = NDArray[np.int8]
_FAST = {"fastmath": {"contract", "reassoc"}}
_INLINE = INLINE | _FAST


class Column(NamedTuple):
    """The posterior of one trace.

    `steps` (edge, unknown, mode) is the response of the `data` to a unit step. The states' offsets
    (state, unknown) are `mean` plus standard normal multiples of `directions`. The noise's
    precision is a gamma variable of mean 1 with `freedom` degrees, cut off above 1: a
    small residual does not rule out the errors that look like beds.

    The prior is a Markov chain, in logarithms: `ends` (top and base, edge) places the zone, `jumps`
    (edge, state above, facies below) chooses the next facies, and `stays` (edge, facies) is the
    running sum of the chance of no change of fluid. The `rock` of a facies ends in each cell at a
    rate whose beta distribution is `rates`, (rock, 2). `pulls` (facies, cells) is added to it, by
    how many cells each facies has.
    """

    data: Single
    steps: Single
    mean: Single
    directions: Single
    freedom: float
    ends: Array
    jumps: Array
    stays: Array
    rock: Index
    rates: Array
    pulls: Array


class Draws(NamedTuple):
    """Arrays of (..., draw, ...): the state of each cell, the multiple of each direction, each
    rock's rate, the noise's precision, and what is left of the data."""

    cells: Cells
    multiples: Single
    rates: Single
    precision: Single
    residual: Single

    def each(self, change: Callable[..., NDArray[Any]], *others: "Draws") -> "Draws":
        """With a function of each array, and of the same one of some `others`."""
        return Draws(*map(change, self, *others))


@kernel(**_INLINE)
def _log_edge(column: Column, rates: Array, edge: int, above: int, below: int) -> float:
    """The prior's logarithm is a sum of these over the edges. `rates` holds the logarithms of the
    chances that each facies' rock ends in a cell, and that it goes on."""
    facies, total = len(column.rock), 0.0
    if above == facies:
        total += column.ends[0, edge]
    else:
        total += (edge - 1) * rates[1, above] + column.stays[edge - 1, above]
    if below > facies:
        return float(total + column.ends[1, edge])
    if above < facies and column.rock[above] != column.rock[below]:
        total += rates[0, above]
    started = column.jumps[edge, above, below] - column.stays[edge, below]
    return float(total + started - edge * rates[1, below])


@kernel(**_INLINE)
def _log_prior(
    column: Column, rates: Array, edges: Index, states: Index, first: int, last: int
) -> float:
    total = 0.0
    for n in range(first, last):
        total += _log_edge(column, rates, edges[n], states[n], states[n + 1])
    return total


@kernel(**_INLINE)
def _tally(cells: Index, edges: Index, states: Index, first: int, last: int, sign: int) -> None:
    """Add to each state's count of `cells` what some edges give it."""
    for n in range(first, last):
        cells[states[n]] += sign * edges[n]
        cells[states[n + 1]] -= sign * edges[n]


@kernel(**_INLINE)
def _add_jump(out: Single, steps: Single, edge: int, offsets: Single, to: int, of: int) -> None:
    a, b = offsets[to, 0] - offsets[of, 0], offsets[to, 1] - offsets[of, 1]
    c = offsets[to, 2] - offsets[of, 2]
    for m in range(len(out)):
        out[m] += a * steps[edge, 0, m] + b * steps[edge, 1, m] + c * steps[edge, 2, m]


@kernel(**_INLINE)
def _dot(a: Single, b: Single) -> float:
    total = np.float32(0)
    for m in range(len(a)):
        total += a[m] * b[m]
    return float(total)


@kernel(**_INLINE)
def _copy(source: Single | Index, out: Single | Index) -> None:
    for m in range(len(out)):
        out[m] = source[m]


@kernel(**_INLINE)
def _in_order(new: Index, into: Index, count: int, above: int, below: int) -> bool:
    valid = new[0] > above and new[count - 1] < below and into[0] != into[1]
    for n in range(1, count):
        valid &= new[n] > new[n - 1] and into[n] != into[n + 1]
    return bool(valid)


@kernel(**_INLINE)
def _splice(
    edges: Index,
    states: Index,
    count: int,
    first: int,
    last: int,
    new: Index,
    into: Index,
    size: int,
) -> None:
    more = size - (last - first)
    for step in range(count - last if more else 0):
        at = count - 1 - step if more > 0 else last + step
        edges[at + more], states[at + 1 + more] = edges[at], states[at + 1]
    for n in range(size):
        edges[first + n], states[first + n + 1] = new[n], into[n + 1]


@kernel(_nrt=False, **_FAST)
def _move_beds(
    column: Column,
    weight: float,
    moves: int,
    count: int,
    edges: Index,
    states: Index,
    offsets: Single,
    rates: Array,
    residual: Single,
    work: tuple[Index, Index, Single, Index, Index],
) -> int:
    """Metropolis's moves under the misfit times `weight`. Gives the new count of edges."""
    new, into, trial, cells, more = work
    facies, misfit = len(column.rock), _dot(residual, residual)
    for k in range(len(cells)):
        cells[k] = 0
    _tally(cells, edges, states, 0, count, 1)
    for _ in range(moves):
        first, going, coming, ratio = propose(edges, states, count, facies, new, into)
        last = first + going
        above = edges[first - 1] if first else -1
        below = edges[last] if last < count else len(column.steps)
        if not going or not _in_order(new, into, coming, above, below):
            continue
        ratio += _log_prior(column, rates, new, into, 0, coming)
        ratio -= _log_prior(column, rates, edges, states, first, last)
        _copy(cells, more)
        _tally(more, new, into, 0, coming, 1)
        _tally(more, edges, states, first, last, -1)
        for k in range(facies):
            ratio += column.pulls[k, more[k]] - column.pulls[k, cells[k]]
        limit = misfit + 2 * (ratio - np.log(np.random.random())) / weight
        if not limit > 0:
            continue
        _copy(residual, trial)
        for n in range(coming):
            _add_jump(trial, column.steps, new[n], offsets, into[n], into[n + 1])
        for n in range(first, last):
            _add_jump(trial, column.steps, edges[n], offsets, states[n + 1], states[n])
        found = _dot(trial, trial)
        if found < limit:
            _copy(trial, residual)
            _splice(edges, states, count, first, last, new, into, coming)
            _copy(more, cells)
            misfit, count = found, count + coming - going
    return count


@kernel(**_FAST)
def _draw_offsets(
    column: Column,
    weight: float,
    edges: Index,
    states: Index,
    multiples: Single,
    offsets: Single,
    residual: Single,
) -> None:
    """Gibbs's step for each direction in turn. It also rids the `residual` of rounding errors."""
    modes = len(residual)
    responses = np.zeros((len(offsets), 3, modes), np.float32)
    residual[:] = column.data
    for n in range(len(edges)):
        edge = edges[n]
        _add_jump(residual, column.steps, edge, offsets, states[n], states[n + 1])
        for k in range(3):
            for m in range(modes):
                responses[states[n + 1], k, m] += column.steps[edge, k, m]
            for m in range(modes):
                responses[states[n], k, m] -= column.steps[edge, k, m]
    change = np.empty(modes, np.float32)
    for d in range(len(multiples)):
        change[:] = 0
        for state in range(len(offsets)):
            for k in range(3):
                size = column.directions[d, state, k]
                if size != 0:
                    for m in range(modes):
                        change[m] += size * responses[state, k, m]
        precision = 1 + weight * _dot(change, change)
        pull = weight * _dot(change, residual) - multiples[d]
        step = np.float32((pull + np.sqrt(precision) * np.random.standard_normal()) / precision)
        multiples[d] += step
        for m in range(modes):
            residual[m] -= step * change[m]
        for state in range(len(offsets)):
            for k in range(3):
                offsets[state, k] += step * column.directions[d, state, k]


@kernel
def _draw_rates(column: Column, edges: Index, states: Index, rates: Array) -> None:
    rock, facies = column.rock, len(column.rock)
    for own in range(len(column.rates)):
        ended, continued = column.rates[own, 0], column.rates[own, 1]
        for n in range(1, len(edges)):
            if rock[states[n]] == own:
                continued += edges[n] - edges[n - 1] - 1
                ended += states[n + 1] < facies and rock[states[n + 1]] != own
        rate = min(max(np.random.beta(ended, continued), 1e-12), 1 - 1e-12)
        for k in range(facies):
            if rock[k] == own:
                rates[0, k], rates[1, k] = np.log(rate), np.log1p(-rate)


@kernel
def _draw_precision(old: float, shape: float, squares: float) -> float:
    """Gibbs's step for a gamma variable that is at most 1. If a few tries fail, it stays."""
    for _ in range(8):
        new = np.random.gamma(shape, 2 / squares)
        if new <= 1:
            return float(new)
    return old


@kernel
def _beds(cells: Cells, facies: int, edges: Index, states: Index) -> int:
    """Write the layering of some cells, and give its count of edges."""
    count, states[0] = 0, facies
    for edge in range(len(cells) + 1):
        state = cells[edge] if edge < len(cells) else facies + 1
        if state != states[count]:
            edges[count], states[count + 1] = edge, state
            count += 1
    return count


@kernel
def climb(
    column: Column,
    powers: Array,
    start: tuple[Cells, Single],
    hottest: float,
    moves: int,
    warm_up: int,
    thinning: int,
    seed: int,
    out: Draws,
) -> None:
    """Fill `out` from a ladder whose likelihoods have these `powers`, falling from 1.

    Every rung has the cells and multiples of `start` at first. A sweep is Gibbs's steps, so many
    `moves` on each rung, and exchanges between the rungs. In the first half of the warm-up the
    powers rise from `hottest`, so that none is caught by the first layering that fits. After it, a
    draw is kept every `thinning` sweeps.
    """
    np.random.seed(seed)
    rungs, facies, modes = len(powers), len(column.rock), len(column.data)
    edges, states = np.zeros((2, rungs, len(column.steps) + 4), np.intp)
    counts, order = np.zeros(rungs, np.intp), np.arange(rungs)
    multiples = np.empty((rungs, len(column.directions)), np.float32)
    offsets = np.empty((rungs, facies + 2, 3), np.float32)
    residuals, rates = np.empty((rungs, modes), np.float32), np.empty((rungs, 2, facies))
    precision, fit = np.ones(rungs), np.zeros(rungs)
    new, into, cells, more = np.zeros((4, facies + 5), np.intp)
    work = new, into, np.zeros(modes, np.float32), cells[: facies + 2], more[: facies + 2]
    for r in range(rungs):
        counts[r] = _beds(start[0], facies, edges[r], states[r])
        multiples[r], offsets[r] = start[1], column.mean
        for d in range(len(column.directions)):
            offsets[r] += start[1][d] * column.directions[d]
    for sweep in range(warm_up + thinning * len(out.cells)):
        share = hottest ** max(1 - 2 * sweep / warm_up, 0.0)
        for rung in range(rungs):
            r = order[rung]
            power, own, left = share * powers[rung], edges[r], residuals[r]
            weight = power * precision[r]
            _draw_rates(column, own[: counts[r]], states[r], rates[r])
            if sweep % 3 == 0:  # It costs as much as thirty moves, and is not what mixes slowly.
                _draw_offsets(
                    column, weight, own[: counts[r]], states[r], multiples[r], offsets[r], left
                )
            counts[r] = _move_beds(
                column, weight, moves, counts[r], own, states[r], offsets[r], rates[r], left, work
            )
            misfit, shape = _dot(left, left), (column.freedom + power * modes) / 2
            precision[r] = _draw_precision(precision[r], shape, column.freedom + power * misfit)
            fit[r] = (modes * np.log(precision[r]) - precision[r] * misfit) / 2
        for rung in range(sweep % 2, rungs - 1, 2):
            gained = (powers[rung] - powers[rung + 1]) * (fit[order[rung + 1]] - fit[order[rung]])
            if np.log(np.random.random()) < share * gained:
                order[rung], order[rung + 1] = order[rung + 1], order[rung]
        if sweep >= warm_up and (sweep - warm_up) % thinning == thinning - 1:
            draw, r = (sweep - warm_up) // thinning, order[0]
            out.cells[draw] = facies
            for n in range(counts[r]):
                end = edges[r, n + 1] if n + 1 < counts[r] else out.cells.shape[1]
                out.cells[draw, edges[r, n] : end] = states[r, n + 1]
            out.multiples[draw], out.rates[draw] = multiples[r], np.exp(rates[r, 0])
            out.precision[draw], out.residual[draw] = precision[r], residuals[r]
