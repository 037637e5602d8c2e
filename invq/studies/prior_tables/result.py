"""An earlier result's posterior as the prior of this study."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from invq.arrays import Array
from invq.data.notes import about
from invq.errors import InputError
from invq.inference.mixture_fit import fit_mixture
from invq.inference.values import Values
from invq.models.exponent import EXPONENT
from invq.studies.prior_tables.base import PriorTable
from invq.studies.quantities import InputPath
from invq.wording import suggestion
from priors.distributions import Bounds, check_bounds
from priors.trends import MAX_VS_OVER_VP

_TRIALS = 2**14


class ResultTable(PriorTable):
    result: InputPath
    """A result folder. Properties that name the same folder keep their correlations."""
    name: str | None = None
    """The quantity in that result, if it is not called as it is here."""

    def check(self) -> None:
        check_bounds(*self.bounds)


class DrawnPrior:
    """A smooth density fitted to the logarithms of draws, cut to `support` and to possible rock."""

    def __init__(self, draws: Values, support: Mapping[str, Bounds]) -> None:
        self.support = support
        logs = np.log(np.column_stack([draws[name] for name in support]))
        components = int(np.clip(40 // len(support), 1, 5))
        self._mixture = fit_mixture(logs, components=components, iterations=30)
        self._kept = float(self._allowed(self._uncut(np.random.default_rng(0), _TRIALS)).mean())
        if self._kept < 0.01:
            raise InputError(
                f"the bounds of {', '.join(support)} leave out nearly all of the result"
            )

    def _uncut(self, rng: np.random.Generator, size: int) -> Values:
        return dict(zip(self.support, np.exp(self._mixture.sample(rng, size)).T, strict=True))

    def _allowed(self, values: Values) -> Array:
        tests = [
            (values[n] >= low) & (values[n] <= high) for n, (low, high) in self.support.items()
        ]
        for name in self.support:
            if name.endswith(".vs") and (vp := f"{name[:-3]}.vp") in self.support:
                tests.append(values[name] <= MAX_VS_OVER_VP * values[vp])
        return np.all(tests, axis=0)

    def sample(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        while True:
            draws = self._uncut(rng, math.ceil((1.2 * size + 50) / self._kept))
            rows = np.flatnonzero(self._allowed(draws))[:size]
            if rows.size == size:
                return {name: x[rows] for name, x in draws.items()}

    def log_density(self, values: Values) -> Array:
        logs = np.log(np.maximum(np.column_stack([values[name] for name in self.support]), 1e-300))
        density = self._mixture.evaluate(logs)[0] - logs.sum(axis=1) - math.log(self._kept)
        return np.where(self._allowed(values), density, -np.inf)


def inherited_priors(tables: Mapping[str, ResultTable]) -> list[DrawnPrior]:
    """One joint prior for each result folder that these unknowns name."""
    folders = dict.fromkeys(table.result for table in tables.values())
    return [_from_folder(f, {n: t for n, t in tables.items() if t.result == f}) for f in folders]


def _from_folder(folder: Path, tables: Mapping[str, ResultTable]) -> DrawnPrior:
    from invq.results.result import read_result

    result = read_result(folder)
    if not result.converged or result.record.get("method", "anneal") == "anneal":
        raise InputError(f"{folder} holds no converged posterior, so it cannot be a prior")
    stored, draws, support = result.draws, {}, {}
    for name, table in tables.items():
        source = table.name or name
        if source not in stored:
            raise InputError(
                f"layers.{name}: {folder} has no {source}. {suggestion(source, stored)}"
            )
        x = draws[name] = stored[source]
        if not (np.isfinite(x).all() and 0 < x.min() < x.max()):
            raise InputError(f"layers.{name}: {source} in {folder} is not a positive unknown")
        # Tails reach a little past the draws, except on a side where an earlier bound cut them off.
        logs = np.quantile(np.log(x), [0, 0.02, 0.98, 1])
        low, high = np.exp(logs[[0, 3]] + logs[[0, 3]] - logs[[1, 2]])
        support[name] = max(low, table.bounds[0]), min(high, table.bounds[1])
    if EXPONENT in stored and any(name.endswith((".qp", ".qs")) for name in tables):
        law = result.record.get("study", {}).get("attenuation", {})
        at = f"{law['reference_frequency']:g} Hz" if law else "its reference frequency"
        note = (
            f"its Q holds at {at}, and goes as frequency to the power "
            f"{np.median(stored[EXPONENT]):z.2f}. The prior carries that Q alone, so [attenuation] "
            "must have the same reference_frequency, and allow for that power."
        )
        about(str(folder), [note])
    return DrawnPrior(draws, support)
