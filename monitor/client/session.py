"""Everything that one connection can do with a daemon. The commands and the public client stand on it."""

import asyncio
import itertools
import secrets
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self

from arcwatch.monitor.client.feed import Feed
from arcwatch.monitor.client.history import History
from arcwatch.monitor.client.link import DaemonLink
from arcwatch.monitor.client.sender import Sender, pass_on_failure
from arcwatch.monitor.connection import Broker, check_network
from arcwatch.protocol.codec import decode, encode_json
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.recordings.record import DEFAULT_NETWORK

_WILDCARD_SECONDS = 0.3
_USUAL_DAEMON = "main"
_CHEAP_QUESTION = {"op": "ask", "about": "why", "var": "is a daemon there?"}  # a refusal is answer enough


class Session:
    def __init__(self, broker: Broker, http: str | None = None, token: str | None = None) -> None:
        self.link = DaemonLink(broker)
        self.history = History(self.link, http, token)
        self._senders: dict[str, Sender] = {}
        self._answers: dict[str, tuple[str, asyncio.Future[dict[str, Any]]]] = {}  # with the network
        self._unusable: dict[str, ConnectionError] = {}  # by network
        self._dot_checks: dict[str, asyncio.Task[None]] = {}
        self._is_open = False
        run = secrets.token_urlsafe(9)
        self._new_ids = (f"{run}-{count}" for count in itertools.count(1))

    async def __aenter__(self) -> Self:
        await self.link.open()
        self._is_open = True
        return self

    async def __aexit__(self, *_: object) -> None:
        self._is_open = False
        for check in self._dot_checks.values():
            check.cancel()
        self._dot_checks.clear()
        error = ConnectionError("the client was closed")
        for sender in self._senders.values():
            sender.close(error)
        self._senders.clear()
        for _network, answer in self._answers.values():
            if not answer.done():
                answer.set_exception(error)
        await self.link.close()

    def send(self, network: str, event: dict[str, Any]) -> "asyncio.Future[dict[str, Any]]":
        """Queues a decoded event, with a new id if it has none. Raises ValueError if it cannot be sent."""
        if event.get("event_id") is None:
            event = event | {"event_id": next(self._new_ids)}
        return self.sender(network).submit(_payload(event), event["event_id"])

    def sender(self, network: str) -> Sender:
        self._check(network)
        if network not in self._senders:
            self._senders[network] = Sender(self.link, network)
        return self._senders[network]

    async def ask(self, network: str, question: Mapping[str, Any]) -> dict[str, Any]:
        """Waits for the answer, and asks again after any break in the way to the daemon."""
        self._check(network)
        request = next(self._new_ids)
        payload = _payload({"op": "ask", **question, "meta": {"request": request}})
        topics = self.link.broker.topics

        answered: asyncio.Future[dict[str, Any]] = asyncio.get_running_loop().create_future()

        def publish() -> None:
            published = self.link.publish(topics.of(network, "questions"), payload)
            published.add_done_callback(lambda _: pass_on_failure(published, answered))

        await self.link.listen(topics.of(network, "answers"), self._take_answer)
        self._answers[request] = network, answered
        self.link.on_reconnect.append(publish)
        self.link.on_daemon_online.append(publish)
        try:
            publish()
            answer = await answered
        finally:
            del self._answers[request]
            self.link.on_reconnect.remove(publish)
            self.link.on_daemon_online.remove(publish)
        del answer["meta"]
        return answer | {"meta": question["meta"]} if "meta" in question else answer

    def feed(self, network: str) -> Feed:
        self._check(network)
        return Feed(self.link, self.history, network)

    async def finds_daemon(self, seconds: float, network: str = DEFAULT_NETWORK) -> bool:
        """Whether a daemon says that it is online, waiting that long for its retained word."""
        if await self._is_online_within(min(seconds, _WILDCARD_SECONDS)):
            return True
        if self.link.daemons:
            return await self._is_online_within(seconds - _WILDCARD_SECONDS)
        # RabbitMQ gives a wildcard no retained message. So name the usual daemon, and see if any other
        # answers.
        asking = asyncio.create_task(self._note_an_answer(network))
        try:
            with suppress(ConnectionError):
                await self.link.subscribe(self.link.broker.topics.daemon(_USUAL_DAEMON))
            return await self._is_online_within(seconds - _WILDCARD_SECONDS)
        finally:
            asking.cancel()

    async def _note_an_answer(self, network: str) -> None:
        with suppress(ConnectionError):  # it may not ask
            await self.ask(network, _CHEAP_QUESTION)
            self.link.has_had_answer = True

    async def _is_online_within(self, seconds: float) -> bool:
        for _ in range(round(seconds / 0.02)):
            if self.link.has_daemon:
                break
            await asyncio.sleep(0.02)
        return self.link.has_daemon

    def silence(self) -> str:
        """The likely reason why nothing has come back."""
        broker = self.link.broker
        if self.link.publishing_trouble:
            return self.link.publishing_trouble
        if not self.link.is_connected:
            return f"the connection to {broker.url} is down"
        if not self.link.has_daemon:
            return f"no daemon is online at {broker.url} under the prefix {broker.topics.prefix!r}"
        return "the daemon is busy, or does not own this network, or the broker's access list is in the way"

    def _check(self, network: str) -> None:
        if not self._is_open:
            raise ConnectionError("the client is not connected: use it in `async with`")
        check_network(network)
        if network in self._unusable:
            raise self._unusable[network]
        if "." in self.link.broker.topics.of(network, "events") and network not in self._dot_checks:
            self._dot_checks[network] = asyncio.create_task(self._check_dots(network))

    async def _check_dots(self, network: str) -> None:
        """RabbitMQ turns a dot into a level. There, a question comes back on the topic with slashes."""
        topic = self.link.broker.topics.of(network, "questions")
        probe = _CHEAP_QUESTION | {"meta": next(self._new_ids)}
        if await self.link.arrives_on(topic.replace(".", "/"), topic, encode_json(probe)):
            error = self._unusable[network] = ConnectionError(
                f"the broker reads each dot in the topic {quote(topic)} as a level, as RabbitMQ does, so no "
                "daemon gets it: use a network and a prefix without dots"
            )
            if network in self._senders:
                self._senders[network].close(error)
            for asked, answer in self._answers.values():
                if asked == network and not answer.done():
                    answer.set_exception(error)

    def _take_answer(self, answer: dict[str, Any]) -> None:
        meta = answer.get("meta")
        waiting = self._answers.get(str(meta.get("request"))) if isinstance(meta, dict) else None
        if waiting is not None and not waiting[1].done():
            waiting[1].set_result(answer)


def _payload(message: dict[str, Any]) -> bytes:
    """A reply to what the daemon cannot decode has no id and no `meta`, so it would be awaited for ever."""
    payload = encode_json(message)
    try:
        decode(payload)
    except Rejection as rejection:
        raise ValueError(str(rejection)) from None
    return payload
