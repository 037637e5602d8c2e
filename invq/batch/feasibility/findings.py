"""What each acquisition resolves of a wedge: one table, one figure and a sentence."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from invq.batch.engine import Outcomes
from invq.batch.feasibility.wedge import Wedge
from invq.batch.report import BatchResult, batch_result
from invq.batch.sweep.design import Design
from invq.batch.sweep.runs import RunSummary
from invq.batch.sweep.tables import label, tabulate
from invq.errors import InputError
from invq.results.findings import Findings, Section
from invq.results.record import report_setting
from invq.results.result import write_table
from invq.results.style import DATA, PALETTE, PRIOR, panels, save_figure
from invq.results.units import display_unit
from invq.results.verdict import BAD
from invq.wording import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = TABLE, FIGURE = "feasibility.csv", "feasibility.png"
_QUANTITIES = {"thickness": "thickness", "net_thickness": "net pay"}


def feasibility_result(
    wedge: Wedge, design: Design, outcomes: Outcomes[RunSummary], facts: Mapping[str, object]
) -> BatchResult:
    tables, shown_in = tabulate(design, outcomes), report_setting(facts, "units")
    rows = tables.rows[tables.rows["converged"]]
    if rows.empty:
        raise InputError("no run converged: raise method.max_evaluations, or narrow the priors")
    table = _typical(wedge, design, rows)
    tuning = rows.loc[rows["name"] == f"{wedge.bed}.tuning_thickness", "q50"].median()
    draw = partial(_figure, wedge, table, tuning)
    bed = rows[rows["name"] == f"{wedge.bed}.thickness"]
    held = bed["truth"].between(bed["q05"], bed["q95"]).mean()
    text = (
        "Each line is the median over the repeats, whose other true values are those of "
        "[synthetic] or else are drawn from the priors. A thickness counts as resolved where its "
        "median is within 50% of it, and its 90% interval is narrower than itself and than half "
        f"the prior's. The intervals held the true thickness in {held:.0%} of these {len(bed)} "
        "runs, which share their noise and so tend to miss together."
    )
    resolved = {way: _resolved(wedge, table, way) for way in wedge.acquisitions}
    flagged = int(rows.drop_duplicates("run")["verdict"].isin(BAD).sum())
    findings = Findings(
        _headline(wedge, table, resolved, shown_in),
        [f"{flagged} of {len(bed)} runs had a bad verdict, and are counted."] * bool(flagged),
        [Section("Over the wedge", text, draw)],
        {"resolved_from": resolved},
        {TABLE: partial(write_table, table), FIGURE: partial(save_figure, draw, shown_in)},
    )
    unconverged = int((~tables.runs["converged"]).sum())
    result = batch_result(
        "feasibility", findings, outcomes, partial(label, design), facts, unconverged=unconverged
    )
    result.table = table
    return result


def _typical(wedge: Wedge, design: Design, rows: pd.DataFrame) -> pd.DataFrame:
    """For each quantity, acquisition and true thickness, the medians over the repeats."""
    rows = rows[rows["name"].isin([f"{wedge.bed}.{key}" for key in _QUANTITIES])]
    step, way = np.unravel_index(rows["run"].to_numpy() - 1, design.shape)[:2]
    rows = rows.assign(
        acquisition=np.array(list(wedge.acquisitions))[way],
        true_thickness=np.array(wedge.thicknesses)[step],
        width=rows["q95"] - rows["q05"],
    )
    groups = rows.groupby(["name", "acquisition", "true_thickness"], sort=False)
    return groups[["q05", "q50", "q95", "width"]].median().reset_index()


def _curve(table: pd.DataFrame, name: str, way: str) -> pd.DataFrame:
    return table[(table["name"] == name) & (table["acquisition"] == way)]


def _resolved(wedge: Wedge, table: pd.DataFrame, way: str) -> float | None:
    """The least thickness from which all that were tried are resolved."""
    own = _curve(table, f"{wedge.bed}.thickness", way)[::-1]
    sharp = own["width"] < own["true_thickness"].clip(upper=np.ptp(wedge.prior) / 2)
    sharp &= (own["q50"] / own["true_thickness"] - 1).abs() < 0.5
    return min(own["true_thickness"][sharp.cummin()], default=None)


def _headline(
    wedge: Wedge,
    table: pd.DataFrame,
    resolved: Mapping[str, float | None],
    shown_in: Collection[str],
) -> str:
    unit, factor = display_unit("m", 1.0, shown_in)
    sentences = []
    for way, least in resolved.items():
        sentence = f"With {way}, " + (
            f"{wedge.bed} is not resolved"
            if least is None
            else f"{wedge.bed} is resolved from {number(least * factor, 2)} {unit}"
        )
        widths = {
            words: own["width"].median() * factor
            for key, words in _QUANTITIES.items()
            if len(own := _curve(table, f"{wedge.bed}.{key}", way))
        }
        typical = " and ".join(f"{number(x, 2)} {unit} of {words}" for words, x in widths.items())
        sentences.append(f"{sentence}, and intervals span {typical}." if widths else f"{sentence}.")
    return " ".join(sentences)


def _figure(wedge: Wedge, table: pd.DataFrame, tuning: float) -> Figure:
    names = {f"{wedge.bed}.{key}": words for key, words in _QUANTITIES.items()}
    names = {name: words for name, words in names.items() if (table["name"] == name).any()}
    figure, grid = panels(len(names), 2, 3.6)
    for (left, right), (name, words) in zip(grid, names.items(), strict=True):
        for way, colour in zip(wedge.acquisitions, PALETTE, strict=False):
            own = _curve(table, name, way)
            true = own["true_thickness"]
            left.fill_between(true, own["q05"], own["q95"], color=colour, alpha=0.18, linewidth=0)
            left.plot(true, own["q50"], ".-", color=colour, label=way)
            right.plot(true, own["width"], ".-", color=colour)
        left.set(title=f"{words.capitalize()}: median and 90% interval", ylabel=f"{words} (m)")
        right.set(title="Width of the interval", ylabel="width (m)")
        for axes in (left, right):
            axes.set(xlabel=f"true thickness of {wedge.bed} (m)", xlim=(0, None))
            if tuning < axes.get_xlim()[1]:
                axes.axvline(tuning, color=DATA, linestyle=":", linewidth=1, label="tuning")
    left, right = grid[0]
    left.axline((0, 0), slope=1, color=DATA, linewidth=0.8, label="truth")
    left.legend(loc="upper left")
    if np.ptp(wedge.prior) < 2.5 * right.get_ylim()[1]:
        right.legend(handles=[right.axhline(np.ptp(wedge.prior), color=PRIOR, label="the prior's")])
    for axes in grid.flat:
        axes.set_ylim(bottom=0)
    return figure
