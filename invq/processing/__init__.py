"""Processing and the classical estimators: arrays in, arrays out, in SI with angles in degrees."""

from typing import TYPE_CHECKING

from invq import _lazy

if TYPE_CHECKING:
    from invq.processing.amplitudes import agreement
    from invq.processing.angle_gathers import angle_gather, angle_stacks
    from invq.processing.attributes import instantaneous_attributes
    from invq.processing.gather import Gather
    from invq.processing.inverse_q import inverse_q_filter
    from invq.processing.moveout import apply_moveout, undo_moveout
    from invq.processing.reflections.estimators import interval_q, qs_from_qps
    from invq.processing.reflections.published import reflection_q
    from invq.processing.reflections.recipe import Recipe, recipe_along_line
    from invq.processing.velocity import VelocityModel
    from invq.processing.vsp.drift import Drift, sonic_drift
    from invq.processing.vsp.ratios import LevelSpectra, vsp_spectra

__all__ = [
    "Drift",
    "Gather",
    "LevelSpectra",
    "Recipe",
    "VelocityModel",
    "agreement",
    "angle_gather",
    "angle_stacks",
    "apply_moveout",
    "instantaneous_attributes",
    "interval_q",
    "inverse_q_filter",
    "qs_from_qps",
    "recipe_along_line",
    "reflection_q",
    "sonic_drift",
    "undo_moveout",
    "vsp_spectra",
]

# Each name is imported when it is first used, so that a study loads only what it needs.
_HOMES = {
    "amplitudes": "agreement",
    "angle_gathers": "angle_gather angle_stacks",
    "attributes": "instantaneous_attributes",
    "inverse_q": "inverse_q_filter",
    "moveout": "apply_moveout undo_moveout",
    "reflections.estimators": "interval_q qs_from_qps",
    "gather": "Gather",
    "reflections.published": "reflection_q",
    "reflections.recipe": "Recipe recipe_along_line",
    "velocity": "VelocityModel",
    "vsp.drift": "Drift sonic_drift",
    "vsp.ratios": "LevelSpectra vsp_spectra",
}


def __getattr__(name: str) -> object:
    return _lazy.find(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted(__all__)
