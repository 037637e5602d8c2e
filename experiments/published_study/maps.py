"""The cost over two properties of the bed, with all else at its true value."""

import numpy as np
from cases import BED, Case

from invq.arrays import Array

PLANES = (("Vp", "thickness"), ("Vs", "density"))
NODES = 120
ACCEPTABLE = 1.1
"""In noise variances. The true model lies at 1, so the region under 1 would have it on its edge."""


def cost_map(case: Case, plane: tuple[str, str]) -> tuple[Array, Array, Array]:
    """Both axes, and J in noise variances, of shape (second axis, first axis)."""
    across, up = (BED[name] for name in plane)
    x, y = (np.linspace(*case.bounds[:, column], NODES) for column in (across, up))
    models = np.tile(case.truth, (NODES, NODES, 1))
    models[..., across], models[..., up] = np.meshgrid(x, y)
    return x, y, np.array([case.misfit(row) for row in models])
