"""A comparison of two values is true."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Final

from arcwatch.engine.api import COMPARISONS, Compare, Condition, Constraint
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.plan.fields import Event, as_keyword, required
from arcwatch.protocol.plan.kinds.kind import Kind
from arcwatch.protocol.plan.kinds.operands import is_text
from arcwatch.protocol.plan.wording import Words

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger

_VERBS: Final = {
    "=": "equals",
    "!=": "differs from",
    "<": "is less than",
    "<=": "is at most",
    ">": "is greater than",
    ">=": "is at least",
}


class CompareKind(Kind):
    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        left, right = (
            ledger.ref(required(event, "left"), "left"),
            ledger.ref(required(event, "right"), "right"),
        )
        given = required(event, "is")
        operator = as_keyword("=" if given == "==" else given, COMPARISONS, "is")
        if is_text(left) != is_text(right):
            message = f"text cannot be compared with a number: {quote(left.name)} and {quote(right.name)}"
            raise Rejection("invalid_value", message, "right")
        if is_text(left) and operator not in ("=", "!="):
            raise Rejection("invalid_value", "text can only be compared with = and !=", "is")
        return Compare(left, operator, right, when)

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        assert isinstance(constraint, Compare)
        left, right = constraint.source.name, constraint.target.name
        return {"type": "compare", "left": left, "is": constraint.operator, "right": right}

    def phrase(self, constraint: Constraint, words: Words) -> str:
        assert isinstance(constraint, Compare)
        return f"{constraint.source.name} {_VERBS[constraint.operator]} {constraint.target.name}"
