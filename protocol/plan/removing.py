"""The events that take variables away: `remove`, `prune` and `reset`."""

from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.plan.fields import (
    Event,
    as_list,
    as_text,
    required,
)
from arcwatch.protocol.plan.ledger import RESERVED_PREFIXES, Ledger


def apply_remove(ledger: Ledger, event: Event) -> None:
    declaration = ledger.declaration(required(event, "name"), "name")
    name = declaration.variable.name
    if name in ledger.composite_of:
        message = f"{quote(name)} is a member of {quote(ledger.composite_of[name])}; remove that first"
        raise Rejection("in_use", message, "name")
    ledger.remove(declaration)


def _texts(event: Event, field: str) -> set[str]:
    items = [] if event.get(field) is None else as_list(event[field], field)
    return {as_text(item, field) for item in items}


def _begins_with_any(text: str, prefixes: set[str]) -> bool:
    return any(text[:length] in prefixes for length in range(len(text) + 1))


def apply_prune(ledger: Ledger, event: Event) -> None:
    ids, names, keep = _texts(event, "id_prefixes"), _texts(event, "name_prefixes"), _texts(event, "keep")
    leaving = [
        d
        for d in reversed(ledger.in_order())
        if d.variable.name not in keep and _begins_with_any(d.variable.name, names)
    ]
    for declaration in leaving:
        if declaration.variable.name not in ledger.composite_of:
            ledger.remove(declaration)
    for id, constraint in list(ledger.constraints.items()):
        if id not in keep and not id.startswith(RESERVED_PREFIXES) and _begins_with_any(id, ids):
            ledger.drop(constraint)


def apply_reset(ledger: Ledger, event: Event) -> None:
    for declaration in reversed(ledger.in_order()):
        ledger.remove(declaration)
    ledger.set_now(None)
