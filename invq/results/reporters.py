"""Finding the package that describes what a built-in model observed."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from invq.inference.observation import Composite
from invq.inference.problem import Problem
from invq.results.findings import Findings
from invq.results.fit import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Reporter(Protocol):
    """A package of ``invq.results``. Each function takes the model's reduced data first."""

    def plan(self, reduced: object, /) -> list[str]:
        """Sentences that say what will be fitted."""

    def preview(self, reduced: object, problem: Problem, /) -> Figure:
        """The data as they will be used, with predictions from the prior."""

    def describe(self, reduced: object, fit: Fit, /) -> Findings:
        """What a fit means. The problem may hold other observations and unknowns too."""


def reporter_of(observation: Composite) -> Reporter:
    """The reporter of an observation that has a `kind`."""
    return cast(Reporter, import_module(f"invq.results.{observation.kind}"))
