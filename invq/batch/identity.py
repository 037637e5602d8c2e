"""Telling whether a study is the same as one that ran before."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from invq.results.record import file_hash, plain
from invq.studies.settings import Study, input_files


def input_hashes(study: Study) -> dict[str, str]:
    """The SHA-256 of every file that a study reads."""
    return {str(path): file_hash(path) for path in dict.fromkeys(p for _, p in input_files(study))}


def fingerprint(value: Any) -> str:
    """A short hash of anything that JSON can hold."""
    text = json.dumps(plain(value), default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def by_content(keys: Any, hashes: Mapping[str, str]) -> Any:
    """Settings with each file's hash in place of its path, which a move or a link would change."""
    if isinstance(keys, Mapping):
        return {key: by_content(value, hashes) for key, value in keys.items()}
    if isinstance(keys, list | tuple):
        return [by_content(value, hashes) for value in keys]
    return hashes.get(str(keys)) if isinstance(keys, Path) else keys


def identity(study: Study, hashes: Mapping[str, str]) -> Any:
    """What a study states, with files by content. Keys that later releases add do not change it."""
    return by_content(study.model_dump(exclude_defaults=True, serialize_as_any=True), hashes)
