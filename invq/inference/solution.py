"""What a method returns."""

from dataclasses import dataclass, field, replace

import numpy as np

from invq.arrays import Array, Index
from invq.inference.problem import Problem, with_marginalised
from invq.inference.values import Values


@dataclass(frozen=True, eq=False)
class Solution:
    """The models that a method found. The fields are those of the public `invq.Estimate`."""

    method: str
    draws: Values
    log_likelihood: Array
    best: Values
    converged: bool
    evaluations: int
    warnings: list[str] = field(default_factory=list)
    walkers: int = 0
    modes: Index | None = None
    log_evidence: tuple[float, float] | None = None
    _algorithm: str = field(default="", kw_only=True)

    @property
    def sampled(self) -> bool:
        """Whether the draws are a posterior."""
        return self.walkers > 0


def completed(problem: Problem, estimate: Solution, rng: np.random.Generator) -> Solution:
    """The estimate with draws of the unknowns that its likelihoods integrated out."""
    draws = with_marginalised(problem, estimate.draws, rng if estimate.sampled else None)
    return replace(estimate, draws=draws, best=with_marginalised(problem, estimate.best, None))
