"""`to - from` lies in one of the ranges."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from arcwatch.engine.api import INF, Condition, Constraint, Distance, negated
from arcwatch.protocol.plan.fields import Event, required
from arcwatch.protocol.plan.kinds.kind import Kind
from arcwatch.protocol.plan.kinds.operands import numeric_ref
from arcwatch.protocol.plan.settings import DURATION, show_ranges
from arcwatch.protocol.plan.wording import Words, happens, numbers

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger


class DistanceKind(Kind):
    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        source, target = numeric_ref(ledger, event, "from"), numeric_ref(ledger, event, "to")
        ranges = ledger.settings.ranges(required(event, "within"), DURATION, "within")
        return Distance(source, target, ranges, when)

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        assert isinstance(constraint, Distance)
        source, target = constraint.source.name, constraint.target.name
        return {"type": "distance", "from": source, "to": target, "within": show_ranges(constraint.ranges)}

    def phrase(self, constraint: Constraint, words: Words) -> str:
        assert isinstance(constraint, Distance)
        source, target, ranges = constraint.source, constraint.target, constraint.ranges
        if constraint.is_duration():
            return f"{source.variable().name} takes {words.amounts(ranges)}"
        if not (source.is_time() and target.is_time()):
            return f"{target.name} minus {source.name} is {numbers(ranges)}"
        if ranges == [0, INF]:
            return f"{happens(target)} after {happens(source)}"
        if ranges[-1] <= 0 and ranges[0] < 0:
            return f"{happens(target)} {words.amounts(negated(ranges))} before {happens(source)}"
        return f"{happens(target)} {words.amounts(ranges)} after {happens(source)}"
