"""Messages between their arrival and their acknowledgement, which keeps the order of arrival."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from paho.mqtt.client import MQTTMessage

from arcwatch.monitor.connection import Topics
from arcwatch.monitor.daemon.board import Board
from arcwatch.monitor.daemon.link import Link
from arcwatch.monitor.daemon.logs import log
from arcwatch.monitor.daemon.messages import Arrival, ClockReading, Item, Marker
from arcwatch.protocol.limits import MAX_PAYLOAD_BYTES

_MOST_MESSAGES = 10_000
_MOST_BYTES = 64 << 20
_GROUP_MESSAGES = 500
_GROUP_BYTES = 4 << 20
_MARKER_HEAD, _MARKER_TAIL = b'{"_handover":"', b'"}'


class Question(NamedTuple):
    network: str
    payload: bytes
    reply_topic: str
    correlation: bytes | None


@dataclass(slots=True)
class Delivery:
    item: Item | Question
    link: Link | None = None  # the only one on which it may be acknowledged
    packet_id: int = 0
    qos: int = 0
    size: int = 0


def marker_payload(marker: Marker) -> bytes:
    return _MARKER_HEAD + marker.token.encode() + _MARKER_TAIL


def _topic_of(message: MQTTMessage) -> str:
    """Empty for one that MQTT forbids and a lax broker let through: nothing could be published beside it."""
    try:
        topic = message.topic
    except UnicodeError:
        return ""
    return "" if "+" in topic or "#" in topic or "\0" in topic else topic


class Inbox:
    def __init__(self, topics: Topics, clock_topic: str, board: Board, now_ms: Callable[[], int]) -> None:
        self.deliveries: deque[Delivery] = deque()
        self.arrived = asyncio.Event()
        self.is_closed = False  # what arrives then stays with the broker
        self.heard_ms = 0
        self._topics = topics
        self._clock_topic = clock_topic
        self._board = board
        self._now_ms = now_ms
        self._link: Link | None = None
        self._bytes = 0
        self._unacknowledged: dict[int, tuple[int, Link]] = {}  # by packet id: a hash of it, and its link

    def begin_session(self, is_resumed: bool) -> None:
        if not is_resumed:
            self._unacknowledged.clear()

    def receive(self, link: Link, message: MQTTMessage) -> None:
        if self.is_closed:
            return
        self._link, self.heard_ms = link, self._now_ms()
        topic = _topic_of(message)
        payload = bytes(message.payload[: MAX_PAYLOAD_BYTES + 1])  # enough to be refused
        item: Item | Question = None
        content = hash((topic, payload))
        earlier = self._unacknowledged.get(message.mid) if message.dup else None
        if earlier is not None and earlier[0] == content:
            # We never acknowledged this packet id, so the broker cannot have used it for another message.
            self._board.tally.count("skipped_messages_total", "redelivered")
            if earlier[1] is link:
                return
        elif message.retain:
            self._board.tally.count("skipped_messages_total", "retained")
            log.warning("skipped a retained message: events must not be retained", topic=topic)
        else:
            item = self._read(topic, payload, message)
        if message.qos:
            self._unacknowledged[message.mid] = content, link
        self.put(Delivery(item, link, message.mid, message.qos, len(payload)))

    def _read(self, topic: str, payload: bytes, message: MQTTMessage) -> Item | Question:
        network, channel = self._topics.parse(topic) or ("", "")
        if channel == "events":
            if payload.startswith(_MARKER_HEAD) and payload[len(_MARKER_HEAD) : -2].isalnum():
                return Marker(network, payload[len(_MARKER_HEAD) : -2].decode())
            return Arrival(network, payload, self.heard_ms, message.mid, bool(message.dup))
        if channel == "questions":
            correlation = getattr(message.properties, "CorrelationData", None)
            return Question(network, payload, self._reply_topic(network, message), correlation)
        if topic == self._clock_topic and payload.isdigit() and len(payload) < 20:
            return ClockReading(min(int(payload), self.heard_ms))
        self._board.tally.count("skipped_messages_total", "foreign")
        return None

    def _reply_topic(self, network: str, message: MQTTMessage) -> str:
        """Any valid response topic, but none on which an answer would pass for another kind of message."""
        topic: str = getattr(message.properties, "ResponseTopic", "")
        _, channel = self._topics.parse(topic) or ("", "")
        is_reserved = channel in ("events", "questions", "deltas", "alerts", "status")
        if (
            not topic
            or "+" in topic
            or "#" in topic
            or is_reserved
            or topic.startswith(("$", self._topics.daemon("")))
        ):
            return self._topics.of(network, "answers")
        return topic

    def put(self, delivery: Delivery) -> None:
        self.deliveries.append(delivery)
        self._bytes += delivery.size
        self.arrived.set()
        self._regulate()

    def group(self, most: int = _GROUP_MESSAGES) -> list[Item]:
        """The first items, up to any question."""
        items: list[Item] = []
        room = _GROUP_BYTES
        for delivery in self.deliveries:
            if isinstance(delivery.item, Question) or len(items) == most or room < 0:
                break
            items.append(delivery.item)
            room -= delivery.size
        return items

    def take(self, count: int) -> list[Delivery]:
        taken = [self.deliveries.popleft() for _ in range(count)]
        self._bytes -= sum(delivery.size for delivery in taken)
        self._regulate()
        return taken

    def acknowledge(self, deliveries: list[Delivery]) -> None:
        for delivery in deliveries:
            if delivery.qos and delivery.link is not None and delivery.link.is_open:
                delivery.link.acknowledge(delivery.packet_id, delivery.qos)
                self._unacknowledged.pop(delivery.packet_id, None)

    def _regulate(self) -> None:
        self._board.inbox_depth = len(self.deliveries)
        if self._link is not None:
            self._link.pause(len(self.deliveries) >= _MOST_MESSAGES or self._bytes >= _MOST_BYTES)
