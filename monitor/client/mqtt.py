"""One connection to the broker that comes back by itself. It knows nothing of what the messages say."""

import asyncio
import logging
import secrets
import socket
from collections.abc import Callable, Iterable
from typing import Any

import aiomqtt

from arcwatch.monitor.connection import Broker, acknowledge_now

Receiver = Callable[[str, bytes, bool], None]  # the topic, the payload, and whether it was retained

_FIRST_RETRY_SECONDS = 0.1
_LAST_RETRY_SECONDS = 5.0
_NO_WELCOME = "it did not accept the connection; check the scheme, the port and any client certificate"
_LOGGER = logging.getLogger("arcwatch.client")
_LOGGER.addHandler(logging.NullHandler())


class Mqtt:
    """The session is clean: whoever uses it makes up for what it lost while it was down.

    It subscribes to `wishes` on connecting, and does without those that the broker refuses.
    """

    def __init__(self, broker: Broker, receive: Receiver, wishes: Iterable[str] = ()) -> None:
        self.broker = broker
        self.on_reconnect: list[Callable[[], None]] = []
        self.on_disconnect: list[Callable[[], None]] = []
        self._receiver = receive
        self._client: aiomqtt.Client | None = None
        self._connected = asyncio.Event()
        self._wanted = dict.fromkeys(wishes)
        self._subscribed: set[str] = set()
        self._tasks: set[asyncio.Task[Any]] = set()

    @property
    def is_connected(self) -> bool:
        return self._client is not None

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

    async def subscribe(self, topic: str) -> None:
        """Returns once the broker has confirmed it. Raises ConnectionError if the broker refuses."""
        self._wanted[topic] = None
        while topic not in self._subscribed:
            await self._connected.wait()
            try:
                if self._client is not None and not await self._subscribe(self._client, topic):
                    self._wanted.pop(topic, None)
                    raise ConnectionError(f"the broker refuses a subscription to {topic}")
            except aiomqtt.MqttError:
                await asyncio.sleep(_FIRST_RETRY_SECONDS)

    def publish(self, topic: str, payload: bytes) -> "asyncio.Task[bool]":
        """Publishes in the order of the calls. The task tells whether the broker took the message."""
        task = asyncio.create_task(_publish(self._client, topic, payload))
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
                ) as client:
                    client.pending_calls_threshold = 1 << 16
                    for topic in list(self._wanted):
                        await self._subscribe(client, topic)
                    self._client, delay = client, _FIRST_RETRY_SECONDS
                    self._connected.set()
                    if not first.done():
                        first.set_result(None)
                    for callback in list(self.on_reconnect):
                        callback()
                    async for message in client.messages:
                        _acknowledge_now(client)
                        self._receiver(message.topic.value, message.payload, message.retain)
            except (aiomqtt.MqttError, OSError, ValueError) as error:
                if not first.done():
                    cause = str(error).replace("Operation timed out", _NO_WELCOME)
                    first.set_exception(ConnectionError(f"cannot connect to {self.broker.url}: {cause}"))
                    return
                _LOGGER.warning("no connection to %s: %s", self.broker.url, error)
            finally:
                self._client = None
                self._connected.clear()
                self._subscribed.clear()
                for callback in self.on_disconnect:
                    callback()
            await asyncio.sleep(delay)
            delay = min(2 * delay, _LAST_RETRY_SECONDS)

    async def _subscribe(self, client: aiomqtt.Client, topic: str) -> bool:
        (code,) = await client.subscribe(topic, qos=1)
        granted = (code if isinstance(code, int) else code.value) < 0x80
        if granted:
            self._subscribed.add(topic)
        return granted


async def _publish(client: aiomqtt.Client | None, topic: str, payload: bytes) -> bool:
    if client is None:
        return False
    try:
        await client.publish(topic, payload, qos=1, timeout=60)
    except aiomqtt.MqttError:
        return False
    _acknowledge_now(client)
    return True


def _acknowledge_now(client: aiomqtt.Client) -> None:
    tcp = client._client.socket()  # aiomqtt has no public way to it, and its options last for one read
    if isinstance(tcp, socket.socket):
        acknowledge_now(tcp)
