"""``invq sweep``."""

from pathlib import Path
from typing import Annotated

import typer

from invq.cli._app import Jobs, Out, Overrides, Scheduler, app, folder_for, parsed
from invq.cli._terminal import conclude, progress_bar


@app.command()
def sweep(
    file: Annotated[Path, typer.Argument(metavar="SWEEP.toml", help="The sweep file.")],
    out: Out = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a study over many settings. The same command resumes a sweep that was stopped."""
    with progress_bar() as progress:
        from invq.batch import sweep

        result = sweep.sweep(
            file,
            folder_for(file, out),
            overrides=parsed(overrides),
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    conclude(result)
