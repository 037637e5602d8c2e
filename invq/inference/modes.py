"""Separate modes of a posterior, as groups of mixture components that share no draws."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from invq.arrays import Array, Index
from invq.inference.mixture import Mixture
from invq.inference.mixture_fit import overlaps

_OVERLAP = 0.01
_LEAST_WEIGHT = 0.01


def label_modes(mixture: Mixture, points: Array) -> Index:
    """The mode of each point, counted from 0 in order of weight.

    Modes too light to measure join the nearest of the others.
    """
    shares = mixture.evaluate(points)[1]
    overlap = overlaps(shares, np.ones(len(points)))
    overlap[shares.mean(axis=1) < _LEAST_WEIGHT / 4] = 0  # An empty component bridges nothing.
    number, groups = connected_components(np.minimum(overlap, overlap.T) > _OVERLAP)
    membership = (groups == np.arange(number)[:, None]) @ shares
    weights = membership.mean(axis=1)
    order = np.argsort(-weights)
    return membership[order[weights[order] >= _LEAST_WEIGHT]].argmax(axis=0)
