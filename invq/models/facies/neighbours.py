"""How neighbouring traces inform each other's thicknesses.

Seismic lacks the low frequencies that tell a thick sand from two thin ones, so much of one trace's
error in thickness is its own. A short first run gives each trace's thicknesses. The prior is then
tilted towards the neighbours', which moves the posterior and narrows it little: errors that
neighbours share, such as the wavelet's, must not count as evidence twice.
"""

import numpy as np

from invq.arrays import Array

_OWN_ERROR, _ROUGHNESS = 0.25, 0.25
"""The neighbours' mean is taken to err by the first share of their own variance, and the second of
their variance about it. So the tilt fades at a fault or a pinch-out."""
_EVIDENCE = 0.15
"""The share of the neighbours' precision that counts as evidence of their own. It was set on seeds
under 200 of ``experiments/accuracy/facies.py``."""
_FAULT = 4.0
"""Scatter of the neighbours beyond this many of their standard deviations counts in full."""


def pulls(own: Array, around: Array, zone: float, edges: int) -> Array:
    """(facies, cells): the logarithm of the tilt, for each count of cells up to `edges`.

    `own` (mean and variance, facies) and `around` (neighbour, mean and variance, facies) are of the
    facies' shares of a `zone` of so many cells.
    """
    means, variances = around.swapaxes(0, 1)
    others = _OWN_ERROR * variances.mean(axis=0) * (1 + 4 / len(around)) / 1.5
    scatter, cell = means.var(axis=0), 1 / zone**2
    broken = np.maximum(scatter - _FAULT**2 * (variances.mean(axis=0) + cell), 0)
    total = own[1] + others + _ROUGHNESS * scatter + broken + cell
    gap = means.mean(axis=0) - own[0]
    # Far from the first run's answer the tilt levels off, so that it cannot lift a remote tail.
    reach = np.abs(gap) + np.sqrt(total)
    away = np.arange(edges) / zone - own[0][:, None]
    moving = (gap / total * reach)[:, None] * np.tanh(away / reach[:, None])
    deviates = (away - (gap * own[1] / total)[:, None]) / np.sqrt(total)[:, None]
    return np.asarray(moving - _EVIDENCE / 2 * np.minimum(deviates**2, 9))
