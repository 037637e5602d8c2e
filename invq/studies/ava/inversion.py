"""The problem that an AVA study poses, and the weighing of its candidate lithologies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from invq.errors import InputError
from invq.inference.problem import Problem
from invq.inference.solution import Solution
from invq.models.earths import ELASTIC
from invq.models.interface.observation import ObservedInterface, Wave, observe
from invq.models.interface.ranking import weigh
from invq.models.interface.response import Interface
from invq.processing.picking import AngleAmplitudes
from invq.results.interface import describe
from invq.studies.ava.settings import AmplitudeSource, AvaLayer, AvaStudy, Candidate
from invq.studies.kind import Inversion
from invq.studies.layers import build_earth
from invq.studies.methods import Solver
from priors import Earth
from priors.rock import THOMSEN

_ANY_ROCK = {
    "name": "any rock",
    "vp": {"loguniform": [1400, 7500]},
    "vs": {"linear": [0.55, -100], "sigma": 550},
    "rho": {"uniform": [1400, 3200]},
}
"""Our choice, made to hold every built-in lithology with room to spare."""


def _layers(study: AvaStudy) -> list[AvaLayer]:
    return [layer.under(study.allowed) for layer in study.layers]


def interface_of(study: AvaStudy, chosen: Sequence[Candidate] = ()) -> Interface:
    """The study's reflector; or the same with a candidate in each layer that has some."""
    queue = iter(chosen)
    layers = [x.made_of(next(queue)) if chosen and x.candidates else x for x in _layers(study)]
    interface = Interface.above(build_earth(layers), converted=study.ps is not None)
    used = (*ELASTIC, *THOMSEN)
    if idle := [name for name in interface.earth.support if name.rpartition(".")[2] not in used]:
        raise InputError(f"layers.{idle[0]} has no effect on a single reflection: leave it out")
    return interface


def wave_of(settings: AmplitudeSource, picks: AngleAmplitudes) -> Wave:
    """The picks in normal polarity, with what their table states."""
    sign = 1 if settings.polarity == "normal" else -1
    picks = replace(picks, amplitudes=sign * picks.amplitudes, sigma=settings.noise or picks.sigma)
    return Wave(picks, settings.scale, settings.correlation)


def prepare(study: AvaStudy, data: Mapping[str, AngleAmplitudes]) -> Inversion:
    waves = {key: wave_of(study.waves[key], picks) for key, picks in data.items()}
    interface = interface_of(study)
    observation = observe(interface, waves, study.allowed)
    inversion = Inversion.of(interface.earth, observation)
    asked = [layer for layer in _layers(study) if layer.candidates]
    if not asked:
        return inversion
    choices = list(product(*(layer.candidates for layer in asked)))
    earths = {tuple(x.name for x in each): interface_of(study, each).earth for each in choices}
    prior = np.array([np.prod([x.probability for x in each]) for each in choices])

    def pose(earth: Earth) -> Problem:
        return Problem(earth, [observe(replace(interface, earth=earth), waves, study.allowed)])

    def solve(solver: Solver) -> tuple[Inversion, Solution]:
        estimate, layers = solver(inversion.problem), tuple(layer.name for layer in asked)
        any_rock = interface_of(study, [Candidate.model_validate(_ANY_ROCK)] * len(asked)).earth
        ranking = weigh(layers, earths, prior / prior.sum(), any_rock, pose, solver, study.seed)
        if unsettled := ranking.unsettled:
            warning = (
                f"The run for {unsettled[0]} did not converge, so the probabilities of the "
                "lithologies are not known. Raise method.max_evaluations."
            )
            return planned, replace(
                estimate, converged=False, warnings=[*estimate.warnings, warning]
            )
        assert isinstance(observation.reduced, ObservedInterface)
        reduced = replace(observation.reduced, ranking=ranking)
        return replace(planned, describe=partial(describe, reduced)), estimate

    weighing = (
        f"{len(choices)} choices of lithology will be weighed, with a run for each that an "
        "upper bound on its evidence does not rule out."
    )
    planned = replace(inversion, plan=[*inversion.plan, weighing])
    return replace(planned, solve=solve)
