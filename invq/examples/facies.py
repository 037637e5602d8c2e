"""The survey of the volume example, with the outline of its dome."""

from pathlib import Path

import numpy as np

from invq.data.csv_text import write_csv
from invq.examples import volume


def write(folder: Path) -> None:
    """Write that example's files, and the polygon."""
    volume.write(folder)
    turn = np.exp(2j * np.pi * np.arange(24) / 24)
    outline = np.column_stack([400_750 + 500 * turn.real, 6_500_500 + 400 * turn.imag])
    write_csv(folder / "dome.csv", ("x", "y"), outline.round().tolist())
