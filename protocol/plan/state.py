"""The questions that only read: `state` and `why`."""

from typing import Any, Final

from arcwatch.engine.api import ACTIVE, EVERYTHING, Cell, Reasons, Ref, bits, by_rank
from arcwatch.protocol.plan.alerts import shown_alert
from arcwatch.protocol.plan.declaration import declaration_of, presence_of
from arcwatch.protocol.plan.finishing import is_presumed
from arcwatch.protocol.plan.kinds.registry import describe
from arcwatch.protocol.plan.plan import Plan
from arcwatch.protocol.plan.report import shown_domain
from arcwatch.protocol.plan.settings import show_ranges

_MOST_TIMES_LISTED: Final = 1000  # more missing starts than this are given as runs


def published(plan: Plan) -> dict[str, Any]:
    """What folding all results gives."""
    variables = [declaration.variable for declaration in plan.ledger.in_order()]
    return {
        "verdict": plan.verdict,
        **({} if plan.proven else {"proven": False}),
        "domains": {ref.name: shown_domain(ref) for variable in variables for ref in variable.refs},
        "presence": {
            variable.name: presence_of(variable) for variable in variables if variable.presence is not None
        },
        "labels": {id: show_ranges(ranges) for id, ranges in plan.report.labels.items()},
        "alerts": [shown_alert(id, "raised", alert) for id, alert in plan.report.alerts.items()],
        **plan.outlook.published(),
        "acknowledged": dict(plan.ledger.acknowledgements.shown),
    }


def state(plan: Plan) -> dict[str, Any]:
    ledger = plan.ledger
    return published(plan) | {
        "now": ledger.now,
        "settings": ledger.settings.describe(),
        **ledger.plant.events(),
        "declarations": {d.variable.name: dict(d.fields) for d in ledger.in_order()},
        "presumed": [d.variable.name for d in ledger.in_order() if is_presumed(ledger, d.variable)],
        "constraints": {c.id: describe(c) for c in by_rank(list(ledger.constraints.values()))},
    }


def _ids(plan: Plan, cell: Cell, mask: int = EVERYTHING) -> list[str]:
    reasons = Reasons(plan.ledger.network.store)
    reasons.add(cell, mask)
    return [constraint.id for constraint in reversed(reasons.constraints())]


def why(plan: Plan, ref: Ref) -> dict[str, Any]:
    variable, point = ref.variable(), ref.point
    declaration = declaration_of(variable)
    domain = show_ranges(ref.domain()) if ref.is_span() else shown_domain(ref)
    answer: dict[str, Any] = {"var": ref.name, "domain": domain, "earliest": [], "latest": [], "removed": {}}
    cell, values = point.finite, point.values
    if variable.presence is not None and variable.is_impossible():
        answer["earliest"] = answer["latest"] = ids = _ids(plan, variable.presence, ACTIVE)
        if values is not None and not variable.timed:
            answer["removed"] = {str(value): ids for value in declaration.by_index(ref)}
        return answer
    if cell is None or values is None:
        return answer | {"earliest": _ids(plan, point.low), "latest": _ids(plan, point.high)[::-1]}
    if not declaration.codes:
        answer["earliest"] = _ids(plan, cell, bits.span(0, bits.lowest(cell.mask)))
        answer["latest"] = _ids(plan, cell, values.full & ~bits.span(0, bits.highest(cell.mask) + 1))
    as_runs = variable.timed and values.size - bits.count(cell.mask) > _MOST_TIMES_LISTED
    names = declaration.by_index(ref)
    removed: list[tuple[int, str, list[str]]] = []
    for mask in [removal.mask() for removal in cell.removals if removal.bits]:
        ids, runs = _ids(plan, cell, mask), bits.runs(mask)
        if as_runs:
            removed += [
                (runs[i], f"{names[runs[i]]}..{names[runs[i + 1] - 1]}", ids) for i in range(0, len(runs), 2)
            ]
        else:
            removed += [(index, str(names[index]), ids) for index in bits.indices(mask)]
    return answer | {"removed": {name: behind for _, name, behind in sorted(removed)}}
