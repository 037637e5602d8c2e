"""The problem that an AVA study poses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from invq.errors import InputError
from invq.inference.estimate import Estimate
from invq.inference.noise import Level
from invq.inference.observation import Observation
from invq.inference.problem import Problem
from invq.inference.values import Values
from invq.models.earths import ELASTIC, require
from invq.results.fit import Quantities
from invq.studies.ava.candidates import combinations, weigh
from invq.studies.ava.figures import draw_preview
from invq.studies.ava.findings import findings
from invq.studies.ava.noise import noise_model
from invq.studies.ava.picks import Picks
from invq.studies.ava.response import Response, attributes, rms
from invq.studies.ava.settings import AvaStudy
from invq.studies.ava.unknown_level import with_levels
from invq.studies.kind import Inversion
from invq.studies.layers import Layer, build_earth
from invq.studies.methods import Solver
from priors import Earth, Joint, LogUniform, Normal

_KEY = ("intercept", "gradient", "ip_contrast", "vp_contrast", "vs_contrast", "rho_contrast")
_STRONGEST = 2.5
"""No displacement coefficient is larger than this."""


def interface_earth(study: AvaStudy, layers: Sequence[Layer] | None = None) -> Earth:
    """The study's two layers, or others in their place."""
    earth = build_earth(layers or study.layers)
    require(earth, ELASTIC)
    if study.ps and earth.known.get(f"{earth.names[0]}.vs") == 0:
        raise InputError(f"ps: no S wave can come back through {earth.names[0]}, which is a fluid")
    if idle := [name for name in earth.support if name.rpartition(".")[2] not in ELASTIC]:
        raise InputError(f"layers.{idle[0]} has no effect on a single reflection: leave it out")
    return earth


def prepare(study: AvaStudy, data: Mapping[str, Picks]) -> Inversion:
    data = {key: _checked(study, key, picks) for key, picks in data.items()}
    earth = interface_earth(study)
    problem = _problem(study, data, study.layers)
    plan = [
        f"{key.upper()}: {picks.angles.size} amplitudes at {picks.angles[0]:g} to "
        f"{picks.angles[-1]:g} degrees, {picks.description}."
        for key, picks in data.items()
    ]
    trials = combinations(study.layers)
    for layers in trials.values():
        interface_earth(study, layers)
    if trials:
        plan.append(
            f"{len(trials)} choices of lithology will be weighed, with a run for each that an "
            "upper bound on its evidence does not rule out."
        )
    inversion = Inversion(
        problem,
        partial(findings, data, None),
        _quantities(earth, problem),
        plan,
        [note for picks in data.values() for note in picks.notes],
        partial(draw_preview, data, problem),
    )

    def solve(solver: Solver) -> tuple[Inversion, Estimate]:
        whole, estimate = with_levels(problem, solver(problem), study.seed)
        settled = replace(inversion, problem=whole)
        if not trials:
            return settled, estimate
        ranking = weigh(study.layers, partial(_problem, study, data), solver, study.seed)
        if unsettled := ranking.unsettled:
            warning = (
                f"The run for {unsettled[0]} did not converge, so the probabilities of the "
                "lithologies are not known. Raise method.max_evaluations."
            )
            return settled, replace(
                estimate, converged=False, warnings=[*estimate.warnings, warning]
            )
        return replace(settled, describe=partial(findings, data, ranking)), estimate

    return replace(inversion, solve=solve)


def _checked(study: AvaStudy, key: str, picks: Picks) -> Picks:
    """The picks in normal polarity, unless they cannot be reflections at all."""
    settings, peak = study.waves[key], np.abs(picks.amplitudes).max()
    if peak == 0:
        raise InputError(f"{key}: every amplitude is zero. Check the column, or the time")
    if settings.scale is not None and peak > _STRONGEST * abs(settings.scale):
        raise InputError(
            f"{key}.scale: at {settings.scale:g}, the data would be coefficients of up to "
            f"{peak / abs(settings.scale):.3g}, which no interface gives. Mend it, or leave it out"
        )
    return picks if settings.polarity == "normal" else replace(picks, amplitudes=-picks.amplitudes)


def _problem(study: AvaStudy, data: Mapping[str, Picks], layers: Sequence[Layer]) -> Problem:
    earth, observations, extra = interface_earth(study, layers), [], []
    for key, picks in data.items():
        settings = study.waves[key]
        noise, priors = noise_model(key, settings, picks)
        scale: Level | None = settings.scale
        if scale is None and picks.scale_error:
            scale = f"{key}.scale"
            priors[scale] = Normal(1, picks.scale_error, (0, np.inf))
        elif scale is None:
            size = float(rms(picks.amplitudes))
            priors[f"{key}.rms"] = LogUniform(size / 30, size * 5)
        extra.append(priors)
        operator = Response(earth, key, picks.angles, scale)
        coords = {"angle": picks.angles}
        observations.append(Observation(key, operator, picks.amplitudes, noise, coords=coords))
    return Problem(Joint(earth, *extra), observations)


def _quantities(earth: Earth, problem: Problem) -> Quantities:
    operators = [observation.operator for observation in problem.observations]
    unscaled = [each for each in operators if isinstance(each, Response) and each.scale is None]

    def derive(values: Values) -> Values:
        scales = {f"{each.key}.scale": each.implied_scale(values) for each in unscaled}
        return attributes(earth, values) | scales

    return Quantities(
        derive,
        units={f"{key}.correlation": "degrees" for key in ("pp", "ps")},
        key=[f"interface.{name}" for name in _KEY],
        nuisance={*problem.names, "pp.noise", "ps.noise"} - set(earth.support),
    )
