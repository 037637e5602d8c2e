"""The table of every unknown and derived quantity."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from invq.arrays import Array
from invq.inference.diagnostics import effective_size, r_hat
from invq.inference.solution import Solution
from invq.inference.values import Values
from invq.results.units import display_unit
from invq.wording import number


def summarise(
    estimate: Solution, draws: Values, prior: Values, best: Values, units: Mapping[str, str]
) -> pd.DataFrame:
    """Moments, quantiles and diagnostics in SI. What annealing cannot give is NaN."""
    rows = []
    for name, x in draws.items():
        row = {"name": name, "unit": units[name], **_statistics(x)}
        row |= dict.fromkeys(("ess", "r_hat", "information"), np.nan)
        if estimate.sampled:
            walks = x.reshape(-1, estimate.walkers)
            row |= {"ess": effective_size(walks), "r_hat": r_hat(walks)}
            row["information"] = information(x, prior[name])
        row["prior_q05"], row["prior_q95"] = _quantiles(prior[name], [0.05, 0.95])
        if not estimate.sampled:
            row["best"] = best[name][0]
        rows.append(row)
    return pd.DataFrame(rows).set_index("name")


def _quantiles(x: Array, levels: list[float] | Array) -> Array:
    """Quantiles of the values that are defined. Infinite ones count, as for a Q with no loss."""
    x = x[~np.isnan(x)]
    if not x.size:
        return np.full(len(levels), np.nan)
    return np.quantile(x, levels, method="linear" if np.isfinite(x).all() else "nearest")


def _statistics(x: Array) -> dict[str, float]:
    low, middle, high = _quantiles(x, [0.05, 0.5, 0.95])
    defined = x[~np.isnan(x)]
    with np.errstate(invalid="ignore"):
        mean = defined.mean() if defined.size else np.nan
        sd = defined.std(ddof=1) if defined.size > 1 else np.nan
    return {"mean": mean, "sd": sd, "q05": low, "q50": middle, "q95": high}


def information(posterior: Array, prior: Array) -> float:
    """What the data added to the prior, in bits: the Kullback-Leibler divergence of the marginals.

    It is taken over twenty bins of equal posterior probability, so it does not depend on whether
    the quantity is measured as itself, its logarithm or its reciprocal.
    """
    levels = np.linspace(0, 1, 65)
    knots = _quantiles(prior[np.isfinite(prior)], levels)
    edges = _quantiles(posterior[np.isfinite(posterior)], np.linspace(0.001, 0.999, 21))
    if not knots[-1] > knots[0] or np.isnan(edges).any():
        return np.nan
    masses = np.diff(np.interp(edges, knots, levels))
    if not np.diff(edges).all():
        masses = _masses_with_ties(edges, np.sort(prior[np.isfinite(prior)]))
    return max(float(np.mean(np.log2(0.998 / 20 / np.maximum(masses, 1e-7)))), 0.0)


def _masses_with_ties(edges: Array, prior: Array) -> Array:
    """Between edges that repeat, as where net-to-gross is often just 1: they share that value."""
    ranks = np.empty(len(edges))
    for value in np.unique(edges):
        tied = edges == value
        below, through = (np.searchsorted(prior, value, side) for side in ("left", "right"))
        ranks[tied] = np.linspace(below, through, tied.sum())
    return np.maximum(np.diff(ranks), 0.5) / len(prior)


def readable(summary: pd.DataFrame, shown_in: Collection[str] = ()) -> pd.DataFrame:
    """The summary as text, in everyday units, for the terminal and the report."""
    rows = []
    for name, row in summary.iterrows():
        unit, factor = display_unit(row["unit"], row["q50"], shown_in)
        low, middle, high = (number(row[column] * factor) for column in ("q05", "q50", "q95"))
        prior = " to ".join(number(row[column] * factor) for column in ("prior_q05", "prior_q95"))
        if "best" in row:
            found = {"Best fit": number(row["best"] * factor), "Runs, 90%": f"{low} to {high}"}
        else:
            found = {"Median": middle, "90% interval": f"{low} to {high}"}
        rows.append({"Quantity": name, "Unit": unit, **found, "Prior, 90%": prior})
        if "best" not in row:
            bits = row["information"]
            rows[-1]["Bits added"] = "" if np.isnan(bits) else f"{bits:.1f}"
    return pd.DataFrame(rows)
