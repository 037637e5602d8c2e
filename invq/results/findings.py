"""What a study has to say about its result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Writer = Callable[[Path], object]


@dataclass(frozen=True, eq=False)
class Section:
    """One part of the report. `text` is plain; a blank line starts a paragraph.

    `figure` is called only if the report is written.
    """

    title: str
    text: str = ""
    figure: Callable[[], Figure] | None = None
    table: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Findings:
    """The answer in a sentence, with all that goes with it.

    `warnings` are sentences, shown in the terminal, the report and ``run.json``. `sections` follow
    the answer in the report. `details` go into ``run.json``. `files` maps the name of each further
    file of the result folder to a function that writes it at a given path.

    `poor_fit` maps an observation's name to the study's own reasons, beyond the common check of
    its residuals, to say that the model does not fit it. They are warnings too.
    `verdict`, if empty, follows from `poor_fit`. `advice` is the common review's next step.
    """

    headline: str
    warnings: Sequence[str] = ()
    sections: Iterable[Section] = ()
    details: Mapping[str, object] = field(default_factory=dict)
    files: Mapping[str, Writer] = field(default_factory=dict)
    poor_fit: Mapping[str, Sequence[str]] = field(default_factory=dict)
    verdict: str = ""
    advice: str = ""


def merged(headline: str, each: Sequence[Findings]) -> Findings:
    """Several findings as one."""
    return Findings(
        headline,
        [text for own in each for text in own.warnings],
        [section for own in each for section in own.sections],
        {key: x for own in each for key, x in own.details.items()},
        {key: x for own in each for key, x in own.files.items()},
        {key: x for own in each for key, x in own.poor_fit.items()},
    )
