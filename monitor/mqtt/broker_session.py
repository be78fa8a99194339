"""What the loopback broker keeps for one client: its subscriptions and the messages that wait for it."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from arcwatch.monitor.mqtt import packets
from arcwatch.monitor.mqtt.properties import field

QUEUE_BYTES = 64 << 20

_MESSAGE_BYTES = 300  # of memory, besides its payload
_WINDOW = 1000
_REMEMBERED_TOPICS = 4096
_DUP = 0x08


class Queued(NamedTuple):
    topic: str
    payload: bytes
    qos: int
    is_retained: bool
    on_taken: Callable[[], None] | None


class ClientSession:
    """With `may_drop`, a full queue loses its oldest messages."""

    def __init__(self, is_clean: bool, may_drop: bool) -> None:
        self.is_clean = is_clean
        self.is_blocked = False  # its connection's buffer is full
        self.filters: dict[str, int] = {}  # with the granted QoS
        self.unreleased: set[bytes] = set()  # packet ids of what it published at QoS 2
        self._may_drop = may_drop
        self._send: Callable[[bytes], None] | None = None
        self._close: Callable[[], None] | None = None
        self._waiting: deque[Queued] = deque()
        self._waiting_bytes = 0
        self._in_flight: dict[int, Queued] = {}
        self._packet_id = 0
        self._qos_by_topic: dict[str, int | None] = {}

    @property
    def is_full(self) -> bool:
        return self._waiting_bytes > QUEUE_BYTES

    def set_filter(self, topic_filter: str, qos: int | None) -> None:
        """None removes it."""
        self._qos_by_topic.clear()
        if qos is None:
            self.filters.pop(topic_filter, None)
        else:
            self.filters[topic_filter] = qos

    def qos_for(self, topic: str) -> int | None:
        """None if it has not subscribed to the topic."""
        if topic not in self._qos_by_topic:
            if len(self._qos_by_topic) >= _REMEMBERED_TOPICS:
                self._qos_by_topic.clear()
            granted = (qos for topic_filter, qos in self.filters.items() if matches(topic_filter, topic))
            self._qos_by_topic[topic] = max(granted, default=None)
        return self._qos_by_topic[topic]

    def attach(self, send: Callable[[bytes], None], close: Callable[[], None]) -> None:
        self._send, self._close, self.is_blocked = send, close, False
        for packet_id, message in self._in_flight.items():
            send(_publish_packet(message, packet_id, _DUP))
        self.deliver()

    def detach(self) -> None:
        self._send = self._close = None

    def disconnect(self) -> None:
        if self._close is not None:
            self._close()

    def queue(self, message: Queued) -> None:
        self._waiting.append(message)
        self._waiting_bytes += len(message.payload) + _MESSAGE_BYTES
        self.deliver()
        while self._may_drop and self.is_full:
            self._next()

    def acknowledge(self, packet_id: int) -> None:
        message = self._in_flight.pop(packet_id, None)
        if message is not None and message.on_taken is not None:
            message.on_taken()
        self.deliver()

    def deliver(self) -> None:
        while self._waiting and self._send and not self.is_blocked and len(self._in_flight) < _WINDOW:
            message = self._next()
            if message.qos:
                self._packet_id = self._packet_id % 0xFFFF + 1
                while self._packet_id in self._in_flight:
                    self._packet_id = self._packet_id % 0xFFFF + 1
                self._in_flight[self._packet_id] = message
            self._send(_publish_packet(message, self._packet_id, 0))

    def _next(self) -> Queued:
        message = self._waiting.popleft()
        self._waiting_bytes -= len(message.payload) + _MESSAGE_BYTES
        return message


def is_topic(topic: str) -> bool:
    return bool(topic) and not ("+" in topic or "#" in topic or "\0" in topic)


def is_filter(topic_filter: str) -> bool:
    levels = topic_filter.split("/")
    if levels[-1] == "#":
        levels.pop()
    return bool(topic_filter) and all(level in ("", "+") or is_topic(level) for level in levels)


def matches(topic_filter: str, topic: str) -> bool:
    if topic.startswith("$") and topic_filter.startswith(("+", "#")):
        return False
    wanted, levels = topic_filter.split("/"), topic.split("/")
    if wanted[-1] == "#":
        wanted.pop()
        del levels[len(wanted) :]
    return len(wanted) == len(levels) and all(a in ("+", b) for a, b in zip(wanted, levels, strict=True))


def _publish_packet(message: Queued, packet_id: int, flags: int) -> bytes:
    head = field(message.topic.encode()) + (packet_id.to_bytes(2) if message.qos else b"")
    first_byte = packets.PUBLISH | flags | message.qos << 1 | message.is_retained
    return packets.packet(first_byte, head + message.payload)
