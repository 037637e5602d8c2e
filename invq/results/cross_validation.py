"""Leave-one-out cross-validation, by Pareto-smoothed importance sampling."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from invq.arrays import Array
from invq.inference.diagnostics import array_stats

_RELIABLE = 0.7
"""The Pareto shape above which a point's estimate fails (Vehtari, Gelman and Gabry, 2017)."""


def leave_one_out(terms: Array, efficiency: float) -> pd.Series:
    """From log-likelihoods (draw, point) of draws of which a share `efficiency` are effective."""
    varying = np.ptp(terms, axis=0) > 0
    each, shape = terms[0].astype(float), np.zeros(terms.shape[1])
    own = terms.T[varying].astype(float)
    log_weights, shape[varying] = array_stats().psislw(own, r_eff=efficiency, axis=-1)
    each[varying] = logsumexp(log_weights + own, axis=1)
    within_sample = logsumexp(terms.astype(float), axis=0, b=1 / len(terms)).sum()
    return pd.Series(
        {
            "elpd": each.sum(),
            "se": np.sqrt(each.size * each.var()),
            "p": within_sample - each.sum(),
            "unreliable": np.mean(~(shape <= _RELIABLE)),
        }
    )
