"""Every noise model.

A level is a number, an array that broadcasts against the data, or the name of an unknown, which is
then sampled with the rest.
"""

from invq.inference.noise.components import SharedEffects, VarianceComponents
from invq.inference.noise.correlated import Autoregressive, Correlated
from invq.inference.noise.effects import WithEffects
from invq.inference.noise.independent import AboveFloor, Gaussian, Rice, StudentT, rice_mean
from invq.inference.noise.levels import Level, resolve
from invq.inference.noise.reduced import Reduced
from invq.inference.noise.unknown_level import UnknownLevel

__all__ = [
    "AboveFloor",
    "Autoregressive",
    "Correlated",
    "Gaussian",
    "Level",
    "Reduced",
    "Rice",
    "SharedEffects",
    "StudentT",
    "UnknownLevel",
    "VarianceComponents",
    "WithEffects",
    "resolve",
    "rice_mean",
]
