"""What a joint study says: the answer, and what each observation alone would have given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from invq.arrays import Array
from invq.inference.values import batch_size
from invq.results.findings import Findings, Section
from invq.results.fit import Fit
from invq.results.review import DATA_FIT
from invq.results.style import DATA, PALETTE, panels
from invq.results.wording import listing, number
from invq.studies.joint.members import Member

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOGETHER = "together"
_MOST_SHOWN = 8
Draws = dict[str, dict[str, Array]]
"""For each quantity, its draws from each observation alone and from all together."""


def describe(members: Sequence[Member], alone: Sequence[Fit], fit: Fit) -> Findings:
    draws: Draws = {name: {} for name in fit.reported}
    sections, warnings, poor_fit = [], [], dict[str, Sequence[str]]()
    for member, own in zip(members, alone, strict=True):
        for name, x in own.draws.items():
            draws.get(member.joint_name(name), {})[member.name] = x
        found = member.inversion.describe(_seen_by(member, own, fit))
        warnings += [f"For {member.name} taken alone: {text}" for text in found.warnings]
        poor_fit |= {f"{member.name} {name}": said for name, said in found.poor_fit.items()}
        sections += [
            replace(section, title=f"{member.name}: data against predictions")
            for section in found.sections
            if section.title == DATA_FIT
        ]
    draws = {name: each | {_TOGETHER: fit.draws[name]} for name, each in draws.items()}
    intervals = {
        name: {source: np.quantile(x, [0.05, 0.5, 0.95]) for source, x in each.items()}
        for name, each in draws.items()
    }
    if fit.estimate.sampled:
        warnings += _conflicts(draws)
        sections.insert(0, _comparison(fit, intervals))
    answers = listing(f"{name} is {fit.phrase(name)}" for name in fit.reported[:4])
    sources = listing(member.name for member in members)
    headline = f"From {sources} together, {answers}."
    return Findings(
        headline, warnings, sections, {"alone_and_together": intervals}, poor_fit=poor_fit
    )


def _seen_by(member: Member, own: Fit, fit: Fit) -> Fit:
    """The joint fit under a member's own names. What it drew apart from its problem stays."""
    joint, count = fit.estimate, batch_size(fit.estimate.draws)
    draws = {name: np.resize(x, count) for name, x in own.estimate.draws.items()}
    draws |= {name: joint.draws[shared] for name, shared in member.names.items()}
    best = {**own.estimate.best, **{n: joint.best[shared] for n, shared in member.names.items()}}
    return Fit(own.problem, replace(joint, draws=draws, best=best), own.quantities)


def _conflicts(draws: Draws) -> list[str]:
    found: dict[tuple[str, str], list[str]] = {}
    for name, each in draws.items():
        for first, second in combinations([source for source in each if source != _TOGETHER], 2):
            size = min(len(each[first]), len(each[second]))
            above = np.mean(each[first][:size] > each[second][:size])
            if min(above, 1 - above) < 0.001:
                found.setdefault((first, second), []).append(name)
    return [
        f"Taken alone, {first} and {second} disagree about {listing(names)}. The joint answer is a "
        "compromise that neither supports, and its interval is too narrow."
        for (first, second), names in found.items()
    ]


def _comparison(fit: Fit, intervals: Draws) -> Section:
    def cell(name: str, quantiles: Array) -> str:
        low, middle, high = map(number, quantiles * fit.shown_unit(name)[1])
        return f"{middle} ({low} to {high})"

    rows = [
        {"Quantity": fit.label(name)} | {source: cell(name, q) for source, q in each.items()}
        for name, each in intervals.items()
    ]
    table = pd.DataFrame(rows).fillna("")
    return Section(
        "Alone and together",
        "Medians and 90% intervals from each observation alone, and from all of them together.",
        partial(_figure, fit, dict(list(intervals.items())[:_MOST_SHOWN])),
        table[[*(column for column in table if column != _TOGETHER), _TOGETHER]],
    )


def _figure(fit: Fit, intervals: Draws) -> Figure:
    sources = list(dict.fromkeys(s for each in intervals.values() for s in each if s != _TOGETHER))
    colours = {s: PALETTE[i % len(PALETTE)] for i, s in enumerate(sources)} | {_TOGETHER: DATA}
    columns = min(len(intervals), 4)
    figure, grid = panels(-(-len(intervals) // columns), columns, 1.7, sharey=True)
    for axes, (name, each) in zip(grid.flat, intervals.items(), strict=False):
        for row, (source, colour) in enumerate(colours.items()):
            if source in each:
                x = each[source] * fit.shown_unit(name)[1]
                axes.plot(x, [row] * 3, color=colour, linewidth=2.5, marker="o", markevery=[1])
        axes.set_yticks(range(len(colours)), list(colours))
        axes.set(xlabel=fit.label(name), ylim=(len(colours) - 0.5, -0.5))
    for axes in grid.flat[len(intervals) :]:
        axes.remove()
    return figure
