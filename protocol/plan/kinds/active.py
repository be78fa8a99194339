"""An optional variable is active: a rule, or the fact that `activate` sets."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from arcwatch.engine.api import ACTIVATED, Active, Condition, Constraint
from arcwatch.protocol.plan.fields import Event
from arcwatch.protocol.plan.kinds.kind import Kind
from arcwatch.protocol.plan.kinds.operands import optional_variable
from arcwatch.protocol.plan.wording import Words

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger


class ActiveKind(Kind):
    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        return Active(optional_variable(ledger, event), when)

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        assert isinstance(constraint, Active)
        return {"type": "active", "name": constraint.variable.name}

    def phrase(self, constraint: Constraint, words: Words) -> str:
        assert isinstance(constraint, Active)
        return (
            f"{constraint.variable.name} {'was activated' if constraint.role == ACTIVATED else 'is needed'}"
        )
