"""The joint problem: one prior for the layers, and every observation's likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.estimate import Estimate
from invq.inference.problem import Problem
from invq.inference.values import Values
from invq.results.fit import Fit, Quantities
from invq.studies.joint.findings import describe
from invq.studies.joint.members import Member
from invq.studies.joint.preview import preview
from invq.studies.joint.settings import JointStudy
from invq.studies.kind import Inversion
from invq.studies.layers import build_earth
from invq.studies.methods import Solver
from invq.studies.study_file import kind_named
from priors import Earth, Joint


def prepare(study: JointStudy, data: Mapping[str, Any]) -> Inversion:
    earth, members = build_earth(study.layers), []
    for part in study.observations:
        try:
            own = kind_named(part.study.kind).prepare(part.study, data[part.name])
        except InputError as error:
            raise InputError(f"observations.{part.name}: {error}") from None
        assert isinstance(own, Inversion)
        members.append(Member(part.name, own, own.problem, earth.support))
    return replace(_together(earth, members, []), solve=partial(_solve, earth, members))


class _Watched:
    """A solver that remembers the last problem put to the study's own method."""

    def __init__(self, solver: Solver, problem: Problem) -> None:
        self._solver, self.problem = solver, problem

    def __call__(self, problem: Problem) -> Estimate:
        self.problem = problem
        return self._solver(problem)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._solver, name)


def _solve(earth: Earth, members: Sequence[Member], solver: Solver) -> tuple[Inversion, Estimate]:
    """Solve each observation alone, which settles its likelihood, and then all together."""
    settled, alone = [], []
    for member in members:
        own, watched = member.inversion, _Watched(solver, member.problem)
        own, estimate = own.solve(watched) if own.solve else (own, solver(own.problem))  # type: ignore[arg-type]
        settled.append(replace(member, inversion=own, problem=watched.problem))
        alone.append(Fit(own.problem, estimate, own.quantities))
    inversion = _together(earth, settled, alone)
    return inversion, solver(inversion.problem)


def _together(earth: Earth, members: Sequence[Member], alone: Sequence[Fit]) -> Inversion:
    prior = Joint(earth, *(part for member in members for part in member.own_priors()))
    problem = Problem(
        prior,
        [observation for member in members for observation in member.observations()],
        {m.joint_name(own): kind for m in members for own, kind in m.problem.coordinates.items()},
        [mirror for member in members for mirror in member.mirrors()],
    )
    each = [(member, member.inversion.quantities) for member in members]
    quantities = Quantities(
        partial(_derive, members),
        {m.joint_name(own): unit for m, q in each for own, unit in q.units.items()},
        list(dict.fromkeys(m.joint_name(own) for m, q in each for own in q.key)),
        {m.joint_name(own) for m, q in each for own in q.nuisance} - set(earth.support),
    )
    return Inversion(
        problem,
        partial(describe, members, alone),
        quantities,
        [f"{m.name}: {line}" for m in members for line in m.inversion.plan],
        [f"{m.name}: {line}" for m in members for line in m.inversion.warnings],
        preview=partial(preview, members),
    )


def _derive(members: Sequence[Member], values: Values) -> Values:
    derived: dict[str, Array] = {}
    for member in members:
        own = {name: values[joint] for name, joint in member.names.items()}
        found = member.inversion.quantities.derive(own)
        derived |= {member.joint_name(name): x for name, x in found.items()}
    return derived
