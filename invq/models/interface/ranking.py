"""The probability of each candidate lithology, from the evidence of a run with its prior."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from invq.arrays import Array, Mask
from invq.inference.problem import Problem
from invq.inference.solution import Solution
from invq.models.interface.screening import HOPELESS, Evidence, Sampler, evidences
from priors import Earth

Choice = tuple[str, ...]
"""A lithology for each layer that has candidates."""

_NONE_FITS = 5.0
"""No candidate fits when the data favour a rock of any kind by these odds."""


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each choice's earth, prior probability and evidence, beside a run that allowed any rock."""

    layers: tuple[str, ...]
    choices: Mapping[Choice, Earth]
    prior: Array
    evidence: list[Evidence]
    any_rock: Solution

    def _bounded(self, hopeless: bool) -> list[str]:
        behind = self.log_weights < self.log_weights.max() - np.log(HOPELESS)
        rows = zip(self.choices, self.evidence, behind == hopeless, strict=True)
        return [" over ".join(choice) for choice, x, wanted in rows if wanted and np.isnan(x.error)]

    @property
    def screened(self) -> list[str]:
        """The choices that an upper bound on their evidence was enough to rule out."""
        return self._bounded(hopeless=True)

    @property
    def unsettled(self) -> list[str]:
        """The runs that gave no evidence, unless they are too far behind the others to matter."""
        return self._bounded(hopeless=False) + ["any rock"] * (self.any_rock.log_evidence is None)

    @property
    def log_weights(self) -> Array:
        """Of each choice: its evidence times its prior probability."""
        return np.log(self.prior) + [each.value for each in self.evidence]

    @property
    def probability(self) -> Array:
        """Of each choice, if one of them is right."""
        return softmax(self.log_weights)

    @property
    def log_odds_for_another(self) -> float:
        """How far the data favour a rock of any kind over the candidates together."""
        assert self.any_rock.log_evidence is not None
        return self.any_rock.log_evidence[0] - float(logsumexp(self.log_weights))

    @property
    def none_fits(self) -> bool:
        return bool(self.log_odds_for_another > np.log(_NONE_FITS))

    def pooled(self, own: Mask) -> dict[str, float]:
        """Some choices as one. Its evidence is a bound if bounds make up any real part of it."""
        prior, weights = self.prior[own].sum(), self.log_weights[own]
        shares, errors = softmax(weights), np.array([each.error for each in self.evidence])[own]
        bound = bool(shares[np.isnan(errors)].sum() > 0.01)
        return {
            "probability": self.probability[own].sum(),
            "prior": prior,
            "log_evidence": logsumexp(weights) - np.log(prior),
            "log_evidence_error": np.nan if bound else np.sqrt(np.nansum((shares * errors) ** 2)),
            "upper_bound": bound,
        }


def weigh(
    layers: tuple[str, ...],
    choices: Mapping[Choice, Earth],
    prior: Array,
    any_rock: Earth,
    pose: Callable[[Earth], Problem],
    solver: Sampler,
    seed: int,
) -> Ranking:
    """Find the evidence of the problem that ``pose`` makes of each choice's earth, by sampling."""
    free = solver.sample(pose(any_rock))
    problems = [pose(earth) for earth in choices.values()]
    return Ranking(
        layers, choices, prior, evidences(problems, prior, free.best, solver, seed), free
    )
