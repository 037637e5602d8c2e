"""Figures of the ensembles, with the posterior beside each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from cases import BED, TRUTH, Case
from design import (
    FACTORS,
    MAPPED,
    SERIES,
    SHOWN,
    STOPS,
    THICKNESSES,
    VELOCITY_ERRORS,
    wrong_velocities,
)
from findings import Outcomes, bed
from maps import ACCEPTABLE, PLANES, cost_map
from matplotlib.figure import Figure

from invq.results.style import ACCENT, DATA, POSTERIOR, panels

UNITS = {"thickness": "m", "Vp": "m/s", "Vs": "m/s", "density": "kg/m³"}
_SIDES = (
    ("ensemble", "100 annealing runs", ACCENT, -0.2),
    ("posterior", "Posterior", POSTERIOR, 0.2),
)


def _intervals(
    outcomes: Outcomes, rows: dict[str, list[Case]], labels: Sequence[str], across: str
) -> Figure:
    """A row of panels for each list of cases, and a column for each property of the bed."""
    figure, grid = panels(len(rows), len(BED), height=2.7, sharey=True)
    places = np.arange(len(labels))
    for row, (title, cases) in zip(grid, rows.items(), strict=True):
        for k, (axes, name) in enumerate(zip(row, BED, strict=True)):
            for kind, label, colour, shift in _SIDES:
                draws = [bed(getattr(outcomes[case], kind))[:, k] for case in cases]
                low, middle, high = np.transpose([np.quantile(x, [0.05, 0.5, 0.95]) for x in draws])
                bars = [middle - low, high - middle]
                axes.errorbar(middle, places + shift, None, bars, "o", c=colour, ms=3, label=label)
            truth = [bed(case.truth)[k] for case in cases]
            axes.vlines(truth, places - 0.5, places + 0.5, DATA, lw=1, label="Truth")
            axes.set_xlabel(f"{name}, {UNITS[name]}")
        row[0].set(title=title, ylabel=across, ylim=(len(labels) - 0.5, -0.5))
        row[0].set_yticks(places, labels)
    figure.set_layout_engine("constrained")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    figure.suptitle("Medians and 90% intervals", x=0.01, ha="left", fontsize=10)
    return figure


def thickness(outcomes: Outcomes) -> Figure:
    rows = {f"{e.title()} bed": [case for case in SERIES if case.earth == e] for e in TRUTH}
    return _intervals(outcomes, rows, [str(h) for h in THICKNESSES], "true thickness, m")


def factors(outcomes: Outcomes) -> Figure:
    changes = FACTORS | STOPS
    rows = {
        f"{base.earth.title()} bed": [replace(base, **change) for change in changes.values()]
        for base in SHOWN
    }
    return _intervals(outcomes, rows, list(changes), "")


def velocity(outcomes: Outcomes) -> Figure:
    rows = {
        "Unknown half-spaces": wrong_velocities(False),
        "Known half-spaces": wrong_velocities(True),
    }
    return _intervals(outcomes, rows, [f"{e:+.0%}" for e in VELOCITY_ERRORS], "velocity error")


def maps(outcomes: Outcomes) -> Figure:
    figure, grid = panels(2, 4, height=2.5, sharex="col")
    figure.set_layout_engine("constrained")
    columns = [(base, plane) for base in MAPPED for plane in PLANES]
    for row, ps in zip(grid, (False, True), strict=True):
        for axes, (base, plane) in zip(row, columns, strict=True):
            x, y, misfit = cost_map(replace(base, ps=ps), plane)
            levels = np.linspace(0, 1.2, 13)
            image = axes.contourf(x, y, np.log10(misfit), levels, cmap="Blues_r", extend="both")
            axes.contour(x, y, misfit, [ACCEPTABLE], colors=ACCENT)
            axes.plot(*(base.truth[BED[name]] for name in plane), "w+")
            across, up = (f"{name}, {UNITS[name]}" for name in plane)
            title = f"{base.earth.title()} bed, {'PP and PS' if ps else 'PP'}"
            axes.set(title=title, xlabel=across if ps else "", ylabel=up)
    figure.colorbar(image, ax=grid, label="log10 of J over the noise variance", aspect=35, pad=0.01)
    return figure


FIGURES = {"thickness": thickness, "factors": factors, "velocity": velocity, "maps": maps}
