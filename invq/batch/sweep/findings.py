"""The report of a sweep: error and interval width against each varied key."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from invq.batch.engine import Outcomes
from invq.batch.report import BatchResult, WarningTally, batch_result
from invq.batch.sweep.design import SEED, Design, in_words
from invq.batch.sweep.runs import RunSummary
from invq.batch.sweep.tables import Tables, as_dataset, estimate, label, tabulate
from invq.results import style
from invq.results.findings import Findings, Section
from invq.results.netcdf import write_netcdf
from invq.results.record import report_setting
from invq.results.result import write_table
from invq.results.units import display_unit
from invq.wording import listing, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas.api.typing import DataFrameGroupBy

FILES = ("sweep.csv", "runs.csv", "sweep.nc")
_MOST_QUANTITIES, _MOST_GROUPS, _BINS = 4, 25, 8


def sweep_result(
    design: Design, outcomes: Outcomes[RunSummary], facts: Mapping[str, object]
) -> BatchResult:
    tables = tabulate(design, outcomes)
    dataset, keys = as_dataset(design, tables), design.keys or [SEED]
    writers = (
        partial(write_table, tables.rows),
        partial(write_table, tables.runs),
        partial(write_netcdf, dataset),
    )
    shown_in = report_setting(facts, "units")
    scores = [_scores(tables, keys, name, shown_in) for name in tables.key[:_MOST_QUANTITIES]]
    scores = [own for own in scores if len(own)]
    sections = [_section(key, keys, scores) for key in keys if scores]
    runs = tables.runs[[*label(design, 0), "headline"]]
    listed = runs.head(5 if scores else 50)
    sections.append(Section("The first runs", "runs.csv lists all, with warnings.", table=listed))
    findings = Findings(
        f"{len(runs):,} runs over {listing(keys)}." + (_verdict(scores[0]) if scores else ""),
        WarningTally(tables.warnings).sentences(),
        sections,
        files=dict(zip(FILES, writers, strict=True)),
    )
    result = batch_result(
        "sweep",
        findings,
        outcomes,
        partial(label, design),
        {"evaluations": tables.runs["evaluations"].sum(), **facts},
        unconverged=int((~tables.runs["converged"]).sum()),
    )
    result.table, result.dataset = tables.rows, dataset
    return result


def _scores(tables: Tables, keys: list[str], name: str, shown_in: list[str]) -> pd.DataFrame:
    """For each converged run, one quantity's estimate, error and width, in its everyday unit."""
    rows = tables.rows[(tables.rows["name"] == name) & tables.rows["converged"]]
    if rows.empty:
        return rows
    unit, factor = display_unit(rows["unit"].iloc[0], rows["q50"].median(), shown_in)
    truth = rows["truth"] if "truth" in rows else pd.Series(np.nan, rows.index)
    sampled = rows["ess"].notna()
    held = truth.between(rows["q05"], rows["q95"]).astype(float)
    scores = rows[keys].assign(
        estimate=estimate(rows) * factor,
        error=(estimate(rows) - truth) * factor,
        width=((rows["q95"] - rows["q05"]) * factor).where(sampled),
        held=held.where(sampled & truth.notna()),
    )
    scores.attrs = {"name": name, "unit": unit}
    return scores.replace([np.inf, -np.inf], np.nan)


def _verdict(scores: pd.DataFrame) -> str:
    def span(column: str) -> str:
        low, high = number(scores[column].min()), number(scores[column].max())
        return f"{low if low == high else f'{low} to {high}'} {scores.attrs['unit']}".strip()

    name = scores.attrs["name"]
    if scores["width"].isna().all():
        return f" The best fit of {name} is {span('estimate')}."
    text = f" The 90% interval of {name} is {span('width')} wide"
    if scores["held"].isna().all():
        return f"{text}, about a median of {span('estimate')}."
    return f"{text}, and holds the truth in {scores['held'].mean():.0%} of runs."


def _positions(values: pd.Series) -> tuple[pd.Series, list[str] | None]:
    """Where each run lies along a key, and the names of those places if they are not numbers."""
    if pd.api.types.is_numeric_dtype(values) and np.isfinite(values).all():
        return values, None
    codes, names = pd.factorize(values.astype(str))
    return pd.Series(codes, values.index), list(names)


def _grouped(scores: pd.DataFrame, along: pd.Series, names: list[str] | None) -> DataFrameGroupBy:
    """The runs at each value of a key or, where it takes many, in a few bins."""
    many = names is None and along.nunique() > _MOST_GROUPS
    bins = pd.qcut(along, _BINS, labels=False, duplicates="drop") if many else along
    return scores.assign(along=along).groupby(bins.to_numpy())


def _section(key: str, keys: list[str], scores: list[pd.DataFrame]) -> Section:
    first, rows = scores[0], []
    for _, runs in _grouped(first, *_positions(first[key])):
        single = runs[key].nunique() == 1
        ends = "" if single else f"{number(runs[key].min())} to {number(runs[key].max())}"
        rows.append(
            {
                key: ends or str(runs[key].iloc[0]),
                "Runs": len(runs),
                "Estimate": runs["estimate"].median(),
                "Bias": runs["error"].mean(),
                "RMS error": np.sqrt((runs["error"] ** 2).mean()),
                "Interval width": runs["width"].median(),
                "Truth held": f"{runs['held'].mean():.0%}" if runs["held"].count() else None,
            }
        )
    return Section(
        f"Against {key}",
        "Each dot is a converged run, and the lines join their medians. An error is the estimate "
        "less the truth, where that is known. Runs with one seed have the same noise, and so tend "
        "to hold or miss the truth together. The table is for "
        f"{_title(first)}.",
        partial(_figure, key, [other for other in keys if other not in (key, SEED)], scores),
        pd.DataFrame(rows).dropna(axis="columns", how="all"),
    )


def _title(scores: pd.DataFrame) -> str:
    return scores.attrs["name"] + (f" ({unit})" if (unit := scores.attrs["unit"]) else "")


def _figure(key: str, others: list[str], scores: list[pd.DataFrame]) -> Figure:
    titles = {"estimate": "Estimate", "error": "Error", "width": "Width of the 90% interval"}
    columns = [x for x in titles if any(own[x].count() for own in scores)] or ["estimate"]
    figure, axes = style.panels(len(scores), len(columns), 2.5)
    for own, row in zip(scores, axes, strict=True):
        for column, panel in zip(columns, row, strict=True):
            _draw(panel, own, key, column, others)
            panel.set_title(titles[column])
        row[0].set_ylabel(_title(own))
    for panel in axes[-1]:
        panel.set_xlabel(key)
    if len(_families(scores[0], others)) > 1:
        figure.set_layout_engine("constrained")
        lines, names = axes[0, 0].get_legend_handles_labels()
        figure.legend(lines, names, loc="outside upper left", ncols=2)
    return figure


def _families(scores: pd.DataFrame, others: list[str]) -> dict[str, pd.Series]:
    """Which runs share each setting of the other keys, if there are colours enough for them."""
    if not others or len(scores[others].drop_duplicates()) > len(style.PALETTE):
        return {"": pd.Series(True, scores.index)}
    words = scores[others].astype(str).apply(lambda row: in_words(row.to_dict()), axis="columns")
    return {name: words == name for name in words.unique()}


def _draw(axes: Axes, scores: pd.DataFrame, key: str, column: str, others: list[str]) -> None:
    along, names = _positions(scores[key])
    for (name, own), colour in zip(_families(scores, others).items(), style.PALETTE, strict=False):
        axes.plot(along[own], scores[column][own], ".", color=colour, alpha=0.4, markersize=5)
        middle = _grouped(scores[own], along[own], names)[["along", column]].median()
        axes.plot(*middle.to_numpy().T, "_" if names else "-", color=colour, ms=22, label=name)
    if column == "error":
        axes.axhline(0, color=style.PRIOR, zorder=0)
    elif column == "width":
        axes.set_ylim(bottom=0)
    if names:
        axes.set_xticks(range(len(names)), [name[:24] for name in names], rotation=20, ha="right")
        axes.set_xlim(-0.5, len(names) - 0.5)
    elif along.min() > 0 and along.max() > 50 * along.min():
        axes.set_xscale("log")
