"""The built-in physics: an earth and arrays in, an `Observation` out."""

from invq import _lazy

__all__: list[str] = []

# Each model is imported when it is first used, so that a study loads only its own.
_HOMES: dict[str, str] = {}


def __getattr__(name: str) -> object:
    return _lazy.find(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted(__all__)
