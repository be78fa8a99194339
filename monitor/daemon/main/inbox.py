"""Messages between their arrival and their acknowledgement, which keeps the order of arrival.

They are also applied in that order, except that other networks may overtake one that has had its turn.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterator, Set
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple

from msgspec import Struct, field

from arcwatch.monitor.connection import Topics
from arcwatch.monitor.daemon.ipc.messages import Arrival, ClockReading, HandoverMarker, Item
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.mqtt.link import Link
from arcwatch.monitor.mqtt.packets import Message
from arcwatch.protocol.limits import MAX_PAYLOAD_BYTES

_MOST_MESSAGES = 10_000
_MOST_BYTES = 64 << 20
_GROUP_MESSAGES = 500
_GROUP_BYTES = 4 << 20
_MOST_OVERTAKEN = 1000  # which also bounds what a crash leaves committed and unacknowledged
_REMEMBERED_TOPICS = 1024
_MARKER_HEAD, _MARKER_TAIL = b'{"_handover":"', b'"}'


class Question(NamedTuple):
    network: str
    payload: bytes
    reply_topic: str
    correlation: bytes | None


class Delivery(Struct):  # tracked by the garbage collector: its link refers back to the inbox
    item: Item | Question
    link: Link | None = None  # the only one on which it may be acknowledged
    packet_id: int = 0
    qos: int = 0
    size: int = 0
    arrived_at: float = field(default_factory=time.monotonic)
    has_overtaken: bool = False  # it is done with, and only waits for its turn to be acknowledged


def marker_payload(marker: HandoverMarker) -> bytes:
    return _MARKER_HEAD + marker.token.encode() + _MARKER_TAIL


def _read_marker(network: str, payload: bytes) -> HandoverMarker | None:
    token = payload[len(_MARKER_HEAD) : -len(_MARKER_TAIL)]
    return HandoverMarker(network, token.decode()) if token.isalnum() else None


def _read_topic(topics: Topics, data: bytes) -> tuple[str, str, str]:
    """The topic, its network and its channel, or "" for each that it lacks.

    A topic that MQTT forbids, but a broker let through, has no network: its results could not be published.
    """
    try:
        topic = data.decode()
    except UnicodeError:
        return "", "", ""
    if "+" in topic or "#" in topic or "\0" in topic:
        return "", "", ""
    return topic, *(topics.parse(topic) or ("", ""))


class Inbox:
    def __init__(
        self, topics: Topics, clock_topic: str, status: RuntimeStatus, now_ms: Callable[[], int]
    ) -> None:
        self.deliveries: deque[Delivery] = deque()
        self.arrived = asyncio.Event()
        self.is_closed = False  # when closed, new messages stay with the broker
        self.heard_ms = 0
        self._topics = topics
        self._read_topic = lru_cache(_REMEMBERED_TOPICS)(partial(_read_topic, topics))
        self._clock_topic = clock_topic
        self._status = status
        self._now_ms = now_ms
        self._link: Link | None = None
        self._bytes = 0
        self._foreign_topic = ""  # the last one that was logged
        self._unacknowledged: dict[int, tuple[int, Link]] = {}  # by packet id: a hash of it, and its link

    def begin_session(self, is_resumed: bool) -> None:
        if not is_resumed:
            self._unacknowledged.clear()

    def receive(self, link: Link, message: Message) -> None:
        if self.is_closed:
            return
        self._link, self.heard_ms = link, self._now_ms()
        topic, network, channel = self._read_topic(message.topic)
        payload = message.payload[: MAX_PAYLOAD_BYTES + 1]  # one byte past the limit gets it rejected
        item: Item | Question = None
        content = hash((topic, payload))
        earlier = self._unacknowledged.get(message.packet_id) if message.is_redelivered else None
        if earlier is not None and earlier[0] == content:
            # We never acknowledged this packet id, so the broker cannot have used it for another message.
            self._status.counters.count("skipped_messages_total", "redelivered")
            if earlier[1] is link:
                return
        elif message.is_retained:
            self._status.counters.count("skipped_messages_total", "retained")
            log.warning("skipped a retained message: events must not be retained", topic=topic)
        elif channel == "events":
            item = _read_marker(network, payload) if payload.startswith(_MARKER_HEAD) else None
            item = item or Arrival(network, payload, self.heard_ms, message.packet_id, message.is_redelivered)
        elif channel == "questions":
            response_topic, correlation = message.reply_to()
            item = Question(network, payload, self._reply_topic(network, response_topic), correlation)
        elif topic == self._clock_topic and payload.isdigit() and len(payload) < 20:
            item = ClockReading(min(int(payload), self.heard_ms))
        else:
            self._status.counters.count("skipped_messages_total", "foreign")
            if topic != self._foreign_topic:
                self._foreign_topic = topic
                log.warning("skipped a message on a topic that is no network's", topic=topic[:300])
        if message.qos:
            self._unacknowledged[message.packet_id] = content, link
        self.put(Delivery(item, link, message.packet_id, message.qos, len(payload)))

    def _reply_topic(self, network: str, topic: str) -> str:
        """Any valid response topic, but none on which an answer would pass for another kind of message."""
        _, channel = self._topics.parse(topic) or ("", "")
        is_reserved = channel in ("events", "questions", "deltas", "alerts", "warnings", "status")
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
        self._status.oldest_arrived_at = self.deliveries[0].arrived_at
        self._status.inbox_depth = len(self.deliveries)
        self.arrived.set()
        if self._link is not None and self._is_full():
            self._link.pause(True)

    def group(self, passed_over: Set[str] = frozenset()) -> list[Delivery]:
        """The first deliveries, or the first of other networks. A question is a group of its own."""
        group: list[Delivery] = []
        room = _GROUP_BYTES
        for delivery in self._overtakers(passed_over) if passed_over else self.deliveries:
            if isinstance(delivery.item, Question):
                return group or [delivery]
            if len(group) == _GROUP_MESSAGES or room < 0:
                break
            group.append(delivery)
            room -= delivery.size
        return group

    def _overtakers(self, passed_over: Set[str]) -> Iterator[Delivery]:
        """A reading of the clock overtakes nothing, and nothing overtakes a marker."""
        for delivery in islice(self.deliveries, _MOST_OVERTAKEN):
            item = delivery.item
            if isinstance(item, HandoverMarker):
                return
            if isinstance(item, Arrival | Question) and item.network not in passed_over:
                yield delivery

    def finish(self, done: list[Delivery]) -> list[Delivery]:
        """Takes out and returns those that can be acknowledged now."""
        taken = []
        for delivery in done:
            if delivery is self.deliveries[0]:
                taken.append(self.deliveries.popleft())
            else:
                delivery.item, delivery.has_overtaken = None, True
        while self.deliveries and self.deliveries[0].has_overtaken:
            taken.append(self.deliveries.popleft())
        self._bytes -= sum([delivery.size for delivery in taken])
        self._status.oldest_arrived_at = self.deliveries[0].arrived_at if self.deliveries else None
        self._status.inbox_depth = len(self.deliveries)
        if self._link is not None:
            self._link.pause(self._is_full())
        return taken

    def acknowledge(self, deliveries: list[Delivery]) -> None:
        for delivery in deliveries:
            if delivery.qos and delivery.link is not None and delivery.link.is_open:
                delivery.link.acknowledge(delivery.packet_id, delivery.qos)
                self._unacknowledged.pop(delivery.packet_id, None)

    def acknowledge_overtakers(self) -> None:
        """Out of order, which MQTT forbids: only for a last word, as they would else be applied again."""
        self.acknowledge([delivery for delivery in self.deliveries if delivery.has_overtaken])

    def _is_full(self) -> bool:
        return len(self.deliveries) >= _MOST_MESSAGES or self._bytes >= _MOST_BYTES
