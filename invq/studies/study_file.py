"""From a study file and its overrides to checked settings."""

import copy
import importlib
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from invq.data import limits
from invq.data.text import open_input, read_text
from invq.errors import InputError
from invq.parsed import Parsed
from invq.studies import KINDS
from invq.studies.kind import Kind
from invq.studies.python_values import as_keys
from invq.studies.settings import Study, input_files
from invq.wording import suggestion

Source = str | Path | Mapping[str, Parsed]
"""A study file, or the same keys as a mapping, whose paths are then from the working folder."""
Overrides = Mapping[str, object] | None
"""Dotted keys, with the values that replace a study's own."""
_Table = TypeVar("_Table", bound=BaseModel)

_ALTERNATIVES = {"wavelet": {"ricker", "file", "tie", "estimate"}}
"""Setting one of these keys of a table takes the place of the others."""
_KEY_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?<![\w-])(?:{_KEY_PART}){{{limits.NESTING.most + 1}}}")
"""A dotted key past the limit. Parsing one takes time and memory as the square of its length."""


def kind_named(name: object) -> Kind:
    """The kind of study with this name."""
    if name is None:
        raise InputError(f"kind is missing. {suggestion('', KINDS)}")
    if not isinstance(name, str) or name not in KINDS:
        raise InputError(f"kind: unknown kind {name!r:.60}. {suggestion(str(name), KINDS)}")
    kind: Kind = importlib.import_module(KINDS[name]).KIND
    return kind


def read_source(source: Source, overrides: Overrides = None) -> tuple[dict[str, Parsed], Path]:
    """The keys of a TOML file or a mapping, and the folder that its paths start from."""
    if isinstance(source, Mapping):
        limits.NESTING.check(_depth(dict(source)), "the study")
        return overridden(
            {key: as_keys(x, key) for key, x in source.items()}, overrides
        ), Path.cwd()
    path = Path(source)
    text = read_text(path, limits.STUDY_BYTES)
    try:
        keys = None if _DEEP_KEY.search(text) else tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        windows = "escape" in str(error).lower() or "hex value" in str(error)
        mend = "Write paths with / or in 'single quotes'." if windows else "Mend that line."
        raise InputError(f"{path} is not valid TOML: {error}. {mend}") from None
    except ValueError:
        raise InputError(f"{path}: a number has thousands of digits. Mend it.") from None
    except RecursionError:
        keys = None
    limits.NESTING.check(limits.NESTING.most + 1 if keys is None else _depth(keys), path)
    return overridden(keys or {}, overrides), path.parent


def _depth(keys: dict[str, Parsed]) -> int:
    level: list[Parsed] = [keys]
    depth = 0
    while level and depth <= limits.NESTING.most:
        lists = (x.values() if isinstance(x, dict) else x for x in level)
        level = [item for items in lists for item in items if isinstance(item, dict | list)]
        depth += 1
    return depth


def parse_override(text: str) -> tuple[str, object]:
    """``KEY=VALUE`` from the command line. The value is TOML, or else a bare string."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {text}: write KEY=VALUE, as in --set layers.bed.thickness=8")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key.strip(), value.strip()


def overridden(keys: dict[str, Parsed], overrides: Overrides) -> dict[str, Parsed]:
    """Set some dotted keys, in place."""
    for dotted, value in (overrides or {}).items():
        set_key(keys, dotted, value)
    return keys


def set_key(keys: dict[str, Parsed], dotted: str, value: object) -> None:
    """Set a dotted key, or remove it if `value` is None.

    An item of a list, such as a layer, goes by its name or by its position from 1.
    """
    limits.NESTING.check(dotted.count(".") + _depth({dotted: value}), f"{dotted:.60}")
    table: Parsed = keys
    rest, parent = dotted, ""
    while True:
        step: Parsed
        if isinstance(table, list):
            step, rest = _item(table, rest, dotted)
        elif isinstance(table, dict):
            step, _, rest = (rest, "", "") if rest in table else rest.partition(".")
        else:
            raise InputError(
                f"cannot set {dotted}: {parent} is a single value. Set all of {parent}"
            )
        if not rest:
            break
        table, parent = (
            table.setdefault(step, {}) if isinstance(table, dict) else table[step],
            str(step),
        )
    if value is not None and isinstance(table, dict) and step in _ALTERNATIVES.get(parent, ()):
        for other in _ALTERNATIVES[parent]:
            table.pop(other, None)
    table[step] = as_keys(value, dotted)
    if value is None:
        del table[step]


def _label(item: object, index: int) -> str:
    return str(item.get("name", index + 1) if isinstance(item, Mapping) else index + 1)


def _item(items: list[object], rest: str, dotted: str) -> tuple[int, str]:
    labels = {str(index + 1): index for index in range(len(items))}
    names = {_label(item, index): index for index, item in enumerate(items)}
    for label, index in sorted((labels | names).items(), key=lambda pair: -len(pair[0])):
        if rest == label or rest.startswith(f"{label}."):
            return index, rest[len(label) + 1 :]
    word = rest.partition(".")[0]
    raise InputError(f"cannot set {dotted}: nothing is called {word!r}. {suggestion(word, names)}")


def validate(model: type[_Table], keys: Mapping[str, Parsed], folder: Path) -> _Table:
    """Check keys against their settings. The first fault becomes one plain message."""
    try:
        return model.model_validate(keys, context={"folder": folder})
    except ValidationError as error:
        faults = error.errors()
        raise InputError(_explain(max(faults[:4], key=_telling), keys)) from None


def _telling(fault: ErrorDetails) -> bool:
    """Our own messages say more than those for the other branches of a union."""
    return fault["type"] == "value_error"


def _explain(fault: ErrorDetails, keys: Parsed) -> str:
    path, missing = [], fault["type"] == "missing"
    for step in fault["loc"]:
        if isinstance(keys, Mapping) and step in keys:
            path.append(str(step))
            keys = keys[step]
        elif isinstance(keys, list) and isinstance(step, int) and step < len(keys):
            path += [_label(keys[step], step)] if isinstance(keys[step], Mapping) else []
            keys = keys[step]
        elif missing and step == fault["loc"][-1]:
            if isinstance(step, int):
                return f"{'.'.join(path)}: the list is too short; it needs {step + 1} values"
            path.append(step)
    key = ".".join(path)
    if missing:
        return f"{key} is missing: add it to the study"
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] in ("model_type", "dict_type"):
        message = f"expected a table of keys, not {keys!r:.60}"
    elif fault["type"] in ("tuple_type", "too_long"):
        message = f"expected a list such as [low, high], not {keys!r:.60}"
    elif fault["type"] != "value_error":
        message = f"{message.replace('Input should', 'it should')}, not {keys!r:.60}"
    return f"{key}: {message}" if key else message


def settle(keys: dict[str, Parsed], folder: Path, overrides: Overrides = None) -> Study:
    """The settings that some keys give after their overrides. No file is opened."""
    keys = overridden(copy.deepcopy(keys), overrides)
    _check_size(keys.get("layers"))
    if "observations" in keys:
        keys.setdefault("kind", "joint")
    return validate(kind_named(keys.get("kind")).settings, keys, folder)


def _check_size(layers: object) -> None:
    """Refuse too many layers or priors before any is built."""
    if isinstance(layers, list | tuple):
        limits.LAYERS.check(len(layers), "layers")
        values = (x for layer in layers if isinstance(layer, dict) for x in layer.values())
        limits.UNKNOWNS.check(sum(isinstance(x, dict) for x in values), "layers")


def require_files(settings: BaseModel) -> None:
    """Refuse settings that name a file that cannot be read."""
    for key, path in input_files(settings):
        try:
            if not os.path.isfile(path / "run.json"):  # noqa: PTH113 (pathlib's may raise)
                with open_input(path):
                    pass
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
