"""Prior distributions and rock-physics trends. Each draws samples and has a normalised density."""

from priors.attenuation import qs_from_qp, waters_qp
from priors.distributions import LogUniform, Normal, Uniform
from priors.earth import Earth
from priors.fitting import fit_gardner, fit_vs
from priors.fluids import Material, gassmann
from priors.joint import Joint
from priors.lithologies import lithology
from priors.lognormal import JointLogNormal
from priors.rock import Rock
from priors.trends import Gardner, LinearVs, mudrock
from priors.upscaling import backus

__all__ = [
    "Earth",
    "Gardner",
    "Joint",
    "JointLogNormal",
    "LinearVs",
    "LogUniform",
    "Material",
    "Normal",
    "Rock",
    "Uniform",
    "backus",
    "fit_gardner",
    "fit_vs",
    "gassmann",
    "lithology",
    "mudrock",
    "qs_from_qp",
    "waters_qp",
]
