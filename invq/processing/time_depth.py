"""Two-way time along a well: the integrated sonic, corrected to the check shots."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array

_KNOT_SPACING = 100.0
"""Metres. A correction that bent more often would put the shots' errors into the velocities."""
_SHOT_ERROR = 0.002
"""Seconds, two-way. Our choice: a first break is picked to about a millisecond, one way."""
_DRIFT = 0.05
"""How far a sonic's times may be from seismic ones, as a share, before any check shot is seen.
Our choice: dispersion at a Q of 40 makes a 10 kHz sonic about this much faster than 30 Hz waves."""


@dataclass(frozen=True, eq=False)
class TimeDepth:
    """Two-way `time` and its standard deviation `error` at each sample of the logs.

    `drift` is the check shots' time less the sonic's, since the first sample. The shots that were
    used lie at `shot_depth` and `shot_drift`.
    """

    time: Array
    error: Array
    drift: Array
    shot_depth: Array
    shot_drift: Array


def calibrate(log_depth: Array, sonic_time: Array, depth: Array, time: Array) -> TimeDepth:
    """Fit a piecewise-linear drift to shots at vertical `depth` (m) and two-way `time` (s).

    `sonic_time` is two-way, at `log_depth`. At least one shot must lie within the logs. Beyond the
    shots, the sonic's own times hold.
    """
    inside = (depth >= log_depth[0]) & (depth <= log_depth[-1])
    depth = depth[inside]
    misfit = time[inside] - np.interp(depth, log_depth, sonic_time)
    knots = np.linspace(log_depth[0], log_depth[-1], int(np.ptp(log_depth) / _KNOT_SPACING) + 2)
    steps = _DRIFT * np.diff(np.interp(knots, log_depth, sonic_time))

    def design(z: Array) -> Array:
        ramps = np.clip((z[:, None] - knots[:-1]) / np.diff(knots), 0, 1) * steps
        return np.column_stack([np.ones(len(z)), ramps])

    shots, samples = design(depth) / _SHOT_ERROR, design(log_depth)
    covariance = np.linalg.inv(shots.T @ shots + np.diag(np.append(0, np.ones(len(steps)))))
    correction = samples @ covariance @ shots.T @ misfit / _SHOT_ERROR
    error = np.sqrt(np.sum(samples @ covariance * samples, axis=1))
    start = correction[0]
    corrected = np.maximum.accumulate(sonic_time + correction)
    return TimeDepth(corrected, error, correction - start, depth, misfit - start)
