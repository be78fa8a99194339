"""A task or composite needs a resource while it runs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from arcwatch.engine.api import Condition, Constraint, Uses
from arcwatch.protocol.plan.fields import (
    Event,
    as_name,
    required,
)
from arcwatch.protocol.plan.kinds.kind import Kind
from arcwatch.protocol.plan.kinds.operands import interval
from arcwatch.protocol.plan.wording import Words

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger


class UsesKind(Kind):
    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        return Uses(interval(ledger, event, "task"), as_name(required(event, "resource"), "resource"), when)

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        assert isinstance(constraint, Uses)
        return {"type": "uses", "task": constraint.task.name, "resource": constraint.resource}

    def phrase(self, constraint: Constraint, words: Words) -> str:
        assert isinstance(constraint, Uses)
        return f"{constraint.task.name} needs {constraint.resource} to itself"
