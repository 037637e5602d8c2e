"""Python's own values among the keys of a study: NumPy numbers, and data in place of files."""

import sys
from collections.abc import Mapping

import numpy as np

from invq.data.in_memory import InMemory
from invq.data.traces import Traces
from invq.data.wells import Well

_MOST_LISTED = 1000
"""No key takes a nested list of more numbers than this, so a larger array must be data."""


def as_keys(value: object, key: str = "") -> object:
    """A copy of the value of a dotted key, as TOML would give it, but with data `InMemory`."""
    name, is_file = f"<{key.removesuffix('.file')}>", key.rpartition(".")[2] == "file"
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame):
        return InMemory(name, {str(heading): np.asarray(x) for heading, x in value.items()})
    if pandas and isinstance(value, pandas.Series | pandas.Index):
        value = np.asarray(value)
    if isinstance(value, Traces | Well):
        return InMemory(name, value)
    if isinstance(value, np.ndarray) and (
        is_file or (value.ndim > 1 and value.size > _MOST_LISTED)
    ):
        return InMemory(name, value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        if is_file and any(np.ndim(x) for x in value.values()):
            return InMemory(name, {heading: np.asarray(x) for heading, x in value.items()})
        return {own: as_keys(x, f"{key}.{own}".lstrip(".")) for own, x in value.items()}
    if isinstance(value, list | tuple):
        items = [as_keys(item, f"{key}.{place}") for place, item in enumerate(value, start=1)]
        return items if isinstance(value, list) else tuple(items)
    return value
