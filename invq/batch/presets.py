"""Stored work that names no ``errors.preset``, which means ``"none"``."""

from collections.abc import Mapping
from pathlib import Path

from invq.batch.identity import fingerprint
from invq.batch.journal import Journal

AS_STORED = {"errors.preset": "none"}


def without_preset(keys: object) -> object:
    """An identity as stored work would have it that had no preset. Only ``"none"`` is dropped."""
    if isinstance(keys, list | tuple):
        return [without_preset(item) for item in keys]
    if not isinstance(keys, Mapping):
        return keys
    own = {key: without_preset(item) for key, item in keys.items()}
    if isinstance(errors := own.get("errors"), dict) and errors.get("preset") == "none":
        del errors["preset"]
        if not errors:
            del own["errors"]
    return own


def holds_unnamed_work(out: str | Path, identity: object) -> bool:
    """Whether a folder's journal has runs of a study of ``"none"`` that name no preset."""
    former = fingerprint(without_preset(identity))
    return any(key.startswith(former) for key in Journal(Path(out)))
