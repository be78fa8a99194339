"""What a vehicle shows apart from its orders: a fault that needs a person, and the charger that it is on."""

import re

import msgspec

from arcwatch.protocol.bridge.translator import Event
from arcwatch.protocol.limits import MAX_NAME_LENGTH
from arcwatch.protocol.vda5050.messages import Error, State
from arcwatch.protocol.vda5050.settings import Settings
from arcwatch.protocol.vda5050.step import observe, uses, word
from arcwatch.protocol.vda5050.trip import Trip

_NO_FAULT = "none"


class Charge(msgspec.Struct, frozen=True):
    name: str
    stations: list[str]
    since_ms: int
    expected_ms: int

    def declare(self) -> list[Event]:
        task = {"op": "declare", "name": self.name, "kind": "task", "duration": [self.expected_ms, None]}
        start = observe(f"{self.name}.start", self.since_ms)
        return [task | {"tracked": True}, *uses(self.name, self.stations), start]


class Condition(msgspec.Struct, omit_defaults=True):
    fault: str = ""
    charge: Charge | None = None

    def declare(self, vehicle: str) -> list[Event]:
        return self._declare_fault(vehicle) + (self.charge.declare() if self.charge else [])

    def follow(
        self, vehicle: str, state: State, trips: list[Trip], settings: Settings, now_ms: int
    ) -> list[Event]:
        causes = [failure for trip in trips for failure in trip.failures()]
        causes += [_describe(error) for error in state.errors if error.stops_vehicle()]
        events = self._set_fault(
            vehicle, re.sub(r"[\0-\x1f\x7f-\x9f]", " ", "; ".join(causes))[:MAX_NAME_LENGTH]
        )
        before, node = self.charge, state.last_node[0]
        self.charge = None
        # While an action is under way, its own task holds the charger.
        if state.charging and not state.driving and not any(trip.is_at_a_station() for trip in trips):
            name = f"{vehicle} charging at {word(node)}"
            since_ms = before.since_ms if before and before.name == name else now_ms
            # A vehicle that has been given an order may leave at any moment.
            self.charge = Charge(name, settings.chargers_at(node), since_ms, 1 if trips else settings.charge)
        if before and (self.charge is None or self.charge.name != before.name):
            events.append({"op": "remove", "name": before.name})
        return events + (self.charge.declare() if self.charge and self.charge != before else [])

    def _set_fault(self, vehicle: str, fault: str) -> list[Event]:
        if fault == self.fault:
            return []
        events: list[Event] = [{"op": "remove", "name": f"{vehicle} fault"}] if self.fault else []
        self.fault = fault
        return events + self._declare_fault(vehicle)

    def _declare_fault(self, vehicle: str) -> list[Event]:
        """A rule that there is none, against a better-ranked report of one: the alert quotes both.

        An observation in place of the report would settle the alert, as if the fault were history.
        """
        if not self.fault:
            return []
        name = f"{vehicle} fault"
        domain = {"op": "add", "type": "domain", "var": name}
        return [
            {"op": "declare", "name": name, "kind": "choice", "values": [_NO_FAULT, self.fault]},
            domain | {"id": f"reported:{vehicle}", "values": [self.fault], "priority": 1},
            domain | {"id": f"fault:{vehicle}", "values": [_NO_FAULT]},
        ]


def _describe(error: Error) -> str:
    return f"{error.type or 'error'} ({error.level}{': ' if error.description else ''}{error.description})"
