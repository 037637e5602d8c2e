"""The probability of each candidate lithology, from the evidence of a run with its prior."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from invq.arrays import Array
from invq.inference.estimate import Estimate
from invq.inference.problem import Problem
from invq.studies.ava.screening import HOPELESS, Evidence, evidences
from invq.studies.ava.settings import AvaLayer, Candidate
from invq.studies.layers import Layer
from invq.studies.methods import Solver

Choice = tuple[str, ...]
"""A lithology for each layer that has candidates."""

_NONE_FITS = 5.0
"""No candidate fits when the data favour a rock of any kind by these odds."""
_ANY_ROCK = {
    "name": "any rock",
    "vp": {"loguniform": [1400, 7500]},
    "vs": {"linear": [0.55, -100], "sigma": 550},
    "rho": {"uniform": [1400, 3200]},
}


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each choice's prior probability, problem and evidence, beside a run that allowed any rock."""

    layers: tuple[str, ...]
    choices: list[Choice]
    prior: Array
    problems: list[Problem]
    evidence: list[Evidence]
    any_rock: Estimate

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

    def table(self) -> pd.DataFrame:
        """A row for each layer and lithology, the likeliest first."""
        parts = []
        for place, layer in enumerate(self.layers):
            names = np.array([choice[place] for choice in self.choices])
            rows = [
                {"layer": layer, "lithology": name, **self._pooled(names == name)}
                for name in dict.fromkeys(names.tolist())
            ]
            parts += sorted(rows, key=lambda row: -row["log_evidence"] - np.log(row["prior"]))
        return pd.DataFrame(parts)

    def _pooled(self, own: np.ndarray) -> dict[str, Any]:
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


def combinations(layers: Sequence[AvaLayer]) -> dict[Choice, list[Layer]]:
    """The layers under every choice of candidates; none if no layer has any."""
    asked = [layer for layer in layers if layer.candidates]
    return {
        tuple(candidate.name for candidate in chosen): _replaced(layers, chosen)
        for chosen in product(*(layer.candidates for layer in asked))
        if chosen
    }


def weigh(
    layers: Sequence[AvaLayer],
    pose: Callable[[Sequence[Layer]], Problem],
    solver: Solver,
    seed: int,
) -> Ranking:
    """Find the evidence of the problem that ``pose`` makes of each choice, by sampling."""
    asked, trials = [layer for layer in layers if layer.candidates], combinations(layers)
    weights = product(*([each.probability for each in layer.candidates] for layer in asked))
    prior = np.prod(list(weights), axis=1)
    prior /= prior.sum()
    anything = _replaced(layers, [Candidate.model_validate(_ANY_ROCK)] * len(asked))
    problems = [pose(trial) for trial in trials.values()]
    any_rock = solver.sample(pose(anything))
    evidence = evidences(problems, prior, any_rock.best, solver, seed)
    names = tuple(layer.name for layer in asked)
    return Ranking(names, list(trials), prior, problems, evidence, any_rock)


def _replaced(layers: Sequence[AvaLayer], chosen: Sequence[Candidate]) -> list[Layer]:
    queue = iter(chosen)
    return [layer.made_of(next(queue)) if layer.candidates else layer for layer in layers]
