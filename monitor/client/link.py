"""One connection to the broker that comes back by itself, and knows which daemons are online."""

import asyncio
import logging
import secrets
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import aiomqtt
import msgspec

from arcwatch.monitor.connection import Broker
from arcwatch.protocol.codec import is_msgpack
from arcwatch.protocol.parts import Joiner

Listener = Callable[[dict[str, Any]], None]

_FIRST_RETRY_SECONDS = 0.1
_LAST_RETRY_SECONDS = 5.0
_NO_WELCOME = "it did not accept the connection; check the scheme, the port and any client certificate"
_LOGGER = logging.getLogger("arcwatch.client")
_LOGGER.addHandler(logging.NullHandler())


class Link:
    """The session is clean: whoever uses the link makes up for what it lost while it was down."""

    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self.daemons: dict[str, dict[str, Any]] = {}  # the last word of each, by topic
        self.on_reconnect: list[Callable[[], None]] = []
        self.on_daemon_online: list[Callable[[], None]] = []
        self._mqtt: aiomqtt.Client | None = None
        self._connected = asyncio.Event()
        self._listeners: dict[str, list[Listener]] = {}
        self._subscribed: set[str] = set()
        self._joiners: defaultdict[str, Joiner] = defaultdict(Joiner)
        self._tasks: set[asyncio.Task[Any]] = set()

    @property
    def has_daemon(self) -> bool:
        return any(daemon.get("online") for daemon in self.daemons.values())

    @property
    def is_connected(self) -> bool:
        return self._mqtt is not None

    async def open(self) -> None:
        """Raises ConnectionError if the first attempt fails: most likely a wrong address or password."""
        first: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._tasks.add(asyncio.create_task(self._stay_connected(first)))
        try:
            await first
        except BaseException:
            await self.close()
            raise

    async def close(self) -> None:
        while self._tasks:  # again, since in Python 3.11 `wait_for` can swallow a cancellation
            for task in self._tasks:
                task.cancel()
            done, _ = await asyncio.wait(self._tasks, timeout=1)
            self._tasks -= done

    async def listen(self, topic: str, listener: Listener) -> None:
        """Returns once the broker has confirmed it. Raises ConnectionError if the broker refuses."""
        listeners = self._listeners.setdefault(topic, [])
        if listener not in listeners:
            listeners.append(listener)
        while topic not in self._subscribed:
            await self._connected.wait()
            try:
                if self._mqtt is not None and not await self._subscribe(self._mqtt, topic):
                    self._listeners.pop(topic, None)
                    raise ConnectionError(f"the broker refuses a subscription to {topic}")
            except aiomqtt.MqttError:
                await asyncio.sleep(_FIRST_RETRY_SECONDS)

    def ignore(self, topic: str, listener: Listener) -> None:
        with suppress(KeyError, ValueError):
            self._listeners[topic].remove(listener)

    def publish(self, topic: str, payload: bytes) -> "asyncio.Task[bool]":
        """Publishes in the order of the calls. The task tells whether the broker took the message."""
        task = asyncio.create_task(_publish(self._mqtt, topic, payload))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def _stay_connected(self, first: "asyncio.Future[None]") -> None:
        delay = _FIRST_RETRY_SECONDS
        while True:
            try:
                identifier = f"arcwatch-{secrets.token_hex(7)}"
                async with self.broker.client(
                    identifier=identifier, logger=_LOGGER, max_inflight_messages=0
                ) as mqtt:
                    mqtt.pending_calls_threshold = 1 << 16
                    await self._subscribe(mqtt, self.broker.topics.daemon("+"))  # an access list may deny it
                    for topic in list(self._listeners):
                        await self._subscribe(mqtt, topic)
                    self._mqtt, delay = mqtt, _FIRST_RETRY_SECONDS
                    self._connected.set()
                    if not first.done():
                        first.set_result(None)
                    for callback in list(self.on_reconnect):
                        callback()
                    async for message in mqtt.messages:
                        self._receive(message.topic.value, message.payload, message.retain)
            except (aiomqtt.MqttError, OSError, ValueError) as error:
                if not first.done():
                    cause = str(error).replace("Operation timed out", _NO_WELCOME)
                    first.set_exception(ConnectionError(f"cannot connect to {self.broker.url}: {cause}"))
                    return
                _LOGGER.warning("no connection to %s: %s", self.broker.url, error)
            finally:
                self._mqtt = None
                self._connected.clear()
                self._subscribed.clear()
                self.daemons.clear()
            await asyncio.sleep(delay)
            delay = min(2 * delay, _LAST_RETRY_SECONDS)

    async def _subscribe(self, mqtt: aiomqtt.Client, topic: str) -> bool:
        (code,) = await mqtt.subscribe(topic, qos=1)
        granted = (code if isinstance(code, int) else code.value) < 0x80
        if granted:
            self._subscribed.add(topic)
        return granted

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


async def _publish(mqtt: aiomqtt.Client | None, topic: str, payload: bytes) -> bool:
    if mqtt is None:
        return False
    try:
        await mqtt.publish(topic, payload, qos=1, timeout=60)
    except aiomqtt.MqttError:
        return False
    return True
