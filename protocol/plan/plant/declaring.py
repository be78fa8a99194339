"""The events `calendar`, `resource` and `downtime`. Sent again, given fields replace and null removes."""

from typing import Any

from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.limits import MAX_CAPACITY, MAX_PLANT_ENTRIES, MAX_SETUP_ROWS
from arcwatch.protocol.plan.fields import (
    Event,
    as_count,
    as_keyword,
    as_list,
    as_name,
    as_pair,
    flag,
    invalid,
    required,
    too_many,
)
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.plant.periods import read_period, read_periods
from arcwatch.protocol.plan.plant.weekly import read_weekly, repeated_days
from arcwatch.protocol.plan.reported import rounded_down
from arcwatch.protocol.plan.settings import DISPATCH_RULES, DURATION, Settings
from arcwatch.protocol.plan.wording import listed


def apply_calendar(ledger: Ledger, event: Event) -> None:
    name, plant = as_name(required(event, "name"), "name"), ledger.plant
    fields = _kept_fields(plant.calendars, name, event, "calendars")
    if event.get("weekly") is not None:
        fields["weekly"] = read_weekly(event["weekly"])
    for field in ("closed", "open"):
        if event.get(field) is not None:
            fields[field] = read_periods(ledger.settings, event[field], field)
    repeated = repeated_days(fields["weekly"]) if event.get("weekly") is not None else []
    if repeated:
        ledger.notes.append(
            f"In the calendar {name}, the hours of several entries add up on {listed(repeated, 'and', 7)}."
        )
    ledger.write(plant.calendars, name, {key: value for key, value in fields.items() if value != []})
    plant.changed_calendars[name] = None
    ledger.journalled = True


def apply_resource(ledger: Ledger, event: Event) -> None:
    name, plant = as_name(required(event, "name"), "name"), ledger.plant
    fields = _kept_fields(plant.resources, name, event, "resources")
    if event.get("capacity") is not None:
        fields["capacity"] = as_count(event["capacity"], "capacity", 1, MAX_CAPACITY)
    if event.get("calendar") is not None:
        fields["calendar"] = plant.calendar(event["calendar"], "calendar")
    if event.get("setup") is not None:
        fields["setup"] = _read_setups(ledger.settings, as_list(event["setup"], "setup"))
    if event.get("dispatch") is not None:
        fields["dispatch"] = as_keyword(event["dispatch"], DISPATCH_RULES, "dispatch")
    if fields.get("setup") and fields.get("capacity", 1) != 1:
        message = 'setups need a capacity of 1; declare each machine by itself, or send "setup": null'
        raise Rejection("invalid_value", message, "setup" if "setup" in event else "capacity")
    ledger.write(plant.resources, name, {key: value for key, value in fields.items() if value != []})
    plant.changed_resources[name] = None
    ledger.journalled = True


def _read_setups(settings: Settings, rows: list[Any]) -> list[list[Any]]:
    if len(rows) > MAX_SETUP_ROWS:
        raise too_many("setup", "rows", MAX_SETUP_ROWS)
    setups: list[list[Any]] = []
    for i, row in enumerate(rows):
        place = f"setup[{i}]"
        if not isinstance(row, (list, tuple)) or len(row) != 3:
            raise invalid(place, "a row [from family, to family, time]", row)
        time = settings.number(row[2], DURATION, place)
        if time < 0:
            raise invalid(place, "a time of at least 0", row[2])
        setups.append([as_name(row[0], place), as_name(row[1], place), time])
    return setups


def apply_downtime(ledger: Ledger, event: Event) -> None:
    id, plant = as_name(required(event, "id"), "id"), ledger.plant
    if "during" in event and event["during"] is None:
        if id not in plant.downtimes:
            raise Rejection(
                "unknown_id", f"no downtime has the id {quote(id)}{nearest(id, plant.downtimes)}", "id"
            )
        _withdraw(ledger, id)
        return
    given = _kept_fields(plant.downtimes, id, event, "downtimes") | event
    resource = as_name(required(given, "resource"), "resource")
    during = required(given, "during")
    if flag(event, "reported"):
        ends = as_pair(during, "during", "a period [from, until]")
        during = [None if end is None else rounded_down(ledger, end, "during") for end in ends]
    fields = {"resource": resource, "during": read_period(ledger.settings, during, "during")}
    if not ledger.depth and resource not in plant.resources and resource not in ledger.network.resources:
        hint = nearest(resource, ledger.network.resources)
        ledger.notes.append(f"{resource} is neither declared nor used so far{hint or '.'}")
    if id in plant.downtimes:
        _withdraw(ledger, id)
    ledger.write(plant.downtimes, id, fields)
    ledger.write_in(plant.downtimes_of, resource, id, fields)
    plant.changed_resources[resource] = None
    ledger.journalled = True


def _withdraw(ledger: Ledger, id: str) -> None:
    plant, resource = ledger.plant, ledger.plant.downtimes[id]["resource"]
    ledger.write(plant.downtimes, id, None)
    ledger.write_in(plant.downtimes_of, resource, id, None)
    plant.changed_resources[resource] = None


def _kept_fields(table: dict[str, dict[str, Any]], name: str, event: Event, what: str) -> dict[str, Any]:
    """Those of its last declaration that this event does not remove."""
    if name not in table and len(table) >= MAX_PLANT_ENTRIES:
        raise too_many("op", f"{what} in a network", MAX_PLANT_ENTRIES)
    return {key: value for key, value in table.get(name, {}).items() if event.get(key, value) is not None}


def clear_plant(ledger: Ledger) -> None:
    plant = ledger.plant
    for id in list(plant.downtimes):
        _withdraw(ledger, id)
    for table, changed in (
        (plant.resources, plant.changed_resources),
        (plant.calendars, plant.changed_calendars),
    ):
        for name in list(table):
            ledger.write(table, name, None)
            changed[name] = None
