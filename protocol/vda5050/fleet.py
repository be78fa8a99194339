"""All vehicles: hands each message to its vehicle, and keeps the one clock that the events are in."""

from contextlib import suppress
from datetime import UTC, datetime

from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_VEHICLES
from arcwatch.protocol.vda5050.messages import Message, integer, read_cancels, read_order, read_state
from arcwatch.protocol.vda5050.settings import Settings
from arcwatch.protocol.vda5050.step import Event, word
from arcwatch.protocol.vda5050.vehicle import Vehicle

KINDS = ("order", "state", "instantActions")
NAME_PREFIX = "agv/"

_TICK_MS = 1000
_MOST_TICKS = 600  # in one silence
_LONGEST_SILENCE_MS = 3_600_000  # a longer one in a sender's timestamps is its clock being set


def topic_kind(topic: str) -> str | None:
    """Topics end in manufacturer/serialNumber/kind."""
    levels = topic.split("/")
    return levels[-1] if len(levels) >= 3 and levels[-1] in KINDS else None


class Fleet:
    """Times are those at which messages arrived, since vehicles' clocks cannot be trusted.

    A live network follows the wall clock. For a recording, the events include the ticks.
    """

    def __init__(self, settings: Settings, live: bool) -> None:
        self.orders = self.states = 0
        self._settings = settings
        self._live = live
        self._vehicles: dict[tuple[str, str], Vehicle] = {}
        self._offsets: dict[str, int] = {}
        self._now_ms: int | None = None
        self._ticked_ms: int | None = None

    def begin(self) -> Event:
        """Removes the tasks of an earlier run, which no state would ever finish."""
        events: list[Event] = [
            {"op": "prune", "name_prefixes": [NAME_PREFIX]},
            {"op": "configure", "unit": "ms", "clock": "wall" if self._live else "ticks"},
        ]
        return {"op": "batch", "events": events}

    def take(self, topic: str, payload: bytes, arrived_ms: int | None) -> list[Event]:
        """The events for a message of one of KINDS. An unreadable one raises Rejection and has no effect."""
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
            batches = vehicle.take_order(order, header, now_ms)
        elif state:
            self.states += 1
            batches = vehicle.take_state(state, header, now_ms)
        return events + [{"op": "batch", "events": batch} for batch in batches if batch]

    def _vehicle(self, manufacturer: str, serial: str) -> Vehicle:
        if (manufacturer, serial) not in self._vehicles:
            if len(self._vehicles) == MAX_VEHICLES:
                raise Rejection(
                    "limit_exceeded", f"there are more than the limit of {MAX_VEHICLES:,} vehicles"
                )
            is_taken = any(other == serial for _, other in self._vehicles)
            name = NAME_PREFIX + word(f"{manufacturer}/{serial}" if is_taken else serial)
            self._vehicles[manufacturer, serial] = Vehicle(name, self._settings)
        return self._vehicles[manufacturer, serial]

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
        """Those that a daemon would have written since the last message."""
        last_ms = self._ticked_ms
        if last_ms is None or not any(vehicle.trips for vehicle in self._vehicles.values()):
            self._ticked_ms = now_ms
            # The network may have seen later times, from an earlier run of the same recording.
            return [{"op": "tick", "now": now_ms, "rewind": True}] if last_ms is None else []
        step = max(_TICK_MS, (now_ms - last_ms) // _MOST_TICKS)
        times = range(last_ms + step, now_ms + 1, step)
        self._ticked_ms = times[-1] if times else last_ms
        return [{"op": "tick", "now": time} for time in times]


def _timestamp_ms(message: Message) -> int | None:
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(str(message.get("timestamp")))
        return round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * 1000)
    return None
