"""Draw the manual's figures from the examples: python -m experiments.manual_figures [NAME ...]"""

import sys
import tempfile
from pathlib import Path

import invq
from invq.results.style import render

FIGURES = {
    "thin-bed": ("thin-bed", invq.run, None),
    "facies": ("facies", invq.run, "Thickness"),
    "feasibility": ("wedge", invq.feasibility, None),
}
"""For each figure: its example, what is done with it, and the section, if it is not the first."""


def main(*names: str) -> None:
    for name in names or FIGURES:
        example, work, title = FIGURES[name]
        with tempfile.TemporaryDirectory() as scratch:
            findings = work(invq.example(example, scratch))._findings
            figure = next(
                x.figure for x in findings.sections if x.figure and title in (None, x.title)
            )
            (Path(__file__).parents[1] / f"docs/figures/{name}.png").write_bytes(render(figure))


if __name__ == "__main__":
    main(*sys.argv[1:])
