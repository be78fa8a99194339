"""The events that add and withdraw constraints: `add`, `relax`, `activate` and `deactivate`."""

from arcwatch.engine.api import CLOCK, Active, Observed
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.fields import Event, as_name, required
from arcwatch.protocol.plan.kinds.operands import optional_variable
from arcwatch.protocol.plan.kinds.registry import describe, read_constraint, widened
from arcwatch.protocol.plan.ledger import RESERVED_PREFIXES, Ledger


def apply_add(ledger: Ledger, event: Event) -> None:
    constraint = read_constraint(ledger, event)
    id = as_name(required(event, "id"), "id")
    if ":" in id and id.startswith(RESERVED_PREFIXES):
        raise Rejection("invalid_value", f"ids that begin with {id.partition(':')[0]}: are reserved", "id")
    ledger.add(id, constraint)


def apply_relax(ledger: Ledger, event: Event) -> None:
    old = ledger.constraint(required(event, "id"), "id")
    if old.tier == CLOCK:
        raise Rejection(
            "invalid_value", "a clock fact cannot be relaxed; observe the instant or rewind the clock", "id"
        )
    if "within" in event or "relations" in event:
        wider = widened(ledger, old, event)
        if describe(wider) != describe(old):
            ledger.put(old.id, wider, old.age, old)
        return
    ledger.drop(old)
    if isinstance(old, Observed):
        ledger.sync_clock_facts(declaration_of(old.ref.variable()))


def apply_activate(ledger: Ledger, event: Event) -> None:
    variable = optional_variable(ledger, event)
    ledger.add("active:" + variable.name, Active(variable, None))


def apply_deactivate(ledger: Ledger, event: Event) -> None:
    ledger.discard("active:" + optional_variable(ledger, event).name)
