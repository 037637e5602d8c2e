"""A finished run, in memory or read back from its folder."""

from __future__ import annotations

import html
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from shutil import copyfile
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from invq.data.csv_text import write_csv
from invq.errors import InputError
from invq.results.findings import Findings, Writer
from invq.results.folder import own_files, write_folder, write_netcdf
from invq.results.record import RECORD, expecting_intact, read_record

if TYPE_CHECKING:
    import xarray as xr

    from invq.arrays import Array
    from invq.results.fit import Fit

SUMMARY, POSTERIOR, REPORT = "summary.csv", "posterior.nc", "report.html"


@dataclass(eq=False)
class Result:
    """What a run found.

    `record` is the content of ``run.json``. `folder` is where the result was last saved, if it was.
    """

    record: dict[str, Any]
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
        from invq.results.posterior import posterior_tree, read_tree

        if self._fit is not None:
            return posterior_tree(self._fit)
        if self.folder is None or not (self.folder / POSTERIOR).is_file():
            raise InputError(f"{self.folder or 'this result'} holds no draws ({POSTERIOR})")
        with expecting_intact(self.folder / POSTERIOR):
            return read_tree(self.folder / POSTERIOR)

    @property
    def draws(self) -> dict[str, Array]:
        """The draws of every unknown and derived quantity, each a flat array in SI."""
        tree = self._tree
        with expecting_intact(self.folder):
            variables = tree["posterior"].to_dataset().data_vars.values()
            return {x.attrs["long_name"]: np.ravel(x.values) for x in variables}

    def to_pandas(self) -> pd.DataFrame:
        """The draws as a table, with a column for each quantity."""
        return pd.DataFrame(self.draws)

    def to_arviz(self) -> Any:
        """The groups of ``posterior.nc``, in the form that the installed ArviZ takes."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            import arviz

        if not arviz.__version__.startswith("0."):
            return self._tree
        groups: dict[str, Any] = {k: v.to_dataset() for k, v in self._tree.children.items()}
        return arviz.InferenceData(**groups)

    def save(self, folder: str | Path) -> Path:
        """Write the result folder, in place of any earlier result, and give the report's path."""
        folder = Path(folder)
        inputs = [Path(path) for path in self.record.get("inputs", ())]
        files = self._writers()
        write_folder(folder, files, self.record, inputs)
        self.folder, self.record["files"] = folder, list(files)
        return folder / REPORT

    def _writers(self) -> Mapping[str, Writer]:
        findings = self._findings
        if findings is None:
            assert self.folder is not None
            names = sorted(own_files(self.folder) - {RECORD})
            return {name: partial(copyfile, self.folder / name) for name in names}
        from invq.results.report import report_html

        files: dict[str, Writer] = {}
        if self._fit is not None:
            files[SUMMARY] = partial(write_table, self.summary.reset_index())
            files[POSTERIOR] = partial(write_netcdf, self._tree)
        files |= findings.files
        files[REPORT] = lambda path: path.write_text(report_html(findings, self.record), "utf-8")
        return files

    def _repr_html_(self) -> str:
        from invq.results.summary import readable

        items = "".join(f"<li>{html.escape(warning)}</li>" for warning in self.warnings)
        table = "" if self.summary.empty else readable(self.summary).to_html(index=False, border=0)
        return f"<p><strong>{html.escape(self.headline)}</strong></p><ul>{items}</ul>{table}"


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV in which names stay text."""
    write_csv(path, map(str, table.columns), table.itertuples(index=False))


def read_result(folder: str | Path) -> Result:
    """Open a result folder. Nothing in it is run as code."""
    folder = Path(folder)
    record = read_record(folder)
    if missing := {"headline", "converged", "warnings"} - record.keys():
        raise InputError(f"{folder / RECORD} has no {min(missing)!r}. Run its study again")
    return Result(record, folder)
