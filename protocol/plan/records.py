"""The part of a snapshot that is neither variables nor constraints. Version 1 has none of it."""

from typing import Any

from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.operations import perform


def dump_records(ledger: Ledger) -> dict[str, Any]:
    return {
        **ledger.plant.events(),
        "presumed": {name: ledger.presumed[name] for name in sorted(ledger.presumed)},
        "stamped": ledger.settings.stamped,
        "rounded_ends": sorted(ledger.rounded_ends),
        "retired": ledger.retired.dump(),
        "acknowledged": dict(ledger.acknowledgements.shown),
    }


def load_records(ledger: Ledger, data: dict[str, Any]) -> None:
    for table in ("calendars", "resources", "downtimes"):
        for event in data.get(table, ()):
            perform(ledger, event)
    ledger.presumed = dict(data.get("presumed", {}))
    ledger.settings.stamped = data.get("stamped", False)
    ledger.rounded_ends = dict.fromkeys(data.get("rounded_ends", ()), True)
    for name, group in data.get("retired", ()):
        ledger.retired.remember(name, group)
    ledger.acknowledgements.restore(data.get("acknowledged", {}))
