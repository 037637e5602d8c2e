"""Marking a figure's axes in the units that the user asked for. What is drawn stays in SI."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FuncFormatter, Locator, LogLocator, NullFormatter

from invq.results.units import requested_unit

_WITH_UNIT = re.compile(r"(.*)\(([^()]+)\)", re.DOTALL)


class _Converted(Locator):
    """Ticks that are round numbers once they are multiplied by `factor`."""

    def __init__(self, rule: Locator, factor: float) -> None:
        self.rule, self.factor = rule, factor

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(self.factor * end for end in self.axis.get_view_interval())
        return [tick / self.factor for tick in self.rule.tick_values(low, high)]


def convert_axes(figure: Figure, wanted: Collection[str]) -> None:
    """Mark anew each axis whose label ends in an SI unit in brackets, and those that it speaks for.

    They are the parallel axes with no label of their own, and much the same range.
    """
    for parallel in ([axes.xaxis for axes in figure.axes], [axes.yaxis for axes in figure.axes]):
        bare = [axis for axis in parallel if not axis.get_label_text() and len(axis.get_ticklocs())]
        for axis in parallel:
            labelled = _WITH_UNIT.fullmatch(axis.get_label_text())
            if labelled and (requested := requested_unit(labelled[2], wanted)):
                axis.label.set_text(f"{labelled[1]}({requested[0]})")
                for own in (axis, *(other for other in bare if _alike(axis, other))):
                    _convert(own, requested[1])


def _alike(one: Axis, other: Axis) -> bool:
    first, second = np.array([one.get_view_interval(), other.get_view_interval()])
    return bool(np.abs(first - second).max() < 0.25 * np.ptp(first))


def _convert(axis: Axis, factor: float) -> None:
    rule: Locator = LogLocator(subs=(1, 2, 5))
    if axis.get_scale() != "log":
        rule = AutoLocator()
        rule.set_params(nbins=min(max(axis.get_tick_space() - 1, 3), 7))
    axis.set_major_locator(_Converted(rule, factor))
    axis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick * factor:.6g}"))
    axis.set_minor_formatter(NullFormatter())
