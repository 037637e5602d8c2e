"""Convergence diagnostics, from the part of ArviZ that is the same in all its versions."""

import warnings
from typing import Any

import numpy as np

from invq.arrays import Array

CHAINS = 4
"""Walkers fall into this many ensembles, which start apart and never exchange information."""
R_HAT_LIMIT = 1.01


def _arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        from arviz_stats.base import array_stats
    return array_stats


def as_chains(walks: Array) -> Array:
    """Draws of shape (step, walker) as (chain, draw), each chain one ensemble in order of step."""
    steps = len(walks)
    return walks.reshape(steps, CHAINS, -1).transpose(1, 0, 2).reshape(CHAINS, -1)


def effective_size(walks: Array) -> float:
    """Bulk effective sample size of draws of shape (step, walker), at most their number.

    The autocorrelation is taken along each walker, about the mean of all, so a stuck walker counts.
    """
    if not _varies(walks):
        return np.nan
    return min(float(_arviz().ess(walks.T, method="bulk")), float(walks.size))


def r_hat(walks: Array) -> float:
    """Rank-normalised split R-hat between the ensembles, for draws of shape (step, walker)."""
    return float(_arviz().rhat(as_chains(walks))) if _varies(walks) else np.nan


def _varies(walks: Array) -> bool:
    return bool(len(walks) >= 4 and not np.isnan(walks).any() and walks.min() < walks.max())
