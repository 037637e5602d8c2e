"""The result of a batch: its tables, its record, and what it says of the runs that went wrong."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from invq.batch.engine import Outcomes
from invq.errors import InputError
from invq.results.findings import Findings, Section
from invq.results.result import Result, new_record, write_table

if TYPE_CHECKING:
    import xarray as xr

FAILURES = "failures.csv"
_MOST_LISTED = 5


@dataclass(eq=False, repr=False)
class BatchResult(Result):
    """What a sweep or a survey found.

    `table` and `dataset` are the content of its CSV and netCDF files. `failures` has a row for each
    run that failed, with the cause. It has `converged` only if every run ended and converged.
    """

    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    dataset: xr.Dataset | None = None
    failures: pd.DataFrame = field(default_factory=pd.DataFrame)


def key_quantities(result: Result) -> list[str]:
    """The quantities that the user of a study came for, most important first."""
    return result._fit.key if result._fit else []


def require_success(outcomes: Outcomes[object], noun: str = "run") -> None:
    """If no run ended, the fault is the study's, and there is no result to write."""
    if len(outcomes.failures) == outcomes.count:
        cause = next(iter(outcomes.failures.values()))
        raise InputError(f"every {noun} failed. The first: {cause}")


def batch_result(
    kind: str,
    findings: Findings,
    outcomes: Outcomes[object],
    label: Callable[[int], Mapping[str, object]],
    facts: Mapping[str, object],
    *,
    unconverged: int = 0,
    noun: str = "run",
) -> BatchResult:
    """Findings with the failures added. `label` gives the columns that name the run at a position.

    `facts` go into ``run.json``: the ``study``, ``seed``, ``inputs`` and ``plan``, at least.
    """
    failures = pd.DataFrame([{**label(i), "cause": why} for i, why in outcomes.failures.items()])
    warnings, sections, files = [], list(findings.sections), dict(findings.files)
    if outcomes.failures:
        warnings.append(
            f"{len(failures):,} of {outcomes.count:,} {noun}s failed and are left out. "
            f"{FAILURES} lists them, and the same command tries them again."
        )
        for cause, count in WarningTally([why] for why in outcomes.failures.values()).commonest():
            warnings.append(f"{count:,} failed like this: {cause}")
        sections.append(Section("Failures", f"{FAILURES} lists all.", table=failures.head(50)))
        files[FAILURES] = partial(write_table, failures)
    if unconverged:
        warnings.append(
            f"{unconverged:,} of {outcomes.count:,} {noun}s did not converge, so do not rely on "
            "their intervals. Raise method.max_evaluations, or narrow the priors."
        )
    warnings += [*outcomes.notes, *findings.warnings]
    counts = {"converged": not (unconverged or outcomes.failures), "unconverged": unconverged}
    whole = replace(findings, warnings=warnings, sections=sections, files=files)
    record = new_record(kind, whole, {**counts, **outcomes.facts, **facts})
    return BatchResult(record, _findings=whole, failures=failures)


class WarningTally:
    """Counts the runs that said each sentence, whatever the numbers in it."""

    def __init__(self, said: Iterable[Iterable[str]] = ()) -> None:
        self._counts, self._first, self._runs = Counter[str](), dict[str, str](), 0
        for sentences in said:
            self.add(sentences)

    def add(self, sentences: Iterable[str]) -> None:
        """Count what one run said."""
        self._runs += 1
        for shape, text in {re.sub(r"-?\b\d[\d.,]*", "", text): text for text in sentences}.items():
            self._counts[shape] += 1
            self._first.setdefault(shape, text)

    def commonest(self) -> list[tuple[str, int]]:
        """A few sentences as they were first said, each with its count."""
        return [(self._first[shape], n) for shape, n in self._counts.most_common(_MOST_LISTED)]

    def sentences(self, noun: str = "run") -> list[str]:
        """The commonest, as warnings of the whole batch."""
        return [
            f"{count:,} of {self._runs:,} {noun}s warned like this: {text}"
            for text, count in self.commonest()
        ]
