"""What `observe` and the clock say. Neither can be added by hand."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from arcwatch.engine.api import Awaited, Condition, Constraint, Observed
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.fields import Event
from arcwatch.protocol.plan.kinds.kind import Kind
from arcwatch.protocol.plan.wording import Words, verb

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger


class ObservedKind(Kind):
    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        ref, value = ledger.refs[event["var"]], event["value"]
        return Observed(ref, declaration_of(ref.variable()).codes[value] if isinstance(value, str) else value)

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        assert isinstance(constraint, Observed)
        ref = constraint.ref
        value = declaration_of(ref.variable()).show_value(ref, constraint.ranges[0])
        return {"type": "observed", "var": ref.name, "value": value}

    def phrase(self, constraint: Constraint, words: Words) -> str:
        assert isinstance(constraint, Observed)
        ref, value = constraint.ref, constraint.ranges[0]
        shown = words.time(value) if ref.variable().timed else self.describe(constraint)["value"]
        return f"{verb(ref, 'started at', 'ended at', 'happened at', 'turned out to be')} {shown}"


class ClockKind(Kind):
    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        return Awaited(ledger.refs[event["var"]], ledger.network.clock.now)

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        assert isinstance(constraint, Awaited)
        return {"type": "clock", "var": constraint.ref.name}

    def phrase(self, constraint: Constraint, words: Words) -> str:
        assert isinstance(constraint, Awaited)
        awaited = verb(constraint.ref, "had not started", "had not ended", "had not happened", "")
        return f"{awaited} by {words.time(constraint.now.value)}"
