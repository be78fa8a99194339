"""The question `summary`: a network in a few figures, cheap enough to ask of each one in a list."""

from typing import Any

from arcwatch.engine.api import INF
from arcwatch.protocol.plan.plan import Plan


def summary(plan: Plan) -> dict[str, Any]:
    ledger = plan.ledger
    unsettled = {id: alert for id, alert in plan.report.alerts.items() if not alert.get("settled")}
    answer: dict[str, Any] = {
        "verdict": plan.verdict,
        "variables": len(ledger.declarations),
        "unsettled": len(unsettled),
        "now": ledger.now,
    }
    late = [(alert.get("shortfall", 0), id) for id, alert in unsettled.items() if _is_due_date(plan, id)]
    if late:
        _, id = max(late)
        held = ledger.constraints[id]
        answer["worst"] = {"id": id, "name": held.variables()[0].name, "due": held.due()}
        answer["worst"] |= {
            key: value for key, value in unsettled[id].items() if key in ("shortfall", "group")
        }
    return answer


def _is_due_date(plan: Plan, id: str) -> bool:
    return plan.ledger.constraints[id].due() != INF
