"""``invq simulate``."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from invq.cli._app import (
    Overrides,
    SimulatedErrors,
    StudyFile,
    app,
    folder_for,
    parsed,
    with_simulated,
)
from invq.cli._terminal import say


@app.command()
def simulate(
    study: StudyFile,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="By default, NAME-simulated beside the file."),
    ] = None,
    errors: SimulatedErrors = None,
    overrides: Overrides = None,
) -> None:
    """Write noisy synthetic data for a study, their true values, and a study that reads them."""
    from invq.batch import simulation

    made = simulation.simulate(
        study,
        folder_for(study, out, "simulated"),
        overrides=with_simulated(parsed(overrides), errors),
    )
    say(f"Wrote {made} and its data. Next: invq run {shlex.quote(str(made))}")
