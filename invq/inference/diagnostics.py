"""Convergence diagnostics, from the part of ArviZ that is the same in all its versions."""

import warnings
from typing import Any

import numpy as np

from invq.arrays import Array

CHAINS = 4
"""Walkers fall into this many ensembles, which start apart and never exchange information."""
R_HAT_LIMIT = 1.01


def array_stats() -> Any:
    """ArviZ's functions of plain arrays."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        from arviz_stats.base import array_stats as functions
    return functions


def as_chains(walks: Array) -> Array:
    """Draws of shape (step, walker) as (chain, draw), each chain one ensemble.

    Its walkers lie end to end, so neighbouring draws are as correlated as they were in the run.
    """
    return walks.T.reshape(CHAINS, -1)


def effective_size(walks: Array) -> float:
    """Bulk effective sample size of draws of shape (step, walker), at most their number.

    The autocorrelation is taken along each walker, about the mean of all, so a stuck walker counts.
    """
    if not _varies(walks):
        return np.nan
    return min(float(array_stats().ess(walks.T, method="bulk")), float(walks.size))


def least_effective_size(walks: Array, wanted: int) -> float:
    """That of the worst unknown in (unknown, step, walker); or sooner, if it is plainly short of
    `wanted`, that of the worst among those that look slowest."""
    slowness = walks.mean(axis=1).var(axis=1) / (walks.var(axis=(1, 2)) + 1e-300)
    least = np.inf
    for count, unknown in enumerate(np.argsort(-slowness), 1):
        least = min(least, float(np.nan_to_num(effective_size(walks[unknown]))))
        if least < wanted and count >= 2:
            break
    return least


def r_hat(walks: Array) -> float:
    """Rank-normalised split R-hat between the ensembles, for draws of shape (step, walker)."""
    by_step = walks.reshape(len(walks), CHAINS, -1).transpose(1, 0, 2).reshape(CHAINS, -1)
    return float(array_stats().rhat(by_step)) if _varies(walks) else np.nan


def _varies(walks: Array) -> bool:
    return bool(len(walks) >= 4 and not np.isnan(walks).any() and walks.min() < walks.max())
