"""Constraints in words, for readers such as the page that know nothing of their kinds."""

from typing import Any

from arcwatch.protocol.plan.messages import Wording
from arcwatch.protocol.plan.plan import Plan


def phrases(plan: Plan, ids: list[str]) -> dict[str, Any]:
    """By id: the constraint's `text`, and the `names` of the variables that it speaks of."""
    constraints = [plan.ledger.constraints[id] for id in ids if id in plan.ledger.constraints]
    wording = Wording(plan.settings, [ref for constraint in constraints for ref in constraint.refs()])
    return {
        c.id: {"text": wording.phrase(c), "names": [variable.name for variable in c.variables()]}
        for c in constraints
    }
