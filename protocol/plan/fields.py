"""Reading single fields of an event, with errors that name the field."""

import re
from typing import Any, Final

from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.limits import MAX_NAME_LENGTH, MAX_TIME
from arcwatch.protocol.times import read_integer

Event = dict[str, Any]

_UNWRITABLE: Final = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def keys_of(shape: Any) -> frozenset[str]:
    """The fields of one of the types in `events`."""
    return frozenset(shape.__required_keys__ | shape.__optional_keys__)


def check_fields(event: Event, known: frozenset[str], what: str) -> None:
    for key in event:
        if key not in known and not key.startswith("_"):
            message = f"{what} has no such field{nearest(key, sorted(known))}"
            raise Rejection(
                "unknown_field", message, key if key.isprintable() and len(key) < 60 else quote(key)
            )


def required(event: Event, field: str) -> object:
    value: object = event.get(field)
    if value is None:
        raise Rejection("missing_field", "this field is required", field)
    return value


def invalid(field: str, expected: str, value: object) -> Rejection:
    return Rejection("invalid_value", f"expected {expected}, got {quote(value)}", field)


def too_many(field: str, what: str, limit: int, advice: str = "") -> Rejection:
    return Rejection("limit_exceeded", f"more than the limit of {limit:,} {what}{advice}", field)


def as_text(value: object, field: str) -> str:
    if not isinstance(value, str):
        raise invalid(field, "text", value)
    return value


def as_name(value: object, field: str) -> str:
    name = as_text(value, field)
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise invalid(field, f"1 to {MAX_NAME_LENGTH} characters", name)
    if not name.isprintable() and _UNWRITABLE.search(name):
        raise invalid(field, "text without control characters", name)
    return name


def as_keyword(value: object, known: dict[str, Any], field: str) -> str:
    """One of the known words, in any letter case and with `-` or a space for `_`."""
    word = as_text(value, field)
    if word in known:
        return word
    plain = word.strip().lower()
    if plain not in known:
        plain = plain.replace("-", "_").replace(" ", "_")
    if plain not in known:
        hint = nearest(plain, known) or f"; the known ones are {', '.join(known)}"
        raise Rejection("invalid_value", f"unknown {field} {quote(word)}{hint}", field)
    return plain


def as_integer(value: object, field: str) -> int:
    if isinstance(value, int) and not isinstance(value, bool) and -MAX_TIME <= value <= MAX_TIME:
        return value
    try:
        return read_integer(value)
    except Rejection as rejection:
        raise rejection.inside(field) from None


def as_count(value: object, field: str, least: int, most: int) -> int:
    count = as_integer(value, field)
    if not least <= count <= most:
        raise invalid(field, f"a number from {least:,} to {most:,}", value)
    return count


def as_share(value: object, field: str, least: float, most: float) -> float:
    """A number that may have a fraction."""
    try:
        share = float(value) if isinstance(value, (int, float, str)) and not isinstance(value, bool) else -1.0
    except (ValueError, OverflowError):
        share = -1.0
    if not least <= share <= most:
        raise invalid(field, f"a number from {least:g} to {most:g}", value)
    return share


def flag(event: Event, field: str) -> bool:
    value: object = event.get(field)
    if value is not None and not isinstance(value, bool):
        raise invalid(field, "true or false", value)
    return value is True


def as_list(value: object, field: str) -> list[Any]:
    if isinstance(value, list):
        return value
    if isinstance(value, tuple):
        return list(value)
    raise invalid(field, "a list", value)


def as_pair(value: object, field: str, expected: str) -> list[Any]:
    items = as_list(value, field)
    if len(items) != 2:
        raise Rejection("invalid_value", f"expected {expected}, got a list of {len(items)}", field)
    return items


def as_object(value: object, field: str) -> Event:
    if not isinstance(value, dict):
        raise invalid(field, "an object", value)
    return value


def one_of(event: Event, fields: list[str]) -> str:
    given = [field for field in fields if event.get(field) is not None]
    if len(given) > 1:
        raise Rejection("invalid_value", f"it cannot be given together with {given[0]}", given[1])
    if not given:
        raise Rejection("missing_field", f"one of {', '.join(fields)} is required", fields[0])
    return given[0]
