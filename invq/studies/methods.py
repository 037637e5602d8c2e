"""Running the method that a study asks for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from invq.data import limits
from invq.inference.problem import Problem
from invq.inference.solution import Solution
from invq.inference.target import Mapper, Progress, no_progress
from invq.inference.values import Values
from invq.studies.settings import Method

if TYPE_CHECKING:
    from invq.inference.emcee_moves import Moves
    from invq.studies.resuming import Checkpoints


@dataclass(frozen=True)
class Context:
    """What a run may use. `map` keeps order, and has only a few items in hand at once."""

    jobs: int = 1
    map: Mapper = map
    progress: Progress = no_progress


def _emcee_moves(names: Sequence[str]) -> Moves:
    from emcee import moves

    kinds = {
        "stretch": moves.StretchMove,
        "de": moves.DEMove,
        "kde": moves.KDEMove,
        "walk": moves.WalkMove,
    }
    return [kinds[name]() for name in names]


class Solver:
    """Solves problems one after another, each with its own seed, and counts the evaluations."""

    def __init__(
        self,
        method: Method,
        seed: np.random.SeedSequence,
        context: Context,
        checkpoints: Checkpoints | None = None,
    ) -> None:
        self.method, self.context, self._seed = method, context, seed
        self.evaluations, self._checkpoints = 0, checkpoints

    def __call__(self, problem: Problem) -> Solution:
        """Solve by the study's own method."""
        if self.method.name == "anneal":
            return self._anneal(problem, self.method.runs, self.context)
        return self.sample(problem)

    def sample(self, problem: Problem) -> Solution:
        """Sample whatever the study's method, as is needed for the evidence."""
        from invq.inference.sampling import resumable_sample

        estimate = resumable_sample(
            problem,
            seed=self._next_seed(problem),
            ess=self.method.ess,
            max_evaluations=self.method.max_evaluations,
            particles=self.method.particles,
            progress=self.context.progress,
            moves=self.method.moves and _emcee_moves(self.method.moves),
            checkpoint=self._checkpoints.next() if self._checkpoints else None,
        )
        self.evaluations += estimate.evaluations
        return estimate

    def best(self, problem: Problem) -> Values:
        """A good model, as a batch of one, from a single quick annealing run."""
        return self._anneal(problem, 1, Context()).best

    def _anneal(self, problem: Problem, runs: int, context: Context) -> Solution:
        from invq.inference.annealing import anneal_runs

        estimate = anneal_runs(
            problem,
            seed=self._next_seed(problem),
            runs=runs,
            iterations=self.method.iterations,
            progress=context.progress,
            map=context.map,
        )
        self.evaluations += estimate.evaluations
        return estimate

    def _next_seed(self, problem: Problem) -> np.random.SeedSequence:
        limits.UNKNOWNS.check(len(problem.names), "layers")
        return self._seed.spawn(1)[0]
