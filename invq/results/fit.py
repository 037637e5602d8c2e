"""A finished inversion, with the views of it that checks, figures and studies need."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from invq.arrays import Array
from invq.inference.problem import Problem, composites, data_sets
from invq.inference.solution import Solution
from invq.inference.values import Values, batch_size, take
from invq.results.summary import summarise
from invq.results.units import default_unit, display_unit
from invq.wording import number

LITTLE_INFORMATION = 0.5
"""In bits. One bit halves the range of an unknown."""
_PRIOR_DRAWS = 4096
_PREDICTIONS = 100
_MOST_PREDICTED_VALUES = 2_000_000


def _nothing(values: Values) -> Values:
    return {}


@dataclass(frozen=True, eq=False)
class Quantities:
    """What a study reports, beyond the bare unknowns.

    `derive` maps a batch of models to further named quantities. `units` adds to the usual ones.
    `key` names the quantities that the user came for, most important first. `nuisance` names those,
    such as noise levels, that are listed but draw no figures or warnings.
    """

    derive: Callable[[Values], Values] = _nothing
    units: Mapping[str, str] = field(default_factory=dict)
    key: Sequence[str] = ()
    nuisance: Collection[str] = ()


def quantities_of(problem: Problem) -> Quantities:
    """What the observations of a problem say about its quantities."""
    built_in = composites(problem)
    claims = Counter(name for each in built_in for name in each.particular)
    apart = {each.name: [n for n in each.particular if claims[n] > 1] for each in built_in}

    def derive(values: Values) -> Values:
        found: dict[str, Array] = {}
        for each in problem.observations:
            own = each.derived(values) if each.derived else {}
            found |= {**own, **{f"{each.name}.{n}": own[n] for n in apart.get(each.name, ())}}
        return found

    units = {name: unit for each in built_in for name, unit in each.units.items()}
    units |= {f"{by}.{n}": units[n] for by, names in apart.items() for n in names if n in units}
    own_priors = [each.prior for each in problem.observations if each.prior]
    own_priors += [part.prior for each in built_in for part in each.marginalised]
    key = list(dict.fromkeys(name for each in built_in for name in each.key))
    nuisance = {name for prior in own_priors for name in prior.support}
    return Quantities(
        derive, units, key, nuisance.union(*(each.nuisance for each in built_in)).difference(key)
    )


@dataclass(frozen=True, eq=False)
class Fit:
    """A problem and a method's estimate for it. Every view is computed when first asked for.

    `shown_in` has the units that the user asked for, such as ``"ft"``.
    """

    problem: Problem
    estimate: Solution
    stated: Quantities | None = None
    shown_in: Collection[str] = ()

    @cached_property
    def quantities(self) -> Quantities:
        """What is reported beyond the bare unknowns."""
        return self.stated or quantities_of(self.problem)

    def _with_derived(self, values: Values) -> dict[str, Array]:
        size = batch_size(values)
        derived = self.quantities.derive(values)
        return {**values, **{n: np.broadcast_to(x, size).astype(float) for n, x in derived.items()}}

    @cached_property
    def draws(self) -> dict[str, Array]:
        """Every unknown and derived quantity, each a flat array."""
        return self._with_derived(self.estimate.draws)

    @cached_property
    def best(self) -> dict[str, Array]:
        """The best model, as a batch of one."""
        return self._with_derived(self.estimate.best)

    @cached_property
    def prior(self) -> dict[str, Array]:
        """Draws of every quantity from the prior."""
        rng = np.random.default_rng(0)
        draws = self.problem.prior.sample(rng, _PRIOR_DRAWS)
        for part in (part for each in composites(self.problem) for part in each.marginalised):
            draws = {**part.prior.sample(rng, _PRIOR_DRAWS), **draws}
        return self._with_derived(draws)

    @cached_property
    def typical(self) -> Values:
        """About a hundred of the draws; after annealing, the best model alone."""
        if not self.estimate.sampled:
            return self.estimate.best
        size = sum(o.data.size for o in data_sets(self.problem) if o.data is not None)
        count = int(np.clip(_MOST_PREDICTED_VALUES // max(size, 1), 8, _PREDICTIONS))
        rows = np.random.default_rng(0).permutation(batch_size(self.estimate.draws))[:count]
        return take(self.estimate.draws, rows)

    @cached_property
    def predictions(self) -> dict[str, Array]:
        """For each observation that has an operator, the noise-free data of the typical models."""
        return {o.name: o.predict(self.typical) for o in data_sets(self.problem) if o.operator}

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each quantity, indexed by name: the content of ``summary.csv``."""
        units = {name: self.unit(name) for name in self.draws}
        return summarise(self.estimate, self.draws, self.prior, self.best, units)

    @property
    def unknowns(self) -> list[str]:
        """The unknowns that are not nuisances."""
        return [name for name in self.problem.names if name not in self.quantities.nuisance]

    @property
    def key(self) -> list[str]:
        """The quantities that the user came for, or all that are reported if none is named."""
        return [name for name in self.quantities.key if name in self.draws] or self.reported

    @property
    def reported(self) -> list[str]:
        """The key quantities, then the other unknowns that are not nuisances."""
        key = [name for name in self.quantities.key if name in self.draws]
        return list(dict.fromkeys([*key, *self.unknowns])) or list(self.problem.names)

    def unit(self, name: str) -> str:
        """The SI unit of a quantity."""
        return self.quantities.units.get(name, default_unit(name))

    def shown_unit(self, name: str) -> tuple[str, float]:
        """The unit in which a quantity is shown, and the factor from SI."""
        return display_unit(self.unit(name), float(np.median(self.draws[name])), self.shown_in)

    def label(self, name: str) -> str:
        """The name and shown unit of a quantity, for an axis."""
        unit = self.shown_unit(name)[0]
        return f"{name} ({unit})" if unit else name

    def cell(self, name: str, quantiles: Iterable[float]) -> str:
        """A low, middle and high value in the shown unit, as in ``16.2 (11.6 to 18.9)``."""
        low, middle, high = (number(x * self.shown_unit(name)[1]) for x in quantiles)
        return f"{middle} ({low} to {high})"

    def informed(self, name: str) -> bool:
        """False if the data left a quantity much as its prior had it."""
        return not self.summary.at[name, "information"] < LITTLE_INFORMATION

    def phrase(self, name: str) -> str:
        """``16.2 m (90% interval 11.6 to 18.9)``, or after annealing ``16.4 m (best fit)``."""
        unit, factor = self.shown_unit(name)
        if not self.estimate.sampled:
            return f"{number(self.best[name][0] * factor)} {unit}".strip() + " (best fit)"
        low, middle, high = (
            number(self.summary.at[name, column] * factor) for column in ("q05", "q50", "q95")
        )
        return f"{middle} {unit}".strip() + f" (90% interval {low} to {high})"
