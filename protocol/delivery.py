"""What a network remembers about delivery: the event ids it has applied and each source's counter."""

from collections import deque
from typing import Any, Final
from zlib import crc32

import msgspec

from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.events import Envelope
from arcwatch.protocol.limits import MAX_NAME_LENGTH, REMEMBERED_EVENT_IDS, REMEMBERED_SOURCES

_ENVELOPE: Final = frozenset(Envelope.__annotations__)
_write_sorted: Final = msgspec.json.Encoder(order="sorted").encode
_DIGEST_BITS: Final = 32


def read_label(value: object, field: str) -> str:
    """An `event_id` or `source` as text, so that 7 and "7" are one."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and not isinstance(value, bool) and value.bit_length() <= 128:
        return str(value)
    if isinstance(value, str) and 0 < len(value) <= MAX_NAME_LENGTH:
        return value
    expected = f"must be an integer or text of 1 to {MAX_NAME_LENGTH} characters"
    raise Rejection("invalid_value", f"{expected}, not {quote(value)}", field)


def read_counter(value: object) -> int:
    if isinstance(value, str) and len(value) < 100 and value.strip().isdecimal():
        value = int(value)
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and not isinstance(value, bool) and value >= 0 and value.bit_length() <= 64:
        return value
    raise Rejection("invalid_value", f"must be a whole number from 0 up, not {quote(value)}", "counter")


def digest(event: dict[str, Any]) -> int:
    """A checksum of what an event says. Envelopes, also of members, may differ when it is sent again."""
    return crc32(_write_sorted(_content(event)))


def _content(event: dict[str, Any]) -> dict[str, Any]:
    content = _without_envelope(event)
    members = content.get("events")
    if isinstance(members, list):
        content["events"] = [_content(member) if isinstance(member, dict) else member for member in members]
    return content


def _without_envelope(event: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in event.items() if key not in _ENVELOPE and not key.startswith("_")}


def _older_digest(event: dict[str, Any]) -> int:
    """What snapshots of the first release hold for a batch: its members count with their envelopes."""
    return crc32(_write_sorted(_without_envelope(event)))


class EventIds:
    """The newest ids, each with its event's seq and digest."""

    def __init__(self) -> None:
        self._events: dict[str, int] = {}  # seq and digest in one integer: a tuple triples the memory
        self._order: deque[str] | None = None  # made on demand: most of a small network's memory

    def original_seq(self, event_id: str, content: int, event: dict[str, Any]) -> int:
        """The seq at which this event took effect, or 0. Raises Rejection if the id was another's."""
        known = self._events.get(event_id)
        if known is None:
            return 0
        seq = known >> _DIGEST_BITS
        remembered = known - (seq << _DIGEST_BITS)
        if remembered != content and remembered != _older_digest(event):
            raise Rejection(
                "event_id_reused",
                f"{quote(event_id)} was used by event {seq}, with other content",
                "event_id",
            )
        return seq

    def remember(self, event_id: str, content: int, seq: int) -> None:
        if self._order is None:
            self._order = deque()
        self._events[event_id] = seq << _DIGEST_BITS | content
        self._order.append(event_id)
        if len(self._order) > REMEMBERED_EVENT_IDS:
            del self._events[self._order.popleft()]

    def dump(self) -> list[list[Any]]:
        mask = (1 << _DIGEST_BITS) - 1
        return [[event_id, known & mask, known >> _DIGEST_BITS] for event_id, known in self._events.items()]


class Counters:
    """Estimates from each source's counter how many events never arrived."""

    def __init__(self, dumped: list[list[Any]]) -> None:
        # The last counter and, just after a step back, the one before it. Least recently heard first.
        self._sources: dict[str, tuple[int, int]] = {
            source: (last, before) for source, last, before in dumped
        }

    def missed(self, source: str, counter: int, applied: bool) -> int:
        """Notes a logged event's counter, and returns how many it skipped."""
        last, before = self._sources.pop(source, (counter - 1, 0))
        missed = 0
        if counter > last:
            # A step back followed by a jump past the old count was a straggler, not a restart.
            missed = counter - 1 - (before if last < before < counter else last)
            last, before = counter, 0
        elif applied:  # a rejected event is logged again whenever it is resent
            last, before = counter, (max(last, before) if counter > 1 else 0)
        self._sources[source] = (last, before)
        if len(self._sources) > REMEMBERED_SOURCES:
            del self._sources[next(iter(self._sources))]
        return missed

    def dump(self) -> list[list[Any]]:
        return [[source, last, before] for source, (last, before) in self._sources.items()]
