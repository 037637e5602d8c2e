"""``invq inspect``."""

from pathlib import Path
from typing import Annotated

import typer

from invq.cli._app import app
from invq.cli._terminal import say, show_table, warn


@app.command()
def inspect(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A SEG-Y, SU, LAS or table file, or a folder of stacks and wells."
        ),
    ],
    plot: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the file.")] = None,
    study: Annotated[
        bool, typer.Option("--study", help="Print only a study to start from, as TOML.")
    ] = False,
) -> None:
    """Say what a file holds, and what is suspect about it. Of a folder, draft a volume study."""
    import pandas as pd

    from invq.data.inspection.folders import volume_study
    from invq.data.inspection.starter import starting_study
    from invq.errors import InputError
    from invq.results import inspection

    if file.is_dir():
        if plot is not None:
            raise InputError(f"--plot draws one file, and {file} is a folder")
        print(volume_study(file), end="")
        return
    found = inspection.inspect(file, plot=plot)
    if study:
        print(starting_study(found, file), end="")
        return
    say(str(file), "bold")
    for name, fact in found.facts.items():
        say(f" {name:12}" + fact.replace("\n", "\n" + " " * 13))
    if listing := found.listing:
        show_table(pd.DataFrame(listing))
    warn(found.suspects)
    if plot is not None:
        say(f"Figure: {plot}")
