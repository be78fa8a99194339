"""Constraints in words, for readers such as the page that know nothing of their kinds."""

from typing import Any

from arcwatch.engine.api import Variable
from arcwatch.protocol.plan.explaining.standstills import Standstills
from arcwatch.protocol.plan.finishing import is_presumed
from arcwatch.protocol.plan.kinds.registry import phrase
from arcwatch.protocol.plan.plan import Plan
from arcwatch.protocol.plan.wording import Words


def phrases(plan: Plan, ids: list[str]) -> dict[str, Any]:
    """By id: the constraint's `text`, and the `names` of the variables that it speaks of."""
    constraints = [plan.ledger.constraints[id] for id in ids if id in plan.ledger.constraints]
    words = Words(plan.settings, [ref for constraint in constraints for ref in constraint.refs()])
    return {
        c.id: {"text": phrase(c, words), "names": [variable.name for variable in c.variables()]}
        for c in constraints
    }


def circumstances(plan: Plan, ids: list[str], variable: Variable) -> list[str]:
    """What bears on a variable beside these constraints and is none itself, such as a downtime."""
    ledger = plan.ledger
    constraints = [ledger.constraints[id] for id in ids if id in ledger.constraints]
    found = Standstills(ledger, constraints, 0).phrases(Words(plan.settings, variable.refs))
    if is_presumed(ledger, variable):
        found.append(f"{variable.name} is taken to have ended, since work that must follow it has begun")
    return found
