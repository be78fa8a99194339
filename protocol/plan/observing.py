"""The events that report what happens: `observe` and `tick`."""

from arcwatch.engine.api import Observed
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.fields import (
    Event,
    flag,
    required,
)
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.times import UNIT_MS


def apply_observe(ledger: Ledger, event: Event) -> None:
    ref = ledger.ref(required(event, "var"), "var")
    declaration = declaration_of(ref.variable())
    if ref.is_span():
        raise Rejection(
            "invalid_value", "a composite's times are observed through the member that ran", "var"
        )
    if not ref.variable().timed:
        value = declaration.read_value(ref, required(event, "value"), ledger.settings, "value")
    elif "value" in event:
        value = ledger.settings.instant(event["value"], "value")
    elif ledger.arrived_ms is not None:
        value = max(ledger.arrived_ms, 0) // UNIT_MS[ledger.settings.unit]
    elif ledger.now is not None:
        value = ledger.now
    else:
        raise Rejection(
            "missing_field", "it is required while there is no time of arrival and no tick", "value"
        )
    ledger.add("observed:" + ref.name, Observed(ref, value))
    ledger.sync_clock_facts(declaration)


def apply_tick(ledger: Ledger, event: Event) -> None:
    now, rewind = ledger.settings.instant(required(event, "now"), "now"), flag(event, "rewind")
    ledger.set_now(now if rewind else max(now, ledger.now or 0))
