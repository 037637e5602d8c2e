"""What every model asks of its earth."""

from collections.abc import Collection, Iterable

import numpy as np

from forward.anisotropy import is_stable
from forward.attenuation import Attenuation
from invq.arrays import Array
from invq.errors import InputError
from invq.inference.naming import named
from invq.inference.observation import Composite
from invq.inference.values import Coordinate, Values
from priors import Earth
from priors.rock import THOMSEN

ELASTIC = ("vp", "vs", "rho")


def require(earth: Earth, keys: Collection[str], layers: slice = slice(None)) -> None:
    """Refuse an earth in which any of these layers lacks any of these properties."""
    for layer in earth.names[layers]:
        for key in keys:
            if not earth.has(layer, key):
                raise InputError(f"layers.{layer}.{key} is missing: give a value or a prior")


def thomsen(earth: Earth, values: Values, layers: slice = slice(None)) -> Array | None:
    """(epsilon or delta, batch, layer), or None if these layers are isotropic in every model."""
    names = [f"{layer}.{key}" for layer in earth.names[layers] for key in THOMSEN]
    if not any(name in values or earth.known.get(name) for name in names):
        return None
    return np.array([earth.column(key, values, layers, default=0.0) for key in THOMSEN])


def where_stable(vp: Array, vs: Array, parameters: Array, otherwise: float) -> Array:
    """Thomsen's `parameters`, with another value wherever these velocities cannot have them.

    A `Rock` bars such media, but velocities can also come from logs, errors or an earlier result.
    """
    return np.where(is_stable(vp, vs, *parameters), parameters, otherwise)


def linear_coordinates(earth: Earth) -> dict[str, Coordinate]:
    """The unknowns for which zero is an ordinary value, and a logarithm a long tail to walk."""
    plain = (*THOMSEN, "ramp")
    return {name: "linear" for name in earth.support if name.rpartition(".")[2] in plain}


def typical(earth: Earth) -> Values:
    """The prior's medians, as a batch of one."""
    draws = earth.sample(np.random.default_rng(0), 1001)
    return {name: np.median(x, keepdims=True) for name, x in draws.items()}


def within(earth: Earth, observation: Composite, name: str) -> Composite:
    """The observation with `name` in front of whatever is not a property of a layer."""
    return named(observation, name, earth.names)


def require_q_range(earth: Earth, names: Iterable[str], law: Attenuation) -> None:
    """Refuse any of these Qs that can be lower than the law's definition allows."""
    for name in names:
        least = earth.known.get(name) or earth.support[name][0]
        if law.definition == "energy-loss" and least <= 2 * np.pi:
            raise InputError(
                f"layers.{name} reaches {least:g}, but an energy-loss Q must exceed 2 pi (6.28), "
                "at which a wave loses everything in one cycle. Raise it or its lower bound, or "
                'set attenuation.definition = "modulus"'
            )
