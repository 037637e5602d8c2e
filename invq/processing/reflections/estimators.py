"""The spectral-ratio estimators of Qp, Qps and Qs of Ortiz Osornio (2004).

They work on t*, the time in ``exp(-pi f t*)``: the slope of a log spectral ratio against angular
frequency is ``-t*/2``. Times are in s. `definition` is that of Q, "modulus" or "energy-loss". None
of them has an error bar, and a slope of the wrong sign gives a negative Q.
"""

import numpy as np
from numpy.typing import ArrayLike

from forward.converted import loss_from_q, q_from_loss
from invq.arrays import Array
from invq.processing.reflections.events import Reflection
from invq.processing.reflections.source import Spectrum


def spectral_t_star(
    event: Reflection, source: Spectrum | None = None, band: tuple[float, float] | None = None
) -> Array:
    """t* of each window, from a straight line through its log ratio to the `source` spectrum.

    Without a source it is relative to the event's mean spectrum. Without a `band` (Hz), the line
    goes through the frequencies within 20 dB of the event's peak that stand well above the noise.
    """
    f, amplitude = event.frequencies, np.abs(event.spectra[:, event.usable])
    typical = np.median(amplitude / amplitude.max(axis=1, keepdims=True), axis=0)
    if band is None:
        clear = np.median(amplitude**2 / event.noise[:, event.usable], axis=0) > 6
        used = (typical > 0.1) & (clear if clear.sum() >= 3 else True)
    else:
        used = (f >= band[0]) & (f <= band[1])
    if used.sum() < 2:
        return np.full(len(amplitude), np.nan)
    reference = typical if source is None else np.abs(source(f))
    ratio = np.log(amplitude[:, used] / np.maximum(reference[used], 1e-300))
    return -np.polyfit(f[used], ratio.T, 1)[0] / np.pi


def q_by_offset(times: Array, t_star: Array, definition: str = "modulus") -> float:
    """Q from the growth of t* with travel time along one event, which needs no source.

    Moveout accrues in each layer as its time times its velocity squared, so this weights the
    layers in that way and not by time alone. `q_by_offset_with_rays` takes that into account.
    """
    return float(q_from_loss(_slope(times, t_star), definition))


def q_by_offset_with_rays(
    legs: list[Array], t_star: list[Array], vertical: Array, definition: str = "modulus"
) -> Array:
    """Effective Q of consecutive events from their slopes on offset, weighted back to time.

    For each event, from the top, `legs` is the time in each layer, ``(window, layer)``, and a row
    of `vertical` is the same at zero offset. Layers with no event between them share one loss.
    """
    tops = np.r_[0, np.count_nonzero(vertical, axis=1)[:-1]]
    shares = [[_slope(t.sum(axis=1), part) for part in np.add.reduceat(t, tops, 1).T] for t in legs]
    slopes = [_slope(t.sum(axis=1), measured) for t, measured in zip(legs, t_star, strict=True)]
    if not np.isfinite(shares).all() or not np.linalg.det(shares):
        return np.full(len(legs), np.nan)
    total = np.add.reduceat(vertical, tops, 1) @ np.linalg.solve(shares, slopes)
    return q_from_loss(total / vertical.sum(axis=1), definition)


def q_against_source(times: Array, t_star: Array, definition: str = "modulus") -> float:
    """Q from t* against a source, regressed on the whole travel time through the origin."""
    return float(q_from_loss(times @ t_star / (times @ times), definition))


def qps_at_zero_offset(
    times: Array, t_star: Array, time_ratio: Array, vp_vs: float, definition: str = "modulus"
) -> float:
    """Qps at zero offset, from t* against a source and each ray's ``t_P/t_S``.

    The loss ``t*/t`` is regressed on the S leg's share of the time, ``1 / (1 + t_P/t_S)``, and
    read off where ``t_P/t_S = 1/vp_vs``.
    """
    share, loss = 1 / (1 + time_ratio), t_star / times
    loss = loss.mean() + _slope(share, loss) * (vp_vs / (1 + vp_vs) - share.mean())
    return float(q_from_loss(loss, definition))


def qs_from_qps(
    qp: ArrayLike, qps: ArrayLike, time_ratio: ArrayLike, definition: str = "modulus"
) -> Array:
    """Qs from ``t_PS u(Qps) = t_P u(Qp) + t_S u(Qs)``; the arguments broadcast.

    `time_ratio` is ``t_P/t_S``, which is Vs/Vp at zero offset. The loss u is 1/Q, or by the
    "energy-loss" `definition`, ``-ln(1 - 2 pi / Q) / 2 pi``.
    """
    ratio = np.asarray(time_ratio, dtype=float)
    loss = (1 + ratio) * signed_loss(qps, definition) - ratio * signed_loss(qp, definition)
    return q_from_loss(loss, definition)


def interval_q(times: ArrayLike, effective: ArrayLike, definition: str = "modulus") -> Array:
    """Q between consecutive events, from their `times` (s) and `effective` Q on the last axis.

    It differences t/Q, or its like by the "energy-loss" `definition`.
    Its error grows as the events' times over their difference.
    """
    times = np.asarray(times, dtype=float)
    with np.errstate(invalid="ignore"):
        total = np.diff(times * signed_loss(effective, definition), prepend=0)
        return q_from_loss(total / np.diff(times, prepend=0), definition)


def signed_loss(q: ArrayLike, definition: str) -> Array:
    """`forward.converted.loss_from_q` for measured values, which may be negative or missing."""
    q = np.asarray(q, dtype=float)
    loss_from_q(np.inf, definition)
    with np.errstate(divide="ignore", invalid="ignore"):
        return -np.log1p(-2 * np.pi / q) / (2 * np.pi) if definition == "energy-loss" else 1 / q


def _slope(x: Array, y: Array) -> float:
    spread = x - x.mean()
    return float(spread @ y / (spread @ spread)) if np.ptp(x) > 1e-12 else np.nan
