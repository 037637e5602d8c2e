"""Receiver depths from a header word that may hold elevations or depths."""

import numpy as np

from invq.data.traces import Traces


def receiver_depths(traces: Traces) -> np.ndarray:
    """Each receiver's depth in metres below the zero of its elevation, positive down.

    The standard stores elevation, positive up, but many files store depth. Values that are all
    positive and grow with the time of each trace's largest peak are depths.
    """
    values = traces.header("receiver_elevation").astype(float)
    arrivals = np.where(traces.dead, np.nan, np.abs(traces.data).argmax(axis=1))
    known = np.isfinite(arrivals)
    if (values >= 0).all() and rank_correlation(values[known], arrivals[known]) >= 0:
        return values
    return -values


def rank_correlation(first: np.ndarray, second: np.ndarray) -> float:
    """How steadily one series grows with the other, from -1 to 1; 0 if either is constant."""
    ranks = [np.searchsorted(np.sort(series), series) for series in (first, second)]
    if len(first) < 2 or not all(rank.any() for rank in ranks):
        return 0.0
    return float(np.corrcoef(np.array(ranks, float))[0, 1])
