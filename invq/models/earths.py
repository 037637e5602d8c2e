"""What every model asks of its earth."""

from collections.abc import Collection

import numpy as np

from invq.errors import InputError
from invq.inference.naming import named
from invq.inference.observation import Composite
from invq.inference.values import Values
from priors import Earth

ELASTIC = ("vp", "vs", "rho")


def require(earth: Earth, keys: Collection[str], layers: slice = slice(None)) -> None:
    """Refuse an earth in which any of these layers lacks any of these properties."""
    for layer in earth.names[layers]:
        for key in keys:
            if not earth.has(layer, key):
                raise InputError(f"layers.{layer}.{key} is missing: give a value or a prior")


def typical(earth: Earth) -> Values:
    """The prior's medians, as a batch of one."""
    draws = earth.sample(np.random.default_rng(0), 1001)
    return {name: np.median(x, keepdims=True) for name, x in draws.items()}


def within(earth: Earth, observation: Composite, name: str) -> Composite:
    """The observation with `name` in front of whatever is not a property of a layer."""
    return named(observation, name, earth.names)
