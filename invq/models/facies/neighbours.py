"""How neighbouring traces inform each other's thicknesses.

Seismic lacks the low frequencies that tell a thick sand from two thin ones, so much of one trace's
error in thickness is its own. A short first run gives each trace's thicknesses. The prior is then
tilted towards the neighbours', which moves the posterior and does not narrow it: errors that
neighbours share, such as the wavelet's, must not count as evidence twice.
"""

import numpy as np

from invq.arrays import Array

_OWN_ERROR, _ROUGHNESS = 0.25, 0.25
"""The neighbours' mean is taken to err by the first share of their own variance, and the second of
their variance about it. So the tilt fades at a fault or a pinch-out."""


def pulls(own: Array, around: Array, zone: float, edges: int) -> Array:
    """(facies, cells): the logarithm of the tilt, for each count of cells up to `edges`.

    `own` (mean and variance, facies) and `around` (neighbour, mean and variance, facies) are of the
    facies' shares of a `zone` of so many cells.
    """
    means, variances = around.swapaxes(0, 1)
    others = _OWN_ERROR * variances.mean(axis=0) * (1 + 4 / len(around)) / 1.5
    total = own[1] + others + _ROUGHNESS * means.var(axis=0) + 1 / zone**2
    gap = means.mean(axis=0) - own[0]
    # Far from the first run's answer the tilt levels off, so that it cannot lift a remote tail.
    reach = np.abs(gap) + np.sqrt(total)
    away = np.arange(edges) / zone - own[0][:, None]
    return np.asarray((gap / total * reach)[:, None] * np.tanh(away / reach[:, None]))
