"""The JSON Schema of study and sweep files, for completion in editors."""

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from invq.batch.survey.settings import Survey
from invq.batch.sweep.settings import Sweep
from invq.studies import KINDS
from invq.studies.study_file import kind_named


class _AsWritten(GenerateJsonSchema):
    """The keys as a file has them: TOML has no null, and some values have a short form."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        found = super().default_schema(schema)
        if found.get("default", 0) is None or "inf" in repr(found.get("default")):
            found.pop("default", None)
        return found

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        found = super().model_schema(schema)
        short = getattr(schema["cls"], "short_form", None)
        return {**found, "type": ["object", short]} if short else found


def study_schema() -> JsonSchemaValue:
    """One schema for every kind of study, and for sweeps."""
    models: dict[str, type[BaseModel]] = {name: kind_named(name).settings for name in KINDS}
    listed = [(model, "validation") for model in (*models.values(), Survey, Sweep)]
    references, whole = models_json_schema(listed, schema_generator=_AsWritten)  # type: ignore[arg-type]
    definitions = whole["$defs"]

    def reference(model: type[BaseModel]) -> JsonSchemaValue:
        return references[model, "validation"]

    cases: list[JsonSchemaValue] = [{"if": {"required": ["study"]}, "then": reference(Sweep)}]
    for name, model in models.items():
        own = definitions[reference(model)["$ref"].rpartition("/")[2]]
        own["properties"]["survey"] = reference(Survey)
        own["required"] = [key for key in own["required"] if key != "kind"]
        chosen = {"properties": {"kind": {"const": name}}, "required": ["kind"]}
        if "observations" in own["properties"]:
            chosen = {"required": ["observations"]}
            own["properties"]["observations"]["items"] = {"type": "object", "required": ["kind"]}
        cases.append({"if": chosen, "then": reference(model)})
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "invq study",
        "type": "object",
        "properties": {"kind": {"enum": list(KINDS)}},
        "allOf": cases,
        "$defs": definitions,
    }
