"""The contract between a kind of study and everything that runs it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from invq.inference.observation import Composite
from invq.inference.problem import Problem
from invq.inference.solution import Solution
from invq.results.findings import Findings
from invq.results.fit import Fit, Quantities, quantities_of
from invq.results.reporters import reporter_of
from invq.studies.methods import Context, Solver
from invq.studies.settings import Study
from priors import Earth

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Study = TypeVar("_Study", bound=Study)
_Data = TypeVar("_Data")

Truth = Mapping[str, float]
"""True values, named as the unknowns are."""


@dataclass(frozen=True, eq=False)
class Inversion:
    """A study that is ready to be solved.

    `describe` says what a fit means. `plan` says in sentences what will run, and `warnings` what is
    already known to be wrong with the data. `preview` draws the data as the run will use them.

    `solve`, if given, takes over from the plain ``solver(problem)``: to refit with error of the
    model, or to weigh candidates. It returns the inversion that it settled on, and its estimate.
    """

    problem: Problem
    describe: Callable[[Fit], Findings]
    quantities: Quantities = field(default_factory=Quantities)
    plan: Sequence[str] = ()
    warnings: Sequence[str] = ()
    preview: Callable[[], Figure] | None = None
    solve: Callable[[Solver], tuple[Inversion, Solution]] | None = None

    @classmethod
    def of(cls, earth: Earth, observation: Composite) -> Inversion:
        """The inversion of what one built-in model observes of an earth."""
        problem, reporter = Problem(earth, [observation]), reporter_of(observation)
        return cls(
            problem,
            partial(reporter.describe, observation.reduced),
            quantities_of(problem),
            reporter.plan(observation.reduced),
            observation.warnings,
            partial(reporter.preview, observation.reduced, problem),
        )


@dataclass(frozen=True, eq=False)
class Task:
    """A study that is ready to run, and is not an inversion. The fields are as in `Inversion`."""

    execute: Callable[[Context], Findings]
    plan: Sequence[str] = ()
    warnings: Sequence[str] = ()
    preview: Callable[[], Figure] | None = None


@dataclass(frozen=True)
class Kind(Generic[_Study, _Data]):
    """The steps of a kind of study. Each takes its settings first, and only `save` writes.

    ``load(study)`` reads the files into data that can be pickled. ``prepare(study, data)`` makes
    them ready to run.

    ``synthesize(study, truth, rng, like)`` makes data of that same form. It takes the geometry and
    the noise level from the loaded data `like`, or if that is None, from ``study.synthetic``.
    ``save(study, data, folder)`` writes such data as a user's files, and returns the dotted keys
    that make a study read them, such as ``{"pp.file": "pp.sgy"}``.
    """

    settings: type[_Study]
    load: Callable[[_Study], _Data]
    prepare: Callable[[_Study, _Data], Inversion | Task]
    synthesize: Callable[[_Study, Truth, np.random.Generator, _Data | None], _Data] | None = None
    save: Callable[[_Study, _Data, Path], Mapping[str, object]] | None = None
