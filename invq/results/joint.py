"""What a joint study says: the answer, and what each observation alone would have given."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from invq.arrays import Array
from invq.inference.naming import Named
from invq.results.figures import grid_of
from invq.results.findings import Findings, Section, merged
from invq.results.fit import Fit
from invq.results.members import answers, data_fits, member_findings
from invq.results.style import DATA, PALETTE, panels, render
from invq.wording import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOGETHER = "together"
_MOST_SHOWN = 8
Draws = dict[str, dict[str, Array]]
"""For each quantity, its draws from each observation alone and from all together."""


def describe(
    describers: Mapping[str, Callable[[Fit], Findings]], alone: Mapping[str, Fit], fit: Fit
) -> Findings:
    """The findings of a joint fit, given each observation's own fit and its way to describe one."""
    draws: Draws = {name: {} for name in fit.reported}
    each = []
    for member in fit.problem.observations:
        assert isinstance(member, Named)
        for name, x in member.scope.outward(alone[member.name].draws).items():
            draws.get(name, {})[member.name] = x
        each.append(data_fits(member, member_findings(member, describers[member.name], fit)))
    draws = {name: found | {_TOGETHER: fit.draws[name]} for name, found in draws.items()}
    intervals = {
        name: {source: np.quantile(x, [0.05, 0.5, 0.95]) for source, x in found.items()}
        for name, found in draws.items()
    }
    own = Findings("", details={"alone_and_together": intervals})
    if fit.estimate.sampled:
        own = replace(own, warnings=_conflicts(draws), sections=[_comparison(fit, intervals)])
    return merged(f"From {listing(alone)} together, {answers(fit)}.", [own, *each])


def preview(figures: Mapping[str, Callable[[], Figure]]) -> Figure:
    """Each observation's own figure under its name, one below another."""
    from matplotlib.image import imread

    images = {name: imread(io.BytesIO(render(draw))) for name, draw in figures.items()}
    figure, grid = panels(len(images), 1, height_ratios=[len(x) for x in images.values()])
    shapes = [x.shape[0] / x.shape[1] for x in images.values()]
    figure.set_figheight(sum(figure.get_figwidth() * shape + 0.3 for shape in shapes))
    for (axes,), (name, image) in zip(grid, images.items(), strict=True):
        axes.imshow(image)
        axes.set_title(name, fontweight="bold")
        axes.set_axis_off()
    return figure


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
    rows = [
        {"Quantity": fit.label(name)} | {source: fit.cell(name, q) for source, q in each.items()}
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
    figure, grid = grid_of(len(intervals), min(len(intervals), 4), 1.7, sharey=True)
    for axes, (name, each) in zip(grid, intervals.items(), strict=True):
        for row, (source, colour) in enumerate(colours.items()):
            if source in each:
                x = each[source] * fit.shown_unit(name)[1]
                axes.plot(x, [row] * 3, color=colour, linewidth=2.5, marker="o", markevery=[1])
        axes.set_yticks(range(len(colours)), list(colours))
        axes.set(xlabel=fit.label(name), ylim=(len(colours) - 0.5, -0.5))
    return figure
