"""A plan's logical state, without the engine's internals, so that it outlives a rewrite of them."""

from typing import Any, Final

from arcwatch.engine.api import CLOCK, Conflict, Constraint, dump_search, load_search
from arcwatch.protocol.plan.declaration import Declaration
from arcwatch.protocol.plan.declaring import create
from arcwatch.protocol.plan.kinds.registry import describe, rebuild
from arcwatch.protocol.plan.plan import Plan
from arcwatch.protocol.plan.records import dump_records, load_records

VERSION: Final = 2


def dump(plan: Plan) -> dict[str, Any]:
    ledger = plan.ledger
    declarations = ledger.in_order()
    constraints = sorted([c for c in ledger.constraints.values() if c.tier != CLOCK], key=_age)
    solved = ledger.network.holding.needs_search
    return {
        "version": VERSION,
        "settings": ledger.settings.describe(),
        "now": ledger.now,
        "declarations": [[d.variable.name, dict(d.fields)] for d in declarations],
        "constraints": [[c.id, describe(c)] for c in constraints],  # oldest first
        "alerts": [[id, alert] for id, alert in plan.report.alerts.items()],
        "solution": [_values(d) for d in declarations] if solved else None,
        "outlook": plan.outlook.dump(),
        **dump_records(ledger),
        "search": dump_search(ledger.network, [d.variable for d in declarations]) if solved else None,
    }


def _age(constraint: Constraint) -> int:
    return constraint.age


def _values(declaration: Declaration) -> list[int | str] | None:
    """Those of the variable's points in the kept solution."""
    variable = declaration.variable
    if not variable.present:
        return None
    first = declaration.show_value(variable.refs[0], variable.points[0].kept)
    return [first, *[point.kept for point in variable.points[1:]]]


def load(data: dict[str, Any]) -> Plan:
    if not 1 <= data["version"] <= VERSION:
        raise ValueError(f"this release cannot read a plan of version {data['version']}")
    plan = Plan()
    ledger, network = plan.ledger, plan.ledger.network
    ledger.settings = ledger.settings.changed_by(data["settings"])
    load_records(ledger, data)
    declarations = [create(ledger, name, dict(fields)) for name, fields in data["declarations"]]
    for id, fields in data["constraints"]:
        ledger.put(id, rebuild(ledger, fields), ledger.next_age(), None)
    if data["now"] is not None:
        ledger.set_now(data["now"])
    if data["solution"] is not None:
        network.holding.needs_search = True
        for declaration, values in zip(declarations, data["solution"], strict=True):
            declaration.variable.present = values is not None
            for point, value in zip(declaration.variable.points, values or [], strict=False):
                point.kept = declaration.codes[value] if isinstance(value, str) else value
    for id, alert in data["alerts"]:
        conflict = Conflict([ledger.constraints[member] for member in alert["conflict"]], alert["minimal"])
        plan.report.book.record(id, alert, conflict)
        network.restore_hold(ledger.constraints[id], conflict, alert.get("shortfall", 0), "settled" in alert)
    plan.follow_settings()
    if data.get("search") is not None:
        load_search(network, data["search"], [d.variable for d in declarations], ledger.constraints)
    ledger.plant.install(network, ledger.settings)
    ledger.plant.has_changed = False  # the messages on record know of it
    network.restoring = True
    plan.commit({})
    if "outlook" in data:
        plan.outlook.load(data["outlook"])
    return plan
