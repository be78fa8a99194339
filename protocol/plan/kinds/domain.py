"""A value is in the ranges, among the values, or not among them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from arcwatch.engine.api import INF, Condition, Constraint, Domain
from arcwatch.protocol.plan.fields import Event
from arcwatch.protocol.plan.kinds.conditions import describe_test, phrase_test, read_test
from arcwatch.protocol.plan.kinds.kind import Kind
from arcwatch.protocol.plan.wording import Words, verb

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger


class DomainKind(Kind):
    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        test = read_test(ledger, event)
        return Domain(test.ref, test.ranges, test.spelling, when)

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        assert isinstance(constraint, Domain)
        return {"type": "domain", **describe_test(constraint.ref, constraint.ranges, constraint.spelling)}

    def phrase(self, constraint: Constraint, words: Words) -> str:
        assert isinstance(constraint, Domain)
        ref, due = constraint.ref, constraint.due()
        if due != INF and len(constraint.ranges) == 2:
            return f"{verb(ref, 'is due to start', 'is due', 'is due', '')} by {words.time(due)}"
        return phrase_test(constraint.ref, constraint.ranges, constraint.spelling, words)
