"""The unknowns of a trace, and a tied well's account of them.

The unknowns are the logarithms of P impedance, Vp/Vs and density, averaged over each sample.
"""

import numpy as np

from invq.arrays import Array
from invq.processing.volume.ties import WellTie

PROPERTIES = {
    "ip": (1.0, 0.0, 0.0),
    "is": (1.0, -1.0, 0.0),
    "vp_vs": (0.0, 1.0, 0.0),
    "rho": (0.0, 0.0, 1.0),
}
"""The logarithm of each property that is reported, as a sum of the unknowns."""
NAMES = {"ip": "P impedance", "is": "S impedance", "vp_vs": "Vp/Vs", "rho": "density"}
P90 = 1.2815515655446004
"""The 90th percentile of a standard normal distribution."""


def reported(angles: Array) -> list[str]:
    """The properties that stacks at these angles are inverted for."""
    return list(PROPERTIES) if angles.any() else ["ip"]


def logged_unknowns(tie: WellTie, times: Array) -> tuple[Array, Array]:
    """(unknown, sample) at evenly spaced times, NaN beyond the logs; and the share measured.

    Impedance counts as measured wherever the sonic is.
    """
    logs = tie.at.well.logs
    (vp, vs, rho), (sonic, shear, density) = np.log(logs.rocks), 1.0 - logs.filled
    values, measured = (
        np.array([tie.averaged(curve, times) for curve in curves])
        for curves in ((vp + rho, vp - vs, rho), (sonic, sonic * shear, density))
    )
    return values, np.nan_to_num(measured)
