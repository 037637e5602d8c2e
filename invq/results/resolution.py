"""What the data fixed, and what the answer still owes to the prior."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.linalg import eigh

from invq.arrays import Array
from invq.inference.target import Target
from invq.results.fit import LITTLE_INFORMATION, Fit
from invq.wording import listing, number

_EDGE, _PILE = 0.03, 0.2
"""Draws pile up when the outer 3% of the prior holds more than 20% of them."""
_FIXED = 0.5
_MOST_UNKNOWNS = 60


def repeats_prior(fit: Fit) -> list[str]:
    """A warning of the quantities that mostly repeat their prior, if there are any."""
    repeats = [name for name in fit.reported if not fit.informed(name)]
    return [
        f"The data added little (under {LITTLE_INFORMATION} bits) to {listing(repeats)}: "
        "those values mostly repeat the prior."
    ] * bool(repeats)


def against_prior(fit: Fit) -> list[str]:
    """One warning of the unknowns that press against a bound, and one of those far in a tail."""
    piled, pulled = [], []
    ranked = [name for name in fit.reported if name in fit.unknowns]
    for name in ranked if fit.estimate.sampled else []:
        prior, draws, (unit, factor) = fit.prior[name], fit.draws[name], fit.shown_unit(name)
        inner = np.quantile(prior, [_EDGE, 1 - _EDGE])
        bounds = fit.problem.prior.support[name]
        for side, sign, edge, bound in zip(("lower", "upper"), (-1, 1), inner, bounds, strict=True):
            if np.mean(sign * (draws - edge) > 0) <= _PILE:
                continue
            if abs(bound - edge) < 0.25 * np.ptp(inner):
                piled.append((name, f"its {side} bound of {number(bound * factor)} {unit}".strip()))
            elif np.mean(sign * (draws - np.quantile(prior, 0.5 + sign * 0.495)) > 0) > 0.5:
                pulled.append(f"{name} far into the {side} tail of its prior")
    warnings = []
    if piled:
        others = listing(f"{name} at {where}" for name, where in piled[1:])
        warnings.append(
            "The draws of {} pile up at {}, which therefore sets the answer. ".format(*piled[0])
            + f"So do those of {others}. " * bool(others)
            + "Widen the prior, unless the bound is certain."
        )
    if pulled:
        warnings.append(f"The data pull {listing(pulled)}: the two disagree, so check both.")
    return warnings


def coordinates(fit: Fit, names: Sequence[str]) -> tuple[Array, Array]:
    """Prior and posterior draws of some unknowns, as the methods see them."""
    target = Target(fit.problem)
    columns = [target.names.index(name) for name in names]
    return target.points(fit.prior)[:, columns], target.points(fit.draws)[:, columns]


def sensitivity(fit: Fit) -> pd.DataFrame:
    """For each reported quantity, the prior that sways it most, and by how much.

    Tilting a prior by ``exp(z)``, with z its standardised unknown, moves that prior by about one of
    its standard deviations, and moves a posterior mean by its covariance with z.
    """
    prior, posterior = coordinates(fit, fit.unknowns)
    tilts = (posterior - posterior.mean(axis=0)) / prior.std(axis=0)
    rows = []
    for name in fit.reported:
        x = fit.draws[name]
        if fit.unknowns and np.isfinite(x).all() and x.std() > 0:
            shifts = np.abs((x - x.mean()) @ tilts) / (len(x) * x.std())
            rows.append((name, fit.unknowns[shifts.argmax()], float(shifts.max())))
    return pd.DataFrame(rows, columns=["quantity", "prior", "shift"])


def fixed_directions(fit: Fit) -> int:
    """How many independent combinations of the unknowns the data at least halve in range."""
    prior, posterior = coordinates(fit, fit.unknowns)
    if not fit.unknowns:
        return 0
    scale = prior.std(axis=0)
    before, after = (np.atleast_2d(np.cov((x / scale).T)) for x in (prior, posterior))
    ratios = eigh(after, before + 1e-9 * np.eye(len(before)), eigvals_only=True)
    return int(np.sum(ratios < _FIXED**2))


def fixed_combinations(fit: Fit) -> pd.DataFrame:
    """The best-fixed unknowns, products and ratios, with the spreads of their logarithms.

    Each is judged by the spread that the prior still gives it once those before it are known, so
    that one well-fixed unknown does not fill the table with its ratios to all the others.
    """
    names = [n for n in fit.unknowns if fit.prior[n].min() > 0][:_MOST_UNKNOWNS]
    rows: list[tuple[str, float, float]] = []
    if names:
        before, after = (
            np.atleast_2d(np.cov(np.log([draws[n] for n in names])))
            for draws in (fit.prior, fit.draws)
        )
        powers, labels = _candidates(names)
        wide, narrow = _spreads(powers, before), _spreads(powers, after)
        # A pair has to be clearly better fixed than a single unknown.
        handicap = np.abs(powers).sum(axis=1) ** 0.3
        for _ in range(min(len(names), 12)):
            ratio = narrow / (_spreads(powers, before) + 1e-300)
            best = int(np.argmin(ratio * handicap))
            if ratio[best] > _FIXED:
                break
            rows.append((labels[best], float(wide[best]), float(narrow[best])))
            shared = before @ powers[best]
            before = before - np.outer(shared, shared) / (powers[best] @ shared)
    return pd.DataFrame(rows, columns=["combination", "prior", "posterior"])


def _spreads(powers: Array, covariance: Array) -> Array:
    return np.sqrt(np.abs(((powers @ covariance) * powers).sum(axis=1)))


def _candidates(names: list[str]) -> tuple[Array, list[str]]:
    unit = np.eye(len(names))
    powers, labels = list(unit), list(names)
    for i, j in combinations(range(len(names)), 2):
        powers += [unit[j] - unit[i], unit[i] + unit[j]]
        labels += [f"{names[j]} / {names[i]}", f"{names[i]} * {names[j]}"]
    return np.array(powers), labels
