"""One connection to the broker: paho on the asyncio loop, acknowledging only when told to.

A link is never reconnected, so a packet id of one connection cannot be acknowledged on another.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from arcwatch.monitor.connection import Broker
from arcwatch.monitor.daemon.wire import Wire

KEEPALIVE_SECONDS = 20
_WINDOW = 2000  # unconfirmed messages in each direction, where the broker leaves it to us
_NEVER_EXPIRES = 0xFFFFFFFF
_PINGREQ = b"\xc0\x00"
_UNSUPPORTED_VERSION = 0x84
_LOGIN_REFUSALS = (0x86, 0x87)


class LinkError(Exception):
    """The connection failed or ended; the text says why."""


class VersionRefused(LinkError):
    """The broker does not speak this version of MQTT, or hung up as if it did not."""


class _Client(paho.Client):
    wire: Wire

    def _create_socket(self) -> Any:
        self.wire = Wire(super()._create_socket())
        return self.wire


class Link:
    def __init__(self, broker: Broker, client_id: str, will: tuple[str, bytes]) -> None:
        self.on_message: Callable[[Link, paho.MQTTMessage], None] = lambda *_: None
        self.on_confirm: Callable[[int, str | None], None] = lambda *_: None  # packet id, and any refusal
        self.on_session: Callable[[bool], None] = lambda _: None  # whether the broker had kept it
        self.window = _WINDOW
        self.max_packet_bytes = 1 << 28
        self.is_open = False
        self._broker = broker
        self._keepalive = KEEPALIVE_SECONDS
        self._loop = asyncio.get_running_loop()
        self._ended: asyncio.Future[LinkError] = self._loop.create_future()
        self._accepted: asyncio.Future[None] = self._loop.create_future()
        self._subscribing: dict[int, asyncio.Future[list[ReasonCode]]] = {}
        self._is_paused = self._is_leaving = False
        self._heard_at = self._loop.time()
        self._client = self._build_client(client_id, will)

    def _build_client(self, client_id: str, will: tuple[str, bytes]) -> _Client:
        broker = self._broker
        is_v5 = broker.mqtt_version == "5"
        client = _Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if is_v5 else False,
            protocol=paho.MQTTv5 if is_v5 else paho.MQTTv311,
            transport=broker.transport,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.max_inflight_messages = 0  # paho's own window is slow; the outbox keeps ours
        client.will_set(*will, qos=1, retain=True)
        client.username_pw_set(broker.username, broker.password)
        client.ws_set_options(broker.path)
        if broker.uses_tls:
            client.tls_set_context(broker.tls_context())
        client.on_connect = self._on_connect
        client.on_disconnect = self._on_disconnect
        client.on_subscribe = lambda _c, _u, mid, codes, _p: self._subscribing.pop(mid).set_result(codes)
        client.on_message = lambda _c, _u, message: self.on_message(self, message)
        client.on_publish = lambda _c, _u, mid, code, _p: self.on_confirm(
            mid, str(code) if code.is_failure else None
        )
        return client

    async def open(self) -> None:
        options: dict[str, Any] = {}
        if self._broker.mqtt_version == "5":
            options = {"clean_start": False, "properties": _properties(PacketTypes.CONNECT)}
            options["properties"].SessionExpiryInterval = _NEVER_EXPIRES
            options["properties"].ReceiveMaximum = _WINDOW
        try:  # it blocks, but sends nothing that could take over a session: CONNECT waits in the wire
            await asyncio.to_thread(
                self._client.connect, self._broker.host, self._broker.port, self._keepalive, **options
            )
        except (OSError, ValueError) as error:
            raise LinkError(f"cannot reach the broker at {self._broker.url}: {error}") from None
        self._wire = self._client.wire
        self._wire.on_output = self._flush_soon
        self.is_open = True
        self._loop.add_reader(self._wire, self._read)
        self._flush()
        self._ping()
        await self._unless_ended(self._accepted)

    async def subscribe(self, filters: list[str]) -> list[str]:
        """Returns the filters that the broker refused at QoS 1."""
        _, mid = self._client.subscribe([(topic, 1) for topic in filters])
        granted = self._subscribing[mid or 0] = self._loop.create_future()
        await self._unless_ended(granted)
        return [topic for topic, code in zip(filters, granted.result(), strict=False) if code.value != 1]

    def unsubscribe(self, filters: list[str]) -> None:
        self._client.unsubscribe(filters)

    def publish(self, topic: str, payload: bytes, retain: bool, correlation: bytes | None) -> int:
        properties = None
        if correlation is not None:
            properties = _properties(PacketTypes.PUBLISH)
            properties.CorrelationData = correlation
        return self._client.publish(topic, payload, 1, retain, properties).mid

    def acknowledge(self, packet_id: int, qos: int) -> None:
        self._client.ack(packet_id, qos)

    def pause(self, paused: bool) -> None:
        """Stops or resumes reading, which leaves the backlog with the broker."""
        if self.is_open and paused != self._is_paused:
            self._is_paused = paused
            if paused:
                self._loop.remove_reader(self._wire)
            else:
                self._loop.add_reader(self._wire, self._read)
                self._loop.call_soon(self._read)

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
                self._is_leaving = True
                self.pause(False)
                self._client.disconnect()
                await asyncio.wait([self._ended], timeout=1)
        finally:
            self._end("it was closed")

    async def _unless_ended(self, future: "asyncio.Future[Any]") -> None:
        await asyncio.wait([future, self._ended], return_when=asyncio.FIRST_COMPLETED)
        if self._ended.done():
            raise self._ended.result()

    def _on_connect(
        self, _c: object, _u: object, flags: paho.ConnectFlags, code: ReasonCode, limits: Any
    ) -> None:
        if code.is_failure:
            hint = " (check the user name, password and certificate)" if code.value in _LOGIN_REFUSALS else ""
            kind = VersionRefused if code.value == _UNSUPPORTED_VERSION else LinkError
            self._fail(kind(f"the broker at {self._broker.url} refused the login: {code}{hint}"))
            return
        self.window = min(_WINDOW, getattr(limits, "ReceiveMaximum", _WINDOW))
        self.max_packet_bytes = getattr(limits, "MaximumPacketSize", self.max_packet_bytes)
        self._keepalive = getattr(limits, "ServerKeepAlive", 0) or self._keepalive
        self._accepted.set_result(None)
        self.on_session(flags.session_present)

    def _on_disconnect(self, _c: object, _u: object, _f: object, code: ReasonCode, _p: object) -> None:
        if not self._is_leaving:
            self._end(str(code))

    def _read(self) -> None:
        if not self.is_open or self._is_paused:
            return
        try:
            self._wire.fill()
        except OSError as error:
            self._end(str(error))
            return
        self._heard_at = self._loop.time()
        if self._is_leaving:
            self._wire.discard_input()
        try:
            while self._wire.has_input and self.is_open:
                self._client.loop_read()
            self._client.loop_write()  # what callbacks have queued
        except Exception as error:  # paho raises on some packets that break the protocol
            self._end(repr(error))
        if self.is_open and self._wire.has_hidden_input:
            self._loop.call_soon(self._read)

    def _flush_soon(self) -> None:
        self._loop.call_soon(self._flush)

    def _flush(self) -> None:
        if not self.is_open:
            return
        try:
            if self._wire.flush():
                self._loop.remove_writer(self._wire)
            else:
                self._loop.add_writer(self._wire, self._write_more)
        except OSError as error:
            self._end(str(error))

    def _write_more(self) -> None:
        self._heard_at = self._loop.time()  # a broker that takes a long message is alive
        self._flush()

    def _ping(self) -> None:
        """Ours rather than paho's, which would take a pause in reading for a dead broker."""
        if not self.is_open:
            return
        if not self._is_paused and self._loop.time() - self._heard_at > self._keepalive:
            self._end(f"no reply for {self._keepalive} s")
            return
        if self._accepted.done() and not self._is_leaving:
            self._wire.send(_PINGREQ)
        self._loop.call_later(1 if not self._accepted.done() else self._keepalive / 3, self._ping)

    def _end(self, cause: str) -> None:
        if self._accepted.done():
            self._fail(LinkError(f"lost the connection to the broker at {self._broker.url}: {cause}"))
        else:
            self._fail(
                VersionRefused(f"the broker at {self._broker.url} did not accept the connection: {cause}")
            )

    def _fail(self, error: LinkError) -> None:
        if self.is_open:
            self.is_open = False
            self._loop.remove_reader(self._wire)
            self._loop.remove_writer(self._wire)
            with suppress(OSError):
                self._wire.destroy()
            self._ended.set_result(error)


def _properties(packet_type: int) -> Any:
    return Properties(packet_type)  # type: ignore[no-untyped-call]
