"""Progress and results in the terminal. Nothing that a user wrote is read as markup."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from invq.cli._log import logged

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import Console

    from invq.results.result import Result

_MOST_ROWS = 40


def printable(text: str) -> str:
    """Text without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\N{REPLACEMENT CHARACTER}", text)


def console() -> Console:
    from rich.console import Console

    width = None if sys.stdout.isatty() else 160
    return Console(markup=False, emoji=False, highlight=False, width=width)


def say(text: str, style: str = "") -> None:
    """Print a line that the terminal may wrap, so that paths and sentences stay whole."""
    console().print(printable(text), style=style, soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")


def show_table(frame: pd.DataFrame) -> None:
    """Print the first rows of a table."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for column in frame.columns:
        table.add_column(printable(str(column)), overflow="fold")
    for row in frame.head(_MOST_ROWS).itertuples(index=False):
        table.add_row(*(printable(str(cell)) for cell in row))
    if len(frame) > _MOST_ROWS:
        table.caption = f"and {len(frame) - _MOST_ROWS} more rows"
    console().print(table)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A bar on standard error that follows one stage after another, and then goes."""
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
    with bar if sys.stderr.isatty() else nullcontext():
        task = bar.add_task("Preparing", total=None)

        def update(stage: str, share: float) -> None:
            if stage != bar.tasks[0].description:
                bar.reset(task, description=stage, total=1.0)
            bar.update(task, completed=share)

        try:
            yield logged(update)
        except KeyboardInterrupt:
            print("Interrupted. The files already written are whole.", file=sys.stderr)
            raise


def conclude(result: Result) -> None:
    """Print a result, and end with status 3 if it did not converge."""
    import typer

    from invq.results.answer import answer_table
    from invq.results.record import report_setting
    from invq.results.result import REPORT
    from invq.results.summary import readable

    shown_in = report_setting(result.record, "units")
    if not result.summary.empty:
        show_table(readable(result.summary, shown_in))
    if "answer" in result.record:
        show_table(answer_table(result.record["answer"], shown_in))
    warn(result.warnings)
    say(f"\n{result.headline}", "bold")
    if "verdict" in result.record:
        say(f"Verdict: {result.verdict}.")
    if "advice" in result.record:
        say(f"Next: {result.record['advice']}")
    if result.folder is not None:
        say(f"Report: {result.folder / REPORT}")
    if not result.converged:
        raise typer.Exit(3)
