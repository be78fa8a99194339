"""Publishes messages in order, across reconnects, and splits those that are too large for the broker."""

import asyncio
from collections import deque
from collections.abc import Callable

import msgspec

from arcwatch.monitor.daemon.ipc.messages import Encode
from arcwatch.monitor.daemon.main.oversize import parts_of, shortened_status
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.mqtt.link import Link, PublishRefusal

SMALLEST_LIMIT = 512
_HEADER_BYTES = 16
_MESSAGE_BYTES = 200  # of memory, besides its payload
_FLIGHT_BYTES = 4 << 20
_HANG_UPS_BY_CHANCE = 1  # more than this, and the message is taken for the cause
_FIRST_RETRY_SECONDS = 0.05
_LONGEST_RETRY_SECONDS = 2
_EXPENDABLE_RETRIES = 5
_LOGGED_CHARACTERS = 300  # of a topic


class OutgoingMessage(msgspec.Struct, gc=False):
    topic: str
    payload: bytes
    retain: bool = False
    correlation: bytes | None = None
    completes: tuple[str, int] | None = None  # network and `seq`, on the last message of a result
    is_expendable: bool = False  # an answer or another message that is not logged, and so may be dropped
    hang_ups: int = 0  # times that the broker closed the connection while only this was in flight
    refusals: int = 0  # passing ones


class _Packet(msgspec.Struct, gc=False):
    message: OutgoingMessage
    size: int
    is_last: bool  # the last part of its message
    is_confirmed: bool = False  # or refused for good

    def may_be_refused(self) -> bool:
        """Whether a broker could object to its size, or to a topic that a question chose."""
        return self.size > SMALLEST_LIMIT or self.message.is_expendable


class Publisher:
    def __init__(
        self,
        encode: Encode,
        max_bytes: int,
        status: RuntimeStatus,
        on_delivered: Callable[[OutgoingMessage], None],
    ) -> None:
        self.bytes = 0
        self._encode = encode
        self._max_bytes = self._given_max_bytes = max_bytes
        self._status = status
        self._on_delivered = on_delivered
        self._link: Link | None = None
        self._messages: deque[OutgoingMessage] = deque()  # the first stays until its last piece is sent
        self._pieces: deque[bytes] = deque()
        self._flight: deque[_Packet] = deque()
        self._flight_bytes = 0
        self._by_packet_id: dict[int, _Packet] = {}
        self._suspects = 0  # messages to send singly, as the broker may hang up on or refuse one of them
        self._refusing: set[str] = set()
        self._is_held = False  # after a passing refusal, until the retry
        self._retry: asyncio.TimerHandle | None = None

    @property
    def is_attached(self) -> bool:
        return self._link is not None

    @property
    def oldest_unconfirmed(self) -> object:
        return self._flight[0] if self._flight else None

    def queue(self, message: OutgoingMessage) -> None:
        self._messages.append(message)
        self.bytes += len(message.payload) + _MESSAGE_BYTES

    def attach(self, link: Link) -> None:
        self._link = link
        link.on_confirm = self._on_confirm
        self._refusing.clear()
        self.run()

    def detach(self) -> None:
        """A broker may refuse a message, for its size or its topic, by hanging up."""
        flight, is_split = list(self._flight), bool(self._pieces)
        self._requeue_flight()
        if not self._is_held and any(packet.may_be_refused() for packet in flight):
            self._suspects = max(self._suspects, sum(packet.is_last for packet in flight) + is_split)
            if len(flight) == 1:
                self._blame(flight[0])
        self._link, self._is_held = None, False
        if self._retry is not None:
            self._retry.cancel()

    def _requeue_flight(self) -> None:
        self._messages.extendleft(packet.message for packet in reversed(self._flight) if packet.is_last)
        self._flight_bytes = 0
        self._pieces.clear()
        self._flight.clear()
        self._by_packet_id.clear()

    def _blame(self, packet: _Packet) -> None:
        packet.message.hang_ups += 1
        if packet.message.hang_ups <= _HANG_UPS_BY_CHANCE:
            return
        if packet.size > SMALLEST_LIMIT:
            self._max_bytes = max(SMALLEST_LIMIT, packet.size // 4)
            log.warning("the broker hangs up on large messages: splitting them", max_bytes=self._max_bytes)
        else:
            self._drop_first("it hangs up on this message")

    def _drop_first(self, cause: str) -> None:
        message = self._messages.popleft()
        if message.hang_ups > _HANG_UPS_BY_CHANCE:  # the hang-ups were not about size after all
            self._max_bytes = self._given_max_bytes
        self._note_refusal(message.topic, cause)
        self._finish(message)

    def run(self) -> None:
        try:
            self._send_what_fits()
        except MemoryError:
            self._status.set_problem("publishing", "there is no memory to publish a large message")
            self._max_bytes = min(self._max_bytes, _FLIGHT_BYTES)
            self._hold_for(_LONGEST_RETRY_SECONDS)
            self._messages[0].refusals += 1

    def _send_what_fits(self) -> None:
        link = self._link
        while link is not None and link.is_open and self._messages and self._flight_bytes < _FLIGHT_BYTES:
            if self._is_held or len(self._flight) >= (1 if self._suspects else link.window):
                return
            message = self._messages[0]
            payload = self._pieces.popleft() if self._pieces else self._first_piece(message, link)
            if payload is None:
                self._drop_first("its topic, network or correlation data leave no room in a packet")
                continue
            if not self._pieces:
                self._messages.popleft()
            packet = _Packet(message, len(payload), not self._pieces)
            self._flight.append(packet)
            self._flight_bytes += packet.size
            packet_id = link.publish(message.topic, payload, message.retain, message.correlation)
            self._by_packet_id[packet_id] = packet

    def _first_piece(self, message: OutgoingMessage, link: Link) -> bytes | None:
        """None if no piece of it could fit."""
        if len(message.payload) <= SMALLEST_LIMIT // 2 and not message.is_expendable:
            return message.payload
        overhead = len(message.topic.encode()) + len(message.correlation or b"") + _HEADER_BYTES
        limit = min(self._max_bytes, link.max_packet_bytes - overhead)
        if len(message.payload) <= limit:
            return message.payload
        if message.retain:  # only the last part would be retained
            return shortened_status(message.payload, limit, self._encode)
        self._pieces.extend(parts_of(message.payload, limit, self._encode, message.is_expendable))
        return self._pieces.popleft() if self._pieces else None

    def _on_confirm(self, packet_id: int, refusal: PublishRefusal | None) -> None:
        packet = self._by_packet_id.pop(packet_id, None)
        if packet is None:
            return
        if refusal is None:
            packet.is_confirmed = True
        else:
            self._on_refusal(packet, refusal)
        while self._flight and self._flight[0].is_confirmed:
            packet = self._flight.popleft()
            self._flight_bytes -= packet.size
            if packet.is_last:
                self._finish(packet.message)
        if self._is_held and not self._by_packet_id:
            self._schedule_retry()
        elif self._messages:
            self.run()

    def _on_refusal(self, packet: _Packet, refusal: PublishRefusal) -> None:
        message = packet.message
        if not refusal.is_passing or (message.is_expendable and message.refusals >= _EXPENDABLE_RETRIES):
            packet.is_confirmed = True
            self._note_refusal(message.topic, refusal.reason)
        elif not self._is_held:
            self._is_held = True
            message.refusals += 1
            self._status.counters.count("publishes_retried_total")
            if message.refusals > _EXPENDABLE_RETRIES:
                self._status.set_problem("publishing", f"the broker keeps refusing results: {refusal.reason}")

    def _schedule_retry(self) -> None:
        """All that followed the refused message is sent again too, so that the last status stays the last."""
        delay = _FIRST_RETRY_SECONDS * 2 ** min(self._flight[0].message.refusals - 1, 10)
        self._hold_for(min(delay, _LONGEST_RETRY_SECONDS))

    def _hold_for(self, seconds: float) -> None:
        self._is_held, self._suspects = True, max(self._suspects, len(self._flight))
        self._requeue_flight()
        self._retry = asyncio.get_running_loop().call_later(seconds, self._resume)

    def _resume(self) -> None:
        self._is_held = False
        self.run()

    def _finish(self, message: OutgoingMessage) -> None:
        if message.refusals:
            self._status.clear_problem("publishing")
        self.bytes -= len(message.payload) + _MESSAGE_BYTES
        if self._suspects:
            self._suspects -= 1
        self._on_delivered(message)

    def _note_refusal(self, topic: str, refusal: str) -> None:
        """Waiting would hold up every other topic; the results remain in the journal."""
        self._status.counters.count("publishes_refused_total")
        if topic not in self._refusing and len(self._refusing) < 100:
            self._refusing.add(topic)
            log.error("the broker refused a message", topic=topic[:_LOGGED_CHARACTERS], cause=refusal)
