"""The OpenAPI document, laid out for the reference page."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

Schema = dict[str, Any]


@dataclass(frozen=True)
class Field:
    name: str
    type: str
    required: bool
    help: str


def endpoints(document: Schema) -> list[Schema]:
    models = document["components"]["schemas"]

    def fields(part: Schema) -> list[Field]:
        return list(_fields(part.get("content", {}).get("application/json", {}).get("schema", {}), models))

    found = [
        {
            **operation,
            "method": method.upper(),
            "path": path,
            "tag": operation["tags"][0],
            "scope": operation["x-scope"],
            "takes": [
                Field(f"{p['name']} ({p['in']})", _type(p["schema"], models), p["required"], _help(p))
                for p in operation["parameters"]
            ]
            + fields(operation.get("requestBody", {})),
            "gives": fields(operation["responses"][200]),
        }
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    ]
    return sorted(found, key=lambda endpoint: endpoint["tag"])


def _help(schema: Schema) -> str:
    return str(schema.get("description", ""))


def _resolved(schema: Schema, models: Schema) -> Schema:
    """Follow a reference, and take what an optional value holds when it is not null."""
    if inner := schema.get("anyOf") or schema.get("allOf"):
        return _resolved(inner[0], models)
    return models[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def _type(schema: Schema, models: Schema) -> str:
    plain = _resolved(schema, models)
    return ", ".join(plain.get("enum", ())) or str(plain.get("format") or plain.get("type", ""))


def _fields(schema: Schema, models: Schema, prefix: str = "") -> Iterator[Field]:
    schema = _resolved(schema, models)
    for name, field in schema.get("properties", {}).items():
        yield Field(prefix + name, _type(field, models), name in schema.get("required", ()), _help(field))
        inner = _resolved(field, models)
        mark = "[]." if "items" in inner else "."
        yield from _fields(inner.get("items", inner), models, prefix + name + mark)
