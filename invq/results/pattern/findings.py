"""What a pattern search found, in words and tables."""

from functools import partial

import numpy as np
import pandas as pd

from invq.arrays import Mask
from invq.processing.amplitudes import agreement, amplitudes_along
from invq.processing.angle_gathers import AngleGathers
from invq.processing.pattern.learning import Pattern
from invq.processing.pattern.search import Body
from invq.results.findings import Findings, Section
from invq.results.pattern import figures
from invq.results.pattern.figures import Sought
from invq.results.result import write_table
from invq.results.verdict import judge
from invq.wording import listing, percent

_FAINT = 5.0
"""A pattern of fewer standard deviations of one gather's noise is hard to find again."""
_NARROW = 2.0
"""A margin of fewer log odds between the body and its rivals is too small to rely on."""


def describe(sought: Sought, body: Body) -> Findings:
    """Where the body was found, and how far that can be trusted."""
    name, line, patterns, holds = sought.name, sought.line, sought.patterns, body.probability > 0.5
    picks = _pick_table(line, list(patterns), body)
    headline = (
        f"The {name} is more likely than not at {holds.sum()} of {holds.size} gathers: "
        f"{_stretches(line, holds)}. It can be followed from the well to "
        f"{np.sum(holds & body.tracked)} of them."
    )
    if body.margin < _NARROW:
        headline = f"The pattern has look-alikes, so this is not to be relied on. {headline}"
    sections = [
        Section(
            f"The {name} along the line",
            "Above is the probability that each gather holds it. Below are its surfaces over the "
            "stack, drawn the stronger the more probable they are.",
            partial(figures.draw_line, sought, body, picks),
        ),
        Section(
            "What was learned",
            "The amplitudes at the well: each gather, and their mean and deviation. Reliability is "
            "the share of the gathers within one deviation of the mean. Normal noise gives 68%.",
            partial(figures.draw_patterns, line, patterns),
        ),
        *(_location(sought, body, picks, cdp) for cdp in sought.locations),
    ]
    tables = {"body.csv": picks, "pattern.csv": _pattern_table(line, patterns)}
    if sought.locations:
        tables["scores.csv"] = _score_table(sought, body)
    return Findings(
        headline,
        _warnings(sought, body),
        sections,
        {"margin": body.margin, "strengths": dict(zip(patterns, body.strengths, strict=True))},
        {file: partial(write_table, table) for file, table in tables.items()},
        verdict=judge(True, body.margin < _NARROW),
    )


def _runs(mask: Mask) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(*ends) for ends in edges.reshape(-1, 2)]


def _stretches(line: AngleGathers, mask: Mask) -> str:
    ends = [line.cdp[run][[0, -1]] for run in _runs(mask)]
    return listing(f"{first}" if first == last else f"{first} to {last}" for first, last in ends)


def _warnings(sought: Sought, body: Body) -> list[str]:
    name, line, warnings = sought.name, sought.line, []
    for surface, strength in zip(sought.patterns, body.strengths, strict=True):
        if strength < _FAINT:
            warnings.append(
                f"The {surface} of the {name} is only {strength:.1f} times the noise at the well, "
                f"too faint to find again with any confidence. Check body.{surface}_time."
            )
    if body.margin < _NARROW:
        warnings.append(
            f"Other reflections score nearly as well as the {name} does, so these amplitudes do "
            "not set it apart, and the probabilities may be too sure."
        )
    apart = (body.probability > 0.5) & ~body.tracked
    for run in _runs(apart):
        apart[run] = (
            run.stop - run.start > 5 or not body.tracked[max(run.start - 1, 0) : run.stop + 1].any()
        )
    if apart.any():
        warnings.append(
            f"The reflections cannot be followed from the well to gathers "
            f"{_stretches(line, apart)}, so the {name} there rests on likeness alone: another rock "
            "with the same amplitudes would pass for it."
        )
    if (dead := np.count_nonzero(line.data, axis=(1, 2)) == 0).any():
        warnings.append(
            f"Gathers {_stretches(line, dead)} are dead: their neighbours speak for them."
        )
    return warnings


def _pick_table(line: AngleGathers, surfaces: list[str], body: Body) -> pd.DataFrame:
    columns = {
        "cdp": line.cdp,
        "probability": body.probability,
        "tracked": body.tracked.astype(int),
    }
    for surface, chances in zip(surfaces, body.surfaces, strict=True):
        below = np.cumsum(chances, axis=1)
        columns[surface] = line.times[chances.argmax(axis=1)].round(6)
        for label, level in (("q05", 0.05), ("q95", 0.95)):
            edge = line.times[(below >= level).argmax(axis=1)] + np.sign(level - 0.5) * line.dt / 2
            columns[f"{surface}_{label}"] = edge.round(6)
    return pd.DataFrame(columns)


def _pattern_table(line: AngleGathers, patterns: dict[str, Pattern]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"surface": surface, "angle": line.angles} | vars(agreement(found.amplitudes)))
        for surface, found in patterns.items()
    )


def _score_table(sought: Sought, body: Body) -> pd.DataFrame:
    line, surfaces, parts = sought.line, list(sought.patterns), []
    for cdp in sought.locations:
        at = np.searchsorted(line.cdp, cdp)
        columns = {"cdp": cdp, "time": line.times.round(6)}
        for surface, scores, chances in zip(surfaces, body.scores, body.surfaces, strict=True):
            columns[f"{surface}_score"] = scores[at]
            columns[f"{surface}_probability"] = body.probability[at] * chances[at]
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts)


def _location(sought: Sought, body: Body, picks: pd.DataFrame, cdp: int) -> Section:
    line, patterns = sought.line, sought.patterns
    at = int(np.searchsorted(line.cdp, cdp))
    row = picks.iloc[at]
    places = listing(
        f"its {name} is at {row[name]:.3f} s (90% interval {row[f'{name}_q05']:.3f} to "
        f"{row[f'{name}_q95']:.3f})"
        for name in patterns
    )
    reach = sought.neighbours
    tops = picks["top"].to_numpy()[max(at - reach, 0) : at + reach + 1]
    seen = agreement(amplitudes_along(line.around(at, reach), tops))
    return Section(
        f"Down gather {cdp}",
        f"The probability that the {sought.name} is here is {percent(row['probability'])}. "
        + f"If it is, {places}. " * bool(row["probability"] > 0.05)
        + "A score is the log odds that one window gives for a pattern.",
        partial(figures.draw_location, line, patterns, body, at, seen),
    )
