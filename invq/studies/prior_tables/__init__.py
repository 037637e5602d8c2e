"""Priors as a study file writes them. A new prior is a `PriorTable`, and a line in `TABLES`."""

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import or_
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo

from invq.studies.prior_tables.base import PriorTable
from invq.studies.prior_tables.distributions import LogUniformTable, NormalTable, UniformTable
from invq.studies.prior_tables.empirical_q import FromQpTable, WatersTable
from invq.studies.prior_tables.result import ResultTable
from invq.studies.prior_tables.trends import GardnerTable, LinearTable
from invq.studies.quantities import known_value
from invq.studies.tables import Settings
from invq.wording import suggestion
from priors.distributions import Distribution
from priors.trends import Trend

TABLES: dict[str, type[PriorTable]] = {
    "uniform": UniformTable,
    "loguniform": LogUniformTable,
    "normal": NormalTable,
    "linear": LinearTable,
    "gardner": GardnerTable,
    "waters": WatersTable,
    "from_qp": FromQpTable,
    "result": ResultTable,
}


def _read_property(value: object, info: ValidationInfo) -> "float | PriorTable":
    key = info.field_name or ""
    if isinstance(value, PriorTable):
        return value
    if not isinstance(value, Mapping):
        if isinstance(value, list):
            raise ValueError(f"a list is no prior. For a range, write {{ uniform = {value} }}")
        return known_value(key, value)
    named = [name for name in value if name in TABLES]
    if len(named) != 1:
        other = next((str(name) for name in value if name not in ("sigma", "bounds")), "")
        hint = f"It has {' and '.join(named)}." if named else suggestion(other, TABLES)
        raise ValueError(f"a prior needs exactly one distribution. {hint}")
    table = TABLES[named[0]]
    if table.only_for and key not in table.only_for:
        raise ValueError(f"{named[0]} is a prior for {' or '.join(table.only_for)} only")
    return table.model_validate(value, context={**(info.context or {}), "key": key})


def _write_property(value: float | PriorTable, info: SerializationInfo) -> object:
    if isinstance(value, PriorTable):
        return value.model_dump(exclude_defaults=info.exclude_defaults, exclude_none=True)
    return value


Property = Annotated[
    float | PriorTable,
    PlainValidator(
        _read_property, json_schema_input_type=reduce(or_, TABLES.values(), float | str)
    ),
    PlainSerializer(_write_property),
]
"""A known number, or a table that gives its prior."""


def built(value: "float | PriorTable") -> float | Distribution | Trend:
    """A property as `priors` takes it."""
    return value.build() if isinstance(value, PriorTable) else value


def cautions(layers: Iterable[Settings]) -> list[str]:
    """The warnings that go with the priors of these layers, each once."""
    tables = (value for layer in layers for _, value in layer if isinstance(value, PriorTable))
    return list(dict.fromkeys(table.warning for table in tables if table.warning))
