"""The contract between a kind of study and everything that runs it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from invq.inference.estimate import Estimate
from invq.inference.observation import Composite
from invq.inference.problem import Problem
from invq.inference.target import Progress, no_progress
from invq.results.findings import Findings
from invq.results.fit import Fit, Quantities, quantities_of
from invq.results.reporters import reporter_of
from invq.studies.settings import Study
from priors import Earth

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from invq.studies.methods import Solver

Truth = Mapping[str, float]
"""True values, named as the unknowns are."""


@dataclass(frozen=True, eq=False)
class Inversion:
    """A study that is ready to be solved.

    `describe` says what a fit means. `plan` says in sentences what will run, and `warnings` what is
    already known to be wrong with the data. `preview` draws the data as the run will use them.

    `solve`, if given, takes over from the plain ``solver(problem)``: to linearise and refit, say,
    or to weigh candidates. It returns the inversion that it settled on, and its estimate.
    """

    problem: Problem
    describe: Callable[[Fit], Findings]
    quantities: Quantities = field(default_factory=Quantities)
    plan: Sequence[str] = ()
    warnings: Sequence[str] = ()
    preview: Callable[[], Figure] | None = None
    solve: Callable[[Solver], tuple[Inversion, Estimate]] | None = None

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


@dataclass(frozen=True)
class Context:
    """What a run may use. `map` keeps order, and has only a few items in hand at once."""

    jobs: int = 1
    map: Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]] = map
    progress: Progress = no_progress


@dataclass(frozen=True, eq=False)
class Task:
    """A study that is ready to run, and is not an inversion. The fields are as in `Inversion`."""

    execute: Callable[[Context], Findings]
    plan: Sequence[str] = ()
    warnings: Sequence[str] = ()
    preview: Callable[[], Figure] | None = None


@dataclass(frozen=True)
class Kind:
    """The steps of a kind of study. Each takes its settings first, and only `save` writes.

    ``load(study)`` reads the files into data that can be pickled. ``prepare(study, data)`` makes
    them ready to run.

    ``synthesize(study, truth, rng, like)`` makes data of that same form. It takes the geometry and
    the noise level from the loaded data `like`, or if that is None, from ``study.synthetic``.
    ``save(study, data, folder)`` writes such data as a user's files, and returns the dotted keys
    that make a study read them, such as ``{"pp.file": "pp.sgy"}``.
    """

    settings: type[Study]
    load: Callable[[Any], Any]
    prepare: Callable[[Any, Any], Inversion | Task]
    synthesize: Callable[[Any, Truth, np.random.Generator, Any], Any] | None = None
    save: Callable[[Any, Any, Path], Mapping[str, Any]] | None = None
