"""What is done to logs before a prior or a trend is fitted to them."""

import numpy as np

from invq.arrays import Array
from priors.fluids import FLUIDS, MINERALS, Material, gassmann, mix
from priors.upscaling import backus


def condition(
    depth: Array,
    rocks: Array,
    length: float | None = None,
    fluid: Material | None = None,
    saturation: float = 0.8,
    mineral: str = "quartz",
) -> Array:
    """(Vp Vs density, sample) with `fluid` in place of brine, then averaged over `length` in m.

    The substitution is Gassmann's and the average is Backus's. NaN marks what is not logged.
    """
    whole = np.isfinite(rocks).all(axis=0)
    if (fluid or length) and whole.sum() < 3:
        raise ValueError("fluid and backus need samples that have all of Vp, Vs and density")
    vp, vs, rho = rocks
    if fluid is not None:
        filling = mix(fluid, FLUIDS["brine"], saturation)
        vp, vs, rho = gassmann(vp, vs, rho, filling, mineral=MINERALS[mineral])
        if (failed := np.isnan(vp[whole]).mean()) > 0.5:
            raise ValueError(
                f"{failed:.0%} of these samples cannot be {mineral} filled with brine, so "
                "their fluid cannot be replaced. Choose a wet reservoir, or another mineral"
            )
    if length:
        rock = backus(depth, vp, vs, rho, length)
        vp, vs, rho = rock.vp, rock.vs, rock.rho
    return np.array([vp, vs, rho])
