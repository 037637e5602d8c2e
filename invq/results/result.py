"""A finished run, in memory or read back from its folder."""

from __future__ import annotations

import hashlib
import html
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from shutil import copyfile
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from invq.data.csv_text import write_csv
from invq.errors import InputError
from invq.inference.problem import data_sets
from invq.parsed import Parsed
from invq.results.answer import answer_of
from invq.results.findings import Findings, Writer
from invq.results.folder import own_files, write_folder
from invq.results.netcdf import as_tree, write_groups
from invq.results.record import (
    FORMAT_VERSION,
    RECORD,
    expecting_intact,
    file_hash,
    plain,
    read_record,
    report_setting,
    versions,
)
from invq.results.style import FORMATS
from invq.results.verdict import ADVICE, judge, stored_verdict
from invq.wording import once_each

if TYPE_CHECKING:
    import xarray as xr
    from arviz import InferenceData

    from invq.arrays import Array
    from invq.results.fit import Fit

SUMMARY, POSTERIOR, REPORT = "summary.csv", "posterior.nc", "report.html"
_FIRST_INVERSIONS = ("thin-bed", "ava", "vsp-q", "gather-q")
"""The kinds whose records may name no ``errors.preset``, which then means ``"none"``."""


@dataclass(eq=False)
class Result:
    """What a run found.

    `record` is the content of ``run.json``. `folder` is where the result was last saved, if it was.
    """

    record: dict[str, Parsed]
    folder: Path | None = None
    _findings: Findings | None = field(default=None, repr=False)
    _fit: Fit | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        return f"<invq.Result: {self.headline}>"

    @property
    def headline(self) -> str:
        """The answer, in a sentence."""
        return str(self.record["headline"])

    @property
    def converged(self) -> bool:
        """Whether the method passed its own tests of convergence."""
        return bool(self.record["converged"])

    @property
    def verdict(self) -> str:
        """``"sound"``, ``"repeats the prior"``, or one that is not to be relied on:
        ``"errors exceeded"``, ``"poor fit"`` or ``"not converged"``."""
        return stored_verdict(self.record)

    @property
    def warnings(self) -> list[str]:
        """What to know before using the answer."""
        return list(self.record["warnings"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """``summary.csv`` in SI, indexed by name; empty if the study is not an inversion."""
        if self._fit is not None:
            return self._fit.summary
        if self.folder is None or SUMMARY not in self.record.get("files", ()):
            return pd.DataFrame()
        with expecting_intact(self.folder / SUMMARY):
            table = pd.read_csv(
                self.folder / SUMMARY,
                dtype={"name": str, "unit": str},
                keep_default_na=False,
                na_values=[""],
            )
            table["name"] = table["name"].str.replace(r"^'(?=\s*[=+\-@])", "", regex=True)
            return table.fillna({"unit": ""}).set_index("name")

    @cached_property
    def _tree(self) -> xr.DataTree:
        from invq.results.posterior import posterior_groups, read_tree

        if self._fit is not None:
            return as_tree(posterior_groups(self._fit))
        if self.folder is None or not (self.folder / POSTERIOR).is_file():
            raise InputError(f"{self.folder or 'this result'} holds no draws ({POSTERIOR})")
        with expecting_intact(self.folder / POSTERIOR):
            return read_tree(self.folder / POSTERIOR)

    @property
    def draws(self) -> dict[str, Array]:
        """The draws of every unknown and derived quantity, each a flat array in SI."""
        if self._fit is not None:
            from invq.results.posterior import chains

            return {n: chains(self._fit.estimate, x).ravel() for n, x in self._fit.draws.items()}
        tree = self._tree
        with expecting_intact(self.folder):
            variables = tree["posterior"].to_dataset().data_vars.values()
            return {x.attrs["long_name"]: np.ravel(x.values) for x in variables}

    def to_pandas(self) -> pd.DataFrame:
        """The draws as a table, with a column for each quantity."""
        return pd.DataFrame(self.draws)

    def to_arviz(self) -> xr.DataTree | InferenceData:
        """The groups of ``posterior.nc``, in the form that the installed ArviZ takes."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            import arviz

        from invq.results.posterior import walkers_end_to_end

        with expecting_intact(self.folder):
            tree = walkers_end_to_end(self._tree)
        if not arviz.__version__.startswith("0."):
            return tree
        groups: dict[str, Any] = {k: v.to_dataset() for k, v in tree.children.items()}
        return arviz.InferenceData(**groups)

    def loo(self) -> pd.Series:
        """Leave-one-out cross-validation, by Pareto-smoothed importance sampling.

        `elpd` is the expected log density of data left out, with its standard error `se`. `p` is
        the effective number of unknowns. `unreliable` is the share of the points that sway the fit
        too much for the method.
        """
        from invq.results.cross_validation import leave_one_out
        from invq.results.posterior import POINTS

        if "log_likelihood" not in self._tree.children:
            raise InputError(
                f"{self.folder or 'this result'} holds no pointwise log-likelihood. That needs "
                "sampling, under 15,000 data, and a result that this release wrote"
            )
        with expecting_intact(self.folder):
            terms = self._tree["log_likelihood"].to_dataset()[POINTS].to_numpy()
            terms = terms.reshape(-1, terms.shape[-1])
            return leave_one_out(terms, min(self.summary["ess"].mean() / len(terms), 1.0))

    def save(self, folder: str | Path, *, figures: Sequence[str] = ()) -> Path:
        """Write the result folder, in place of any earlier result, and give the report's path.

        With `figures`, such as ``["png", "svg"]``, each figure is also saved alone.
        """
        formats = [figures] if isinstance(figures, str) else list(figures)
        if unknown := set(formats).difference(FORMATS):
            raise InputError(f"figures: {min(unknown)!r} is not one of {' and '.join(FORMATS)}")
        if formats and self._findings is None:
            raise InputError("a stored result cannot draw again: run it with report.figures")
        folder = Path(folder)
        inputs = [Path(path) for path in self.record.get("inputs", ())]
        files = self._writers([*formats, *report_setting(self.record, "figures")])
        write_folder(folder, files, self.record, inputs)
        self.folder, self.record["files"] = folder, list(files)
        return folder / REPORT

    def _writers(self, formats: Sequence[str]) -> Mapping[str, Writer]:
        findings = self._findings
        if findings is None:
            assert self.folder is not None
            names = sorted(own_files(self.folder) - {RECORD})
            return {name: partial(copyfile, self.folder / name) for name in names}
        from invq.results.report import figure_files, report_html

        files: dict[str, Writer] = {}
        if self._fit is not None:
            from invq.results.posterior import posterior_groups

            files[SUMMARY] = partial(write_table, self.summary.reset_index())
            files[POSTERIOR] = partial(write_groups, posterior_groups(self._fit))
        files |= findings.files
        files |= figure_files(findings, formats, report_setting(self.record, "units"))
        files[REPORT] = lambda path: path.write_text(report_html(findings, self.record), "utf-8")
        return files

    def _repr_html_(self) -> str:
        from invq.results.summary import readable

        items = "".join(f"<li>{html.escape(warning)}</li>" for warning in self.warnings)
        shown_in, table = report_setting(self.record, "units"), ""
        if not self.summary.empty:
            table = readable(self.summary, shown_in).to_html(index=False, border=0)
        text = f"<p><strong>{html.escape(self.headline)}</strong></p>"
        text += f"<p>Verdict: {self.verdict}.</p><ul>{items}</ul>{table}"
        if self._findings is None:
            return text
        from invq.results.report import leading_figures

        return text + leading_figures(self._findings, shown_in)


def new_record(kind: str, findings: Findings, facts: Mapping[str, object]) -> dict[str, Parsed]:
    """The content of ``run.json``, for a run that has just ended."""
    record = {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "headline": findings.headline,
        "warnings": once_each(findings.warnings),
        **({"verdict": findings.verdict} if findings.verdict else {}),
        "converged": True,
        "details": findings.details,
        **facts,
        "versions": versions(),
    }
    if advice := findings.advice or ADVICE.get(str(record.get("verdict"))):
        record["advice"] = advice
    return dict(plain(record))


def new_result(
    kind: str, findings: Findings, facts: Mapping[str, object], fit: Fit | None = None
) -> Result:
    """The result of one run, which always has a verdict. `facts` go into its record."""
    verdict = judge(bool(facts.get("converged", True)), any(findings.poor_fit.values()))
    record = new_record(kind, findings, {"verdict": findings.verdict or verdict, **facts})
    return Result(record, _findings=findings, _fit=fit)


def fit_facts(fit: Fit) -> dict[str, object]:
    """What a record says of an inversion. `data_hash` tells whether two fitted the same numbers."""
    estimate, digest = fit.estimate, hashlib.sha256()
    for observation in data_sets(fit.problem):
        if observation.data is not None:
            digest.update(np.ascontiguousarray(observation.data).tobytes())
    facts: dict[str, object] = {
        "converged": estimate.converged,
        "method": estimate.method,
        "algorithm": estimate._algorithm,
        "evaluations": estimate.evaluations,
        "data_hash": digest.hexdigest(),
    }
    if answer := answer_of(fit):
        facts["answer"] = answer
    if estimate.log_evidence is not None:
        facts["log_evidence"], facts["log_evidence_error"] = estimate.log_evidence
    return facts


def standalone_result(
    kind: str, findings: Findings, inputs: Sequence[Path], out: str | Path | None
) -> Result:
    """The result of a command that has no study file, saved with its report if `out` is given."""
    hashes = {str(path.absolute()): file_hash(path) for path in inputs}
    result = new_result(kind, findings, {"inputs": hashes})
    if out is not None:
        result.save(out)
    return result


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV in which names stay text."""
    write_csv(path, map(str, table.columns), table.itertuples(index=False))


def read_result(folder: str | Path) -> Result:
    """Open a result folder. Nothing in it is run as code."""
    folder = Path(folder)
    record = read_record(folder)
    if missing := {"headline", "converged", "warnings"} - record.keys():
        raise InputError(f"{folder / RECORD} has no {min(missing)!r}. Run its study again")
    study = record.get("study", {})
    if study.get("kind") in _FIRST_INVERSIONS or "observations" in study:
        errors = study.get("errors", {})
        study["errors"] = {"preset": "none", **errors} if isinstance(errors, dict) else errors
    return Result(record, folder)
