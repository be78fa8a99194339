"""A connection that decodes what daemons publish, and knows which of them are online."""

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


class DaemonLink(Mqtt):
    def __init__(self, broker: Broker) -> None:
        super().__init__(broker, self._receive, wishes=[broker.topics.daemon("+")])
        self.daemons: dict[str, dict[str, Any]] = {}  # the last word of each, by topic
        self.on_daemon_online: list[Callable[[], None]] = []
        self.on_disconnect.append(self.daemons.clear)
        self._listeners: dict[str, list[Listener]] = {}
        self._joiners: defaultdict[str, Joiner] = defaultdict(Joiner)

    @property
    def has_daemon(self) -> bool:
        return any(daemon.get("online") for daemon in self.daemons.values())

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
