"""A connection that decodes what daemons publish, and knows which of them are online."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import msgspec

from arcwatch.monitor.client.mqtt import Mqtt
from arcwatch.monitor.connection import Broker
from arcwatch.protocol.codec import is_msgpack
from arcwatch.protocol.parts import Joiner

Listener = Callable[[dict[str, Any]], None]

_ECHO_SECONDS = 10


class DaemonLink(Mqtt):
    client_id_suffix = ""

    def __init__(self, broker: Broker) -> None:
        super().__init__(broker, self._receive, wishes=[broker.topics.daemon("+")])
        self.daemons: dict[str, dict[str, Any]] = {}  # the last word of each, by topic
        self.on_daemon_online: list[Callable[[], None]] = []
        self.has_had_answer = False  # from a daemon whose presence the broker did not hand over
        self.on_disconnect.append(self.daemons.clear)
        self._echoes: dict[tuple[str, bytes], asyncio.Event] = {}
        self._listeners: dict[str, list[Listener]] = {}
        self._joiners: defaultdict[str, Joiner] = defaultdict(Joiner)

    @property
    def has_daemon(self) -> bool:
        if not self.daemons:
            return self.has_had_answer
        return any(daemon.get("online") for daemon in self.daemons.values())

    async def arrives_on(self, other_topic: str, topic: str, payload: bytes) -> bool:
        """Whether the broker delivers on the other topic what is published on this one."""
        echo = self._echoes[other_topic, payload] = asyncio.Event()
        try:
            async with asyncio.timeout(_ECHO_SECONDS):
                await self.subscribe(other_topic)
                await self.publish(topic, payload)
                return await echo.wait()
        except (ConnectionError, TimeoutError, ValueError):
            return False
        finally:
            del self._echoes[other_topic, payload]

    async def listen(self, topic: str, listener: Listener) -> None:
        """Returns once the broker has confirmed it. Raises ConnectionError if the broker refuses."""
        listeners = self._listeners.setdefault(topic, [])
        if listener not in listeners:
            listeners.append(listener)
        try:
            await self.subscribe(topic)
        except ConnectionError:
            self._listeners.pop(topic, None)
            raise

    def ignore(self, topic: str, listener: Listener) -> None:
        with suppress(KeyError, ValueError):
            self._listeners[topic].remove(listener)

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        if self._echoes and (topic, payload) in self._echoes:
            self._echoes[topic, payload].set()
        try:
            message = (msgspec.msgpack if is_msgpack(payload) else msgspec.json).decode(
                payload, type=dict[str, Any]
            )
        except (ValueError, msgspec.DecodeError, RecursionError):
            return  # not a daemon's, or a retained message being deleted
        if topic.startswith(self.broker.topics.daemon("")):
            self.daemons[topic] = message
            for callback in list(self.on_daemon_online) if message.get("online") and not retained else ():
                callback()
        elif (
            isinstance(message.get("seq"), int) and (whole := self._joiners[topic].take(message)) is not None
        ):
            for listener in list(self._listeners.get(topic, ())):
                listener(whole)
