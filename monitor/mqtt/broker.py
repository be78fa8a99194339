"""A small MQTT 3.1.1 broker for loopback, with no logins and nothing on disk.

One client is its *consumer*: the daemon. The consumer's session exists before any client can connect, and a
message for the consumer is acknowledged to its publisher only once the consumer has acknowledged it. So,
although this broker keeps nothing, it never loses an event that it has acknowledged.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import cast

from arcwatch.monitor.mqtt import packets
from arcwatch.monitor.mqtt.broker_session import ClientSession, Queued, is_filter, is_topic, matches
from arcwatch.monitor.mqtt.packets import Splitter, packet
from arcwatch.monitor.mqtt.properties import end_of_field

HOST = "127.0.0.1"
MAX_PACKET_BYTES = 64 << 20

_CONNECT_SECONDS = 60
_CLEAN, _HAS_WILL, _RETAINS_WILL = 0x02, 0x04, 0x20
_UNSUPPORTED_VERSION, _BAD_CLIENT_ID = 1, 2


class LoopbackBroker:
    def __init__(self, consumer_id: str, consumer_filters: list[str]) -> None:
        self.consumer = ClientSession(is_clean=False, may_drop=False)
        self.consumer.filters = dict.fromkeys(consumer_filters, 1)
        self.sessions = {consumer_id: self.consumer}
        self.retained: dict[str, tuple[bytes, int]] = {}  # by topic: the payload and its QoS
        self.connections: set[_Connection] = set()
        self.paused: set[_Connection] = set()  # until the consumer has caught up
        self._server: asyncio.Server | None = None

    async def start(self, port: int) -> int:
        """Returns the port, which is a free one for 0. Raises OSError if it is taken."""
        self._server = await asyncio.get_running_loop().create_server(lambda: _Connection(self), HOST, port)
        return int(self._server.sockets[0].getsockname()[1])

    def stop(self) -> None:
        if self._server is not None:
            self._server.close()
        for connection in list(self.connections):
            connection.close()

    def route(
        self, topic: str, payload: bytes, qos: int, retain: bool, on_taken: Callable[[], None] | None = None
    ) -> bool:
        """Whether the consumer is to acknowledge the message. Only then will `on_taken` be called."""
        if retain and payload:
            self.retained[topic] = payload, qos
        elif retain:
            self.retained.pop(topic, None)
        for session in self.sessions.values():
            if (granted := session.qos_for(topic)) is not None:
                callback = on_taken if session is self.consumer else None
                session.queue(Queued(topic, payload, min(qos, granted), False, callback))
        return bool(qos and self.consumer.qos_for(topic))


class _Connection(asyncio.Protocol):
    def __init__(self, broker: LoopbackBroker) -> None:
        self._broker = broker
        self._loop = asyncio.get_running_loop()
        self._splitter = Splitter(MAX_PACKET_BYTES)
        self._session: ClientSession | None = None
        self._client_id = ""
        self._will: tuple[str, bytes, int, bool] | None = None
        self._output: list[bytes] = []
        self._receipts: deque[list[bytes]] = deque()  # in order; each is empty until it may be sent
        self._patience: float = _CONNECT_SECONDS
        self._heard_at = self._loop.time()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._broker.connections.add(self)
        self._timer = self._loop.call_later(self._patience, self._check_silence)

    def connection_lost(self, _: Exception | None) -> None:
        self.close()

    def close(self) -> None:
        if self not in self._broker.connections:
            return
        self._flush()
        self._transport.close()
        self._timer.cancel()
        self._broker.connections.discard(self)
        self._broker.paused.discard(self)
        session, self._session = self._session, None
        if session is not None:
            session.detach()
            if session.is_clean:
                del self._broker.sessions[self._client_id]
            if self._will is not None:
                self._broker.route(*self._will)

    def pause_writing(self) -> None:
        if self._session is not None:
            self._session.is_blocked = True

    def resume_writing(self) -> None:
        if self._session is not None:
            self._session.is_blocked = False
            self._session.deliver()

    def data_received(self, data: bytes) -> None:
        self._heard_at = self._loop.time()
        try:
            for first_byte, body in self._splitter.take(data):
                if not self._transport.is_closing():
                    self._take(first_byte, body)
        except (ValueError, IndexError):  # MQTT's only answer to a malformed packet
            self.close()
        while self._broker.paused and not self._broker.consumer.is_full:
            resumed = self._broker.paused.pop()
            resumed._heard_at = self._heard_at
            resumed._transport.resume_reading()

    def _check_silence(self) -> None:
        left = self._heard_at + self._patience - self._loop.time()
        if left <= 0 and self not in self._broker.paused:
            self.close()
        else:
            self._timer = self._loop.call_later(max(left, 1), self._check_silence)

    def _send(self, data: bytes) -> None:
        if not self._output:
            self._loop.call_soon(self._flush)
        self._output.append(data)

    def _flush(self) -> None:
        output, self._output = self._output, []
        if output and not self._transport.is_closing():
            self._transport.write(b"".join(output))

    def _take(self, first_byte: int, body: bytes) -> None:
        kind, session = first_byte & 0xF0, self._session
        if (session is None) != (kind == packets.CONNECT):
            raise ValueError("CONNECT must come first, and only once")
        if session is None:
            self._connect(body)
        elif kind == packets.PUBLISH:
            self._publish(session, first_byte, body)
        elif kind == packets.PUBACK:
            session.acknowledge(body[0] << 8 | body[1])
        elif kind == packets.PUBREL:
            session.unreleased.discard(body[:2])
            self._send(packet(packets.PUBCOMP, body[:2]))
        elif kind == packets.SUBSCRIBE:
            self._subscribe(session, body)
        elif kind == packets.UNSUBSCRIBE:
            place = 2
            while place < len(body):
                topic_filter, place = _read_field(body, place)
                session.set_filter(topic_filter.decode(), None)
            self._send(packet(packets.UNSUBACK, body[:2]))
        elif kind == packets.PINGREQ:
            self._send(packet(packets.PINGRESP))
        elif kind == packets.DISCONNECT:
            self._will = None
            self.close()
        else:
            raise ValueError("no client sends this packet")

    def _connect(self, body: bytes) -> None:
        protocol, place = _read_field(body, 0)
        if (protocol, body[place]) not in ((b"MQTT", 4), (b"MQIsdp", 3)):
            self._refuse(_UNSUPPORTED_VERSION)
            return
        flags, keepalive = body[place + 1], int.from_bytes(body[place + 2 : place + 4])
        client_id, place = _read_field(body, place + 4)
        if not (client_id or flags & _CLEAN):
            self._refuse(_BAD_CLIENT_ID)
            return
        if flags & _HAS_WILL:
            topic, place = _read_field(body, place)
            self._will = _topic(topic), _read_field(body, place)[0], flags >> 3 & 3, flags & _RETAINS_WILL > 0
        self._client_id = client_id.decode() or f"\0{id(self)}"
        self._patience = 1.5 * keepalive or float("inf")
        self._timer.cancel()
        self._timer = self._loop.call_later(1, self._check_silence)
        sessions = self._broker.sessions
        if self._client_id in sessions:
            sessions[self._client_id].disconnect()
        kept = sessions.get(self._client_id)
        if kept is None or (flags & _CLEAN and kept is not self._broker.consumer):
            sessions[self._client_id] = ClientSession(is_clean=flags & _CLEAN > 0, may_drop=True)
        self._session = sessions[self._client_id]
        self._send(packet(packets.CONNACK, bytes([self._session is kept, 0])))
        self._session.attach(self._send, self.close)

    def _refuse(self, code: int) -> None:
        self._send(packet(packets.CONNACK, bytes([0, code])))
        self.close()

    def _publish(self, session: ClientSession, first_byte: int, body: bytes) -> None:
        qos, retain = first_byte >> 1 & 3, first_byte & 1 > 0
        name, place = _read_field(body, 0)
        topic, packet_id = _topic(name), body[place : place + 2] if qos else b""
        if qos == 3 or (qos and len(packet_id) < 2):
            raise ValueError("the packet is malformed")
        receipt: list[bytes] = []

        def confirm() -> None:
            receipt.append(packet(packets.PUBACK if qos == 1 else packets.PUBREC, packet_id))
            while self._receipts and self._receipts[0]:
                self._send(self._receipts.popleft()[0])

        is_consumer = session is self._broker.consumer  # it must never wait for itself
        waits = False
        if qos < 2 or packet_id not in session.unreleased:
            on_taken = confirm if qos and not is_consumer else None
            waits = self._broker.route(topic, body[place + len(packet_id) :], qos, retain, on_taken)
        if qos == 2:
            session.unreleased.add(packet_id)
        if qos:
            self._receipts.append(receipt)
            if is_consumer or not waits:
                confirm()
        consumer = self._broker.consumer
        if consumer.is_full and not is_consumer and consumer.qos_for(topic) is not None:
            self._broker.paused.add(self)
            self._transport.pause_reading()

    def _subscribe(self, session: ClientSession, body: bytes) -> None:
        place, grants, granted = 2, bytearray(), []
        while place < len(body):
            name, place = _read_field(body, place)
            topic_filter, qos, place = name.decode(), min(body[place], 1), place + 1
            grants.append(qos if is_filter(topic_filter) else packets.FIRST_FAILURE)
            if is_filter(topic_filter):
                session.set_filter(topic_filter, qos)
                granted.append((topic_filter, qos))
        self._send(packet(packets.SUBACK, body[:2] + grants))
        for topic_filter, qos in granted:
            for topic, (payload, retained_qos) in self._broker.retained.items():
                if matches(topic_filter, topic):
                    session.queue(Queued(topic, payload, min(qos, retained_qos), True, None))


def _read_field(body: bytes, start: int) -> tuple[bytes, int]:
    end = end_of_field(body, start)
    if end > len(body):
        raise ValueError("the packet is cut short")
    return body[start + 2 : end], end


def _topic(name: bytes) -> str:
    if not is_topic(topic := name.decode()):
        raise ValueError("MQTT forbids this topic")
    return topic
