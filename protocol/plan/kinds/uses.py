"""A task or composite needs a resource while it runs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from arcwatch.engine.api import Condition, Constraint, Uses
from arcwatch.protocol.limits import MAX_CAPACITY
from arcwatch.protocol.plan.fields import Event, as_count, as_name, required
from arcwatch.protocol.plan.kinds.kind import Kind
from arcwatch.protocol.plan.kinds.operands import interval
from arcwatch.protocol.plan.wording import Words

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger


class UsesKind(Kind):
    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        task, resource = interval(ledger, event, "task"), as_name(required(event, "resource"), "resource")
        demand = 1 if event.get("demand") is None else as_count(event["demand"], "demand", 1, MAX_CAPACITY)
        family = "" if event.get("family") is None else as_name(event["family"], "family")
        return Uses(task, resource, when, demand, family)

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        assert isinstance(constraint, Uses)
        fields: dict[str, Any] = {
            "type": "uses",
            "task": constraint.task.name,
            "resource": constraint.resource,
        }
        if constraint.demand != 1:
            fields["demand"] = constraint.demand
        if constraint.family:
            fields["family"] = constraint.family
        return fields

    def phrase(self, constraint: Constraint, words: Words) -> str:
        assert isinstance(constraint, Uses)
        name, resource, shared = constraint.task.name, constraint.resource, constraint.shared()
        capacity = 1 if shared is None else shared.capacity
        if capacity == constraint.demand == 1:
            return f"{name} needs {resource} to itself"
        return f"{name} needs {constraint.demand} of the capacity of {resource} ({capacity} in all)"
