"""One connection to the broker, which acknowledges a message only when told to.

A link is never reconnected, so a packet id of one connection cannot be acknowledged on another.
"""

import asyncio
import os
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from arcwatch.monitor.connection import Broker
from arcwatch.monitor.mqtt import packets
from arcwatch.monitor.mqtt.packets import Connack, Message, PacketCodec, Splitter, name_reason, packet
from arcwatch.monitor.mqtt.transport import PIECE_BYTES, Transport, open_transport

KEEPALIVE_SECONDS = 20
_CONNECT_SECONDS = 10
_WINDOW = 2000  # unconfirmed messages in each direction, where the broker leaves it to us
_LAST_PACKET_ID = 0xFFFF
_FILTERS_A_PACKET = 8  # the limit of AWS IoT Core


class LinkError(Exception):
    """The connection failed or ended; the text says why."""


class VersionRefused(LinkError):
    """The broker says that it does not speak this version of MQTT."""


class HungUp(LinkError):
    """The broker closed the connection without accepting or refusing it."""


class Unreachable(LinkError):
    """No connection came about."""


class TakenOver(LinkError):
    """The broker says that another client has connected with this client id."""


class PublishRefusal(NamedTuple):
    reason: str
    is_passing: bool  # the same message may be taken later


class Link:
    def __init__(
        self, broker: Broker, client_id: str, will: tuple[str, bytes] | None, keeps_session: bool = True
    ) -> None:
        self.on_message: Callable[[Link, Message], None] = lambda *_: None
        self.on_confirm: Callable[[int, PublishRefusal | None], None] = lambda *_: None  # with the packet id
        self.on_session: Callable[[bool], None] = lambda _: None  # whether the broker had kept it
        self.window = _WINDOW
        self.max_packet_bytes = packets.MAX_PACKET_BYTES
        self.session_expiry_seconds = packets.NEVER_EXPIRES
        self.mqtt_version = broker.mqtt_version
        self.is_open = False
        self._broker = broker
        self._codec = PacketCodec(broker)
        self._keepalive = KEEPALIVE_SECONDS
        self._loop = asyncio.get_running_loop()
        self._ended: asyncio.Future[LinkError] = self._loop.create_future()
        self._accepted: asyncio.Future[None] = self._loop.create_future()
        self._subscribing: dict[int, asyncio.Future[bytes]] = {}
        self._transport: Transport | None = None
        self._tasks: list[asyncio.Task[None]] = []
        self._output = bytearray(
            self._codec.connect(client_id, will, self._keepalive, _WINDOW, keeps_session)
        )
        self._has_output, self._may_read = asyncio.Event(), asyncio.Event()
        self._is_leaving = False
        self._heard_at = 0.0
        self._packet_id = 0

    async def open(self) -> None:
        try:
            async with asyncio.timeout(_CONNECT_SECONDS):
                self._transport = await open_transport(self._broker)
        except (OSError, ValueError) as error:
            raise Unreachable(f"cannot reach the broker at {self._broker.url}: {_cause(error)}") from None
        self.is_open, self._heard_at = True, self._loop.time()
        self._may_read.set()
        self._tasks = [
            asyncio.create_task(self._end_on_error(work, self._transport))
            for work in (self._read, self._write)
        ]
        self._ping()
        await self._unless_ended(self._accepted)

    async def subscribe(self, filters: list[str], qos: int = 1) -> list[str]:
        """Returns the filters that the broker refused at that QoS."""
        lots = {self._new_packet_id(): lot for lot in _in_lots(filters)}
        grants = {packet_id: self._loop.create_future() for packet_id in lots}
        self._subscribing |= grants
        for packet_id, lot in lots.items():
            self._send(self._codec.subscribe(packet_id, lot, qos))
        refused: list[str] = []
        for packet_id, lot in lots.items():
            await self._unless_ended(grants[packet_id])
            codes = grants[packet_id].result()
            refused += [topic for topic, code in zip(lot, codes, strict=False) if code != qos]
        return refused

    def unsubscribe(self, filters: list[str]) -> None:
        for lot in _in_lots(filters):
            self._send(self._codec.unsubscribe(self._new_packet_id(), lot))

    def publish(self, topic: str, payload: bytes, retain: bool, correlation: bytes | None) -> int:
        """At QoS 1. Returns the packet id that `on_confirm` will be given."""
        packet_id = self._new_packet_id()
        self._send(self._codec.publish(packet_id, topic, payload, retain, correlation))
        return packet_id

    def publish_at_most_once(self, topic: str, payload: bytes) -> None:
        self._send(self._codec.publish_at_most_once(topic, payload))

    def acknowledge(self, packet_id: int, qos: int) -> None:
        self._send(packets.acknowledgement(packet_id, qos))

    def pause(self, paused: bool) -> None:
        """Stops or resumes reading, which leaves the backlog with the broker."""
        if paused:
            self._may_read.clear()
        elif not self._may_read.is_set():
            self._heard_at = self._loop.time()
            self._may_read.set()

    async def wait(self, other: "asyncio.Event") -> None:
        """Until the event is set. Raises LinkError if the connection ends first."""
        waiter = asyncio.ensure_future(other.wait())
        try:
            await self._unless_ended(waiter)
        finally:
            waiter.cancel()

    async def close(self, with_will: bool) -> None:
        """Without the will it says goodbye, and lets the broker read our last acknowledgements."""
        try:
            if self.is_open and not with_will:
                self._send(packet(packets.DISCONNECT))
                self._is_leaving = True
                self.pause(False)
                await asyncio.wait([self._ended], timeout=1)
        finally:
            self._end("it was closed")
            if self._transport is not None:
                await self._transport.close()

    async def _unless_ended(self, future: "asyncio.Future[Any]") -> None:
        await asyncio.wait([future, self._ended], return_when=asyncio.FIRST_COMPLETED)
        if self._ended.done():
            raise self._ended.result()

    def _new_packet_id(self) -> int:
        """Far fewer packets are in flight than there are ids, so no id is reused too early."""
        self._packet_id = self._packet_id % _LAST_PACKET_ID + 1
        return self._packet_id

    def _send(self, data: bytes) -> None:
        if not self._is_leaving:
            if not self._output:
                self._has_output.set()
            self._output += data

    async def _write(self, transport: Transport) -> None:
        """All that one turn of the loop has sent leaves together."""
        while True:
            while self._output:
                piece = bytes(self._output[:PIECE_BYTES])
                del self._output[:PIECE_BYTES]
                await transport.write(piece)
                if len(piece) == PIECE_BYTES:  # a broker that takes a long message is alive
                    self._heard_at = self._loop.time()
            self._has_output.clear()
            await self._has_output.wait()

    async def _read(self, transport: Transport) -> None:
        splitter = Splitter()
        while await self._may_read.wait():
            piece = await transport.read()
            self._heard_at = self._loop.time()
            for first_byte, body in splitter.take(piece):
                if self.is_open and not self._is_leaving:
                    self._take(first_byte, body)

    def _take(self, first_byte: int, body: bytes) -> None:
        kind = first_byte & 0xF0
        if kind == packets.CONNACK:
            self._begin(packets.read_connack(body))
        elif kind == packets.DISCONNECT:
            code = body[0] if body else 0
            self._end(name_reason(kind, code), TakenOver if code == packets.TAKEN_OVER else LinkError)
        elif not self._accepted.done():
            self._end("its reply is not MQTT")
        elif kind == packets.PUBLISH:
            self.on_message(self, self._codec.read_message(first_byte, body))
        elif kind == packets.PUBACK:
            self._confirm(body[0] << 8 | body[1], body[2] if len(body) > 2 else 0)
        elif kind == packets.SUBACK:
            self._subscribing.pop(int.from_bytes(body[:2])).set_result(self._codec.read_grants(body))
        elif kind == packets.PUBREL:  # another client may have left a subscription at QoS 2 in the session
            self._send(packet(packets.PUBCOMP, body[:2]))

    def _confirm(self, packet_id: int, code: int) -> None:
        if code == packets.TOO_LARGE:  # Mosquitto's way to say it; only a new connection keeps the order
            self._end("it refused a message as too large")
        elif code >= packets.FIRST_FAILURE:
            reason = name_reason(packets.PUBACK, code)
            self.on_confirm(packet_id, PublishRefusal(reason, code in packets.PASSING_REFUSALS))
        else:
            self.on_confirm(packet_id, None)

    def _begin(self, connack: Connack) -> None:
        if connack.code:
            reason = name_reason(packets.CONNACK, connack.code)
            if connack.code in (packets.BAD_LOGIN, packets.NOT_AUTHORIZED):
                reason += " (check the user name, password and certificate)"
            kind = VersionRefused if connack.code == packets.UNSUPPORTED_VERSION else LinkError
            self._fail(kind(f"the broker at {self._broker.url} refused the login: {reason}"))
            return
        self.window = min(_WINDOW, connack.window or _WINDOW)
        self.max_packet_bytes = connack.max_packet_bytes
        self.session_expiry_seconds = connack.session_expiry_seconds
        self._keepalive = connack.keepalive_seconds or self._keepalive
        self._accepted.set_result(None)
        self.on_session(connack.is_resumed)

    def _ping(self) -> None:
        """While reading is paused, silence says nothing about the broker."""
        if self._may_read.is_set() and self._loop.time() - self._heard_at > self._keepalive:
            self._end(f"no reply for {self._keepalive} s")
        if self.is_open:
            if self._accepted.done():
                self._send(packet(packets.PINGREQ))
            self._loop.call_later(self._keepalive / 3 if self._accepted.done() else 1, self._ping)

    async def _end_on_error(self, work: Callable[[Transport], Awaitable[None]], transport: Transport) -> None:
        try:
            await work(transport)
        except OSError as error:
            self._end(_cause(error))
        except Exception as error:  # a packet that breaks the protocol
            self._end(repr(error))

    def _end(self, cause: str, kind: type[LinkError] = LinkError) -> None:
        url = self._broker.url
        if self._accepted.done():
            self._fail(kind(f"lost the connection to the broker at {url}: {cause}"))
        else:
            self._fail(HungUp(f"the broker at {url} did not accept the connection: {cause}"))

    def _fail(self, error: LinkError) -> None:
        if self.is_open:
            self.is_open = False
            for task in self._tasks:
                task.cancel()
            self._ended.set_result(error)


def _in_lots(filters: list[str]) -> list[list[str]]:
    return [filters[start : start + _FILTERS_A_PACKET] for start in range(0, len(filters), _FILTERS_A_PACKET)]


def _cause(error: Exception) -> str:
    if isinstance(error, ConnectionError) and error.errno:
        return os.strerror(error.errno)  # asyncio's own text is "Connect call failed"
    return str(error) or ("there was no reply" if isinstance(error, TimeoutError) else "it hung up")
