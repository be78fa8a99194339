"""The MQTT 3.1.1 and 5 packets that a link uses, to and from bytes. There is no I/O here.

paho's client costs several times the rest of the main process, and leaves cyclic garbage for each message.
Its tables still read the properties and name the reason codes, which no event needs.
"""

import struct
from typing import Any, NamedTuple

import msgspec
from paho.mqtt import MQTTException
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from arcwatch.monitor.connection import Broker

# A packet's type is the high half of its first byte.
CONNECT, CONNACK, PUBLISH, PUBACK, PUBREC, PUBREL, PUBCOMP = range(0x10, 0x80, 0x10)
SUBSCRIBE, SUBACK, UNSUBSCRIBE, UNSUBACK, PINGREQ, PINGRESP, DISCONNECT = range(0x80, 0xF0, 0x10)

FIRST_FAILURE = 0x80  # of the reason codes
UNSUPPORTED_VERSION, BAD_LOGIN, NOT_AUTHORIZED, TOO_LARGE = 0x84, 0x86, 0x87, 0x95
_OLD_REFUSALS = {1: UNSUPPORTED_VERSION, 2: 0x85, 3: 0x88, 4: BAD_LOGIN, 5: NOT_AUTHORIZED}

_AT_LEAST_ONCE, _RETAIN, _DUP = 0x02, 0x01, 0x08
_RETAINED_WILL_AT_LEAST_ONCE, _HAS_PASSWORD, _HAS_USERNAME = 0x2C, 0x40, 0x80
_CLEAN = 0x02
_NEVER_EXPIRES = 0xFFFFFFFF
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
        properties = _read_properties(PacketTypes.PUBLISH, self.properties)
        return getattr(properties, "ResponseTopic", ""), getattr(properties, "CorrelationData", None)


class Connack(NamedTuple):
    """A CONNACK. A limit that the broker does not state is 0."""

    code: int  # as MQTT 5 numbers it
    is_resumed: bool
    window: int
    max_packet_bytes: int
    keepalive_seconds: int


class Splitter:
    """Cuts a stream into packets. Raises ValueError if it is not MQTT."""

    def __init__(self) -> None:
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
                length, body = _read_length(data, start + 1)
            except IndexError:
                break
            if body + length > len(data):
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
        expiry = _NEVER_EXPIRES if keeps_session else 0
        head += self._pack(PacketTypes.CONNECT, SessionExpiryInterval=expiry, ReceiveMaximum=window)
        last_word = self._no_properties + _text(will[0]) + len(will[1]).to_bytes(2) + will[1] if will else b""
        return packet(CONNECT, head + _text(client_id) + last_word + login)

    def subscribe(self, packet_id: int, filters: list[str]) -> bytes:
        wishes = b"".join(_text(topic) + b"\1" for topic in filters)  # at QoS 1
        return packet(SUBSCRIBE | _AT_LEAST_ONCE, packet_id.to_bytes(2) + self._no_properties + wishes)

    def unsubscribe(self, packet_id: int, filters: list[str]) -> bytes:
        topics = b"".join(map(_text, filters))
        return packet(UNSUBSCRIBE | _AT_LEAST_ONCE, packet_id.to_bytes(2) + self._no_properties + topics)

    def publish(
        self, packet_id: int, topic: str, payload: bytes, retain: bool, correlation: bytes | None
    ) -> bytes:
        properties = self._no_properties
        if correlation is not None:
            properties = self._pack(PacketTypes.PUBLISH, CorrelationData=correlation)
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
            length, start = _read_length(body, end)
            properties, end = body[end : start + length], start + length
        is_redelivered, is_retained = first_byte & _DUP > 0, first_byte & _RETAIN > 0
        return Message(body[2:topic_end], body[end:], packet_id, qos, is_redelivered, is_retained, properties)

    def read_grants(self, body: bytes) -> bytes:
        """Of a SUBACK: for each filter, its QoS or a failure."""
        return body[sum(_read_length(body, 2)) if self._is_v5 else 2 :]

    def _pack(self, packet_type: int, **values: object) -> bytes:
        if not self._is_v5:
            return b""
        properties = _new_properties(packet_type)
        for name, value in values.items():
            setattr(properties, name, value)
        return bytes(properties.pack())


def packet(first_byte: int, body: bytes = b"") -> bytes:
    head, length = [first_byte], len(body)
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    head.append(length)
    return bytes(head) + body


def acknowledgement(packet_id: int, qos: int) -> bytes:
    return _pack_acknowledgement(PUBACK if qos == 1 else PUBREC, 2, packet_id)


def read_connack(body: bytes) -> Connack:
    """A broker answers a version that it does not speak in one that it does."""
    properties = _read_properties(PacketTypes.CONNACK, body[2:])
    limits = (
        getattr(properties, name, 0) for name in ("ReceiveMaximum", "MaximumPacketSize", "ServerKeepAlive")
    )
    return Connack(_OLD_REFUSALS.get(body[1], body[1]), bool(body[0] & 1), *limits)


def name_reason(kind: int, code: int) -> str:
    try:
        return str(ReasonCode(kind >> 4, identifier=code))
    except (KeyError, ValueError):
        return f"reason code {code}"


def _text(text: str) -> bytes:
    data = text.encode()
    return len(data).to_bytes(2) + data


def _read_length(data: bytes, start: int) -> tuple[int, int]:
    """A number in seven bits a byte, and where it ends."""
    if data[start] <= 0x7F:
        return data[start], start + 1
    length = shift = 0
    while (byte := data[start]) > 0x7F:
        length, shift, start = length | (byte & 0x7F) << shift, shift + 7, start + 1
        if shift > 21:
            raise ValueError("a packet's length has more than four bytes")
    return length | byte << shift, start + 1


def _new_properties(packet_type: int) -> Any:
    return Properties(packet_type)  # type: ignore[no-untyped-call]


def _read_properties(packet_type: int, data: bytes) -> object:
    """None if they are absent or unreadable: to hang up would only bring the same message again."""
    try:
        return _new_properties(packet_type).unpack(data)[0] if len(data) > 1 else None
    except (MQTTException, ValueError, LookupError, struct.error):
        return None
