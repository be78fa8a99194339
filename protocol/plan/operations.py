"""What each event does to the ledger. Each checks its input before it changes anything."""

from typing import Any, Final

from arcwatch.engine.api import ACTIVATED, CLOCK, Active, Allen, Constraint, Observed, Variable
from arcwatch.protocol import events
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_BATCH_EVENTS, MAX_NESTING
from arcwatch.protocol.plan.adding import optional_variable, read_constraint, read_relations
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.declaring import apply_declare
from arcwatch.protocol.plan.describe import describe
from arcwatch.protocol.plan.fields import (
    Event,
    as_keyword,
    as_list,
    as_name,
    as_object,
    as_text,
    check_fields,
    flag,
    keys_of,
    required,
    too_many,
)
from arcwatch.protocol.plan.ledger import RESERVED_PREFIXES, Ledger
from arcwatch.protocol.times import UNIT_MS

# The fields of `add` and `declare` depend on the type and the kind.
_FIELDS_BY_OP: Final[dict[str, Any]] = {
    "declare": None,
    "add": None,
    "relax": keys_of(events.Relax),
    "activate": keys_of(events.Activate),
    "deactivate": keys_of(events.Activate),
    "observe": keys_of(events.Observe),
    "tick": keys_of(events.Tick),
    "remove": keys_of(events.Remove),
    "prune": keys_of(events.Prune),
    "batch": keys_of(events.Batch),
    "configure": keys_of(events.Configure),
    "reset": keys_of(events.Reset),
    "resync": keys_of(events.Resync),
}


def perform(ledger: Ledger, event: Event, arrived_ms: int | None, depth: int) -> None:
    given = as_text(required(event, "op"), "op")
    if given == "ask":
        raise Rejection("invalid_value", "a question is not an event; send it to the questions topic", "op")
    op = as_keyword(given, _FIELDS_BY_OP, "op")
    fields = _FIELDS_BY_OP[op]
    if fields is not None:
        check_fields(event, fields, op)
    if op == "add":
        _add(ledger, event)
    elif op == "relax":
        _relax(ledger, event)
    elif op == "declare":
        apply_declare(ledger, event)
    elif op == "observe":
        _observe(ledger, event, arrived_ms)
    elif op == "tick":
        now, rewind = ledger.settings.instant(required(event, "now"), "now"), flag(event, "rewind")
        ledger.set_now(now if rewind else max(now, ledger.now or 0))
    elif op == "activate":
        variable = optional_variable(ledger, event)
        ledger.add("active:" + variable.name, activation(variable))
    elif op == "deactivate":
        ledger.discard("active:" + optional_variable(ledger, event).name)
    elif op == "remove":
        _remove(ledger, event)
    elif op == "prune":
        _prune(ledger, event)
    elif op == "batch":
        _batch(ledger, as_list(required(event, "events"), "events"), arrived_ms, depth)
    elif op == "configure":
        _configure(ledger, event)
    elif op == "reset":
        for declaration in reversed(ledger.in_order()):
            ledger.remove(declaration)
        ledger.set_now(None)


def activation(variable: Variable) -> Constraint:
    fact = Active(variable, None)
    fact.tier = ACTIVATED
    return fact


def _add(ledger: Ledger, event: Event) -> None:
    constraint = read_constraint(ledger, event)
    id = as_name(required(event, "id"), "id")
    if ":" in id and id.startswith(RESERVED_PREFIXES):
        raise Rejection("invalid_value", f"ids that begin with {id.partition(':')[0]}: are reserved", "id")
    ledger.add(id, constraint)


def _relax(ledger: Ledger, event: Event) -> None:
    old = ledger.constraint(required(event, "id"), "id")
    if old.tier == CLOCK:
        raise Rejection(
            "invalid_value", "a clock fact cannot be relaxed; observe the instant or rewind the clock", "id"
        )
    if "within" in event or "relations" in event:
        _widen(ledger, old, event)
        return
    ledger.drop(old)
    if isinstance(old, Observed):
        ledger.sync_clock_facts(declaration_of(old.ref.variable()))


def _widen(ledger: Ledger, old: Constraint, event: Event) -> None:
    before = describe(old)
    for field in ("within", "relations"):
        if field in event and field not in before:
            raise Rejection(
                "invalid_value", f"{quote(old.id)} has no {field} to widen; add it anew instead", field
            )
    if isinstance(old, Allen):
        added = [relation.name for relation in read_relations(event["relations"])]
        wider = before | {"relations": before["relations"] + added}
    else:
        more = describe(read_constraint(ledger, before | {"within": as_list(event["within"], "within")}))
        wider = before | {"within": before["within"] + more["within"]}
    constraint = read_constraint(ledger, wider)
    if describe(constraint) != before:
        ledger.put(old.id, constraint, old.age, old)


def _observe(ledger: Ledger, event: Event, arrived_ms: int | None) -> None:
    ref = ledger.ref(required(event, "var"), "var")
    declaration = declaration_of(ref.variable())
    if ref.is_span():
        raise Rejection(
            "invalid_value", "a composite's times are observed through the member that ran", "var"
        )
    if not ref.variable().timed:
        value = declaration.read_value(ref, required(event, "value"), ledger.settings, "value")
    elif "value" in event:
        value = ledger.settings.instant(event["value"], "value")
    elif arrived_ms is not None:
        value = max(arrived_ms, 0) // UNIT_MS[ledger.settings.unit]
    elif ledger.now is not None:
        value = ledger.now
    else:
        raise Rejection(
            "missing_field", "it is required while there is no time of arrival and no tick", "value"
        )
    ledger.add("observed:" + ref.name, Observed(ref, value))
    ledger.sync_clock_facts(declaration)


def _remove(ledger: Ledger, event: Event) -> None:
    declaration = ledger.declaration(required(event, "name"), "name")
    name = declaration.variable.name
    if name in ledger.composite_of:
        message = f"{quote(name)} is a member of {quote(ledger.composite_of[name])}; remove that first"
        raise Rejection("in_use", message, "name")
    ledger.remove(declaration)


def _texts(event: Event, field: str) -> set[str]:
    items = [] if event.get(field) is None else as_list(event[field], field)
    return {as_text(item, field) for item in items}


def _begins_with_any(text: str, prefixes: set[str]) -> bool:
    return any(text[:length] in prefixes for length in range(len(text) + 1))


def _prune(ledger: Ledger, event: Event) -> None:
    ids, names, keep = _texts(event, "id_prefixes"), _texts(event, "name_prefixes"), _texts(event, "keep")
    leaving = [
        d
        for d in reversed(ledger.in_order())
        if d.variable.name not in keep and _begins_with_any(d.variable.name, names)
    ]
    for declaration in leaving:
        if declaration.variable.name not in ledger.composite_of:
            ledger.remove(declaration)
    for id, constraint in list(ledger.constraints.items()):
        if id not in keep and not id.startswith(RESERVED_PREFIXES) and _begins_with_any(id, ids):
            ledger.drop(constraint)


def _configure(ledger: Ledger, event: Event) -> None:
    settings = ledger.settings.changed_by(event)
    if settings.unit != ledger.settings.unit and any(d.variable.timed for d in ledger.declarations.values()):
        message = f"the network already holds times in {ledger.settings.unit}; reset it first"
        raise Rejection("in_use", message, "unit")
    ledger.settings = settings


def _batch(ledger: Ledger, members: list[Any], arrived_ms: int | None, depth: int) -> None:
    if len(members) > MAX_BATCH_EVENTS:
        raise too_many("events", "events in a batch", MAX_BATCH_EVENTS)
    if depth > MAX_NESTING:
        raise too_many("events", "levels of nesting", MAX_NESTING)
    settings, now, age = ledger.settings, ledger.now, ledger.age
    undo: list[tuple[dict[str, Any], str, Any]] = []
    if depth == 0:
        ledger.undo = undo
    i = 0
    try:
        for member in members:
            perform(ledger, as_object(member, ""), arrived_ms, depth + 1)
            i += 1
    except Rejection as rejection:
        if depth == 0:
            ledger.undo = None
            while undo:
                table, key, value = undo.pop()
                ledger.write(table, key, value)
            ledger.settings, ledger.now, ledger.age = settings, now, age
            ledger.network.abandon()
        raise rejection.inside(f"events[{i}]") from None
    if depth == 0:
        ledger.undo = None
