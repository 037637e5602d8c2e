"""Other earths with nearly the same amplitude spectrum, which a search must not overlook."""

from functools import partial

import numpy as np

from invq.inference.values import Mirror, Values
from invq.models.earths import ELASTIC
from priors import Earth
from priors.rock import THOMSEN


def mirrors(earth: Earth) -> list[Mirror]:
    """The layers upside down, with every contrast reversed, and both."""
    over, opposite = partial(_upside_down, earth), partial(_opposite, earth)
    return [over, opposite, lambda values: over(opposite(values))]


def _upside_down(earth: Earth, values: Values) -> Values:
    mirrored, rock = dict(values), (*ELASTIC, *THOMSEN)
    for layer, other in zip(earth.names[1:], earth.names[:0:-1], strict=True):
        if f"{layer}.ramp" in values and f"{other}.ramp" in values:
            mirrored[f"{layer}.ramp"] = values[f"{other}.ramp"]
    for layer, other in zip(earth.names, earth.names[::-1], strict=True):
        for key in ("thickness", *rock) if layer in earth.names[1:-1] else rock:
            if f"{layer}.{key}" in values and f"{other}.{key}" in values:
                mirrored[f"{layer}.{key}"] = values[f"{other}.{key}"]
    return mirrored


def _opposite(earth: Earth, values: Values) -> Values:
    """Each property reflected about its known value, or its mean, with the two-way times kept."""
    mirrored = dict(values)
    for key in ELASTIC:
        names = [f"{layer}.{key}" for layer in earth.names]
        known = [earth.known[name] for name in names if earth.known.get(name, 0) > 0]
        unknown = [name for name in names if name in values]
        if unknown:
            logs = np.log(known) if known else np.log([values[name] for name in unknown])
            centre = logs.mean(axis=0)
            mirrored |= {name: np.exp(2 * centre) / values[name] for name in unknown}
    for layer in earth.names[1:-1]:
        thickness, vp = f"{layer}.thickness", f"{layer}.vp"
        if thickness in values and vp in values:
            mirrored[thickness] = values[thickness] * mirrored[vp] / values[vp]
    return mirrored
