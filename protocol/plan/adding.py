"""The fields of `add` as a constraint of the engine. Nothing here changes the ledger."""

from typing import Any, Final

from arcwatch.engine.api import (
    COMPARISONS,
    RELATIONS,
    Active,
    Allen,
    Compare,
    Condition,
    Constraint,
    Distance,
    Domain,
    Ref,
    Relation,
    Table,
    Uses,
    Variable,
    complement,
    merged,
    values_of,
)
from arcwatch.protocol import events
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_CONDITIONS
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.fields import (
    Event,
    as_integer,
    as_keyword,
    as_list,
    as_name,
    as_object,
    as_pair,
    as_text,
    check_fields,
    keys_of,
    one_of,
    required,
    too_many,
)
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.settings import DURATION, NUMBER, TIME

_FIELDS_BY_TYPE: Final[dict[str, Any]] = {
    "distance": keys_of(events.AddDistance),
    "domain": keys_of(events.AddDomain),
    "compare": keys_of(events.AddCompare),
    "allen": keys_of(events.AddAllen),
    "table": keys_of(events.AddTable),
    "uses": keys_of(events.AddUses),
    "active": keys_of(events.AddActive),
}
_CONDITION_FIELDS: Final = keys_of(events.Condition)
_SYMBOLS: Final = {
    "before": "b p < precedes",
    "after": "bi pi a > preceded_by",
    "meets": "m",
    "met_by": "mi",
    "overlaps": "o",
    "overlapped_by": "oi",
    "starts": "s",
    "started_by": "si",
    "during": "d",
    "contains": "di",
    "finishes": "f",
    "finished_by": "fi",
    "equals": "e eq = equal",
}
_RELATION_BY_SYMBOL: Final = {
    symbol: name for name, symbols in _SYMBOLS.items() for symbol in symbols.split()
}


def read_constraint(ledger: Ledger, event: Event) -> Constraint:
    kind = as_keyword(required(event, "type"), _FIELDS_BY_TYPE, "type")
    check_fields(event, _FIELDS_BY_TYPE[kind], "this type of constraint")
    when = _read_conditions(ledger, event["when"]) if "when" in event else None
    constraint = _read_body(ledger, kind, event, when)
    priority: object = event.get("priority")
    if priority is not None:
        constraint.priority = as_integer(priority, "priority")
    return constraint


def _read_body(ledger: Ledger, kind: str, event: Event, when: list[Condition] | None) -> Constraint:
    if kind == "distance":
        source, target = numeric_ref(ledger, event, "from"), numeric_ref(ledger, event, "to")
        return Distance(
            source, target, ledger.settings.ranges(required(event, "within"), DURATION, "within"), when
        )
    if kind == "domain":
        test = _read_test(ledger, event)
        return Domain(test.ref, test.ranges, test.spelling, when)
    if kind == "compare":
        return _read_compare(ledger, event, when)
    if kind == "allen":
        left, right = _interval(ledger, event, "left"), _interval(ledger, event, "right")
        return Allen(left, read_relations(required(event, "relations")), right, when)
    if kind == "table":
        return _read_table(ledger, event, when)
    if kind == "uses":
        return Uses(_interval(ledger, event, "task"), as_name(required(event, "resource"), "resource"), when)
    return Active(optional_variable(ledger, event), when)


def _is_text(ref: Ref) -> bool:
    return ref.point.finite is not None and len(declaration_of(ref.variable()).codes) > 0


def numeric_ref(ledger: Ledger, event: Event, field: str) -> Ref:
    ref = ledger.ref(required(event, field), field)
    if _is_text(ref):
        hint = (
            f"; name {quote(ref.name + '.start')} or {quote(ref.name + '.end')}"
            if ref.variable().members
            else ""
        )
        raise Rejection(
            "invalid_value", f"the values of {quote(ref.name)} are text, not numbers{hint}", field
        )
    return ref


def _interval(ledger: Ledger, event: Event, field: str) -> Variable:
    variable = ledger.declaration(required(event, field), field).variable
    if not variable.ends:
        raise Rejection("invalid_value", f"{quote(variable.name)} is not a task or a composite", field)
    return variable


def optional_variable(ledger: Ledger, event: Event) -> Variable:
    variable = ledger.declaration(required(event, "name"), "name").variable
    if variable.presence is None:
        raise Rejection(
            "invalid_value", f"{quote(variable.name)} is not optional: it is always active", "name"
        )
    return variable


def _finite(ref: Ref, field: str) -> Ref:
    if ref.point.finite is None:
        message = f"{quote(ref.name)} is not finite, as choices, composites and tasks with a step are"
        raise Rejection("invalid_value", message, field)
    return ref


def _read_conditions(ledger: Ledger, value: object) -> list[Condition] | None:
    items = [] if value is None else as_list(value, "when")
    if len(items) > MAX_CONDITIONS:
        raise too_many("when", "conditions", MAX_CONDITIONS)
    conditions: list[Condition] = []
    for i, item in enumerate(items):
        test = as_object(item, f"when[{i}]")
        try:
            check_fields(test, _CONDITION_FIELDS, "a condition")
            conditions.append(_read_test(ledger, test))
        except Rejection as rejection:
            raise rejection.inside(f"when[{i}]") from None
    return conditions or None


def _read_test(ledger: Ledger, event: Event) -> Condition:
    field = one_of(event, ["within", "values", "except"])
    if field == "within":
        ref = numeric_ref(ledger, event, "var")
        meaning = TIME if ref.is_time() else NUMBER
        return Condition(ref, ledger.settings.ranges(event["within"], meaning, "within"), "within")
    ref = _finite(ledger.ref(required(event, "var"), "var"), field)
    declaration = declaration_of(ref.variable())
    codes = [
        declaration.read_value(ref, value, ledger.settings, field) for value in as_list(event[field], field)
    ]
    listed = merged([(code, code) for code in codes])
    return Condition(ref, listed if field == "values" else complement(listed), field)


def _read_compare(ledger: Ledger, event: Event, when: list[Condition] | None) -> Compare:
    left, right = ledger.ref(required(event, "left"), "left"), ledger.ref(required(event, "right"), "right")
    given = required(event, "is")
    operator = as_keyword("=" if given == "==" else given, COMPARISONS, "is")
    if _is_text(left) != _is_text(right):
        message = f"text cannot be compared with a number: {quote(left.name)} and {quote(right.name)}"
        raise Rejection("invalid_value", message, "right")
    if _is_text(left) and operator not in ("=", "!="):
        raise Rejection("invalid_value", "text can only be compared with = and !=", "is")
    return Compare(left, operator, right, when)


def read_relations(value: object) -> list[Relation]:
    named: set[str] = set()
    for item in as_list(value, "relations"):
        symbol = as_text(item, "relations").strip().lower().replace("-", "_").replace(" ", "_")
        named.add(_RELATION_BY_SYMBOL.get(symbol) or as_keyword(item, RELATIONS, "relations"))
    if not named:
        raise Rejection("invalid_value", "at least one relation is needed", "relations")
    return [relation for name, relation in RELATIONS.items() if name in named]


def _read_table(ledger: Ledger, event: Event, when: list[Condition] | None) -> Table:
    names = as_pair(required(event, "vars"), "vars", "two refs")
    first, second = (
        _finite(ledger.ref(names[0], "vars"), "vars"),
        _finite(ledger.ref(names[1], "vars"), "vars"),
    )
    field = one_of(event, ["allowed", "forbidden"])
    pairs: set[tuple[int, int]] = set()
    for i, row in enumerate(as_list(event[field], field)):
        try:
            pair = as_pair(row, "", "a pair of values")
            pairs.add((_index(ledger, first, pair[0]), _index(ledger, second, pair[1])))
        except Rejection as rejection:
            raise rejection.inside(f"{field}[{i}]") from None
    return Table(first, second, sorted(pairs), field == "allowed", when)


def _index(ledger: Ledger, ref: Ref, value: object) -> int:
    code = declaration_of(ref.variable()).read_value(ref, value, ledger.settings, "")
    return values_of(ref.point).below(code - ref.offset)
