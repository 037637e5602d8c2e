"""``invq clean``."""

from pathlib import Path
from typing import Annotated

import typer

from invq.cli._app import app
from invq.cli._terminal import say


@app.command()
def clean(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")],
) -> None:
    """Remove the runs and checkpoints that a folder keeps for resuming. Its result stays."""
    from invq.batch import cleaning
    from invq.data.memory import size_in_words

    if freed := cleaning.clean(folder):
        say(f"Removed {size_in_words(freed)} of saved work. The next run there starts afresh.")
    else:
        say(f"{folder} holds no saved work.")
