"""A made-up vertical well: shale and silt, with a porous sand from 2300 to 2322 m."""

from pathlib import Path

import numpy as np

from invq.arrays import Array
from invq.data.csv_text import write_csv

SAND = (2300.0, 2322.0)
DEPTH = np.arange(1800.0, 2750.0, 0.5)


def write_well(folder: Path) -> Array:
    """Write ``logs.csv`` and ``tops.csv``, and give (Vp Vs density, sample)."""
    rng = np.random.default_rng(7)

    def beds(thickness: float) -> Array:
        """A random value for each of a run of beds with this mean thickness."""
        index = np.cumsum(rng.random(DEPTH.size) < 0.5 / thickness)
        return rng.standard_normal(index[-1] + 1)[index]

    in_sand = (SAND[0] <= DEPTH) & (SAND[1] > DEPTH)
    clay = np.where(in_sand, 0.14 + 0.16 * beds(1.5), 0.72 + 0.12 * beds(8) + 0.06 * beds(1.5))
    clay = np.clip(clay, 0.02, 1)
    porosity = np.clip(0.31 * (1 - clay) ** 2 + 0.01 * beds(1), 0.005, None)
    burial = 0.5 * (DEPTH - SAND[0])
    vp = 3300 - 2500 * porosity + burial + 170 * beds(12) + 30 * beds(1)
    vs = vp * (0.6 - 0.13 * clay) + 20 * beds(1)
    rho = 2480 - 1300 * porosity + 0.1 * burial + 35 * beds(9)
    header = ("DEPTH (m)", "VP (m/s)", "VS (m/s)", "RHOB (kg/m3)", "VSH", "PHIE")
    table = np.column_stack([DEPTH, np.round([vp, vs, rho], 1).T, clay.round(3), porosity.round(3)])
    write_csv(folder / "logs.csv", header, table.tolist())
    tops = zip(("Top sand", "Base sand"), SAND, strict=True)
    write_csv(folder / "tops.csv", ("name", "MD (m)"), tops)
    return np.array([vp, vs, rho])
