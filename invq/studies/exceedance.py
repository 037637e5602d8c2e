"""``[exceed]``: the probability that a quantity is above a stated value."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from invq.errors import InputError
from invq.inference.values import Values
from invq.results.findings import Findings
from invq.results.fit import Fit
from invq.studies.quantities import Exceed
from invq.wording import suggestion


def check_names(exceed: Exceed, names: Collection[str]) -> None:
    """Refuse a quantity that the study does not report."""
    for name in exceed:
        if name not in names:
            raise InputError(f"exceed: this study has no {name!r}. {suggestion(name, names)}")


def probabilities(exceed: Exceed, draws: Values) -> dict[str, float]:
    """The share of the draws above each value, under names such as ``bed.thickness > 20``."""
    check_names(exceed, draws)
    return {
        f"{name} > {value:g}": float(np.mean(draws[name] > value))
        for name, values in exceed.items()
        for value in values
    }


def with_exceedance(exceed: Exceed, fit: Fit, findings: Findings) -> Findings:
    """Findings with the probabilities in their headline and details."""
    if not exceed:
        return findings
    if not fit.estimate.sampled:
        warning = "Annealing gives no probabilities, so [exceed] is unanswered. Sample instead."
        return replace(findings, warnings=[*findings.warnings, warning])
    found = probabilities(exceed, fit.draws)
    units = [fit.unit(name) for name, values in exceed.items() for _ in values]
    sentences = [
        f"The probability that {f'{label} {unit}'.strip()} is {_percent(share)}."
        for (label, share), unit in zip(found.items(), units, strict=True)
    ]
    return replace(
        findings,
        headline=" ".join([findings.headline, *sentences]),
        details={**findings.details, "exceed": found},
    )


def _percent(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"
