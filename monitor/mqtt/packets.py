"""The MQTT 3.1.1 and 5 packets that a link uses, to and from bytes. There is no I/O here.

paho's client costs several times the rest of the main process, and leaves cyclic garbage for each message.
Its table still names the reason codes.
"""

import struct
from typing import NamedTuple

import msgspec
from paho.mqtt.reasoncodes import ReasonCode

from arcwatch.monitor.connection import Broker
from arcwatch.monitor.mqtt import properties as props
from arcwatch.monitor.mqtt.properties import field, read_varint, varint

# A packet's type is the high half of its first byte.
CONNECT, CONNACK, PUBLISH, PUBACK, PUBREC, PUBREL, PUBCOMP = range(0x10, 0x80, 0x10)
SUBSCRIBE, SUBACK, UNSUBSCRIBE, UNSUBACK, PINGREQ, PINGRESP, DISCONNECT = range(0x80, 0xF0, 0x10)

FIRST_FAILURE = 0x80  # of the reason codes
UNSUPPORTED_VERSION, BAD_LOGIN, NOT_AUTHORIZED, TAKEN_OVER, TOO_LARGE = 0x84, 0x86, 0x87, 0x8E, 0x95
# Of a PUBACK: unspecified, specific to the implementation, packet id in use, quota exceeded.
PASSING_REFUSALS = frozenset((0x80, 0x83, 0x91, 0x97))
MAX_PACKET_BYTES = 1 << 28
NEVER_EXPIRES = 0xFFFFFFFF
_OLD_REFUSALS = {1: UNSUPPORTED_VERSION, 2: 0x85, 3: 0x88, 4: BAD_LOGIN, 5: NOT_AUTHORIZED}

_AT_LEAST_ONCE, _RETAIN, _DUP = 0x02, 0x01, 0x08
_RETAINED_WILL_AT_LEAST_ONCE, _HAS_PASSWORD, _HAS_USERNAME = 0x2C, 0x40, 0x80
_CLEAN = 0x02
_pack_acknowledgement = struct.Struct("!BBH").pack


class Message(msgspec.Struct, gc=False):
    """A PUBLISH from the broker."""

    topic: bytes
    payload: bytes
    packet_id: int = 0
    qos: int = 0
    is_redelivered: bool = False
    is_retained: bool = False
    properties: bytes = b""  # unread

    def reply_to(self) -> tuple[str, bytes | None]:
        """The response topic or "", and any correlation data."""
        properties = props.read_properties(self.properties)
        try:
            topic = properties.get(props.RESPONSE_TOPIC, b"").decode()
        except UnicodeError:
            topic = ""
        return "" if "\0" in topic else topic, properties.get(props.CORRELATION_DATA)


class Connack(NamedTuple):
    """The broker's reply to CONNECT. A window or keepalive that it does not state is 0."""

    code: int  # as MQTT 5 numbers it
    is_resumed: bool
    window: int
    max_packet_bytes: int
    keepalive_seconds: int
    session_expiry_seconds: int


class Splitter:
    """Cuts a stream into packets. Raises ValueError if it is not MQTT, or one is past `max_bytes`."""

    def __init__(self, max_bytes: int = MAX_PACKET_BYTES) -> None:
        self._max_bytes = max_bytes
        self._buffer = bytearray()
        self._awaited_bytes = 0  # so that a large packet is not copied for each piece of it

    def take(self, piece: bytes) -> list[tuple[int, bytes]]:
        """The first byte and the body of each packet that is now whole."""
        self._buffer += piece
        if len(self._buffer) < self._awaited_bytes:
            return []
        data, start, packets = bytes(self._buffer), 0, []
        while start < len(data):
            try:
                length, body = read_varint(data, start + 1)
            except IndexError:
                break
            if body + length > len(data):
                if length > self._max_bytes:
                    raise ValueError("a packet is too large")
                self._awaited_bytes = body + length - start
                break
            packets.append((data[start], data[body : body + length]))
            start, self._awaited_bytes = body + length, 0
        del self._buffer[:start]
        return packets


class PacketCodec:
    """The packets that differ by version. Reading a malformed one raises ValueError or IndexError."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._is_v5 = broker.mqtt_version == "5"
        self._no_properties = b"\0" if self._is_v5 else b""

    def connect(
        self,
        client_id: str,
        will: tuple[str, bytes] | None,
        keepalive_seconds: int,
        window: int,
        keeps_session: bool = True,
    ) -> bytes:
        """It asks for a session that lasts for good, or for one that ends with the connection."""
        flags, login = (_RETAINED_WILL_AT_LEAST_ONCE if will else 0) | (0 if keeps_session else _CLEAN), b""
        for flag, text in ((_HAS_USERNAME, self._broker.username), (_HAS_PASSWORD, self._broker.password)):
            if text is not None:
                flags, login = flags | flag, login + _text(text)
        head = _text("MQTT") + bytes([5 if self._is_v5 else 4, flags]) + keepalive_seconds.to_bytes(2)
        expiry = NEVER_EXPIRES if keeps_session else 0
        head += self._properties({props.SESSION_EXPIRY: expiry, props.RECEIVE_MAXIMUM: window})
        last_word = self._no_properties + _text(will[0]) + field(will[1]) if will else b""
        return packet(CONNECT, head + _text(client_id) + last_word + login)

    def subscribe(self, packet_id: int, filters: list[str], qos: int = 1) -> bytes:
        wishes = b"".join(_text(topic) + qos.to_bytes() for topic in filters)
        return packet(SUBSCRIBE | _AT_LEAST_ONCE, packet_id.to_bytes(2) + self._no_properties + wishes)

    def unsubscribe(self, packet_id: int, filters: list[str]) -> bytes:
        topics = b"".join(map(_text, filters))
        return packet(UNSUBSCRIBE | _AT_LEAST_ONCE, packet_id.to_bytes(2) + self._no_properties + topics)

    def publish(
        self, packet_id: int, topic: str, payload: bytes, retain: bool, correlation: bytes | None
    ) -> bytes:
        properties = self._no_properties
        if correlation is not None:
            properties = self._properties({props.CORRELATION_DATA: correlation})
        body = _text(topic) + packet_id.to_bytes(2) + properties + payload
        return packet(PUBLISH | _AT_LEAST_ONCE | retain, body)

    def publish_at_most_once(self, topic: str, payload: bytes) -> bytes:
        return packet(PUBLISH, _text(topic) + self._no_properties + payload)

    def read_message(self, first_byte: int, body: bytes) -> Message:
        qos, packet_id, properties = first_byte >> 1 & 3, 0, b""
        topic_end = end = 2 + (body[0] << 8 | body[1])
        if qos:
            packet_id, end = body[end] << 8 | body[end + 1], end + 2
        if self._is_v5:
            length, start = read_varint(body, end)
            properties, end = body[end : start + length], start + length
        is_redelivered, is_retained = first_byte & _DUP > 0, first_byte & _RETAIN > 0
        return Message(body[2:topic_end], body[end:], packet_id, qos, is_redelivered, is_retained, properties)

    def read_grants(self, body: bytes) -> bytes:
        """Of a SUBACK: for each filter, its QoS or a failure."""
        return body[sum(read_varint(body, 2)) if self._is_v5 else 2 :]

    def _properties(self, values: dict[int, int | bytes]) -> bytes:
        return props.pack_properties(values) if self._is_v5 else b""


def packet(first_byte: int, body: bytes = b"") -> bytes:
    return first_byte.to_bytes() + varint(len(body)) + body


def acknowledgement(packet_id: int, qos: int) -> bytes:
    return _pack_acknowledgement(PUBACK if qos == 1 else PUBREC, 2, packet_id)


def read_connack(body: bytes) -> Connack:
    """A broker answers a version that it does not speak in one that it does."""
    stated = {name: int.from_bytes(value) for name, value in props.read_properties(body[2:]).items()}
    return Connack(
        code=_OLD_REFUSALS.get(body[1], body[1]),
        is_resumed=bool(body[0] & 1),
        window=stated.get(props.RECEIVE_MAXIMUM, 0),
        max_packet_bytes=min(stated.get(props.MAXIMUM_PACKET_SIZE) or MAX_PACKET_BYTES, MAX_PACKET_BYTES),
        keepalive_seconds=stated.get(props.SERVER_KEEP_ALIVE, 0),
        session_expiry_seconds=stated.get(props.SESSION_EXPIRY, NEVER_EXPIRES),
    )


def name_reason(kind: int, code: int) -> str:
    try:
        return str(ReasonCode(kind >> 4, identifier=code))
    except (KeyError, ValueError):
        return f"reason code {code}"


def _text(text: str) -> bytes:
    return field(text.encode())
