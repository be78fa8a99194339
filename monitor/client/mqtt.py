"""One connection to the broker that comes back by itself. It knows nothing of what the messages say."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import aiomqtt

from arcwatch.monitor.client.publishing import Publishing, TooLarge
from arcwatch.monitor.connection import Broker

Receiver = Callable[[str, bytes, bool], None]  # the topic, the payload, and whether it was retained

_FIRST_RETRY_SECONDS = 0.1
_LAST_RETRY_SECONDS = 5.0
# A broker that states no limit hangs up on a message past it. Bad luck does too, but not so often and so
# soon.
_HANG_UPS_ON_ONE_MESSAGE = 3
_HANG_UP_SECONDS = 10
_ALWAYS_TAKEN_BYTES = 1024
_NO_WELCOME = "it did not accept the connection; check the scheme, the port and any client certificate"
_LOGGER = logging.getLogger("arcwatch.client")
_LOGGER.addHandler(logging.NullHandler())


class Mqtt:
    """The session is clean: whoever uses it makes up for what it lost while it was down.

    It subscribes to `wishes` on connecting, and does without those that the broker refuses.
    """

    client_id_suffix = "-2"  # a program with a chosen client id may need two connections

    def __init__(self, broker: Broker, receive: Receiver, wishes: Iterable[str] = ()) -> None:
        self.broker = broker
        self.on_reconnect: list[Callable[[], None]] = []
        self.on_disconnect: list[Callable[[], None]] = []
        self._receiver = receive
        self._publishing: Publishing | None = None
        self._suspect, self._hang_ups = b"", 0
        self._connected = asyncio.Event()
        self._wanted = dict.fromkeys(wishes)
        self._subscribed: set[str] = set()
        self._tasks: set[asyncio.Task[Any]] = set()

    @property
    def is_connected(self) -> bool:
        return self._publishing is not None

    @property
    def publishing_trouble(self) -> str:
        """What the broker has lately done with a message, if that was not to take it."""
        if self._publishing is not None and self._publishing.refusal:
            return f"the broker refuses the messages: {self._publishing.refusal}"
        if self._hang_ups:
            return f"the broker hung up on a message of {len(self._suspect):,} bytes, perhaps for its size"
        return ""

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
                if self._publishing and not await self._subscribe(self._publishing.client, topic):
                    self._wanted.pop(topic, None)
                    raise ConnectionError(f"the broker refuses a subscription to {topic}")
            except aiomqtt.MqttError:
                await asyncio.sleep(_FIRST_RETRY_SECONDS)

    async def fetch_retained(self, topic: str) -> None:
        """Has the broker send the retained message of a subscribed topic again."""
        if self._publishing is not None and topic in self._subscribed:
            with suppress(aiomqtt.MqttError):
                await self._subscribe(self._publishing.client, topic)

    def publish(self, topic: str, payload: bytes) -> "asyncio.Task[bool]":
        """In the order of the calls. The task tells whether the broker took it, or raises TooLarge."""
        task = asyncio.create_task(self._publish(self._publishing, topic, payload))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def _publish(self, publishing: Publishing | None, topic: str, payload: bytes) -> bool:
        if self._hang_ups >= _HANG_UPS_ON_ONE_MESSAGE and payload == self._suspect:
            self._suspect, self._hang_ups = b"", 0
            raise TooLarge(f"the broker keeps hanging up on its {len(payload):,} bytes: raise its size limit")
        is_taken = publishing is not None and await publishing.publish(topic, payload)
        if is_taken and payload == self._suspect:
            self._suspect, self._hang_ups = b"", 0
        return is_taken

    def _note_hang_up(self, payload: bytes, sent_at: float) -> None:
        is_prompt = asyncio.get_running_loop().time() - sent_at < _HANG_UP_SECONDS
        if is_prompt and len(payload) > _ALWAYS_TAKEN_BYTES:
            self._suspect, self._hang_ups = payload, self._hang_ups + 1 if payload == self._suspect else 1

    async def _stay_connected(self, first: "asyncio.Future[None]") -> None:
        delay = _FIRST_RETRY_SECONDS
        while True:
            try:
                chosen = self.broker.client_id and self.broker.client_id + self.client_id_suffix
                identifier = chosen or f"arcwatch-{secrets.token_hex(7)}"
                client = self.broker.client(identifier=identifier, logger=_LOGGER, max_inflight_messages=0)
                publishing = Publishing(client)
                async with client:
                    client.pending_calls_threshold = 1 << 16
                    for topic in list(self._wanted):
                        await self._subscribe(client, topic)
                    self._publishing, delay = publishing, _FIRST_RETRY_SECONDS
                    self._connected.set()
                    if not first.done():
                        first.set_result(None)
                    for callback in list(self.on_reconnect):
                        callback()
                    async for message in client.messages:
                        publishing.acknowledge_now()
                        self._receiver(message.topic.value, message.payload, message.retain)
            except (aiomqtt.MqttError, OSError, ValueError) as error:
                if not first.done():
                    cause = str(error).replace("Operation timed out", _NO_WELCOME)
                    first.set_exception(ConnectionError(f"cannot connect to {self.broker.url}: {cause}"))
                    return
                _LOGGER.warning("no connection to %s: %s", self.broker.url, error)
            finally:
                if self._publishing is not None and (unconfirmed := self._publishing.close()):
                    self._note_hang_up(*unconfirmed)
                self._publishing = None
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
