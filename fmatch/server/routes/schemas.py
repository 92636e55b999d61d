"""The OpenAPI document's account of what the routes parse themselves: bodies, off the event loop, and tmserver's
parameters, which FastAPI takes longer to check than fmatch takes to answer."""

from dataclasses import fields
from typing import Any

from fmatch.options import STATUSES, MatchOptions

JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", tuple: "array"}


def unit_parameters(min_similarity: float) -> list[dict[str, Any]]:
    queries = {
        "source": {"type": "string"},
        "min_similarity": {"type": "number", "minimum": 0, "maximum": 100, "default": min_similarity},
        "max_candidates": {"type": "integer", "minimum": 1, "default": 5},
    }
    return [
        {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
        for name in ("source_lang", "target_lang", "text")
    ] + [{"name": name, "in": "query", "schema": schema} for name, schema in queries.items()]


def json_body(properties: dict[str, Any], required: list[str]) -> dict[str, Any]:
    schema = {"type": "object", "properties": properties, "required": required}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def entry_body(required: list[str]) -> dict[str, Any]:
    properties: dict[str, Any] = {
        name: {"type": "string"} for name in ("source", "target", "date", "author", "context")
    }
    properties["status"] = {"enum": STATUSES}
    properties["notes"] = {"type": "array", "items": {"type": "string"}}
    properties["labels"] = {"type": "object", "description": "A text or a list of texts for each key."}
    return json_body(properties, required)


def match_body(defaults: MatchOptions) -> dict[str, Any]:
    properties: dict[str, Any] = {
        "queries": {"type": "array", "items": {"type": "string"}},
        "index": {"type": "string", "description": "A name that /health lists; by default the first."},
        "diff": {"type": "boolean", "description": "Add each match's edits."},
        "details": {"type": "boolean", "description": "Add each match's status, date, labels and other details."},
        "markup": {"type": "boolean", "description": "Let tags as they are written find those of TMX or XLIFF."},
    }
    for field in fields(defaults):
        about, default = field.metadata, getattr(defaults, field.name)
        properties[field.name] = {"type": JSON_TYPES[about["kind"]], "description": about["help"], "default": default}
        if about["kind"] is tuple:
            properties[field.name] |= {"items": {"type": "string"}, "default": []}
    return json_body(properties, ["queries"])
