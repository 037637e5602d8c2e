"""``invq calibrate`` and ``invq compare``."""

from pathlib import Path
from typing import Annotated

import typer

from invq.cli._app import (
    Jobs,
    Out,
    Overrides,
    Scheduler,
    SimulatedErrors,
    StudyFile,
    app,
    folder_for,
    parsed,
    with_simulated,
)
from invq.cli._terminal import conclude, progress_bar, say, show_table


@app.command()
def calibrate(
    study: StudyFile,
    runs: Annotated[int, typer.Option(metavar="N", help="How many earths to simulate.")] = 200,
    errors: SimulatedErrors = None,
    out: Out = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Test by simulation that a study's intervals hold the truth. Status 3 if they do not."""
    with progress_bar() as progress:
        from invq.batch import calibration
        from invq.batch.calibration.findings import readable

        result = calibration.calibrate(
            study,
            folder_for(study, out, "calibration"),
            runs=runs,
            overrides=with_simulated(parsed(overrides), errors),
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    show_table(readable(result.table))
    conclude(result)
    if not result.record["calibrated"]:
        raise typer.Exit(3)


@app.command()
def compare(
    results: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Result folders.")],
) -> None:
    """Rank results on the same data by their evidence."""
    from invq.results import comparison

    table = comparison.compare(results)
    shown = table[["name"]].set_axis(["Result"], axis=1)
    shown["Log evidence"] = [
        f"{row.log_evidence:.2f} \N{PLUS-MINUS SIGN} {row.error:.2f}" for row in table.itertuples()
    ]
    shown["From the best"] = table["difference"].map("{:.2f}".format)
    shown["Probability"] = table["probability"].map("{:.3f}".format)
    shown["Fit"] = table["fits"].map({True: "", False: "poor"})
    show_table(shown)
    say(comparison.verdict(table), "bold")
