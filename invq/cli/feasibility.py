"""``invq feasibility``."""

from typing import Annotated

import typer

from invq.cli._app import Jobs, Out, Overrides, Scheduler, StudyFile, app, folder_for, parsed
from invq.cli._terminal import conclude, progress_bar


@app.command()
def feasibility(
    study: StudyFile,
    repeats: Annotated[
        int, typer.Option(metavar="N", help="How often to try each thickness and acquisition.")
    ] = 3,
    out: Out = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Show what a survey could resolve of a wedge, and what PS or wider angles would add."""
    with progress_bar() as progress:
        from invq.batch import feasibility

        result = feasibility.feasibility(
            study,
            folder_for(study, out, "feasibility"),
            repeats=repeats,
            overrides=parsed(overrides),
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    conclude(result)
