"""What every run asks of its data: which levels were bad, and whether Q holds up."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from invq.arrays import Array, Mask
from invq.inference.noise.regression import Moments
from invq.models.vsp.analysis import Analysis
from invq.models.vsp.zones import FEWEST_IN_ZONE
from invq.wording import listing, number

SPECTRA = "VSP spectra"
"""The name of the observation."""

_MOST_SINGLY = 4
"""More zones than this share one warning."""

_STEEPEST_FOR_LOGS = 20.0
"""Degrees from the vertical beyond which a field at normal incidence is a rough guide."""


def shifts_of_one_level(analysis: Analysis) -> tuple[Array, Array]:
    """For each zone, the most that leaving out a level moves 1/Q, and that level's depth."""
    shifts = analysis.t_star.leave_one_out(analysis.regularised_loss, analysis.prior_precision)[0]
    worst = np.abs(shifts).argmax(axis=0)
    return shifts[worst, np.arange(worst.size)], _measured(analysis)[worst]


def only_bounded(loss: Moments) -> Mask:
    """Which zones could have no attenuation at all, as far as the data go."""
    return loss.mean < 2 * loss.sd


def warnings(analysis: Analysis) -> list[str]:
    """All that is known to be wrong before any sampling, from the gravest down."""
    return [
        *poor_fit(analysis),
        *_of_band(analysis),
        *_of_exponents(analysis),
        *_of_stability(analysis),
        *_of_logs(analysis),
        *_of_levels(analysis),
    ]


def poor_fit(analysis: Analysis) -> list[str]:
    """The warnings that mean a poor fit."""
    found, loss = [], analysis.regularised_loss
    if not analysis.traces.converged:
        found.append(
            "The model of the traces did not settle on one Q, so the intervals may be misplaced."
        )
    if (gaining := loss.mean < -3 * loss.sd).any():
        found.append(
            f"High frequencies grow with depth through {_named(analysis, gaining)}, which "
            "attenuation cannot do. Interference or coupling rules there, so do not rely on its Q."
        )
    if len(halves := analysis.half_band_loss) == 2 and _differ(*halves.values()).mean() > 0.5:
        law = "power" if analysis.options.exponent else analysis.options.attenuation.law
        found.append(
            f"The {law} law does not describe these spectra: Q "
            "depends on the band in most zones. Try another attenuation.law, or a narrower band."
        )
    return found


def _differ(lower: Moments, upper: Moments) -> Mask:
    """Which zones have a Q that depends on the band."""
    least = np.maximum(3 * np.hypot(lower.sd, upper.sd), np.maximum(lower.mean, upper.mean) / 3)
    return np.abs(lower.mean - upper.mean) > least


def quoted_exponent(analysis: Analysis) -> float | None:
    """That of the traces' law, if Q(f) is unknown, but no more than its prior allows.

    Noisy spectra can lead the fit to a power near 1, at which any slope means a tiny Q.
    """
    prior = analysis.options.exponent
    return min(analysis.traces.expansion.exponent, prior.usual) if prior else None


def q_in_words(analysis: Analysis, loss: float) -> str:
    """A Q at the `quoted_exponent`, or the words for one that would be negative."""
    if (exponent := quoted_exponent(analysis)) is not None:
        loss *= analysis.traces.expansion.same_slope(exponent)
    return number(float(analysis.as_q(loss))) if loss > 0 else "no loss at all"


def _measured(analysis: Analysis) -> Array:
    """Measured depths of the levels that have a t*."""
    return analysis.survey.measured_depth[np.isin(analysis.survey.depth, analysis.t_star.positions)]


def _of_levels(analysis: Analysis) -> Iterator[str]:
    bad_levels, hum = analysis.screened.bad_levels, analysis.screened.hum
    for kind in dict.fromkeys(bad.kind for bad in bad_levels):
        alike = [bad for bad in bad_levels if bad.kind == kind]
        done = "flipped back" if alike[0].mended else "left out"
        depths = listing((f"{bad.measured_depth:.0f} m" for bad in alike), most=20)
        yield f"{kind.capitalize()} level{'s' * (len(alike) > 1)} {done}: {depths}."
    if hum is not None:
        yield f"Mains hum at {hum.frequency:.0f} Hz was subtracted from {hum.levels.sum()} levels."
    counts = analysis.zones.holding(analysis.t_star.positions).sum(axis=1)
    thin = [
        name for name, n in zip(analysis.zones.names, counts, strict=True) if n < FEWEST_IN_ZONE
    ]
    if analysis.zones.smoothness is None and thin:
        yield f"Too few usable levels lie in {listing(thin)} for the data to say much there."
    weak = only_bounded(analysis.loss)
    if analysis.zones.smoothness is not None and weak.any():
        yield (
            f"The data alone resolve Q in {np.sum(~weak)} of {weak.size} zones. The rest lean on "
            "their neighbours, through the smoothness prior."
        )


def _of_logs(analysis: Analysis) -> Iterator[str]:
    logs, zones = analysis.data.logs, analysis.zones
    if logs is None:
        yield (
            "There are no logs, so Q includes scattering by fine layers, and the rock's own Q may "
            "be higher. Give sonic and density logs in [well] to tell the two apart."
        )
        return
    spans = zip(zones.names, zones.tops, zones.bases, strict=True)
    if gaps := [name for name, top, base in spans if logs.cover(top, base) < 0.9]:
        yield f"The sonic log misses part of {listing(gaps)}, so Q there includes some scattering."
    if logs.filled[2].all():
        yield "The well has no density log, so scattering was modelled with Gardner's density."
    if (angle := np.degrees(np.arccos(np.median(analysis.survey.cosine)))) > _STEEPEST_FOR_LOGS:
        yield (
            f"Rays run about {angle:.0f} degrees from the vertical, but scattering is modelled at "
            "normal incidence, so its share of Q is rough."
        )
    if analysis.traces.floor > 1.3 * max(analysis.traces.floor_without_layering(), 0.01):
        yield (
            "The field modelled from the logs fits the traces worse than no layering does, so the "
            "split into intrinsic and scattering Q is doubtful. Check the logs' depths and spikes."
        )


def _of_band(analysis: Analysis) -> Iterator[str]:
    found = analysis.half_band_loss
    if len(found) < 2:
        yield "Half of the band holds no signal, so Q could not be checked against frequency."
        return
    differs = _differ(*found.values())
    if differs.sum() > _MOST_SINGLY:
        yield f"The Q of {_named(analysis, differs)} depends on the band; see the report."
        return
    law = "power of frequency" if analysis.options.exponent else "constant Q"
    for zone in np.flatnonzero(differs):
        each = (
            f"{q_in_words(analysis, loss.mean[zone])} at {low:g}-{high:g} Hz"
            for (low, high), loss in found.items()
        )
        yield (
            f"The Q of {analysis.zones.names[zone]} depends on the band: {listing(each)}. "
            f"One {law} does not describe it, so do not carry its value to other frequencies."
        )


def _of_exponents(analysis: Analysis) -> Iterator[str]:
    if analysis.own_exponents.any():
        yield (
            "Q follows a different power of frequency in different zones, so the intervals are "
            "widened. For sharper ones, run each zone alone with vsp.depth_range."
        )


def _of_stability(analysis: Analysis) -> Iterator[str]:
    loss = analysis.regularised_loss
    shifts, depths = shifts_of_one_level(analysis)
    moved = np.abs(shifts) > np.maximum(loss.sd, 0.1 * np.abs(loss.mean))
    # A zone that has only a lower bound, with the level or without it, has not changed.
    moved &= np.maximum(loss.mean, loss.mean + shifts) > 2 * loss.sd
    for depth in np.unique(depths[moved]):
        yield (
            f"The Q of {_named(analysis, moved & (depths == depth))} does not hold with the level "
            f"at {depth:.0f} m left out. Inspect that level, and exclude it if it is bad."
        )
    if outliers := listing(f"{depth:.0f} m" for depth in _outliers(analysis)):
        yield f"The spectrum at {outliers} is far out of line with the rest, and got little weight."


def _named(analysis: Analysis, zones: Mask) -> str:
    return listing(compress(analysis.zones.names, zones))


def _outliers(analysis: Analysis) -> Array:
    """Measured depths of levels whose error was at least trebled, to a size that matters."""
    regression, plain = analysis.t_star, analysis.traces.slopes().errors
    widened = regression.errors > 3 * plain[np.isfinite(plain)]
    matters = regression.errors > 0.03 * np.ptp(regression.design @ analysis.loss.mean)
    return _measured(analysis)[widened & matters]
