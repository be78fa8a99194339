"""All vehicles: hands each message to its vehicle, and keeps the one clock that the events are in."""

from contextlib import suppress
from datetime import UTC, datetime

from arcwatch.protocol.bridge.table import Table
from arcwatch.protocol.bridge.ticks import Ticks
from arcwatch.protocol.bridge.translator import Event, Translator
from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_VEHICLES
from arcwatch.protocol.vda5050.messages import Message, integer, read_cancels, read_order, read_state
from arcwatch.protocol.vda5050.settings import Settings
from arcwatch.protocol.vda5050.step import word
from arcwatch.protocol.vda5050.vehicle import Vehicle

KINDS = ("order", "state", "instantActions")
NAME_PREFIX = "agv/"

_LONGEST_SILENCE_MS = 3_600_000  # a longer one in a sender's timestamps is its clock being set


def topic_kind(topic: str) -> str | None:
    """Topics end in manufacturer/serialNumber/kind."""
    levels = topic.split("/")
    return levels[-1] if len(levels) >= 3 and levels[-1] in KINDS else None


class Fleet(Translator):
    """Times are those at which messages arrived, since vehicles' clocks cannot be trusted.

    A live network follows the wall clock. For a recording, the events include the ticks.
    """

    def __init__(self, settings: Settings, live: bool) -> None:
        self._vehicles = Table(Vehicle, MAX_VEHICLES)
        super().__init__({"vehicles": self._vehicles})
        self.orders = self.states = 0
        self._settings = settings
        self._live = live
        self._offsets: dict[str, int] = {}
        self._now_ms: int | None = None
        self._ticks = Ticks()

    def begin(self) -> Event:
        """States the remembered orders again, and removes any others, which no state would ever finish."""
        known = [event for vehicle in self._vehicles.records.values() for event in vehicle.restate()]
        names = [event["name"] for event in known if event["op"] == "declare"]
        events: list[Event] = [
            {"op": "prune", "name_prefixes": [NAME_PREFIX]} | ({"keep": names} if names else {}),
            {"op": "configure", "unit": "ms", "clock": "wall" if self._live else "ticks"}
            | {"forecast_every": self._settings.forecast_every},
        ]
        return {"op": "batch", "events": events + known}

    def take(self, topic: str, payload: bytes, arrived_ms: int | None, retained: bool = False) -> list[Event]:
        """The events for a message of one of KINDS. An unreadable one raises Rejection and has no effect."""
        if retained:  # it is from some time before the subscription, so its arrival says nothing
            return []
        *_, manufacturer, serial, kind = topic.split("/")
        message = decode(payload)
        header = integer(message, "headerId"), _timestamp_ms(message)
        order = read_order(message) if kind == "order" else None
        state = read_state(message) if kind == "state" else None
        cancels = read_cancels(message) if kind == "instantActions" else None
        vehicle = self._vehicle(manufacturer, serial)
        now_ms = self._now_ms = self._time(topic, header[1], arrived_ms)
        events = [] if self._live else self._ticks_before(now_ms)
        vehicle.cancels = cancels or vehicle.cancels
        batches = []
        if order:
            self.orders += 1
            batches = vehicle.take_order(order, header, self._settings, now_ms)
        elif state:
            self.states += 1
            batches = vehicle.take_state(state, header, self._settings, now_ms)
        return events + [{"op": "batch", "events": batch} for batch in batches if batch]

    def _vehicle(self, manufacturer: str, serial: str) -> Vehicle:
        key, known = f"{manufacturer}/{serial}", self._vehicles.records
        vehicle = known.get(key)
        if vehicle is None:
            if len(known) == MAX_VEHICLES:
                raise Rejection(
                    "limit_exceeded", f"there are more than the limit of {MAX_VEHICLES:,} vehicles"
                )
            is_taken = any(other.partition("/")[2] == serial for other in known)
            vehicle = Vehicle(NAME_PREFIX + word(key if is_taken else serial))
        self._vehicles.put(key, vehicle)
        return vehicle

    def _time(self, topic: str, stamp_ms: int | None, arrived_ms: int | None) -> int:
        """Never goes back. With no time of arrival, a sender's clock tells how much time has passed."""
        now_ms = self._now_ms
        if arrived_ms is not None or stamp_ms is None:
            return max(now_ms or 0, arrived_ms or 0)
        if now_ms is None:
            now_ms = max(0, stamp_ms)
        offset = self._offsets.get(topic)
        if offset is None or not 0 <= stamp_ms + offset - now_ms <= _LONGEST_SILENCE_MS:
            # A message that is only late or repeated must not make its sender's clock look slow.
            if offset is not None and -_LONGEST_SILENCE_MS < stamp_ms + offset - now_ms < 0:
                return now_ms
            offset = self._offsets[topic] = now_ms - stamp_ms
        return stamp_ms + offset

    def _ticks_before(self, now_ms: int) -> list[Event]:
        if self._ticks.last_ms is None:
            self._ticks.last_ms = now_ms
            # The network may have seen later times, from an earlier run of the same recording.
            return [{"op": "tick", "now": now_ms, "rewind": True}]
        if not any(vehicle.trips for vehicle in self._vehicles.records.values()):
            self._ticks.last_ms = now_ms
        return [{"op": "tick", "now": time} for time in self._ticks.until(now_ms)]


def _timestamp_ms(message: Message) -> int | None:
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(str(message.get("timestamp")))
        return round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * 1000)
    return None
