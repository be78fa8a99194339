"""The `hint` event: the planner's own schedule, from which search starts."""

from arcwatch.engine.api import Ref
from arcwatch.protocol.errors import Retired
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.fields import Event, as_object, required
from arcwatch.protocol.plan.ledger import Ledger


def apply_hint(ledger: Ledger, event: Event) -> None:
    """A whole schedule may well list retired work. That is passed over, and the rest counts."""
    hints: dict[Ref, int] = {}
    for name, value in as_object(required(event, "values"), "values").items():
        try:
            ref = ledger.ref(name, "values")
        except Retired as retired:
            ledger.ignore(retired)
            continue
        if ref.point.finite is None:
            hints[ref] = ledger.settings.instant(value, f"values.{name}")
        else:
            hints[ref] = declaration_of(ref.variable()).read_value(
                ref, value, ledger.settings, f"values.{name}"
            )
    ledger.hints.update(hints)
    ledger.journalled = True
