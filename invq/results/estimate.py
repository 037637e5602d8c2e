"""`sample` and `anneal` as Python users call them, and the estimate that both return."""

from __future__ import annotations

import pickle
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from invq.errors import InputError
from invq.inference.problem import Problem
from invq.inference.solution import Solution
from invq.inference.target import Mapper, Progress, no_progress
from invq.parsed import Parsed

if TYPE_CHECKING:
    import arviz
    import pandas as pd
    import xarray as xr

    from invq.inference.emcee_moves import Moves
    from invq.results.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Solution):
    """Models found by a sampler or an optimiser, with all that a study's `Result` has.

    `draws` maps each unknown to a flat array. After sampling these are posterior draws, in order of
    step with `walkers` to each step. After annealing there is one for each run, and their spread is
    not a posterior. `log_likelihood` and `modes` have an entry for each draw. `best` is a batch of
    one: the model of highest posterior density that was kept. `log_evidence` is a value and its
    standard error. `method` is ``"metropolis"``, ``"emcee"`` or ``"anneal"``.

    The summary, the checks and the figures are worked out when they are first asked for.
    """

    _problem: Problem | None = field(default=None, kw_only=True)
    _facts: dict[str, object] = field(default_factory=dict, kw_only=True)

    @cached_property
    def _result(self) -> Result:
        from invq.results import members
        from invq.results.fit import Fit
        from invq.results.result import fit_facts, new_result
        from invq.results.review import review

        if self._problem is None:
            raise InputError("this estimate has lost its problem: run invq.sample again")
        own = {each.name: vars(self)[each.name] for each in fields(Solution)}
        fit = Fit(self._problem, Solution(**own))
        facts = {**fit_facts(fit), **self._facts, "plan": members.plan(self._problem)}
        return new_result("problem", review(fit, members.describe(fit)), facts, fit)

    @property  # type: ignore[misc]
    def warnings(self) -> list[str]:
        """What to know first: of convergence, the fit, the priors and the data."""
        return self._result.warnings if self._problem else vars(self)["warnings"]

    @warnings.setter
    def warnings(self, of_method: list[str]) -> None:
        vars(self)["warnings"] = of_method

    @property
    def headline(self) -> str:
        """The answer in a sentence, which starts by saying if it is not to be relied on."""
        return self._result.headline

    @property
    def verdict(self) -> str:
        """The verdict, as `Result.verdict` gives it."""
        return self._result.verdict

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each unknown and derived quantity, in SI, indexed by name."""
        return self._result.summary

    @property
    def record(self) -> dict[str, Parsed]:
        """The content of ``run.json``, with the checks of fit under ``details``."""
        return self._result.record

    def to_pandas(self) -> pd.DataFrame:
        """The draws as a table, with a column for each unknown and derived quantity."""
        return self._result.to_pandas()

    def to_arviz(self) -> xr.DataTree | arviz.InferenceData:
        """The draws, data and predictions, in the form that the installed ArviZ takes."""
        return self._result.to_arviz()

    def loo(self) -> pd.Series:
        """Leave-one-out cross-validation, as `Result.loo` gives it."""
        return self._result.loo()

    def save(self, folder: str | Path, *, figures: Sequence[str] = ()) -> Path:
        """Write a result folder that `read_result` opens, as `Result.save` does."""
        return self._result.save(folder, figures=figures)

    def __repr__(self) -> str:
        return f"<invq.Estimate: {self.headline if self._problem else self.method}>"

    def _repr_html_(self) -> str | None:
        return self._result._repr_html_() if self._problem else None

    def __getstate__(self) -> dict[str, object]:
        """A problem may hold lambdas, which plain pickling refuses, or things that none takes."""
        import cloudpickle

        state = {each.name: vars(self)[each.name] for each in fields(self)} | {"_problem": None}
        with suppress(pickle.PicklingError, TypeError):
            state["_problem"] = cloudpickle.dumps(self._problem)
        return state

    def __setstate__(self, state: dict[str, Parsed]) -> None:
        problem = state.get("_problem")
        vars(self).update(state, _problem=problem and pickle.loads(problem))
        vars(self).setdefault("_facts", {})


def _reported(
    problem: Problem, found: Solution, seed: int | np.random.SeedSequence, started: float
) -> Estimate:
    facts: dict[str, object] = {"seconds": time.perf_counter() - started}
    if not isinstance(seed, np.random.SeedSequence):
        facts["seed"] = seed if isinstance(seed, int | np.integer) else None
    return Estimate(**vars(found), _problem=problem, _facts=facts)


def sample(
    problem: Problem,
    *,
    seed: int | np.random.SeedSequence = 0,
    ess: int = 1500,
    max_evaluations: int = 3_000_000,
    particles: int | None = None,
    moves: Moves | None = None,
    progress: Progress = no_progress,
) -> Estimate:
    """Draw from the posterior, with nothing to tune.

    Sequential Monte Carlo finds the modes, and starts Metropolis-Hastings chains whose proposals
    come from a mixture fitted to the posterior. They run until every unknown has an effective
    sample size of `ess` and an R-hat under 1.01, or until `max_evaluations` of the likelihood are
    spent. More `particles` find narrower modes.

    With `moves`, such as ``emcee.moves.DEMove()`` or a list of moves and weights, emcee takes the
    steps with those instead.
    """
    from invq.inference.sampling import resumable_sample

    started = time.perf_counter()
    found = resumable_sample(problem, None, seed, ess, max_evaluations, particles, progress, moves)
    return _reported(problem, found, seed, started)


def anneal(
    problem: Problem,
    *,
    seed: int | np.random.SeedSequence = 0,
    runs: int = 8,
    iterations: int = 500,
    progress: Progress = no_progress,
    map: Mapper = map,
) -> Estimate:
    """Find the model of highest posterior density, in `runs` independent seeded runs.

    Each run cools a small population for up to `iterations`, and polishes its best member. The
    search has converged if a second run confirms the best fit; a single run has, if it froze.
    The spread of the runs shows how repeatable the search is. It is not a posterior. `map` may
    spread the runs over workers, and does not change the result.
    """
    from invq.inference.annealing import anneal_runs

    started = time.perf_counter()
    return _reported(
        problem, anneal_runs(problem, seed, runs, iterations, progress, map), seed, started
    )
