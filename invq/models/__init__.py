"""The built-in physics: an earth and arrays in, an `Observation` out."""

from typing import TYPE_CHECKING

from invq import _lazy

if TYPE_CHECKING:
    from invq.models.beds.public import thin_bed
    from invq.models.interface.observation import ava
    from invq.models.reflections.observation import gather_q
    from invq.models.volumes import volume
    from invq.models.vsp.observation import vsp_q

__all__ = ["ava", "gather_q", "thin_bed", "volume", "vsp_q"]

# Each model is imported when it is first used, so that a study loads only its own.
_HOMES = {
    "interface.observation": "ava",
    "beds.public": "thin_bed",
    "reflections.observation": "gather_q",
    "vsp.observation": "vsp_q",
    "volumes": "volume",
}


def __getattr__(name: str) -> object:
    return _lazy.find(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted(__all__)
