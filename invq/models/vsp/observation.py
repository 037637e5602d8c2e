"""What a VSP observes of an earth: the likelihood of its spectra, and of its travel times."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from forward.attenuation import Attenuation
from invq.arrays import Array
from invq.errors import InputError
from invq.inference.observation import Composite, Marginalised, Observation
from invq.inference.values import Values, batch_size
from invq.models.arguments import as_band, as_law
from invq.models.earths import require_q_range, within
from invq.models.errors import ErrorsLike, as_errors
from invq.models.exponent import EXPONENT, exponent_prior
from invq.models.vsp import checks
from invq.models.vsp.analysis import Analysis, VspData, VspOptions, analyse
from invq.models.vsp.spectra import spectral_observation
from invq.models.vsp.zones import Zones, crossed_zones
from invq.processing.logs import WellLike, as_logs
from invq.processing.vsp.arrivals import check_window
from invq.processing.vsp.survey import as_vsp, stack_levels
from priors import Earth, Joint, LogUniform

_ANY_VELOCITY = LogUniform(100.0, 12_000.0)
"""The prior of a zone's Vp if the earth gives none, in m/s. It is wider than any rock's range."""


def vsp_q(
    earth: Earth,
    traces: ArrayLike,
    depths: ArrayLike,
    dt: float,
    *,
    band: tuple[float, float],
    offset: ArrayLike = 0.0,
    source_depth: float = 0.0,
    t0: float = 0.0,
    window: tuple[float, float] | None = None,
    well: WellLike | None = None,
    sonic_frequency: float = 10_000.0,
    attenuation: Attenuation | None = None,
    errors: ErrorsLike = "field",
    name: str = "vsp-q",
) -> Composite:
    """What the direct arrival of a vertical seismic profile says of each layer's Q and Vp.

    Repeats are stacked, bad levels left out, and the rest picked. The slope of each level's log
    spectrum then gives its t*, with the source and the gains integrated out. The fit reports
    ``LAYER.t_star``, and ``LAYER.vp`` even where the earth gives it no prior.

    Args:
        earth: Each layer that the levels cross needs a ``qp``, and a known ``top`` or known
            thicknesses above it. The travel times are fitted too if any has a prior for ``vp``.
        traces: The raw vertical component, ``(trace, sample)``, in any order.
        depths: The vertical depth of each receiver in m, from the same datum as the earth's.
        dt: The sample interval, in s.
        band: The frequencies to fit, in Hz.
        offset: The horizontal distance from the source in m; one number, or one for each trace.
        source_depth: The depth of the source below the datum, in m.
        t0: The time of the first sample after the shot, in s.
        window: Its start and end, in s from each level's peak. By default, -2 to 3 periods.
        well: Sonic and density logs on the same datum, as `invq.read_well` gives. With them Q is
            intrinsic; without them it includes scattering.
        sonic_frequency: The frequency at which the sonic was recorded, in Hz.
        attenuation: The law of Q. By default Q and velocities hold at 30 Hz, and Q goes as an
            unknown power of frequency, ``attenuation.exponent``.
        errors: ``"field"``, ``"none"``, or the keys of an ``[errors]`` table. With ``"none"`` the
            default law is Kjartansson's constant Q.
        name: Goes in front of its data sets' names, to tell them from another observation's.
    """
    shots, law = as_vsp(traces, depths, dt, t0, offset), as_law(attenuation)
    if not source_depth < shots.depth.min():
        raise InputError("depths must all be below source_depth: give them in m, positive down")
    if law.law == "none" or not sonic_frequency > 0:
        raise InputError("a VSP needs a lossy law of attenuation, and a sonic_frequency above zero")
    check_window(window)
    survey = stack_levels(replace(shots, source_depth=source_depth))
    window = None if window is None else (window[0], window[1])
    allowed = as_errors(errors)
    prior = exponent_prior(allowed, attenuation is not None)
    options = VspOptions(
        as_band(band), window, law, sonic_frequency, errors=allowed, exponent=prior
    )
    data = VspData(survey, None if well is None else as_logs(well))
    return within(earth, observe(crossed_zones(earth, survey.depth), data, options), name)


def observe(zones: Zones, data: VspData, options: VspOptions) -> Composite:
    """Reduce the traces, and give their likelihood.

    Velocities are sampled with Q if a zone gives one a prior. If none does, they are independent
    of Q, and are drawn exactly once it is solved.
    """
    unknown_q = [f"{name}.qp" for name in zones.unknown("qp")]
    require_q_range(zones.earth, (f"{name}.qp" for name in zones.names), options.attenuation)
    analysis, exponent = analyse(zones, data, options), options.exponent
    own = ["t_star", *(["qp_scattering", "qp_total"] if data.logs else [])]
    spectra = Composite(
        "VSP",
        parts=[spectral_observation(analysis)],
        common=exponent.named if exponent else None,
        derived=partial(_derived, analysis),
        key=unknown_q,
        nuisance=[EXPONENT] if exponent else (),
        particular=[f"{name}.{key}" for key in own for name in zones.names],
        errors=exponent.scores if exponent else None,
        units={f"{name}.t_star": "s" for name in zones.names},
        coordinates={} if zones.smoothness else dict.fromkeys(unknown_q, "reciprocal"),
        warnings=checks.warnings(analysis),
        kind="vsp",
        reduced=analysis,
    )
    unlisted = {f"{n}.vp": k for k, n in enumerate(zones.names) if not zones.earth.has(n, "vp")}
    if not zones.unknown("vp"):
        return replace(spectra, marginalised=_resolved_velocities(analysis, unlisted))
    times = Observation(
        "VSP times",
        data=analysis.peaks,
        log_likelihood=partial(_time_likelihood, analysis),
        coords={"depth": analysis.survey.depth},
    )
    prior = Joint(dict.fromkeys(unlisted, _ANY_VELOCITY)) if unlisted else None
    return replace(spectra, parts=[*spectra.parts, times], prior=prior)


def _time_likelihood(analysis: Analysis, values: Values) -> Array:
    return analysis.travel_times(1 / analysis.zones.column("vp", values))


def _resolved_velocities(analysis: Analysis, unlisted: dict[str, int]) -> list[Marginalised]:
    """Those of the velocities that the times fix to 20%, and four deviations inside their prior."""
    mean, sd, (low, high) = analysis.slowness.mean, analysis.slowness.sd, _ANY_VELOCITY.support
    resolved = (sd < mean / 5) & (mean - 4 * sd > 1 / high) & (mean + 4 * sd < 1 / low)
    found = {name: zone for name, zone in unlisted.items() if resolved[zone]}
    prior = Joint(dict.fromkeys(found, _ANY_VELOCITY))
    return [Marginalised(prior, partial(_velocities, analysis, found))] if found else []


def _velocities(
    analysis: Analysis, zones: dict[str, int], values: Values, rng: np.random.Generator | None
) -> Values:
    if rng is None:
        slowness = np.tile(analysis.slowness.mean, (batch_size(values), 1))
    else:
        slowness = analysis.travel_times.draw(analysis.slowness_precision, rng, batch_size(values))
    low, high = _ANY_VELOCITY.support
    return {name: 1 / slowness[:, zone].clip(1 / high, 1 / low) for name, zone in zones.items()}


def _derived(analysis: Analysis, values: Values) -> Values:
    """t* from the top level to each zone's base; with logs, scattering and total Q too."""
    loss, names = analysis.loss_of(values), analysis.zones.names
    columns = {"t_star": np.cumsum(loss * analysis.traces.model.paths.vertical_times, axis=1)}
    if analysis.data.logs is not None:
        columns["qp_scattering"] = analysis.as_q(np.broadcast_to(analysis.scattering, loss.shape))
        columns["qp_total"] = analysis.as_q(loss + analysis.scattering)
    return {f"{n}.{key}": x[:, k] for key, x in columns.items() for k, n in enumerate(names)}
