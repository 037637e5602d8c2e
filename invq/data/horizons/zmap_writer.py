"""Writing a map as a ZMAP+ grid, which interpretation packages import."""

from pathlib import Path

import numpy as np

from invq.data.horizons.horizon import Lattice

_NULL, _WIDTH, _PER_LINE = 1e30, 16, 5


def write_zmap(path: Path, lattice: Lattice, values: np.ndarray, comments: list[str]) -> None:
    """Write the `values` at the nodes of a lattice whose steps run east and north.

    The format goes down each column from the north-west corner. Whatever is not finite is null.
    """
    (columns, rows), (west, south) = lattice.shape, lattice.origin
    east, north = lattice.origin + np.array([columns - 1, rows - 1]) @ lattice.steps
    header = [
        *(f"! {' '.join(line.replace('@', ' at ').split())}" for line in comments),
        f"@invq HEADER, GRID, {_PER_LINE}",
        f"{_WIDTH}, {_NULL:.1E}, , 7, 1",
        f"{rows}, {columns}, {west:.4f}, {east:.4f}, {south:.4f}, {north:.4f}",
        "0.0, 0.0, 0.0",
        "@",
    ]
    field = f"%{_WIDTH}.7E"
    column = "".join(
        field * min(_PER_LINE, rows - first) + "\n" for first in range(0, rows, _PER_LINE)
    )
    with path.open("w", encoding="ascii", errors="replace", newline="\n") as file:
        file.write("\n".join(header) + "\n")
        for own in np.where(np.isfinite(values), values, _NULL)[:, ::-1]:
            file.write(column % tuple(own.tolist()))
