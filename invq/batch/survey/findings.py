"""The files and the report of a survey."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from invq.batch.engine import Outcomes
from invq.batch.report import BatchResult, batch_result
from invq.batch.survey import figures
from invq.batch.survey.maps import Maps
from invq.batch.survey.sections import LayerSection, Line
from invq.results.answer import MEANING, PERCENTILES
from invq.results.findings import Findings, Section, Writer
from invq.results.folder import file_name
from invq.results.netcdf import write_netcdf
from invq.results.result import write_table
from invq.results.style import save_figure
from invq.results.verdict import ERRORS_EXCEEDED, MEANINGS, POOR_FIT, cautioned
from invq.wording import number

TABLE, DATASET = "survey.csv", "survey.nc"
_MOST_DRAWN = 8


class _Contents:
    """The report's sections, and the folder's files under names that any file system takes."""

    def __init__(self, maps: Maps, is_cube: bool) -> None:
        self.maps, self.has_grids = maps, is_cube and maps.plan.mapped
        self.sections: list[Section] = []
        self.files: dict[str, Writer] = {}

    def add_file(self, words: str, suffix: str, writer: Writer) -> None:
        self.files[file_name(words, suffix, self.files)] = writer

    def add_figure(self, words: str, title: str, text: str, draw: Callable[[], Figure]) -> None:
        self.sections.append(Section(title, text, draw))
        self.add_file(words, "png", partial(save_figure, draw, self.maps.shown_in))

    def add_map(self, words: str, title: str, values: np.ndarray) -> None:
        self.add_file(words, "txt", partial(self.maps.write_horizon, title, values))
        if self.has_grids:
            self.add_file(words, "zmap", partial(self.maps.plan.write_grid, title, values))


def survey_result(
    maps: Maps,
    lines: Sequence[Line],
    painted: Sequence[LayerSection],
    outcomes: Outcomes[object],
    notes: Sequence[str],
    facts: Mapping[str, object],
) -> BatchResult:
    only_line = lines[0] if lines and not lines[0].name else None
    table, dataset, contents = maps.table(), maps.dataset(), _Contents(maps, only_line is None)
    contents.files[TABLE] = partial(write_table, table)
    contents.files[DATASET] = partial(write_netcdf, dataset)
    _add_maps(contents, maps, only_line)
    for section in painted:
        _add_section(contents, section)
    _add_checks(contents, maps, only_line)
    warnings = [*notes, *maps.warnings.sentences("gather")]
    if poor := int(np.nansum(maps.checks["poor_fit"])):
        text = "are fitted poorly, so do not rely on them. The figures mark them with crosses."
        warnings.insert(0, f"{poor:,} of {len(maps.sites):,} gathers {text}")
    counts = {own: maps.verdicts.count(own) for own in MEANINGS}
    if counts[ERRORS_EXCEEDED]:
        text = f"need an error beyond its allowance. The verdict in {TABLE} marks them."
        warnings.insert(0, f"{counts[ERRORS_EXCEEDED]:,} of {len(maps.sites):,} gathers {text}")
    ranked = [own for own, count in counts.items() for _ in range(count)]
    verdict = ranked[len(ranked) // 2]  # That of the median gather.
    rate = (outcomes.count - len(outcomes.failures)) / max(outcomes.cpu_seconds, 1e-9) * 3600
    result = batch_result(
        "survey",
        Findings(
            _headline(maps, verdict),
            warnings,
            contents.sections,
            {"verdicts": counts},
            contents.files,
            verdict=verdict,
        ),
        outcomes,
        lambda index: maps.sites[index].place,
        {"poor_fits": poor, "gathers_per_core_hour": round(rate), **facts},
        unconverged=int(np.sum(maps.checks["converged"] == 0)),
        noun="gather",
    )
    result.table, result.dataset = table, dataset
    return result


def _headline(maps: Maps, verdict: str) -> str:
    name, count = maps.key[0], int(maps.converged.sum())
    levels, unit = figures.shown_levels(maps, name)
    if not count:
        return "No gather converged, so there is nothing to map."
    middle, width = pd.Series(levels[:, 1]), pd.Series(levels[:, 2] - levels[:, 0]).median()
    unit = f" {unit}".rstrip()
    caution = "Mostly poor fits, so not to be relied on. " if verdict == POOR_FIT else ""
    return (caution or cautioned(verdict, "")) + (
        f"Over {count:,} gathers, P50 of {name} runs from {number(middle.min())} to "
        f"{number(middle.max())}{unit}. From P10 to P90 is typically {number(width)}{unit}."
    )


def _add_maps(contents: _Contents, maps: Maps, line: Line | None) -> None:
    text = f"{MEANING} A gap is a gather that is off the horizon, failed or did not converge."
    for place, name in enumerate(maps.key):
        unit = maps.units.get(name, "")
        for n, level in enumerate(PERCENTILES):
            title = f"P{level} of {name}{f' in {unit}' * bool(unit)}. {MEANING}"
            values = maps.reliable(maps.levels[name][:, n])
            contents.add_map(f"{name} p{level}", title, values)
        if place < _MOST_DRAWN:
            draw = partial(figures.percentiles, maps, name, line)
            contents.add_figure(name, name, "" if place else text, draw)
    for event, shares in maps.probabilities.items():
        contents.add_map(event, f"Probability that {event}", maps.reliable(shares))
    if maps.probabilities:
        draw = partial(figures.probabilities, maps, line)
        contents.add_figure("probabilities", "Probabilities", "Thresholds are in SI units.", draw)


def _add_section(contents: _Contents, section: LayerSection) -> None:
    maps, line = section.maps, section.line
    stem, where = f"section {line.name}", f"along {line.name or 'the line'}"
    contents.add_file(stem, "nc", partial(write_netcdf, section.dataset()))
    if line.name:
        draw = partial(figures.percentiles, maps, maps.key[0], line)
        contents.add_figure(f"{stem} {maps.key[0]}", f"{maps.key[0]} {where}", "", draw)
    for key in section.values:
        for n, level in enumerate(PERCENTILES):
            contents.add_file(f"{stem} {key} p{level}", "sgy", partial(section.write_segy, key, n))
        text = "Each layer is filled with its own percentile, between its median top and base."
        if key in ("qp", "qs"):
            text += " Q is smoothed along the line, with more weight on the surer gathers."
        draw = partial(figures.section, section, key)
        contents.add_figure(f"{stem} {key}", f"Section of {key} {where}", text, draw)


def _add_checks(contents: _Contents, maps: Maps, line: Line | None) -> None:
    titles = {
        "converged": "1 where the run converged, and 0 where it did not",
        "poor_fit": "1 where the fit is poor, and 0 where it is good",
        "misfit": "The size of the residuals over that of the noise",
    }
    for name, title in titles.items():
        if np.isfinite(maps.checks[name]).any():
            contents.add_map(name, title, maps.checks[name])
    example = ",".join(map(str, maps.sites[0].place.values()))
    contents.add_figure(
        "checks",
        "Fit and convergence",
        "Where the model fits, the residuals are as large as the noise. R-hat should be under "
        f"1.01. For the full report of any gather, add an option such as --gather {example}.",
        partial(figures.checks, maps, line),
    )
