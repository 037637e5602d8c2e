"""What every table of a study file has in common."""

from collections.abc import Callable, Iterator, Mapping

from pydantic import BaseModel, ConfigDict, model_validator

from invq.wording import suggestion


class Settings(BaseModel):
    """A table of a study file. It is frozen, and an unknown key is an error."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: object) -> object:
        known = list(cls.model_fields)
        for key in table if isinstance(table, Mapping) else ():
            if key not in known:
                raise ValueError(f"unknown key {key!r:.60}. {suggestion(str(key), known)}")
        return table


def leaves(
    table: Mapping[str, object], is_leaf: Callable[[Mapping[str, object]], bool] = lambda _: False
) -> Iterator[tuple[str, object]]:
    """The values of nested tables by dotted key, as TOML makes tables of a key with no quotes."""
    for key, value in table.items():
        if isinstance(value, Mapping) and not is_leaf(value):
            yield from ((f"{key}.{own}", x) for own, x in leaves(value, is_leaf))
        else:
            yield key, value
