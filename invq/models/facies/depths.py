"""The depth of the zone's top, from a depth horizon or the wells' time-depth curves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from invq.arrays import Array
from invq.processing.volume.survey import Sites
from invq.processing.volume.ties import WellTie

DEPTH_LENGTH = 4000.0
"""Metres over which the overburden's velocity stays alike. Our choice."""
_USUAL_ERROR = 0.01
"""Our choice of the error of a conversion far from any well, as a share of the depth. It counts as
one more well."""
_AT_WELL = 2.0
"""Metres: the error of a pick and a tie."""


@dataclass(frozen=True, eq=False)
class Depths:
    """The `curves` (time and depth, sample) of the wells at `xy`. Between the wells they are
    kriged, and far from all the depth has the standard deviation `error`.

    Where the sites have a depth of their own, it is used, with the standard deviation `stated`.
    """

    curves: Sequence[Array]
    xy: Array
    error: float
    stated: float

    def of_top(self, sites: Sites) -> tuple[Array, Array]:
        """The depth in m at some places, and its standard deviation."""
        each = np.array([np.interp(sites.top, *curve) for curve in self.curves]).T
        inverse = np.linalg.inv(_alike(self.xy, self.xy) + 1e-3 * np.eye(len(self.xy)))
        towards, level = _alike(sites.xy, self.xy), inverse.sum(axis=0) / inverse.sum()
        weights = towards @ inverse
        rest = 1 - weights.sum(axis=1)
        variance = 1 - np.sum(weights * towards, axis=1) + rest**2 / inverse.sum()
        depth = np.sum((weights + rest[:, None] * level) * each, axis=1)
        error = np.sqrt(self.error**2 * variance.clip(0) + _AT_WELL**2)
        if sites.depth is None:
            return depth, error
        given = np.isfinite(sites.depth)
        return np.where(given, sites.depth, depth), np.where(given, self.stated, error)


def _alike(a: Array, b: Array) -> Array:
    return np.asarray(np.exp(-cdist(a, b) / DEPTH_LENGTH))


def learn_depths(ties: Sequence[WellTie], sites: Sites, stated: float | None = None) -> Depths:
    """From some tied wells at `sites`. A well with no kelly bushing is taken to start at the
    sea."""
    curves = []
    for tie in ties:
        logs, times = tie.at.well.logs, tie.log_times
        depth, ends = logs.depth - (logs.bushing or 0.0), max(len(times) // 10, 1)
        # Beyond the logs, each end keeps its velocity.
        first, last = (
            np.ptp(depth[x]) / np.ptp(times[x]) for x in (np.s_[: ends + 1], np.s_[-ends - 1 :])
        )
        longer = [
            [times[0] - 5, *times, times[-1] + 5],
            [depth[0] - 5 * first, *depth, depth[-1] + 5 * last],
        ]
        curves.append(
            np.array(longer)[
                :, np.unique([*range(0, len(times), 5), 1, len(times), len(times) + 1])
            ]
        )
    at = np.array([np.interp(sites.top.mean(), *curve) for curve in curves])
    inverse = np.linalg.inv(_alike(sites.xy, sites.xy) + 1e-2 * np.eye(len(at)))
    apart = at - inverse.sum(axis=0) @ at / inverse.sum()
    error = float(np.sqrt((apart @ inverse @ apart + (_USUAL_ERROR * at.mean()) ** 2) / len(at)))
    return Depths(curves, sites.xy, error, error / 2 if stated is None else stated)
