"""The keys of a map's rules, and the checks of their values. Each check raises Rejection."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.mapping.templates import Expression, Template, as_text, split
from arcwatch.protocol.mapping.values import PER_SECOND, TimeFormat, read_count, read_length, read_name
from arcwatch.protocol.times import check_timezone

_PROGRESS = ("done", "of", "remaining")
_PLANNED = ("work", "quantity", "resource", "start", "end", *_PROGRESS)

COMMON = ("topic", "each", "when", "name", "time")
OF_STEPS = ("each", "when", "name", *_PLANNED)
# In the order in which they are applied to one message, so that a task is declared before it is observed.
OF_RULES = {
    "order": ("release", "due", "cancelled", "steps", *_PLANNED),
    "task": ("start", "end", *_PROGRESS),
    "machine": ("state", "states", "fault", "task", "join", "downtime", *_PROGRESS),
    "choice": ("value", "values"),
}


def invalid(cause: str) -> Rejection:
    return Rejection("invalid_value", cause)


def text(value: object) -> str:
    if not isinstance(value, str):
        raise invalid(f"expected text in quotation marks, got {quote(value)}")
    return value


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise invalid(f"expected true or false, got {quote(value)}")
    return value


def table(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise invalid(f"expected one table, got {quote(value)}")
    return value


def listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def choice(value: object) -> object:
    return value if type(value) is int else read_name(text(value))


def positive_length(value: object) -> int:
    if not (length := read_length(value)):
        raise invalid("it must be above zero")
    return length


def _time_unit(value: object) -> str:
    if text(value) not in PER_SECOND:
        raise invalid(f"expected one of {', '.join(PER_SECOND)}, got {quote(value)}")
    return text(value)


def _time_format(value: object) -> str:
    layout, sample = text(value), datetime(2026, 3, 16, 14, 30).astimezone()
    try:
        is_whole = datetime.strptime(sample.strftime(layout), layout).date() == sample.date()
    except Exception:  # strptime lets a repeated directive out as re.error
        is_whole = False
    if not is_whole:
        raise invalid(
            f'expected a layout with the whole date, such as "%d.%m.%Y %H:%M:%S", got {quote(value)}'
        )
    return layout


TIME_SETTINGS: dict[str, tuple[str, Callable[[object], str]]] = {
    "time_unit": ("unit", _time_unit),
    "timezone": ("zone", check_timezone),
    "time_format": ("layout", _time_format),
}
# How a constant is checked. With None, a constant can only be a field without its braces.
VALUES: dict[str, Callable[[object], object] | None] = {
    **dict.fromkeys(("name", "resource", "value"), read_name),
    **dict.fromkeys(("work", "downtime"), positive_length),
    **dict.fromkeys(("of", "quantity"), read_count),
    **dict.fromkeys(("start", "end", "cancelled", "fault"), flag),
    **dict.fromkeys(("time", "release", "done", "remaining")),
    "state": as_text,
    "due": as_text,
}


def expression(source: object, names: frozenset[str]) -> Expression:
    """With or without braces around it."""
    parts = split(text(source)) if text(source).startswith("{") else []
    return Expression(parts[1] if parts[::2] == ["", ""] else text(source), names)


def template(key: str, source: object, names: frozenset[str], times: TimeFormat) -> Template:
    source = source.isoformat() if isinstance(source, date) else source
    as_text(source)
    made, check = Template(source, names), VALUES.get(key, as_text)
    if made.expressions:
        return made
    hint = f'; a field goes in braces, as "{{{source}}}"' if str(source).isidentifier() else ""
    if check is None:
        raise invalid(f"{quote(source)} would be the same in every message{hint}")
    try:
        check(source)
        if key == "due":
            times.read_due(source, 0)
    except Rejection as rejection:
        raise invalid(rejection.message + hint) from None
    return made


def check_complete(kind: str, given: dict[str, Any]) -> None:
    needed = {"choice": ["name", "value"], "steps": ["each", "name"]}.get(kind, ["name"])
    if kind != "machine" and ("done" in given or "of" in given):  # a machine's may come from two rules
        needed += ["done", "of"]
    if "quantity" in given:
        needed.append("work")
    if missing := [key for key in needed if key not in given]:
        raise invalid(f"the rule needs {' and '.join(missing)}")
    if kind in ("task", "machine") and given.keys().isdisjoint(OF_RULES[kind]):
        raise invalid(f"the rule says nothing; give one of {', '.join(OF_RULES[kind])}")
