"""The report of a calibration."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from invq.batch.calibration.scores import LEVEL, Scores
from invq.results.figures import grid_of
from invq.results.findings import Findings, Section
from invq.results.result import write_table
from invq.results.style import DATA, POSTERIOR, PRIOR, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE, RANKS = "calibration.csv", "ranks.csv"
_BINS = 10
_FIRM = 0.025
"""The largest standard error of the coverage at which no fault counts as a pass."""
_MOST_SHOWN = 24


def describe(scores: Scores, factor: float) -> Findings:
    """`factor` is the size of the field errors that were drawn, over their usual size."""
    runs, misses = scores.flagged
    drawn = {0.0: "no", 1.0: "the allowed"}.get(factor, f"{factor:g} times the allowed")
    coverage, error = scores.pooled
    verdict, warnings = "passes calibration", list(scores.faults)
    if scores.faults:
        verdict = "is not calibrated"
    elif error > _FIRM:
        verdict = "shows no fault so far"
        warnings.append(
            f"{scores.runs} runs are too few to pass it: a true coverage of "
            f"{max(LEVEL - 3 * error, 0):.0%} could go unnoticed. Raise --runs."
        )
    headline = (
        f"The study {verdict}: over {scores.runs} simulated earths, its 90% intervals held the "
        f"truth {coverage:.1%} ± {error:.1%} of the time, with {drawn} field errors in the data."
    )
    sections = [
        Section(
            "Coverage",
            "Each earth was drawn from the study's prior, simulated with the study's geometry and "
            "noise, and inverted as real data are. That tests the processing, the likelihood and "
            "the sampler. It cannot show that the real earth follows the prior or the physics.\n\n"
            "Bias is the median error of the posterior's median, in its standard deviations. "
            f"{runs:.0%} of the runs had a bad verdict, and so did {np.nan_to_num(misses):.0%} of "
            "the intervals that missed.",
            partial(_coverage, scores),
            readable(scores.table),
        ),
        Section(
            "Ranks of the truth",
            "Where the truth fell among the draws. Each bar should lie in the grey band, 19 times "
            "in 20. A U means intervals that are too narrow, a hump too wide, and a slope bias.",
            partial(_ranks, scores),
        ),
    ]
    return Findings(
        headline,
        warnings,
        sections,
        {
            "coverage": coverage,
            "coverage_error": error,
            "errors_drawn": factor,
            "bad_verdicts": runs,
            "misses_flagged": misses,
        },
        {TABLE: partial(write_table, scores.table), RANKS: partial(write_table, scores.ranks)},
    )


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """The scores as text, for the terminal and the report."""
    return pd.DataFrame(
        {
            "Quantity": row.name,
            "90% interval held it": f"{row.coverage:.1%} ± {row.coverage_error:.1%}",
            "Bias": f"{row.bias:+.2f}",
            "Ranks uniform, p": f"{row.uniform_p:.2g}",
        }
        for row in table.itertuples()
    )


def _coverage(scores: Scores) -> Figure:
    figure, ((left, right),) = panels(1, 2, 3.6)
    levels = np.linspace(0, 1, 41)
    low, high = stats.binom.ppf([[0.025], [0.975]], scores.runs, levels) / scores.runs
    left.fill_between(levels, low, high, color=PRIOR, alpha=0.6, label="chance, for one quantity")
    for _, own in scores.ranks.groupby("name"):
        reach = 2 * (own["rank"].to_numpy() - 0.5)
        left.plot(
            levels, np.mean(np.abs(reach) <= levels[:, None], axis=1), color=POSTERIOR, lw=0.8
        )
    left.set(xlabel="probability of the interval", ylabel="share that held the truth")
    left.legend()
    name, unit = scores.table.loc[0, ["name", "unit"]]
    first = scores.ranks[scores.ranks["name"] == name]
    right.vlines(first["truth"], first["q05"], first["q95"], color=POSTERIOR, linewidth=0.8)
    right.axline((first["truth"].mean(),) * 2, slope=1, color=DATA, linewidth=0.8)
    right.set(xlabel=f"true {name} ({unit})".removesuffix(" ()"), ylabel="90% interval")
    return figure


def _ranks(scores: Scores) -> Figure:
    groups = list(scores.ranks.groupby("name", sort=False))[:_MOST_SHOWN]
    figure, grid = grid_of(len(groups), min(len(groups), 4), 1.7)
    for axes, (name, own) in zip(grid, groups, strict=True):
        axes.axhspan(*stats.binom.ppf([0.025, 0.975], len(own), 1 / _BINS), color=PRIOR, alpha=0.6)
        axes.stairs(*np.histogram(own["rank"], _BINS, (0, 1)), color=POSTERIOR, linewidth=1.5)
        axes.set(xlabel=str(name), xlim=(0, 1), xticks=[0, 0.5, 1])
    return figure
