"""The OpenAPI document's account of what the routes parse themselves: bodies, off the event loop, and tmserver's
parameters, which FastAPI takes longer to check than fmatch takes to answer."""

from dataclasses import fields
from typing import Any

from fmatch.options import MatchOptions

JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", tuple: "array"}
UNIT_PARAMETERS = [
    *(
        {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
        for name in ("source_lang", "target_lang", "text")
    ),
    {"name": "source", "in": "query", "schema": {"type": "string"}},
    {
        "name": "min_similarity",
        "in": "query",
        "schema": {"type": "number", "minimum": 0, "maximum": 100, "default": 70},
    },
    {"name": "max_candidates", "in": "query", "schema": {"type": "integer", "minimum": 1, "default": 5}},
]


def json_body(properties: dict[str, Any], required: list[str]) -> dict[str, Any]:
    schema = {"type": "object", "properties": properties, "required": required}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def match_body(defaults: MatchOptions) -> dict[str, Any]:
    properties: dict[str, Any] = {
        "queries": {"type": "array", "items": {"type": "string"}},
        "index": {"type": "string", "description": "A name that /health lists; by default the first."},
        "diff": {"type": "boolean", "description": "Add each match's edits."},
        "details": {"type": "boolean", "description": "Add each match's status, date, labels and other details."},
    }
    for field in fields(defaults):
        about, default = field.metadata, getattr(defaults, field.name)
        properties[field.name] = {"type": JSON_TYPES[about["kind"]], "description": about["help"], "default": default}
        if about["kind"] is tuple:
            properties[field.name] |= {"items": {"type": "string"}, "default": []}
    return json_body(properties, ["queries"])
