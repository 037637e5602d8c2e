"""What every table of a study file has in common."""

from collections.abc import Mapping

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
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, Mapping) else ():
            if key not in known:
                raise ValueError(f"unknown key {key!r:.60}. {suggestion(str(key), known)}")
        return table
