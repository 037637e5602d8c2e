"""Importing a package's public names when they are first used."""

from collections.abc import Mapping
from importlib import import_module


def find(package: str, homes: Mapping[str, str], name: str) -> object:
    """A name from its module. `homes` maps each module to its names, with spaces between."""
    for module, names in homes.items():
        if name in names.split():
            return getattr(import_module(f"{package}.{module}"), name)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")
