"""``invq crossplot``."""

from pathlib import Path
from typing import Annotated

import typer

from invq.cli._app import Curves, Units, app, column_choices, folder_for
from invq.cli._terminal import conclude


@app.command()
def crossplot(
    sources: Annotated[
        list[Path], typer.Argument(metavar="TABLE...", help="Tables of samples, or result folders.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="By default, NAME-crossplots beside the first."),
    ] = None,
    curves: Curves = None,
    units: Units = None,
) -> None:
    """Crossplot velocities and Q against clay, porosity, permeability, fluid and viscosity."""
    from invq.results import crossplots

    folder = folder_for(sources[0], out, "crossplots")
    conclude(crossplots.crossplot(sources, folder, **column_choices(curves, units)))
