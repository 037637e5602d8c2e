"""The checks and report sections that every inversion gets, round what its study has to say."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from typing import TypedDict

import numpy as np
import pandas as pd

from invq.inference.problem import data_sets
from invq.results import figures, resolution
from invq.results.error_budget import ErrorBudget, budget_section, error_budget
from invq.results.findings import Findings, Section
from invq.results.fit import Fit
from invq.results.predictive import FitCheck, check_fit
from invq.results.summary import readable
from invq.results.verdict import ADVICE, BAD, cautioned, judge
from invq.wording import listing, number

DATA_FIT = "Data against predictions"
"""A study's own section of this title takes the place of the common figure."""


def review(fit: Fit, own: Findings) -> Findings:
    """A study's own findings, with the common warnings, sections and details added."""
    estimate, checks, modes = fit.estimate, check_fit(fit, own.poor_fit), _modes(fit)
    poor, budget = _poor_fits(checks, own), error_budget(fit)
    repeated = resolution.repeats_prior(fit)
    vital = not all(map(fit.informed, fit.key))
    warnings = [  # From the gravest down.
        *estimate.warnings,
        *poor,
        *budget.warnings,
        *_about_modes(fit, modes),
        *resolution.against_prior(fit),
        *(repeated if vital else ()),
        *own.warnings,
        *repeated,
    ]
    details: dict[str, object] = {"fit": [asdict(check) | {"poor": check.poor} for check in checks]}
    if len(modes) > 1:
        details["modes"] = modes
    if budget.shares:
        details["error_budget"] = budget.shares
    if budget.strains:
        details["strained_errors"] = [asdict(each) for each in budget.strains]
    verdict = judge(
        estimate.converged,
        bool(poor),
        any(each.exceeded for each in budget.strains),
        any(map(fit.informed, fit.key)),
    )
    return Findings(
        headline=cautioned(verdict, own.headline),
        warnings=list(dict.fromkeys(warnings)),
        sections=_LazySections(partial(_sections, fit, own, checks, modes, budget)),
        details={**details, **own.details},
        files=own.files,
        verdict=verdict,
        advice="" if verdict in BAD else f"{ADVICE.get(verdict, '')} {budget.advice}".strip(),
    )


def _poor_fits(checks: list[FitCheck], own: Findings) -> list[str]:
    """The study's own objections, after one warning for all the data whose residuals fail."""
    failed = [check for check in checks if check.poor and not check.objections]
    warnings = [check.verdict for check in failed[:1]]
    if failed[1:]:
        warnings[0] += f" It also fits {listing(check.name for check in failed[1:])} poorly."
    return warnings + [text for said in own.poor_fit.values() for text in said]


@dataclass(frozen=True)
class _LazySections:
    """Sections that cost nothing in a run whose report is never written."""

    make: Callable[[], Iterator[Section]]

    def __iter__(self) -> Iterator[Section]:
        return self.make()


class _Mode(TypedDict):
    weight: float
    quantiles: dict[str, list[float]]


def _sections(
    fit: Fit, own: Findings, checks: list[FitCheck], modes: list[_Mode], budget: ErrorBudget
) -> Iterator[Section]:
    sections = list(own.sections)
    yield from (section for section in sections if section.title != DATA_FIT)
    if len(modes) > 1:
        yield _modes_section(fit, modes)
    yield Section(
        "Priors against posteriors",
        "Grey is what the study assumed, and blue is what is left after the data. Bits measure "
        "what the data added: one bit halves the range, and none means the prior is unchanged."
        if fit.estimate.sampled
        else "Grey is what the study assumed, and each line is one run's best fit. The spread of "
        "the runs shows how repeatable the search is. It is not a posterior.",
        partial(figures.marginals, fit),
        readable(fit.summary, fit.shown_in),
    )
    if budget.shares:
        yield budget_section(budget)
    if fit.estimate.sampled and fit.unknowns:
        yield _trade_offs_section(fit)
        yield _sensitivity_section(fit)
    yield _data_section(fit, checks, next((s for s in sections if s.title == DATA_FIT), None))
    yield _convergence_section(fit)


def _modes(fit: Fit) -> list[_Mode]:
    labels = fit.estimate.modes
    if labels is None:
        return []
    return [
        {
            "weight": float(np.mean(labels == mode)),
            "quantiles": {
                name: np.quantile(fit.draws[name][labels == mode], [0.05, 0.5, 0.95]).tolist()
                for name in fit.reported
            },
        }
        for mode in np.unique(labels)
    ]


def _split_quantities(fit: Fit, modes: list[_Mode]) -> list[str]:
    """The reported quantities for which one mode's median lies outside another's interval."""

    def split(name: str) -> bool:
        low, middle, high = np.array([mode["quantiles"][name] for mode in modes]).T
        return bool(middle.min() < low.max() or middle.max() > high.min())

    return [name for name in fit.reported if split(name)]


def _about_modes(fit: Fit, modes: list[_Mode]) -> list[str]:
    if len(modes) < 2:
        return []
    weights = listing(f"{mode['weight']:.0%}" for mode in modes)
    apart = listing(_split_quantities(fit, modes)) or "combinations of the unknowns"
    return [
        f"The posterior has {len(modes)} separate modes, of probability {weights}, which "
        f"differ in {apart}. A median may lie between them; the report describes each."
    ]


def _modes_section(fit: Fit, modes: list[_Mode]) -> Section:
    table = {"Quantity": [fit.label(name) for name in fit.reported]}
    for index, mode in enumerate(modes, start=1):
        table[f"Mode {index}: {mode['weight']:.0%}"] = [
            fit.cell(*x) for x in mode["quantiles"].items()
        ]
    return Section(
        "Separate modes",
        "Distinct models explain these data. Each column gives one's probability, with its medians "
        "and 90% intervals. A narrower prior or other data can tell them apart.",
        table=pd.DataFrame(table),
    )


def _trade_offs_section(fit: Fit) -> Section:
    fixed = resolution.fixed_combinations(fit)
    table = pd.DataFrame(
        {
            "Fixed by the data": fixed["combination"],
            "Prior spread": [f"{number(100 * x, 2)}%" for x in fixed["prior"]],
            "Posterior spread": [f"{number(100 * x, 2)}%" for x in fixed["posterior"]],
        }
    )
    return Section(
        "Trade-offs",
        f"Of {len(fit.unknowns)} independent combinations of the unknowns, the data at least halve "
        f"the range of {resolution.fixed_directions(fit) or 'none'}. Along the rest, one unknown "
        "can make up for another, and the prior sets the limits. A spread is one standard "
        "deviation.",
        partial(figures.trade_offs, fit) if len(fit.unknowns) > 1 else None,
        table if len(table) else None,
    )


def _sensitivity_section(fit: Fit) -> Section:
    found = resolution.sensitivity(fit)
    words = pd.cut(found["shift"], [-1, 0.2, 0.5, np.inf], labels=["slight", "some", "strong"])
    return Section(
        "Sensitivity to the prior",
        "Had one prior been centred a standard deviation away, each answer would move by up to "
        "this much, in units of its own standard deviation.",
        table=pd.DataFrame(
            {
                "Quantity": found["quantity"],
                "Most swayed by the prior of": found["prior"],
                "Shift": [f"{x:.2f}" for x in found["shift"]],
                "Dependence": words.astype(str),
            }
        ),
    )


def _data_section(fit: Fit, checks: list[FitCheck], own: Section | None) -> Section:
    verdicts = " ".join(check.verdict for check in checks)
    if own is not None:
        return Section(DATA_FIT, f"{verdicts}\n\n{own.text}", own.figure, own.table)
    if any(o.data is not None and o.operator for o in data_sets(fit.problem)):
        return Section(DATA_FIT, verdicts, partial(figures.data_against_predictions, fit))
    return Section(DATA_FIT, "These observations give no predictions, so the fit is unchecked.")


def _convergence_section(fit: Fit) -> Section:
    estimate = fit.estimate
    verdict = "The run converged" if estimate.converged else "The run did not converge"
    text = f"{verdict}, in {estimate.evaluations:,} evaluations of the likelihood."
    if estimate.sampled:
        rows = fit.summary.loc[list(fit.problem.names)]
        text += (
            f" The slowest unknown has {rows['ess'].min():.0f} effective draws. The four ensembles "
            f"should agree: the worst R-hat is {rows['r_hat'].max():.3f}, and 1.01 is the limit."
        )
    if estimate.log_evidence:
        text += " The log evidence is {:.2f} \N{PLUS-MINUS SIGN} {:.2f}.".format(
            *estimate.log_evidence
        )
    return Section("Convergence", text, partial(figures.convergence, fit))
