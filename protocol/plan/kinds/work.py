"""A task holds at least so much working time. `declare` and `progress` state it; it cannot be added."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from arcwatch.engine.api import Condition, Constraint, Work
from arcwatch.protocol.plan.fields import Event
from arcwatch.protocol.plan.kinds.kind import Kind, check_widening
from arcwatch.protocol.plan.settings import DURATION
from arcwatch.protocol.plan.wording import Words

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger


class WorkKind(Kind):
    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        return Work(ledger.declarations[event["task"]].variable, event["amount"], event.get("at"))

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        assert isinstance(constraint, Work)
        fields: dict[str, Any] = {"type": "work", "task": constraint.task.name, "amount": constraint.amount}
        if constraint.since is not None:
            fields["at"] = constraint.since
        return fields

    def phrase(self, constraint: Constraint, words: Words) -> str:
        assert isinstance(constraint, Work)
        name, amount = constraint.task.name, words.work(constraint.amount)
        if constraint.since is None:
            return f"{name} takes {amount} of work"
        return f"{name} had {amount} of work left at {words.time(constraint.since)}"

    def widened(self, ledger: Ledger, fields: dict[str, Any], event: Event) -> dict[str, Any]:
        check_widening(event, "within")
        least = ledger.settings.ranges(event["within"], DURATION, "within")[0]
        return {"amount": min(fields["amount"], max(least, 0))}
