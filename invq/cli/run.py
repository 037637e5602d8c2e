"""``invq run`` and ``invq check``."""

from pathlib import Path
from typing import Annotated

import typer

from invq.cli._app import Jobs, Out, Overrides, Scheduler, StudyFile, app, folder_for, parsed
from invq.cli._terminal import conclude, progress_bar, say
from invq.errors import InputError


@app.command()
def run(
    study: StudyFile,
    out: Out = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    gather: Annotated[
        str | None,
        typer.Option(
            metavar="INLINE,CROSSLINE|CDP", help="Run one gather of a survey, with its full report."
        ),
    ] = None,
) -> None:
    """Run a study, and write its results and report. The same command resumes one that stopped."""
    place = None if gather is None else _numbers(gather)
    suffix = "-".join(map(str, ["gather", *place])) if place else "results"
    with progress_bar() as progress:
        from invq.batch import running

        result = running.run(
            study,
            folder_for(study, out, suffix),
            overrides=parsed(overrides),
            jobs=jobs,
            scheduler=scheduler,
            gather=place,
            progress=progress,
        )
    conclude(result)


def _numbers(gather: str) -> list[int]:
    try:
        return [int(number) for number in gather.split(",")]
    except ValueError:
        raise InputError(
            f"--gather {gather}: give a CDP number, or an inline and a crossline, as in 105,210"
        ) from None


@app.command()
def check(
    study: StudyFile,
    overrides: Overrides = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE.png", help="Draw the data as a run would use them."),
    ] = None,
) -> None:
    """Read and validate everything, and say what would run."""
    from invq.batch.running import checked

    lines, prepared = checked(study, parsed(overrides))
    for line in lines:
        say(line)
    if plot is not None:
        from invq.results.style import write_figure

        if prepared is None:
            raise InputError("--plot draws the data of a study: give the sweep's study instead")
        if prepared.preview is None:
            raise InputError(
                "this kind of study has nothing to draw before it runs: leave out --plot"
            )
        write_figure(prepared.preview, plot)
        say(f"Figure: {plot}")
    say(f"{study} is ready to run.", "bold")
