"""The joint problem: one prior for the layers, and every observation's likelihood."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from invq.errors import InputError
from invq.inference.naming import Named, named
from invq.inference.problem import Problem, composites, shared_prior
from invq.inference.solution import Solution
from invq.results import joint
from invq.results.fit import Fit, quantities_of
from invq.studies.joint.settings import JointStudy
from invq.studies.kind import Inversion
from invq.studies.layers import USED_BY, Layer, build_earth
from invq.studies.methods import Solver
from invq.studies.study_file import kind_named
from priors import Earth, Joint


def prepare(study: JointStudy, data: Mapping[str, object]) -> Inversion:
    earth, members = build_earth([_as_modelled(study, x) for x in study.layers]), {}
    for part in study.observations:
        try:
            own = kind_named(part.study.kind).prepare(part.study, data[part.name])
        except InputError as error:
            raise InputError(f"observations.{part.name}: {error}") from None
        assert isinstance(own, Inversion)
        seen = [layer for layer in study.layers if layer.name in part.layers]
        idle = (key for key in USED_BY if key not in part.study.also_models)
        ignored = [f"{x.name}.{key}" for key in idle for x in seen if getattr(x, key)]
        caution = f"A {part.study.kind} study cannot model {', '.join(ignored)}, so takes it as 0."
        members[part.name] = replace(own, warnings=[*own.warnings, caution]) if ignored else own
    return replace(_together(earth, members, {}), solve=partial(_solve, earth, members))


def _as_modelled(study: JointStudy, layer: Layer) -> Layer:
    """A layer with the usual anisotropy, if any observation that sees it allows for that."""
    for part in study.observations:
        if layer.name in part.layers and "epsilon" in part.study.also_models:
            layer = layer.under(part.study.allowed)
    return layer


def _solve(
    earth: Earth, members: Mapping[str, Inversion], solver: Solver
) -> tuple[Inversion, Solution]:
    """Solve each observation alone, which settles its likelihood, and then all together."""
    settled, alone = {}, {}
    for name, own in members.items():
        settled[name], estimate = own.solve(solver) if own.solve else (own, solver(own.problem))
        alone[name] = Fit(settled[name].problem, estimate, settled[name].quantities)
    inversion = _together(earth, settled, alone)
    return inversion, solver(inversion.problem)


def _observation(earth: Earth, name: str, member: Inversion) -> Named:
    """What a member observes, with any priors that its own study added to the layers."""
    (own,) = composites(member.problem)
    added = [
        part
        for part in Joint(shared_prior(member.problem)).parts
        if not part.support.keys() <= earth.support.keys()
    ]
    if added:
        own = replace(own, prior=Joint(*added, *([own.prior] if own.prior else [])))
    observation = named(own, name, {unknown.rpartition(".")[0] for unknown in earth.support})
    assert isinstance(observation, Named)
    return observation


def _together(
    earth: Earth, members: Mapping[str, Inversion], alone: Mapping[str, Fit]
) -> Inversion:
    observations = [_observation(earth, name, own) for name, own in members.items()]
    problem = Problem(earth, observations)
    return Inversion(
        problem,
        partial(joint.describe, {name: own.describe for name, own in members.items()}, alone),
        quantities_of(problem),
        [f"{name}: {line}" for name, own in members.items() for line in own.plan],
        [f"{name}: {line}" for name, own in members.items() for line in own.warnings],
        partial(joint.preview, {name: own.preview for name, own in members.items() if own.preview}),
    )
