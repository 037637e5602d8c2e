"""Where the width of each interval comes from, and which errors the fit has pushed too far.

In a linear problem with normal priors, the posterior variance of a quantity q is a sum: a term
``cov(q, x)' C^-1 cov(q, x)`` for each independent group x of unknowns, where C is its prior
covariance, and one for the noise. With the covariances of the draws, that sum serves any problem.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from invq.arrays import Array, Index
from invq.inference.problem import composites
from invq.inference.values import batch_size, take
from invq.models.errors import KINDS
from invq.results.findings import Section
from invq.results.fit import Fit
from invq.results.resolution import coordinates
from invq.results.style import PALETTE, PRIOR, panels
from invq.wording import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOISE, PRIORS = "noise", "priors"
_DRAWS, _BATCH, _MOST_QUANTITIES = 1024, 256, 6
_AT_THE_EDGE, _BEYOND = 0.02, 0.004
"""How rarely an error's own prior gives one so large, for a warning and for a bad verdict. They are
our choice: with twenty errors that the data all fix, the second fails one sound run in thirteen."""
_LEAST_SHOWN = 0.02
_REMEDIES = {NOISE: "more traces, a wider band or less noise"}


@dataclass(frozen=True, eq=False)
class Strain:
    """An error whose mean is `size` prior standard deviations, which has this `chance` a priori."""

    observation: str
    key: str
    size: float
    chance: float

    @property
    def exceeded(self) -> bool:
        return self.chance < _BEYOND

    def warning(self, observations: Iterable[str]) -> str:
        """A sentence for this strain, and for lesser ones of the same error in other data."""
        where = f"{listing(observations)}: " * bool(self.observation)
        extent = "beyond" if self.exceeded else "at the edge of"
        return (
            f"{where}The fit puts the error of {KINDS[self.key].words} {extent} its allowance, at "
            f"{self.size:.1f} standard deviations, so the answer may be pulled too. Check that "
            f"input, or raise errors.{self.key}."
        )


@dataclass(frozen=True, eq=False)
class ErrorBudget:
    """`shares` gives, for each quantity, the part of its variance that each source causes.

    `rivals` names the other unknown whose prior matters most to it.
    """

    shares: dict[str, dict[str, float]]
    rivals: dict[str, str]
    strains: list[Strain]

    @property
    def warnings(self) -> list[str]:
        """One for each strained error, the least likely first."""
        by_key: dict[str, list[Strain]] = {}
        for strain in sorted(self.strains, key=lambda each: each.chance):
            by_key.setdefault(strain.key, []).append(strain)
        return [own[0].warning(each.observation for each in own) for own in by_key.values()]

    def largest(self, name: str) -> tuple[str, float, str]:
        """The source of most of a quantity's variance, its share, and what would lessen it."""
        own = self.shares[name]
        source = max(own, key=own.__getitem__)
        remedies = _REMEDIES | {PRIORS: f"a measurement of {self.rivals[name]}"}
        return _words(source), own[source], remedies.get(source) or KINDS[source].remedy

    @property
    def advice(self) -> str:
        """What would narrow the first quantity most."""
        for name in self.shares:
            source, share, remedy = self.largest(name)
            return f"To narrow {name}, get {remedy}: {share:.0%} of its variance is from {source}."
        return ""


def error_budget(fit: Fit) -> ErrorBudget:
    """The budget of the key quantities. After annealing there are only the strains."""
    estimate, built_in = fit.estimate, composites(fit.problem)
    rows = np.random.default_rng(0).permutation(batch_size(estimate.draws))[:_DRAWS]
    models = take(estimate.draws, rows) if estimate.sampled else estimate.best
    batches = [take(models, slice(i, i + _BATCH)) for i in range(0, batch_size(models), _BATCH)]
    errors: dict[str, list[Array]] = {}
    strains = []
    for observation in built_in:
        parts = [observation.errors(batch) for batch in batches] if observation.errors else [{}]
        name = observation.name if len(fit.problem.observations) > 1 else ""
        for key in parts[0]:
            terms = np.concatenate([part[key] for part in parts]).reshape(batch_size(models), -1)
            if terms.size:
                errors.setdefault(key, []).append(terms)
                strains.append(_strain(name, key, terms.mean(axis=0)))
    strains = [each for each in strains if each.chance < _AT_THE_EDGE]
    if not estimate.sampled:
        return ErrorBudget({}, {}, strains)
    accounted = {name for observation in built_in for name in observation.error_unknowns}
    unknowns = [name for name in fit.unknowns if name not in accounted]
    return ErrorBudget(*_shares(fit, unknowns, errors, rows), strains)


def _strain(observation: str, key: str, mean: Array) -> Strain:
    """A posterior mean scatters less than its prior, so these chances err on the safe side."""
    largest = float(np.abs(mean).max())
    together = special.chdtrc(mean.size, mean @ mean)
    return Strain(observation, key, largest, min(together, 2 * mean.size * special.ndtr(-largest)))


def _shares(
    fit: Fit, unknowns: list[str], errors: dict[str, list[Array]], rows: Index
) -> tuple[dict[str, dict[str, float]], dict[str, str]]:
    prior, posterior = coordinates(fit, unknowns)
    posterior = (posterior - posterior.mean(axis=0)) / prior.std(axis=0)
    correlation = np.atleast_2d(np.corrcoef(prior.T)) if unknowns else np.eye(0)
    shares, rivals = {}, {}
    for name in fit.reported[:_MOST_QUANTITIES]:
        x = fit.draws[name]
        if not (np.isfinite(x).all() and x.std() > 0):
            continue
        x = (x - x.mean()) / x.std()
        pull = x @ posterior / len(x)
        own = {PRIORS: float(pull @ np.linalg.lstsq(correlation, pull, rcond=1e-6)[0])}
        for key, groups in errors.items():
            terms = np.hstack(groups) - np.hstack(groups).mean(axis=0)
            by_chance = terms.var(axis=0).sum() / len(rows)
            own[key] = max(float(np.sum((x[rows] @ terms / len(rows)) ** 2) - by_chance), 0.0)
        total = max(sum(own.values()), 1.0)
        own[NOISE] = total - sum(own.values())
        shares[name] = {source: share / total for source, share in own.items()}
        others = [(abs(size), other) for size, other in zip(pull, unknowns, strict=True)]
        rivals[name] = max((pair for pair in others if pair[1] != name), default=(0, name))[1]
    return shares, rivals


def _words(source: str) -> str:
    return {NOISE: "noise", PRIORS: "the priors"}.get(source) or KINDS[source].words


def budget_section(budget: ErrorBudget) -> Section:
    """The shares as a figure, and for each quantity the measurement that would help it most."""
    rows = []
    for name in budget.shares:
        source, share, remedy = budget.largest(name)
        rows.append(
            (name, f"{source[0].upper()}{source[1:]}, {share:.0%}", remedy[0].upper() + remedy[1:])
        )
    return Section(
        "Error budget",
        "Each bar divides a quantity's variance, which is the square of its interval's width, "
        "among its sources. The division is exact for a linear problem, and otherwise a guide.",
        partial(_figure, budget),
        pd.DataFrame(rows, columns=["Quantity", "Largest source", "What would narrow it most"]),
    )


def _figure(budget: ErrorBudget) -> Figure:
    table = pd.DataFrame(budget.shares).T
    ranked = table.drop(columns=[NOISE, PRIORS]).max().sort_values(ascending=False)
    shown = list(ranked.index[ranked >= _LEAST_SHOWN][: len(PALETTE) - 1])
    bars = {"noise": (table[NOISE], PALETTE[-1]), "the priors": (table[PRIORS], PRIOR)}
    bars |= {_words(key): (table[key], colour) for key, colour in zip(shown, PALETTE, strict=False)}
    if len(shown) < len(ranked):
        bars["other errors"] = table[ranked.index[len(shown) :]].sum(axis=1), "#e6d9c3"
    figure, ((axes,),) = panels(1, 1, max(0.9 + 0.35 * len(table), 0.6 + 0.22 * len(bars)))
    left, rows = np.zeros(len(table)), np.arange(len(table))
    axes.set_yticks(rows, table.index)
    for label, (share, colour) in bars.items():
        axes.barh(rows, 100 * share, 0.7, left, color=colour, label=label)
        left = left + 100 * share.to_numpy()
    axes.set(xlabel="share of the variance (%)", xlim=(0, 100), ylim=(len(table) - 0.5, -0.5))
    axes.legend(loc="center left", bbox_to_anchor=(1.01, 0.5))
    return figure
