"""The Problem of a ``vsp-q`` study, and the quantities that follow from its unknowns."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.estimate import Estimate
from invq.inference.noise.reduced import Reduced
from invq.inference.observation import Observation
from invq.inference.problem import Problem
from invq.inference.values import Values
from invq.results.fit import Quantities
from invq.studies.kind import Inversion
from invq.studies.vsp_q import checks, report, trace_figures
from invq.studies.vsp_q.analysis import Analysis, analyse
from invq.studies.vsp_q.loading import VspData
from invq.studies.vsp_q.regression import Mixture
from invq.studies.vsp_q.settings import VspStudy
from invq.studies.vsp_q.slopes import Slopes
from priors import Joint, LogUniform

if TYPE_CHECKING:
    from invq.studies.methods import Solver

_ANY_VELOCITY = LogUniform(100.0, 12_000.0)


def prepare(study: VspStudy, data: VspData) -> Inversion:
    """Reduce the traces, and pose the problem.

    Velocities are sampled with Q if a layer gives one a prior. If none does, they are independent
    of it, and are drawn exactly once Q is solved.
    """
    analysis = analyse(study, data)
    earth, names = analysis.zones.earth, analysis.zones.names
    if study.attenuation.definition == "energy-loss":
        _require_energy_loss_range(analysis)
    unknown_q = [f"{name}.qp" for name in names if f"{name}.qp" in earth.support]
    linear_in = [] if analysis.zones.smoothness else unknown_q
    problem = Problem(earth, [_spectra(analysis)], dict.fromkeys(linear_in, "reciprocal"))
    inversion = Inversion(
        problem,
        partial(report.describe, analysis),
        Quantities(
            partial(_derive, analysis), {f"{name}.t_star": "s" for name in names}, unknown_q
        ),
        plan=report.plan(analysis),
        warnings=checks.warnings(analysis),
        preview=partial(trace_figures.preview, analysis, partial(_loss, analysis)),
    )
    unlisted = [name for name in names if not earth.has(name, "vp")]
    if any(f"{name}.vp" in earth.support for name in names):
        times = Observation(
            "VSP times",
            data=analysis.peaks,
            log_likelihood=partial(_time_likelihood, analysis),
            coords={"depth": analysis.survey.depth},
        )
        problem = replace(problem, observations=[*problem.observations, times])
        return replace(inversion, problem=_with_velocities(analysis, problem, unlisted))
    return replace(inversion, solve=partial(_solve, analysis, inversion, unlisted))


def _require_energy_loss_range(analysis: Analysis) -> None:
    earth = analysis.zones.earth
    for name in (f"{zone}.qp" for zone in analysis.zones.names):
        if (earth.known[name] if name in earth.known else earth.support[name][0]) <= 2 * np.pi:
            raise InputError(
                f"{name} must stay above 2 pi (6.28) by the energy-loss definition. "
                "Raise its lower bound."
            )


def _loss(analysis: Analysis, values: Values) -> Array:
    """1/Q by the usual definition, ``(batch, zone)``."""
    q = analysis.zones.earth.column("qp", values, analysis.zones.crossed)
    return 1 / analysis.study.attenuation.build().modulus_q(q)


def _spectra(analysis: Analysis) -> Observation:
    """Its data are the windowed log amplitudes, which no law or zone has touched."""
    arrivals, slopes = analysis.traces.arrivals, analysis.traces.slopes()
    observed = np.log(np.abs(arrivals.windowed(arrivals.whole)) + 1e-300)
    of_loss = analysis.t_star.likelihood().pruned(analysis.restraint)
    likelihood = partial(_spectral_likelihood, analysis, of_loss, slopes.log_density)
    return Observation(
        checks.SPECTRA,
        operator=partial(_log_amplitudes, analysis, slopes, observed),
        data=observed,
        noise=Reduced(likelihood, partial(_residuals, analysis)),
        log_likelihood=likelihood,
        coords={"depth": analysis.survey.depth, "frequency": arrivals.frequencies},
    )


def _spectral_likelihood(
    analysis: Analysis, of_loss: Mixture, rest: float, values: Values
) -> Array:
    return of_loss(_loss(analysis, values)) + rest


def _residuals(analysis: Analysis, values: Values) -> Array:
    return analysis.t_star.residuals(_loss(analysis, values), analysis.restrained_loss)


def _log_amplitudes(analysis: Analysis, slopes: Slopes, observed: Array, values: Values) -> Array:
    """Predicted log amplitudes, with the source and gains that fit best."""
    traces = analysis.traces
    change = (_loss(analysis, values) - traces.model.loss) @ traces.model.paths.zone_times.T
    change -= slopes.t_star
    change -= np.average(change, axis=1, weights=slopes.errors**-2)[:, None]
    return observed - traces.residual + slopes.fitted + change[..., None] * traces.decay


def _time_likelihood(analysis: Analysis, values: Values) -> Array:
    return analysis.travel_times(
        1 / analysis.zones.earth.column("vp", values, analysis.zones.crossed)
    )


def _with_velocities(analysis: Analysis, problem: Problem, zones: list[str]) -> Problem:
    prior = Joint(analysis.zones.earth, {f"{zone}.vp": _ANY_VELOCITY for zone in zones})
    return replace(problem, prior=prior)


def _solve(
    analysis: Analysis, inversion: Inversion, unlisted: list[str], solver: Solver
) -> tuple[Inversion, Estimate]:
    """Solve for Q, then add the velocities of those `unlisted` zones where the times fix them."""
    estimate, slowness, names = solver(inversion.problem), analysis.slowness, analysis.zones.names
    rng, count = np.random.default_rng([analysis.study.seed, 3]), estimate.log_likelihood.size
    drawn = analysis.travel_times.draw(analysis.slowness_restraint, rng, count)
    if not estimate.sampled:
        drawn[:] = slowness.mean
    low, high = _ANY_VELOCITY.support
    fixed = np.all((drawn > 1 / high) & (drawn < 1 / low), axis=0) & (
        slowness.sd < slowness.mean / 5
    )
    found = {name: k for k, name in enumerate(names) if name in unlisted and fixed[k]}
    draws = {f"{name}.vp": 1 / drawn[:, k] for name, k in found.items()}
    best = {f"{name}.vp": 1 / slowness.mean[[k]] for name, k in found.items()}
    quantities = replace(inversion.quantities, nuisance=list(draws))
    return (
        replace(
            inversion,
            problem=_with_velocities(analysis, inversion.problem, list(found)),
            quantities=quantities,
        ),
        replace(estimate, draws={**estimate.draws, **draws}, best={**estimate.best, **best}),
    )


def _derive(analysis: Analysis, values: Values) -> Values:
    """t* from the top level to each zone's base; with logs, scattering and total Q too."""
    loss, names = _loss(analysis, values), analysis.zones.names
    columns = {"t_star": np.cumsum(loss * analysis.traces.model.paths.vertical_times, axis=1)}
    if analysis.data.logs is not None:
        columns["qp_scattering"] = analysis.as_q(np.broadcast_to(analysis.scattering, loss.shape))
        columns["qp_total"] = analysis.as_q(loss + analysis.scattering)
    return {f"{n}.{key}": x[:, k] for key, x in columns.items() for k, n in enumerate(names)}
