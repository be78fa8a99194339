"""Publishing on one aiomqtt connection, within the limits that the broker states."""

import asyncio
import socket
from typing import Any

import aiomqtt

from arcwatch.monitor.connection import acknowledge_now
from arcwatch.monitor.mqtt import packets

_CONFIRMATION_SECONDS = 60
_HEADER_BYTES = 10  # of a PUBLISH, at most


class TooLarge(ValueError):
    """The broker does not take a message of this size."""


class Publishing:
    """Make it before the client connects.

    aiomqtt drops the broker's limits and reason codes, and paho fails on some valid limits. So this reads
    each CONNACK and PUBACK before paho does.
    """

    def __init__(self, client: aiomqtt.Client) -> None:
        self.client = client
        self.refusal = ""  # the reason for the latest, if the broker has taken nothing since
        self._paho: Any = client._client
        self._handle_packet = self._paho._packet_handle
        vars(self._paho)["_packet_handle"] = self._inspect_packet
        self._max_packet_bytes = packets.MAX_PACKET_BYTES
        self._room = asyncio.Semaphore(0xFFFF)
        self._in_flight: dict[int, tuple[asyncio.Future[int | None], bytes, float]] = {}  # by packet id
        self._is_closed = False

    async def publish(self, topic: str, payload: bytes) -> bool:
        """Whether the broker took it. Raises TooLarge."""
        size, loop = len(payload), asyncio.get_running_loop()
        if size + len(topic.encode()) + _HEADER_BYTES > self._max_packet_bytes:
            raise TooLarge(f"its {size:,} bytes are past the broker's limit of {self._max_packet_bytes:,}")
        async with self._room:
            if self._is_closed or (sent := self._paho.publish(topic, payload, qos=1)).rc:
                return False
            confirmed: asyncio.Future[int | None] = loop.create_future()
            self._in_flight[sent.mid] = confirmed, payload, loop.time()
            await asyncio.wait([confirmed], timeout=_CONFIRMATION_SECONDS)
            self._in_flight.pop(sent.mid, None)
        code = confirmed.result() if confirmed.done() else None
        if code == packets.TOO_LARGE:
            raise TooLarge(f"the broker refuses its {size:,} bytes as too large")
        if code is None:
            return False
        self.refusal = packets.name_reason(packets.PUBACK, code) if code >= packets.FIRST_FAILURE else ""
        self.acknowledge_now()
        return not self.refusal

    def close(self) -> tuple[bytes, float] | None:
        """Once the connection is over. Returns the oldest unconfirmed payload, and when it was sent."""
        self._is_closed = True
        unconfirmed = [entry for entry in self._in_flight.values() if not entry[0].done()]
        for confirmed, _, _ in unconfirmed:
            confirmed.set_result(None)
        return unconfirmed[0][1:] if unconfirmed else None

    def acknowledge_now(self) -> None:
        tcp = self._paho.socket()  # aiomqtt has no public way to it, and its options last for one read
        if isinstance(tcp, socket.socket):
            acknowledge_now(tcp)

    def _inspect_packet(self) -> Any:
        incoming = self._paho._in_packet
        kind, body = incoming["command"] & 0xF0, incoming["packet"]
        if kind == packets.CONNACK and len(body) > 2:
            connack = packets.read_connack(bytes(body))
            self._max_packet_bytes = connack.max_packet_bytes
            self._room = asyncio.Semaphore(connack.window or 0xFFFF)
            self._paho._keepalive = connack.keepalive_seconds or self._paho._keepalive
            incoming["packet"], incoming["remaining_length"] = body[:2] + b"\0", 3
        elif kind == packets.PUBACK and (entry := self._in_flight.get(int.from_bytes(body[:2]))):
            if not entry[0].done():
                entry[0].set_result(body[2] if len(body) > 2 else 0)
            incoming["packet"], incoming["remaining_length"] = body[:2], 2
        return self._handle_packet()
