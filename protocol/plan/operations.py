"""The table of operations. Each checks its input before it changes the ledger; a batch is undone whole."""

from collections.abc import Callable
from typing import Final

from arcwatch.protocol import events
from arcwatch.protocol.errors import Rejection, Retired
from arcwatch.protocol.limits import MAX_BATCH_EVENTS, MAX_NESTING
from arcwatch.protocol.plan.acknowledging import apply_acknowledge
from arcwatch.protocol.plan.adding import apply_activate, apply_add, apply_deactivate, apply_relax
from arcwatch.protocol.plan.declaring import apply_declare
from arcwatch.protocol.plan.fields import (
    Event,
    as_keyword,
    as_list,
    as_object,
    as_text,
    check_fields,
    keys_of,
    required,
    too_many,
)
from arcwatch.protocol.plan.hinting import apply_hint
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.observing import apply_observe, apply_tick
from arcwatch.protocol.plan.plant.declaring import apply_calendar, apply_downtime, apply_resource
from arcwatch.protocol.plan.progress import apply_progress
from arcwatch.protocol.plan.removing import apply_prune, apply_remove, apply_reset


class Operation:
    """Without a shape, the fields depend on a `type` or `kind`, and `apply` checks them."""

    def __init__(self, apply: Callable[[Ledger, Event], None], *shapes: object) -> None:
        self.apply = apply
        self.fields = frozenset([key for shape in shapes for key in keys_of(shape)]) or None


def perform(ledger: Ledger, event: Event) -> None:
    op = as_text(required(event, "op"), "op")
    operation = _OPERATIONS.get(op)
    if operation is None:
        if op == "ask":
            message = "a question is not an event; send it to the questions topic"
            raise Rejection("invalid_value", message, "op")
        op = as_keyword(op, _OPERATIONS, "op")
        operation = _OPERATIONS[op]
    if operation.fields is not None:
        check_fields(event, operation.fields, op)
    apply = operation.apply
    try:
        apply(ledger, event)
    except Retired as retired:
        ledger.ignore(retired)


def _configure(ledger: Ledger, event: Event) -> None:
    old, plant = ledger.settings, ledger.plant
    settings = old.changed_by(event)
    if settings.unit != old.unit and (
        plant.holds_times() or any(d.variable.timed for d in ledger.declarations.values())
    ):
        raise Rejection("in_use", f"the network already holds times in {old.unit}; reset it first", "unit")
    if (settings.unit, settings.timezone) != (old.unit, old.timezone):
        plant.changed_calendars.update(dict.fromkeys(sorted(plant.calendars)))
    ledger.settings = settings


def _batch(ledger: Ledger, event: Event) -> None:
    members = as_list(required(event, "events"), "events")
    if len(members) > MAX_BATCH_EVENTS:
        raise too_many("events", "events in a batch", MAX_BATCH_EVENTS)
    if ledger.depth > MAX_NESTING:
        raise too_many("events", "levels of nesting", MAX_NESTING)
    settings, now, age = ledger.settings, ledger.now, ledger.age
    if ledger.depth == 0:
        ledger.undo = []
    ledger.depth += 1
    i = 0
    try:
        for member in members:
            perform(ledger, as_object(member, ""))
            i += 1
    except Rejection as rejection:
        ledger.depth -= 1
        if ledger.depth == 0:
            ledger.roll_back()
            ledger.settings, ledger.now, ledger.age = settings, now, age
        raise rejection.inside(f"events[{i}]") from None
    ledger.depth -= 1
    if ledger.depth == 0:
        ledger.undo = None


def _forecast(ledger: Ledger, event: Event) -> None:
    ledger.wants_forecast = True


def _resync(ledger: Ledger, event: Event) -> None:
    """The daemon supplies its result."""


_OPERATIONS: Final[dict[str, Operation]] = {
    "declare": Operation(apply_declare),
    "add": Operation(apply_add),
    "relax": Operation(apply_relax, events.Relax),
    "activate": Operation(apply_activate, events.Activate),
    "deactivate": Operation(apply_deactivate, events.Activate),
    "observe": Operation(apply_observe, events.Observe),
    "tick": Operation(apply_tick, events.Tick),
    "remove": Operation(apply_remove, events.Remove, events.RemoveGroup),
    "prune": Operation(apply_prune, events.Prune),
    "calendar": Operation(apply_calendar, events.Calendar),
    "resource": Operation(apply_resource, events.Resource),
    "downtime": Operation(apply_downtime, events.Downtime),
    "progress": Operation(apply_progress, events.Progress),
    "hint": Operation(apply_hint, events.Hint),
    "acknowledge": Operation(apply_acknowledge, events.Acknowledge),
    "batch": Operation(_batch, events.Batch),
    "configure": Operation(_configure, events.Configure),
    "forecast": Operation(_forecast, events.Forecast),
    "reset": Operation(apply_reset, events.Reset),
    "resync": Operation(_resync, events.Resync),
}
