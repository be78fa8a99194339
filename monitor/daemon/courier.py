"""Gets letters to the broker in order, across reconnects, in pieces that it accepts."""

from collections import deque
from collections.abc import Callable
from typing import Any

import msgpack
import msgspec

from arcwatch.monitor.daemon.board import Board
from arcwatch.monitor.daemon.link import Link
from arcwatch.monitor.daemon.logs import log
from arcwatch.monitor.daemon.messages import Encode
from arcwatch.protocol.codec import is_msgpack
from arcwatch.protocol.parts import split

SMALLEST_LIMIT = 512
_HEADER_BYTES = 16
_PART_BYTES = 100  # the least that a part needs, besides its network's name
_LETTER_BYTES = 200  # of memory, besides its payload
_FLIGHT_BYTES = 4 << 20
_HANG_UPS_BY_CHANCE = 1
_LOGGED_CHARACTERS = 300  # of a topic


class Letter(msgspec.Struct, gc=False):
    topic: str
    payload: bytes
    retain: bool = False
    correlation: bytes | None = None
    completes: tuple[str, int] | None = None  # the network and `seq` of a result whose last letter this is
    is_expendable: bool = False  # it is not logged, and its sender may have chosen its topic
    hang_ups: int = 0  # with nothing else under way


class _Packet(msgspec.Struct, gc=False):
    letter: Letter
    size: int
    is_last: bool  # of its letter
    is_confirmed: bool = False

    def may_offend(self) -> bool:
        return self.size > SMALLEST_LIMIT or self.letter.is_expendable


class Courier:
    def __init__(
        self, encode: Encode, max_bytes: int, board: Board, on_delivered: Callable[[Letter], None]
    ) -> None:
        self.bytes = 0
        self._encode = encode
        self._max_bytes = self._given_max_bytes = max_bytes
        self._board = board
        self._on_delivered = on_delivered
        self._link: Link | None = None
        self._letters: deque[Letter] = deque()  # the first stays until its last piece is sent
        self._pieces: deque[bytes] = deque()
        self._flight: deque[_Packet] = deque()
        self._flight_bytes = 0
        self._by_packet_id: dict[int, _Packet] = {}
        self._suspects = 0  # letters to send one by one, as one of them may have ended the last connection
        self._refusing: set[str] = set()

    @property
    def is_attached(self) -> bool:
        return self._link is not None

    @property
    def oldest_unconfirmed(self) -> object:
        return self._flight[0] if self._flight else None

    def queue(self, letter: Letter) -> None:
        self._letters.append(letter)
        self.bytes += len(letter.payload) + _LETTER_BYTES

    def attach(self, link: Link) -> None:
        self._link = link
        link.on_confirm = self._on_confirm
        self._refusing.clear()
        self.run()

    def detach(self) -> None:
        """A broker may refuse a message, for its size or its topic, by hanging up."""
        unconfirmed = [packet.letter for packet in self._flight if packet.is_last]
        self._letters.extendleft(reversed(unconfirmed))
        if any(packet.may_offend() for packet in self._flight):
            self._suspects = max(self._suspects, len(unconfirmed) + bool(self._pieces))
            if len(self._flight) == 1:
                self._blame(self._flight[0])
        self._link, self._flight_bytes = None, 0
        self._pieces.clear()
        self._flight.clear()
        self._by_packet_id.clear()

    def _blame(self, packet: _Packet) -> None:
        packet.letter.hang_ups += 1
        if packet.letter.hang_ups <= _HANG_UPS_BY_CHANCE:
            return
        if packet.size > SMALLEST_LIMIT:
            self._max_bytes = max(SMALLEST_LIMIT, packet.size // 4)
            log.warning("the broker hangs up on large messages: splitting them", max_bytes=self._max_bytes)
        else:
            self._drop_first("it hangs up on this message")

    def _drop_first(self, cause: str) -> None:
        letter = self._letters.popleft()
        if letter.hang_ups > _HANG_UPS_BY_CHANCE:  # what it seemed to show about sizes is in doubt
            self._max_bytes = self._given_max_bytes
        self._note_refusal(letter.topic, cause)
        self._finish(letter)

    def run(self) -> None:
        link = self._link
        while link is not None and link.is_open and self._letters and self._flight_bytes < _FLIGHT_BYTES:
            if len(self._flight) >= (1 if self._suspects else link.window):
                return
            letter = self._letters[0]
            payload = self._pieces.popleft() if self._pieces else self._first_piece(letter, link)
            if payload is None:
                self._drop_first("its topic, network or correlation data leave no room in a packet")
                continue
            if not self._pieces:
                self._letters.popleft()
            packet = _Packet(letter, len(payload), not self._pieces)
            self._flight.append(packet)
            self._flight_bytes += packet.size
            packet_id = link.publish(letter.topic, payload, letter.retain, letter.correlation)
            self._by_packet_id[packet_id] = packet

    def _first_piece(self, letter: Letter, link: Link) -> bytes | None:
        """None if no piece of it could fit."""
        if len(letter.payload) <= SMALLEST_LIMIT // 2 and not letter.is_expendable:
            return letter.payload
        overhead = len(letter.topic.encode()) + len(letter.correlation or b"") + _HEADER_BYTES
        limit = min(self._max_bytes, link.max_packet_bytes - overhead)
        if len(letter.payload) <= limit:
            return letter.payload
        decode = msgpack.unpackb if is_msgpack(letter.payload) else msgspec.json.decode
        message = decode(letter.payload)
        if letter.retain:  # only the last part would be retained
            return self._shortened(message, limit)
        if letter.is_expendable and limit < _PART_BYTES + len(self._encode(message["network"])):
            return None
        self._pieces.extend(split(message, limit, self._encode))
        return self._pieces.popleft()

    def _shortened(self, status: dict[str, Any], limit: int) -> bytes:
        status["alerts_total"] = len(status.get("alerts", ()))
        while len(payload := self._encode(status)) > limit and status.get("alerts"):
            del status["alerts"][len(status["alerts"]) // 2 :]
        return payload

    def _on_confirm(self, packet_id: int, refusal: str | None) -> None:
        packet = self._by_packet_id.pop(packet_id, None)
        if packet is None:
            return
        packet.is_confirmed = True
        if refusal is not None:
            self._note_refusal(packet.letter.topic, refusal)
        while self._flight and self._flight[0].is_confirmed:
            packet = self._flight.popleft()
            self._flight_bytes -= packet.size
            if packet.is_last:
                self._finish(packet.letter)
        if self._letters:
            self.run()

    def _finish(self, letter: Letter) -> None:
        self.bytes -= len(letter.payload) + _LETTER_BYTES
        if self._suspects:
            self._suspects -= 1
        self._on_delivered(letter)

    def _note_refusal(self, topic: str, refusal: str) -> None:
        """Waiting would hold up every other topic; the results remain in the journal."""
        self._board.tally.count("publishes_refused_total")
        if topic not in self._refusing and len(self._refusing) < 100:
            self._refusing.add(topic)
            log.error("the broker refused a message", topic=topic[:_LOGGED_CHARACTERS], cause=refusal)
