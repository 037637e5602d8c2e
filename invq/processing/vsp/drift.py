"""Sonic drift: Q from how far check shots lag the sonic log, and the log calibrated to them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from invq.arrays import Array
from invq.errors import InputError
from invq.processing.logs import is_gap

Z_90 = 1.645
"""Standard errors from the middle of a 90% interval to its ends."""


@dataclass(frozen=True)
class Drift:
    """Drift at the check shots that lie within a sonic log.

    Attributes:
        depth: Vertical depth of each shot, in m.
        sonic_time: One-way time by the log from the first shot, in s, leaving out its gaps.
        drift: Seismic time less sonic time, in s, zero at the first shot.
        loss: 1/Q, which is ``pi (drift / sonic time) / ln(f_sonic / f_seismic)``, with the ratio
            taken from a line through all shots. It is negative where the drift is.
        loss_error: Its standard error, allowing for residuals that run together; NaN for two shots.
    """

    depth: Array
    sonic_time: Array
    drift: Array
    loss: float
    loss_error: float

    @property
    def q(self) -> float | None:
        """Q, or None if the drift is not positive."""
        return 1 / self.loss if self.loss > 0 else None

    @property
    def statement(self) -> str:
        """The result in a sentence or two."""
        where = f"from {self.depth[0]:.0f} to {self.depth[-1]:.0f} m"
        if self.q is None:
            return (
                f"The drift is negative {where}: the check shots are faster than the sonic log. "
                "Attenuation cannot do that, so drift gives no Q here. Hole damage, anisotropy or "
                "ray bending can."
            )
        found = f"Drift gives Q = {self.q:.0f} {where}"
        low, _, high = drift_q(self)
        if np.isnan(low):
            return f"{found}, from two shots and so with no measure of its error."
        if np.isinf(high):
            return f"{found}, but it is too scattered to say more than that Q exceeds {low:.0f}."
        return f"{found} (90% interval {low:.0f} to {high:.0f})."

    def calibrate(self, depth: ArrayLike, vp: ArrayLike, knee_spacing: float = 150.0) -> Array:
        """The log's velocities (m/s), shifted in slowness so as to follow the check shots.

        The drift is fitted by straight pieces with knees at shots about `knee_spacing` metres
        apart, so that picking errors make no false reflections. Beyond the shots nothing changes.
        """
        depth, vp = np.asarray(depth, dtype=float), np.asarray(vp, dtype=float)
        pieces = max(round(np.ptp(self.depth) / knee_spacing), 1)
        wanted = np.linspace(self.depth[0], self.depth[-1], pieces + 1)
        knees = np.unique(self.depth[np.abs(self.depth - wanted[:, None]).argmin(axis=1)])
        basis = np.transpose([np.interp(self.depth, knees, unit) for unit in np.eye(knees.size)])
        gradient = np.diff(np.linalg.lstsq(basis, self.drift)[0]) / np.diff(knees)
        return 1 / (1 / vp + np.concatenate([[0], gradient, [0]])[np.searchsorted(knees, depth)])


def sonic_drift(
    log_depth: ArrayLike,
    vp: ArrayLike,
    shot_depth: ArrayLike,
    shot_time: ArrayLike,
    sonic_frequency: float = 10_000.0,
    seismic_frequency: float = 30.0,
) -> Drift:
    """Compare a sonic log (`vp` in m/s, NaN in gaps) with check shots (one-way seconds).

    Both depths are vertical, in m, from one reference, and increase. A stretch between two shots
    that is less than nine tenths logged adds neither time nor drift.
    """
    depth, vp, at, time = (np.asarray(a, float) for a in (log_depth, vp, shot_depth, shot_time))
    if not sonic_frequency > seismic_frequency > 0:
        raise InputError("The sonic frequency must be above the seismic one, and both above zero.")
    depth, slowness = depth[vp > 0], 1 / vp[vp > 0]
    inside = np.isfinite(time) & (at >= depth.min(initial=np.inf)) & (at <= depth.max(initial=0))
    at, time = at[inside], time[inside]
    if np.unique(at).size < 2:
        logged = f"runs from {depth[0]:g} to {depth[-1]:g} m" if depth.size else "is empty"
        raise InputError(
            f"Drift needs two check shots within the sonic log, which {logged}. "
            "Check that both depths have the same unit and reference."
        )
    steps = np.diff(depth)

    def between_shots(amounts: Array) -> Array:
        return np.diff(np.interp(at, depth, np.append(0, np.cumsum(amounts))))

    sonic = between_shots(steps * (slowness[:-1] + slowness[1:]) / 2)
    logged_enough = between_shots(steps * ~is_gap(steps)) >= 0.9 * np.diff(at)
    if not np.any(sonic * logged_enough):
        raise InputError("The sonic log has gaps between every pair of check shots, so no drift.")
    sonic_time, drift = (
        np.append(0, np.cumsum(x * logged_enough)) for x in (sonic, np.diff(time) - sonic)
    )
    counted = np.append(True, logged_enough)
    slope, error = _line(sonic_time[counted], drift[counted])
    scale = np.pi / np.log(sonic_frequency / seismic_frequency)
    return Drift(at, sonic_time, drift, float(scale * slope), float(scale * error))


def formation_drift(
    log_depth: Array, vp: Array, shot_depth: Array, shot_time: Array, sonic: float, seismic: float
) -> Drift | None:
    """`sonic_drift` for the shots of one formation, or None if too few lie within the log.

    A formation may hold few shots, so the error is widened as Student's t requires.
    """
    try:
        drift = sonic_drift(log_depth, vp, shot_depth, shot_time, sonic, seismic)
    except InputError:
        return None
    degrees = max(np.unique(drift.sonic_time).size - 2, 1)
    return replace(drift, loss_error=float(drift.loss_error * stdtrit(degrees, 0.95) / Z_90))


def drift_q(drift: Drift | None) -> tuple[float, float, float]:
    """The 5% end, estimate and 95% end of Q. No loss gives infinity, and no measure NaN."""
    if drift is None or drift.q is None:
        return np.nan, np.nan, np.nan
    reach = Z_90 * drift.loss_error
    high = np.inf if drift.loss <= reach else 1 / (drift.loss - reach)
    return 1 / (drift.loss + reach), drift.q, high


def _line(x: Array, y: Array) -> tuple[float, float]:
    """Slope and standard error, with the sample size cut to what AR(1) residuals are worth."""
    x, y = x - x.mean(), y - y.mean()
    slope = x @ y / (x @ x)
    residual = y - slope * x
    if x.size < 3:
        return slope, np.nan
    correlation = np.clip(residual[1:] @ residual[:-1] / (residual @ residual + 1e-300), 0, 1)
    independent = max(x.size * (1 - correlation) / (1 + correlation) - 2, 1)
    return slope, np.sqrt(residual @ residual / (x @ x) / independent)
