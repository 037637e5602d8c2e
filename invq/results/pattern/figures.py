"""The figures of a pattern search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from invq.processing.amplitudes import Agreement, agreement
from invq.processing.angle_gathers import AngleGathers
from invq.processing.pattern.learning import Pattern
from invq.processing.pattern.search import Body
from invq.results.style import ACCENT, DATA, POSTERIOR, PRIOR, panels, seismic

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = {"top": ACCENT, "base": POSTERIOR}


@dataclass(frozen=True, eq=False)
class Sought:
    """The body called `name`: the `patterns` of its surfaces, and the `line` on which it is sought.

    It was learned at gather `cdp` with so many `neighbours` on each side, and is missing at those
    in `absent`. Every window's score is shown down the gathers in `locations`.
    """

    name: str
    line: AngleGathers
    patterns: dict[str, Pattern]
    cdp: int
    neighbours: int
    absent: Sequence[int]
    locations: Sequence[int]


def draw_preview(sought: Sought) -> Figure:
    figure, axes = panels(1, 1, 4.5)
    _stack(axes[0, 0], sought)
    for surface, pattern in sought.patterns.items():
        axes[0, 0].plot(sought.cdp, pattern.time, "o", color=_COLOURS[surface], label=surface)
    axes[0, 0].legend(frameon=True)
    return figure


def draw_line(sought: Sought, body: Body, picks: pd.DataFrame) -> Figure:
    figure, axes = panels(2, 1, 3, sharex=True, height_ratios=(1, 3.5))
    (above, below), line = axes[:, 0], sought.line
    above.fill_between(line.cdp, body.probability, color=PRIOR, step="mid")
    followed = np.where(body.tracked, body.probability, np.nan)
    above.fill_between(
        line.cdp, followed, color=POSTERIOR, step="mid", label="followed from the well"
    )
    above.set(ylabel="probability", ylim=(0, 1.02))
    above.legend(loc="lower right", bbox_to_anchor=(1, 0.98))
    _stack(below, sought)
    for surface in sought.patterns:
        alpha = body.probability.clip(0, 1)
        below.scatter(line.cdp, picks[surface], 14, _COLOURS[surface], alpha=alpha, linewidths=0)
        below.plot([], [], "o", color=_COLOURS[surface], markersize=4, label=surface)
    below.legend(frameon=True, loc="upper right")
    return figure


def _stack(axes: Axes, sought: Sought) -> None:
    from matplotlib.image import NonUniformImage

    line = sought.line
    stack = line.data.mean(axis=1)
    limit = float(np.quantile(np.abs(stack), 0.995))
    extent = (line.cdp[0], line.cdp[-1], line.times[-1], line.times[0])
    image = NonUniformImage(axes, cmap="gray_r", extent=extent)
    image.set_data(line.cdp, line.times, stack.T)
    image.set_clim(-limit, limit)
    axes.add_image(image)
    axes.axvline(sought.cdp, color=DATA, linewidth=1)
    for cdp in [*sought.locations, *sought.absent]:
        axes.axvline(
            cdp, color=DATA, linewidth=1, linestyle="--" if cdp in sought.locations else ":"
        )
    axes.set(xlabel="gather", ylabel="time (s)", xlim=extent[:2], ylim=extent[2:])


def draw_patterns(line: AngleGathers, patterns: dict[str, Pattern]) -> Figure:
    figure, axes = panels(1, len(patterns))
    for ax, (surface, pattern) in zip(axes[0], patterns.items(), strict=True):
        ax.plot(line.angles, pattern.amplitudes.T, color=PRIOR, linewidth=0.7)
        found = agreement(pattern.amplitudes)
        _bars(ax, line, found, _COLOURS[surface])
        trust = f", reliability {np.mean(found.reliability):.0%}" * (len(pattern.amplitudes) > 1)
        ax.set_title(f"The {surface}, at {pattern.time:.3f} s{trust}")
    return figure


def _bars(axes: Axes, line: AngleGathers, found: Agreement, colour: str, label: str = "") -> None:
    spread = np.nan_to_num(found.deviation)
    axes.errorbar(
        line.angles, found.mean, spread, fmt="o-", color=colour, markersize=4, label=label
    )
    axes.set(xlabel="angle (degrees)", ylabel="amplitude")


def draw_location(
    line: AngleGathers, patterns: dict[str, Pattern], body: Body, at: int, seen: Agreement
) -> Figure:
    figure, axes = panels(1, 4, 4, width_ratios=(1, 1, 1, 1.6))
    gather, scores, chances, amplitudes = axes[0]
    seismic(gather, line.data[at], line.angles, line.times)
    gather.set(xlabel="angle (degrees)", ylabel="time (s)")
    for index, surface in enumerate(patterns):
        colour = _COLOURS[surface]
        scores.plot(body.scores[index, at], line.times, color=colour, label=surface)
        chances.plot(body.probability[at] * body.surfaces[index, at], line.times, color=colour)
    scores.set(xlabel="score", ylim=gather.get_ylim(), yticklabels=[])
    scores.legend()
    chances.set(xlabel="probability", xlim=(-0.03, 1), ylim=gather.get_ylim(), yticklabels=[])
    amplitudes.plot(line.angles, patterns["top"].mean, color=ACCENT, label="at the well")
    _bars(amplitudes, line, seen, DATA, "here")
    amplitudes.set_title("The likeliest top")
    amplitudes.legend()
    return figure
