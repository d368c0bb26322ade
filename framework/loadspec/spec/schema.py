"""The top level of a spec, and its JSON Schema."""

import json
from typing import Any, Literal

from pydantic import Field, field_validator

from loadspec.base.schema import Block, Text
from loadspec.compiler.definition import Definition
from loadspec.studies.plan import Plan
from loadspec.studies.scores import ScoreWeights


class Report(Block):
    """Settings of report.html."""

    temperature: str | None = None
    """The series against which load is charted. The default is `temperature`, or else the first borrowed
    weather series."""


class Spec(Definition):
    """A loadspec model, with the data that it reads and the simulation to run."""

    version: Literal[1]
    """The version of the spec format."""
    name: Text | None = None
    """A title for results. The default is the file's name."""
    description: str | None = None
    """A note for readers, shown in the report."""
    extends: str | None = None
    """A library model such as `aeso/capacity`, or the path of another spec, to start from. Mappings merge,
    lists replace, and `null` removes a key."""
    score_weights: ScoreWeights = Field(default_factory=ScoreWeights)
    """The weights of `weighted_mape`."""
    simulate: Plan = Field(default_factory=Plan)
    """What `loadspec simulate` runs."""
    report: Report = Field(default_factory=Report)
    """What the report charts."""

    @field_validator("version", mode="before")
    @classmethod
    def _is_known(cls, version: object) -> object:
        if type(version) is int and version > 1:
            raise ValueError(f"this loadspec reads specs of version 1, not {version}. Upgrade loadspec.")
        return version


def json_schema() -> str:
    """The schema for editors. A spec that extends another may leave any key out, or set it to null."""
    whole = Spec.model_json_schema()
    definitions = whole.pop("$defs") | {"Spec": whole}
    partial = {f"Partial{name}": _relaxed(schema) for name, schema in definitions.items()}
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "loadspec",
        "if": {"required": ["extends"]},
        "then": {"$ref": "#/$defs/PartialSpec"},
        "else": {"$ref": "#/$defs/Spec"},
        "$defs": definitions | partial,
    }
    return json.dumps(schema, indent=1) + "\n"


def _relaxed(schema: dict[str, Any]) -> dict[str, Any]:
    def nullable(inner: dict[str, Any]) -> dict[str, Any]:
        about = {key: inner[key] for key in ("description",) if key in inner}
        own = _relaxed({key: value for key, value in inner.items() if key not in about})
        return {"anyOf": [own, {"type": "null"}]} | about

    relaxed: dict[str, Any] = {}
    for key, value in schema.items():
        if key == "$ref":
            relaxed[key] = value.replace("#/$defs/", "#/$defs/Partial")
        elif key == "properties":
            relaxed[key] = {name: nullable(inner) for name, inner in value.items()}
        elif key == "additionalProperties" and isinstance(value, dict):
            relaxed[key] = nullable(value)
        elif key in ("anyOf", "oneOf"):
            relaxed["anyOf"] = [_relaxed(inner) for inner in value]
        elif key not in ("required", "discriminator", "minProperties", "title", "default"):
            relaxed[key] = value  # a list replaces the old one whole, so its items stay strict
    return relaxed
