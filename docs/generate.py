"""Write the manual's reference pages from the code: ``python docs/generate.py``."""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from invq.batch.survey.settings import Survey
from invq.batch.sweep.settings import Sweep
from invq.studies import KINDS
from invq.studies.attenuation import AttenuationSettings
from invq.studies.layers import Layer
from invq.studies.prior_tables import TABLES, PriorTable
from invq.studies.settings import InversionStudy, Study, Synthetic, TableFile, TraceFile
from invq.studies.study_file import kind_named
from invq.studies.velocity import VelocitySettings
from invq.studies.wavelet import WaveletSettings

PACKAGES = ("invq", "invq.models", "invq.processing", "forward", "priors")
SHARED: dict[type[BaseModel], str] = {
    Study: "Every study",
    InversionStudy: "Every inversion",
    Layer: "Layer",
    TraceFile: "Trace file",
    TableFile: "Table file",
    WaveletSettings: "Wavelet",
    AttenuationSettings: "Attenuation",
    VelocitySettings: "Velocity",
    Synthetic: "Synthetic",
}
NOTICE = "<!-- Written by docs/generate.py. Edit the docstrings instead. -->"


def _table_of(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return None if issubclass(annotation, PriorTable | Study) else annotation
    return next(filter(None, map(_table_of, get_args(annotation))), None)


def _shared_base(model: type[BaseModel]) -> type[BaseModel] | None:
    return next((base for base in model.__mro__ if base in SHARED), None)


def _link(model: type[BaseModel]) -> str:
    return f"[{SHARED[model].lower()}](#{SHARED[model].lower().replace(' ', '-')})"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "needed"
    value = field.default
    if isinstance(value, bool | str):
        return f"`{str(value).lower()}`"
    if isinstance(value, tuple) and value and all(isinstance(x, int | float) for x in value):
        return f"`[{', '.join(f'{x:g}' for x in value)}]`"
    return f"`{value:.10g}`" if isinstance(value, int | float) else ""


def _rows(model: type[BaseModel], base: type[BaseModel] | None, prefix: str = "") -> Iterator[str]:
    seen: dict[type[BaseModel], str] = {}
    for name, field in model.model_fields.items():
        inherited = base.model_fields.get(name) if base else None
        if field.exclude or (inherited and inherited.description == field.description):
            continue
        key, table = prefix + name, _table_of(field.annotation)
        text = field.description or (table and (table.__doc__ or "").split("\n\n")[0]) or ""
        if table and not field.description and (twin := seen.setdefault(table, key)) != key:
            yield f"| `{key}` | {_default(field)} | It has the keys of `{twin}`. |"
            continue
        shared = table and _shared_base(table)
        text += f" It has the keys of {_link(shared)}." if shared else ""
        yield f"| `{key}` | {_default(field)} | {' '.join(text.split())} |"
        if table:
            yield from _rows(table, shared, f"{key}.")


def _section(title: str, model: type[BaseModel], base: type[BaseModel] | None) -> str:
    text = " ".join((model.__doc__ or "").split("\n\n")[0].split())
    text += f" It also has the keys of {_link(base)}." if base else ""
    rows = "\n".join(_rows(model, base))
    return f"### {title}\n\n{text}\n\n| Key | Default | Meaning |\n| --- | --- | --- |\n{rows}\n"


def keys_page() -> str:
    parts = [f"{NOTICE}\n\n# Study keys\n\nSee [study files](studies.md) for units and priors.\n"]
    parts.append("## Shared tables\n")
    parts += [_section(t, m, _shared_base(m.__mro__[1])) for m, t in SHARED.items()]
    priors = dict.fromkeys(row for table in TABLES.values() for row in _rows(table, None))
    parts.append("### Prior\n\n| Key | Default | Meaning |\n| --- | --- | --- |")
    parts.append("\n".join(row.replace("| needed |", "| |") for row in priors) + "\n")
    parts.append("## Kinds of study\n")
    kinds = {name: kind_named(name).settings for name in KINDS}
    parts += [_section(f"`{name}`", model, _shared_base(model)) for name, model in kinds.items()]
    parts += [
        "## Many runs\n",
        _section("`[survey]`", Survey, None),
        _section("Sweep", Sweep, None),
    ]
    return "\n".join(parts)


def signature(thing: Any) -> str:
    """The parameters of a function or class, with plain defaults and no annotations."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return ""
    bare = [p.replace(annotation=p.empty) for p in parameters if not p.name.startswith("_")]
    return re.sub(r"<(?:function|class) '?([\w.]+)[^>]*>", r"\1", str(inspect.Signature(bare)))


def members(thing: Any) -> dict[str, Any]:
    """The public methods and properties of a class, as far as the project defines them."""
    bases = [b for b in getattr(thing, "__mro__", ()) if b.__module__.split(".")[0] in PACKAGES]
    names = [n for base in bases for n, x in vars(base).items() if hasattr(x, "__get__")]
    return {name: getattr(thing, name) for name in names if not name.startswith("_")}


def _docstring(thing: Any) -> str:
    text = (inspect.getdoc(thing) or "").replace("``", "`")
    text = re.sub(r"(?ms)^(\w+\n-{4,}\n.*)", r"```text\n\1\n```", text)
    return re.sub(r"(?ms)^(>>> .*)", r"```pycon\n\1\n```", text)


def _member(name: str, thing: Any) -> str:
    call = re.sub(r"^\(self(, )?", "(", signature(thing)) if callable(thing) else ""
    return f"- `{name}{call}` {' '.join(_docstring(thing).split())}".rstrip()


def api_page() -> str:
    parts = [f"{NOTICE}\n\n# Python API\n\nThese names keep working in every later release.\n"]
    for package in map(import_module, PACKAGES):
        parts.append(f"## `{package.__name__}`\n\n{package.__doc__}\n")
        for name in package.__all__:
            thing = getattr(package, name)
            parts.append(f"### `{name}`\n\n`{name}{signature(thing)}`\n\n{_docstring(thing)}\n")
            listed = [_member(own, x) for own, x in members(thing).items()]
            parts += ["\n".join(listed) + "\n"] if listed else []
    return "\n".join(parts)


PAGES = {"keys.md": keys_page, "api.md": api_page}

if __name__ == "__main__":
    for page, write in PAGES.items():
        Path(__file__).with_name(page).write_text(write(), encoding="utf-8")
