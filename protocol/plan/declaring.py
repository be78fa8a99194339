"""The `declare` event: a new variable, or a new duration or window for one."""

from collections import Counter
from typing import Any, Final

from arcwatch.engine.api import INF, Constraint, Distance, Domain, Variable, Work, declare, grid, listing
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.events import Envelope
from arcwatch.protocol.limits import MAX_DOMAIN_VALUES, MAX_MEMBERS, MAX_SPREAD, MAX_VARIABLES
from arcwatch.protocol.plan.declaration import Declaration
from arcwatch.protocol.plan.fields import (
    Event,
    as_integer,
    as_keyword,
    as_list,
    as_name,
    as_share,
    check_fields,
    flag,
    invalid,
    keys_of,
    one_of,
    required,
    too_many,
)
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.settings import DURATION, TIME, Settings, show_range

_COMMON: Final = keys_of(Envelope) | {"op", "name", "kind", "optional", "group"}
_FIELDS_BY_KIND: Final[dict[str, Any]] = {
    "point": _COMMON | {"window", "tracked"},
    "task": _COMMON | {"window", "duration", "work", "calendar", "spread", "step", "tracked"},
    "choice": _COMMON | {"values"},
    "composite": _COMMON | {"of", "window"},
}
_CHANGEABLE: Final = ("window", "duration", "work", "calendar", "spread")
_NOTHING_IMPLIED: Final[list[list[int] | None]] = [None, None, None]
_ROLES: Final = (("duration:", 1), ("release:", 1), ("deadline:", -1))  # id prefix and priority


def apply_declare(ledger: Ledger, event: Event) -> None:
    name = as_name(required(event, "name"), "name")
    if name.endswith((".start", ".end")):
        raise invalid("name", "a name that does not end in .start or .end", name)
    old = ledger.declarations.get(name)
    if old is None:
        ledger.retired.check(name, "name")
    stated = required(event, "kind") if old is None else event.get("kind", old.fields["kind"])
    kind = as_keyword(stated, _FIELDS_BY_KIND, "kind")
    check_fields(event, _FIELDS_BY_KIND[kind], f"a {kind}")
    given = _read_fields(ledger, kind, event)
    if old is None:
        declaration = create(ledger, name, {key: value for key, value in given.items() if value is not None})
        _post_implied(ledger, declaration, {})
        ledger.sync_clock_facts(declaration)
    else:
        declaration = old
        _declare_again(ledger, old, given)
    if given.get("calendar") is not None and "work" not in declaration.fields:
        ledger.notes.append(
            f"The calendar of {name} has no effect, since only `work` pauses. Put it on a resource."
        )
    if given.get("spread") is not None and "work" not in declaration.fields:
        ledger.notes.append(f"The spread of {name} has no effect, since only `work` scatters.")


def _declare_again(ledger: Ledger, old: Declaration, given: dict[str, Any]) -> None:
    name, before = old.variable.name, dict(old.fields)
    if "work" in before and given.get("duration") is not None:
        given["work"] = None
    for key, value in given.items():
        is_free = (key in _CHANGEABLE and "step" not in before) or (key == "group" and key not in before)
        if value != before.get(key) and not is_free:
            message = f"{quote(name)} was declared otherwise; remove it first to change this"
            raise Rejection("conflicting_declaration", message, key)
    for key, value in given.items():
        if value != before.get(key):
            ledger.write(old.fields, key, value)
    ledger.index(old)
    _post_implied(ledger, old, before)


def _read_fields(ledger: Ledger, kind: str, event: Event) -> dict[str, Any]:
    """The given fields in one spelling; None for those that say there is no such thing."""
    fields: dict[str, Any] = {"kind": kind}
    settings = ledger.settings
    if "window" in event:
        window = [-INF, INF] if event["window"] is None else settings.range(event["window"], TIME, "window")
        fields["window"] = None if window == [-INF, INF] else show_range(window[0], window[1])
    if "duration" in event:
        fields["duration"] = _read_duration(settings, event["duration"])
    if "work" in event or "calendar" in event:
        fields |= _read_work(ledger, event)
    if event.get("step") is not None:
        fields["step"] = settings.number(event["step"], DURATION, "step")
    if "spread" in event:
        given = event["spread"]
        fields["spread"] = None if given is None else as_share(given, "spread", 0, MAX_SPREAD)
    if "group" in event:
        fields["group"] = None if event["group"] is None else as_name(event["group"], "group")
    for key in ("tracked", "optional"):
        if event.get(key) is not None:
            fields[key] = flag(event, key) or None
    if event.get("values") is not None:
        fields["values"] = _read_values(as_list(event["values"], "values"), "values", MAX_DOMAIN_VALUES)
    if event.get("of") is not None:
        members = [as_name(member, "of") for member in as_list(event["of"], "of")[: MAX_MEMBERS + 1]]
        fields["of"] = _read_values(members, "of", MAX_MEMBERS)
    return fields


def _read_work(ledger: Ledger, event: Event) -> dict[str, Any]:
    fields: dict[str, Any] = {key: None for key in ("work", "calendar") if key in event}
    if event.get("calendar") is not None:
        fields["calendar"] = ledger.plant.calendar(event["calendar"], "calendar")
    if event.get("work") is not None:
        one_of(event, ["duration", "work"])
        one_of(event, ["step", "work"])
        fields["work"], fields["duration"] = ledger.settings.number(event["work"], DURATION, "work"), None
        if fields["work"] < 1:
            message = (
                f"expected at least 1, got {quote(event['work'])}; declare what takes no time as a point"
            )
            raise Rejection("invalid_value", message, "work")
    return fields


def _read_duration(settings: Settings, value: object) -> object:
    if not isinstance(value, (list, tuple)):
        return None if value is None else settings.number(value, DURATION, "duration")
    span = settings.range(value, DURATION, "duration")
    return span[0] if span[0] == span[1] else show_range(span[0], span[1])


def _read_values(items: list[Any], field: str, most: int) -> list[Any]:
    if len(items) > most:
        advice = "; for a time, use a point, an ordinary task or a task with a larger step"
        raise too_many(field, "values", most, advice if field == "values" else "")
    if not items:
        raise Rejection("invalid_value", "at least one value is needed", field)
    values: list[Any] = []
    if all(isinstance(item, str) for item in items):
        values = [as_name(item, field) for item in items]
    else:
        try:
            values = [as_integer(item, field) for item in items]
        except Rejection as rejection:
            raise Rejection(
                rejection.code, f"all must be integers or all text: {rejection.message}", field
            ) from None
    if len(set(values)) < len(values):
        twice = next(value for value, count in Counter(values).items() if count > 1)
        raise Rejection("invalid_value", f"{quote(twice)} is listed twice", field)
    return values


def create(ledger: Ledger, name: str, fields: dict[str, Any]) -> Declaration:
    """The variable alone, without the constraints that its duration and window stand for."""
    if len(ledger.declarations) >= MAX_VARIABLES:
        raise too_many("name", "variables in a network", MAX_VARIABLES)
    kind, optional = fields["kind"], "optional" in fields
    start, end = name + ".start", name + ".end"
    codes: dict[str, int] = {}
    if kind == "point":
        variable = declare.point(name, optional)
    elif kind == "task":
        variable = _stepped(name, fields) if "step" in fields else declare.task(name, start, end, optional)
    elif kind == "choice":
        values = as_list(required(fields, "values"), "values")
        if isinstance(values[0], str):
            codes = {word: ledger.code_for(word) for word in values}
        variable = declare.choice(name, listing(sorted(codes.values() if codes else values)), optional)
    else:
        members = {member: _member(ledger, member) for member in as_list(required(fields, "of"), "of")}
        codes = {word: ledger.code_for(word) for word in members}
        ordered = [members[word] for word in sorted(codes, key=codes.__getitem__)]
        variable = declare.composite(name, start, end, listing(sorted(codes.values())), ordered, optional)
    declaration = Declaration(variable, fields, ledger.next_age(), codes)
    ledger.enter(declaration)
    return declaration


def _member(ledger: Ledger, name: str) -> Variable:
    declaration = ledger.declaration(name, "of")
    if declaration.fields["kind"] != "task" or "optional" not in declaration.fields:
        raise Rejection("invalid_value", f"{quote(name)} is not an optional task", "of")
    if name in ledger.composite_of:
        raise Rejection(
            "in_use", f"{quote(name)} is a member of {quote(ledger.composite_of[name])} already", "of"
        )
    return declaration.variable


def _stepped(name: str, fields: dict[str, Any]) -> Variable:
    window, duration, step = fields.get("window"), fields.get("duration"), fields["step"]
    if step < 1:
        raise invalid("step", "a step of at least 1", step)
    if window is None or None in window:
        raise Rejection("invalid_value", "a task with a step needs a window with both ends", "window")
    if not isinstance(duration, int) or duration < 1:
        raise Rejection(
            "invalid_value", "a task with a step needs one fixed duration of at least 1", "duration"
        )
    first = window[0] if window[0] >= 0 else window[0] % step
    size = (window[1] - duration - first) // step + 1
    if size < 1:
        raise Rejection("invalid_value", f"no start fits: the task takes {duration}", "window")
    if size > MAX_DOMAIN_VALUES:
        raise too_many("step", "starts", MAX_DOMAIN_VALUES, "; use an ordinary task or a larger step")
    starts = grid(first, step, size)
    return declare.stepped_task(name, name + ".start", name + ".end", starts, duration, "optional" in fields)


def _post_implied(ledger: Ledger, declaration: Declaration, before: dict[str, Any]) -> None:
    variable = declaration.variable
    if "step" in declaration.fields:
        return
    old, new = _implied(before) if before else _NOTHING_IMPLIED, _implied(declaration.fields)
    work = declaration.fields.get("work")
    for i, role in enumerate(_ROLES):
        ranges = new[i]
        if ranges == old[i] and (i > 0 or work == before.get("work")):
            continue
        if i == 0 and work is not None:
            post_work(ledger, variable, work, None)
            continue
        if ranges is None:
            ledger.discard(role[0] + variable.name)
            continue
        ends = variable.ends or variable.refs
        constraint: Constraint
        if i == 0:
            constraint = Distance(ends[0], ends[1], ranges, None)
        else:
            constraint = Domain(ends[0] if i == 1 else ends[-1], ranges, "within", None)
        constraint.priority = role[1]
        ledger.add(role[0] + variable.name, constraint)


def post_work(ledger: Ledger, task: Variable, amount: int, since: int | None) -> None:
    """It takes the place of a duration."""
    prefix, priority = _ROLES[0]
    constraint = Work(task, amount, since)
    constraint.priority = priority
    ledger.add(prefix + task.name, constraint)


def _implied(fields: dict[str, Any]) -> list[list[int] | None]:
    """The ranges of the duration, the release and the deadline."""
    duration = fields.get("duration")
    release, deadline = fields.get("window") or [None, None]
    lo, hi = duration if isinstance(duration, list) else [duration, duration]
    return [
        None if duration is None else [-INF if lo is None else lo, INF if hi is None else hi],
        None if release is None else [release, INF],
        None if deadline is None else [-INF, deadline],
    ]
