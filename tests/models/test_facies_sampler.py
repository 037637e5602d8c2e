"""The sampler over layerings, against the exact sum over every layering of a small column."""

from itertools import groupby, pairwise, product

import numpy as np
import pytest
from scipy import special

from invq.models.facies.neighbours import pulls
from invq.models.facies.sampler import Column, Draws, climb

CELLS, FACIES, MODES, FREEDOM = 8, 3, 6, 12.0
ABOVE, BELOW = FACIES, FACIES + 1
ROCK = np.array([0, 1, 1])  # Shale, brine sand and gas sand.


def small_column(rng):
    """Every term of the posterior has random values, and gas never lies right under brine."""
    jumps = np.log(rng.uniform(0.2, 1, (CELLS + 1, FACIES + 1, FACIES)))
    jumps[:, 1, 2] = -np.inf
    ends = np.full((2, CELLS + 1), -np.inf)
    ends[0, :2], ends[1, -2:] = np.log([0.7, 0.3]), np.log([0.4, 0.6])
    return Column(
        rng.normal(0, 1.5, MODES).astype("f4"),
        rng.normal(0, 0.45, (CELLS + 1, 3, MODES)).astype("f4"),
        rng.standard_normal((FACIES + 2, 3)).astype("f4"),
        rng.normal(0, 0.25, (2, FACIES + 2, 3)).astype("f4"),
        FREEDOM,
        ends,
        jumps,
        np.cumsum(np.log(rng.uniform(0.8, 1, (CELLS + 1, FACIES))), axis=0),
        ROCK,
        np.array([[2.0, 4.0], [1.5, 3.0]]),
        rng.normal(0, 0.3, (FACIES, CELLS + 1)),
    )


def log_prior(column, top, inner):
    """Cell by cell, with the rates integrated out."""
    total = (
        column.ends[0, top] + column.ends[1, top + len(inner)] + column.jumps[top, ABOVE, inner[0]]
    )
    counts = np.array(column.rates)
    for edge, (above, below) in enumerate(pairwise(inner), top + 1):
        if above == below:
            total += column.stays[edge, above] - column.stays[edge - 1, above]
            counts[ROCK[above], 1] += 1
        else:
            total += column.jumps[edge, above, below]
            counts[ROCK[above], 0] += ROCK[above] != ROCK[below]
    total += sum(column.pulls[k, inner.count(k)] for k in range(FACIES))
    return total + special.betaln(*counts.T).sum()


def exact(column):
    """Every layering and its probability. The rocks integrate out in closed form, and the noise's
    precision by quadrature."""
    layerings, logs = [], []
    for top, base in product((0, 1), (CELLS - 1, CELLS)):
        for inner in product(range(FACIES), repeat=base - top):
            if np.isfinite(prior := log_prior(column, top, inner)):
                layerings.append([ABOVE] * top + [*inner] + [BELOW] * (CELLS - base))
                logs.append(prior)
    states = np.pad(layerings, [(0, 0), (1, 1)], constant_values=[(0, 0), (ABOVE, BELOW)])
    offsets = np.concatenate([column.mean[None], column.directions])[:, states]
    predicted = np.einsum("dleu,eum->ldm", np.diff(offsets, axis=2), column.steps)
    residual, spread = column.data - predicted[:, 0], predicted[:, 1:]
    power, axes = np.linalg.eigh(spread.swapaxes(1, 2) @ spread)
    nodes, weights = special.roots_sh_legendre(20)
    weights = weights * nodes ** (FREEDOM / 2 - 1) * np.exp(-FREEDOM / 2 * nodes)
    variance = power + 1 / nodes[:, None, None]
    squares = np.einsum("lm,lmk->lk", residual, axes) ** 2
    likelihood = weights @ np.exp(-0.5 * np.sum(squares / variance + np.log(variance), axis=2))
    chance = likelihood * np.exp(np.array(logs) - max(logs))
    return np.array(layerings), chance / chance.sum()


def summaries(cells):
    """Indicators of each cell's state, of each count of net cells, and of each count of beds."""
    net, beds = np.isin(cells, (1, 2)).sum(axis=1), (np.diff(cells) != 0).sum(axis=1)
    states = (cells[..., None] == np.arange(FACIES + 2)).reshape(len(cells), -1)
    return np.hstack([states, *(x[:, None] == np.arange(CELLS + 1) for x in (net, beds))])


@pytest.mark.parametrize(("seed", "powers"), [(0, [1.0]), (1, [1.0]), (2, [1.0, 0.5, 0.2])])
def test_the_draws_match_exact_enumeration(seed, powers):
    column, count = small_column(np.random.default_rng(seed)), 60_000
    sizes = [(2,), (FACIES,), (), (MODES,)]
    out = Draws(np.empty((count, CELLS), "i1"), *(np.empty((count, *x), "f4") for x in sizes))
    start = np.zeros(CELLS, "i1"), np.zeros(2, "f4")
    climb(column, np.array(powers), start, 0.2, 60, 100, 2, seed, out)
    layerings, chance = exact(column)
    assert 1 / np.sum(chance**2) > 10  # No few layerings decide it.
    batches = summaries(out.cells).reshape(30, count // 30, -1).mean(axis=1)
    errors = batches.std(axis=0) / np.sqrt(len(batches) - 1)
    assert errors.max() < 0.012
    assert np.all(np.abs(batches.mean(axis=0) - chance @ summaries(layerings)) < 4 * errors + 1e-3)
    beds = [[state for state, _ in groupby(row)] for row in out.cells[::50].tolist()]
    assert not any(pair == (1, 2) for own in beds for pair in pairwise(own))


def tilted(own, around, variance=0.01):
    """The mean and spread of a normal share of 100 cells, after the neighbours' tilt."""
    shares = np.arange(101) / 100
    others = np.array([[[x], [variance]] for x in around])
    tilt = pulls(np.array([[own], [variance]]), others, 100, 101)[0]
    weights = np.exp(tilt - 0.5 * (shares - own) ** 2 / variance)
    mean = np.average(shares, weights=weights)
    return mean, np.sqrt(np.average((shares - mean) ** 2, weights=weights))


def test_neighbours_move_a_thickness_and_narrow_it_little():
    mean, spread = tilted(0.4, [0.5] * 8)
    assert 0.45 < mean < 0.5
    assert spread == pytest.approx(0.1, rel=0.1)


def test_a_fault_is_not_smoothed_away():
    assert tilted(0.2, [0.2] * 5 + [0.8] * 3, variance=0.002)[0] < 0.215
