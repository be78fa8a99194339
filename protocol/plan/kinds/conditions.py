"""A test of one value: the body of a `domain`, and each entry of `when`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Final

from arcwatch.engine.api import Condition, Ranges, Ref, complement, merged
from arcwatch.protocol import events
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_CONDITIONS
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.fields import (
    Event,
    as_list,
    as_object,
    check_fields,
    keys_of,
    one_of,
    required,
    too_many,
)
from arcwatch.protocol.plan.kinds.operands import finite, numeric_ref
from arcwatch.protocol.plan.settings import NUMBER, TIME, show_ranges
from arcwatch.protocol.plan.wording import Words, either, happens, numbers

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger

_CONDITION_FIELDS: Final = keys_of(events.Condition)


def read_conditions(ledger: Ledger, value: object) -> list[Condition] | None:
    items = [] if value is None else as_list(value, "when")
    if len(items) > MAX_CONDITIONS:
        raise too_many("when", "conditions", MAX_CONDITIONS)
    conditions: list[Condition] = []
    for i, item in enumerate(items):
        test = as_object(item, f"when[{i}]")
        try:
            check_fields(test, _CONDITION_FIELDS, "a condition")
            conditions.append(read_test(ledger, test))
        except Rejection as rejection:
            raise rejection.inside(f"when[{i}]") from None
    return conditions or None


def read_test(ledger: Ledger, event: Event) -> Condition:
    field = one_of(event, ["within", "values", "except"])
    if field == "within":
        ref = numeric_ref(ledger, event, "var")
        meaning = TIME if ref.is_time() else NUMBER
        return Condition(ref, ledger.settings.ranges(event["within"], meaning, "within"), "within")
    ref = finite(ledger.ref(required(event, "var"), "var"), field)
    declaration = declaration_of(ref.variable())
    codes = [
        declaration.read_value(ref, value, ledger.settings, field) for value in as_list(event[field], field)
    ]
    listed = merged([(code, code) for code in codes])
    return Condition(ref, listed if field == "values" else complement(listed), field)


def describe_test(ref: Ref, ranges: Ranges, spelling: object) -> dict[str, Any]:
    if spelling == "within":
        return {"var": ref.name, "within": show_ranges(ranges)}
    listed = ranges if spelling == "values" else complement(ranges)
    if ref.variable().timed:
        values = [value for i in range(0, len(listed), 2) for value in range(listed[i], listed[i + 1] + 1)]
        return {"var": ref.name, str(spelling): values}
    return {"var": ref.name, str(spelling): declaration_of(ref.variable()).show_values(listed)}


def phrase_test(ref: Ref, ranges: Ranges, spelling: object, words: Words) -> str:
    if spelling == "within":
        return (
            f"{happens(ref)} {words.times(ranges)}" if ref.is_time() else f"{ref.name} is {numbers(ranges)}"
        )
    values = describe_test(ref, ranges, spelling)[str(spelling)]
    shown = [words.time(value) if ref.is_time() else str(value) for value in values]
    return f"{ref.name} is {'not ' if spelling == 'except' else ''}{either(shown)}"
