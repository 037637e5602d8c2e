"""Telling whether a study is the same as one that ran before, in this release or an earlier one."""

import hashlib
import json
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path

from pydantic import BaseModel

from invq.results.record import plain
from invq.studies.runner import with_preset
from invq.studies.settings import Study
from invq.studies.tables import Settings


def fingerprint(value: object) -> str:
    """A short hash of anything that JSON can hold."""
    text = json.dumps(plain(value), default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def by_content(keys: object, hashes: Mapping[str, str]) -> object:
    """Settings with each file's hash in place of its path, which a move or a link would change."""
    if isinstance(keys, Mapping):
        return {key: by_content(value, hashes) for key, value in keys.items()}
    if isinstance(keys, list | tuple):
        return [by_content(value, hashes) for value in keys]
    return hashes.get(str(keys)) if isinstance(keys, Path) else keys


def identity(study: Study, hashes: Mapping[str, str]) -> object:
    """What a study states, with files by content.

    Neither a key that a later release adds with a default nor a new order of the keys changes it.
    """
    stated = _in_order(study.model_dump(exclude_defaults=True, exclude={"report"}), study, "", "")
    assert isinstance(stated, dict)
    return by_content(with_preset(stated, study), hashes)


def survey_identity(survey: Settings, keys: Collection[str], hashes: Mapping[str, str]) -> object:
    """The same for some of the keys of a ``[survey]`` table."""
    return by_content(_in_order(survey.model_dump(include={*keys}), survey, "survey", ""), hashes)


def _in_order(dumped: object, value: object, kind: str, table: str) -> object:
    """A dump of `value` with the keys of format 1 in their order, then any others that are set."""
    if isinstance(dumped, list | tuple) and isinstance(value, list | tuple):
        return [_in_order(*pair, kind, table) for pair in zip(dumped, value, strict=False)]
    if not isinstance(dumped, dict):
        return dumped
    if isinstance(value, Mapping):
        return {key: _in_order(x, value.get(key), kind, table) for key, x in dumped.items()}
    if not isinstance(value, BaseModel):
        return dumped
    order = _format_1_keys().get(f"{kind}.{table}") or _format_1_keys().get(f"*.{table}", [])
    if "kind" in dumped:  # A study, or an observation of a joint one, which holds its study.
        if dumped["kind"] == "gather-q" and hasattr(value, "study"):  # Format 1 lists this default.
            for wave in dumped.keys() & {"pp", "ps"}:
                dumped[wave].setdefault("offset_unit", "m")
        kind, value = dumped["kind"], getattr(value, "study", value)
        order = [*order, *_format_1_keys().get(kind, [])]
    elif not table:
        order = _format_1_keys()[kind]
    assert isinstance(value, BaseModel)
    added = [key for key in sorted(dumped) if key not in order and not _is_default(value, key)]
    return {
        key: _in_order(dumped[key], getattr(value, key, None), kind, key)
        for key in (*order, *added)
        if key in dumped
    }


def _is_default(settings: BaseModel, key: str) -> bool:
    field = type(settings).model_fields.get(key)
    if field is None or field.is_required():
        return False
    return plain(getattr(settings, key)) == plain(field.get_default(call_default_factory=True))


@cache
def _format_1_keys() -> dict[str, list[str]]:
    lines = Path(__file__).with_name("format-1-keys.txt").read_text(encoding="utf-8").splitlines()
    pairs = (line.split(":") for line in lines if line and not line.startswith("#"))
    return {table: keys.split() for tables, keys in pairs for table in tables.split()}
