"""Turns the TypedDicts of events.py and results.py into JSON Schema.

It is draft 7, which AsyncAPI also speaks. msgspec's generator does not take unions of TypedDicts.
"""

import inspect
from types import NoneType, UnionType
from typing import Any, Final, Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

from arcwatch.protocol import events, results
from arcwatch.protocol.limits import MAX_NAME_LENGTH

Schema = dict[str, Any]

_DRAFT: Final = "http://json-schema.org/draft-07/schema#"
_SCALARS: Final = {int: "integer", float: "number", str: "string", bool: "boolean", NoneType: "null"}
_NAME_FIELDS: Final = {"name", "id"}
# Aliases that get a definition of their own, with what their type cannot say.
_ALIASES: Final[tuple[tuple[object, str, Schema], ...]] = (
    (events.Event, "Event", {}),
    (
        events.Range,
        "Range",
        {"description": "[lo, hi], both included; null for no bound.", "minItems": 2, "maxItems": 2},
    ),
)


class Definitions:
    """Gives the schemas of types, and collects the named ones that they refer to under `location`."""

    def __init__(self, location: str = "#/definitions/") -> None:
        self._location = location
        self.named: dict[str, Schema] = {}

    def schema(self, annotation: Any) -> Schema:
        name, extra = next(((n, e) for alias, n, e in _ALIASES if alias == annotation), ("", {}))
        if is_typeddict(annotation):
            name = annotation.__name__
        if not name:
            return self._spell(annotation)
        if name not in self.named:
            self.named[name] = {}  # a batch refers to the type that it is part of
            self.named[name] = self._spell(annotation) | extra
        return {"$ref": self._location + name}

    def _spell(self, annotation: Any) -> Schema:
        origin, arguments = get_origin(annotation), get_args(annotation)
        if annotation is Any:
            return {}
        if annotation in _SCALARS:
            return {"type": _SCALARS[annotation]}
        if is_typeddict(annotation):
            return self._object(annotation)
        if origin is Literal:
            return {"enum": list(arguments)}
        if origin is list:
            return {"type": "array", "items": self.schema(arguments[0])}
        if origin is dict:
            return {"type": "object", "additionalProperties": self.schema(arguments[1])}
        if origin in (Union, UnionType):
            return self._union(arguments)
        raise TypeError(f"no schema for {annotation}")

    def _union(self, members: tuple[Any, ...]) -> Schema:
        # Python takes unions in any order for the same, and may hand back either; the files must not vary.
        scalars = sorted(_SCALARS[member] for member in members if member in _SCALARS)
        others = sorted((self.schema(member) for member in members if member not in _SCALARS), key=str)
        if scalars:
            others.append({"type": scalars if len(scalars) > 1 else scalars[0]})
        return {"anyOf": others} if len(others) > 1 else others[0]

    def _object(self, record: Any) -> Schema:
        fields = {name: self.schema(annotation) for name, annotation in get_type_hints(record).items()}
        schema: Schema = {"description": inspect.cleandoc(record.__doc__)} if record.__doc__ else {}
        schema |= {"type": "object", "required": sorted(record.__required_keys__), "properties": fields}
        # Input with an unknown field is rejected, but output may gain fields in a later release.
        if record.__module__ == events.__name__:
            for name in _NAME_FIELDS & fields.keys():
                # An id may be a name behind a prefix, such as `deadline:`.
                fields[name] |= {"minLength": 1} | ({"maxLength": MAX_NAME_LENGTH} if name == "name" else {})
            schema |= {"patternProperties": {"^_": {}}, "additionalProperties": False}
        return schema


def events_schema() -> Schema:
    """What can be sent, or be a line of a file: an event, an array of events, or a question."""
    definitions = Definitions()
    root = {"anyOf": [definitions.schema(kind) for kind in (events.Event, list[events.Event], events.Ask)]}
    return _document("An arcwatch event or question", root, definitions)


def results_schema() -> Schema:
    """What comes back, or is a line that `replay` prints: a result or an answer."""
    definitions = Definitions()
    root = {
        "if": {"required": ["outcome"]},
        "then": definitions.schema(results.Result),
        "else": definitions.schema(results.Answer),
    }
    return _document("An arcwatch result or answer", root, definitions)


def _document(title: str, root: Schema, definitions: Definitions) -> Schema:
    return {"$schema": _DRAFT, "title": title, **root, "definitions": dict(sorted(definitions.named.items()))}
