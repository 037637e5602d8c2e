"""What is reported of thin beds beside their unknowns."""

import numpy as np

from forward.approximations import contrast
from invq.arrays import Array
from invq.inference.values import Values
from invq.models.beds.setup import Setup
from invq.models.earths import ELASTIC


def of_layers(setup: Setup, tuning: float, values: Values) -> dict[str, Array]:
    """Times, impedances and contrasts. `tuning` is the wavelet's tuning time."""
    earth, inner = setup.earth, setup.inner
    vp, vs, rho = (earth.column(key, values).T for key in ELASTIC)
    thickness = earth.column("thickness", values, inner).T
    below = () if setup.background else earth.names[1:]  # In logs, layers need not touch.

    def step(x: Array) -> Array:
        return contrast(x[:-1], x[1:])[: len(below)]

    with np.errstate(divide="ignore", invalid="ignore"):
        table = [
            ("twt", setup.beds, 2 * thickness / vp[inner]),
            ("tuning_thickness", setup.beds, tuning * vp[inner] / 2),
            ("vp_vs", earth.names, vp / vs),
            ("ip", earth.names, vp * rho),
            ("is", earth.names, vs * rho),
            ("reflectivity", below, step(vp * rho) / 2),
            ("vp_contrast", below, step(vp)),
            ("vs_contrast", below, step(vs)),
            ("rho_contrast", below, step(rho)),
        ]
    return {f"{n}.{key}": x for key, names, rows in table for n, x in zip(names, rows, strict=True)}


def varying(setup: Setup, tuning: float) -> list[str]:
    """Those of the quantities that are defined, and not already known."""
    drawn = setup.earth.sample(np.random.default_rng(0), 2)
    trial = of_layers(setup, tuning, drawn)
    return [name for name, x in trial.items() if np.isfinite(x).all() and np.ptp(x) > 0]
