"""Everything that one connection can do with a daemon. The commands and the public client stand on it."""

import asyncio
import itertools
import secrets
from collections.abc import Mapping
from typing import Any, Self

from arcwatch.monitor.client.feed import Feed
from arcwatch.monitor.client.history import History
from arcwatch.monitor.client.link import DaemonLink
from arcwatch.monitor.client.sender import Sender
from arcwatch.monitor.connection import Broker, check_network
from arcwatch.protocol.codec import decode, encode_json
from arcwatch.protocol.errors import Rejection


class Session:
    def __init__(self, broker: Broker, http: str | None = None, token: str | None = None) -> None:
        self.link = DaemonLink(broker)
        self.history = History(self.link, http, token)
        self._senders: dict[str, Sender] = {}
        self._answers: dict[str, asyncio.Future[dict[str, Any]]] = {}
        self._is_open = False
        run = secrets.token_urlsafe(9)
        self._new_ids = (f"{run}-{count}" for count in itertools.count(1))

    async def __aenter__(self) -> Self:
        await self.link.open()
        self._is_open = True
        return self

    async def __aexit__(self, *_: object) -> None:
        self._is_open = False
        error = ConnectionError("the client was closed")
        for sender in self._senders.values():
            sender.close(error)
        self._senders.clear()
        for answer in self._answers.values():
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

        def publish() -> None:
            self.link.publish(topics.of(network, "questions"), payload)

        await self.link.listen(topics.of(network, "answers"), self._take_answer)
        self._answers[request] = asyncio.get_running_loop().create_future()
        self.link.on_reconnect.append(publish)
        self.link.on_daemon_online.append(publish)
        try:
            publish()
            answer = await self._answers[request]
        finally:
            del self._answers[request]
            self.link.on_reconnect.remove(publish)
            self.link.on_daemon_online.remove(publish)
        del answer["meta"]
        return answer | {"meta": question["meta"]} if "meta" in question else answer

    def feed(self, network: str) -> Feed:
        self._check(network)
        return Feed(self.link, self.history, network)

    async def finds_daemon(self, seconds: float) -> bool:
        """Whether a daemon says that it is online, waiting that long for its retained word."""
        for _ in range(round(seconds / 0.02)):
            if self.link.has_daemon:
                break
            await asyncio.sleep(0.02)
        return self.link.has_daemon

    def silence(self) -> str:
        """The likely reason why nothing has come back."""
        broker = self.link.broker
        if not self.link.is_connected:
            return f"the connection to {broker.url} is down"
        if not self.link.has_daemon:
            return f"no daemon is online at {broker.url} under the prefix {broker.topics.prefix!r}"
        return "the daemon is busy, or does not own this network, or the broker's access list is in the way"

    def _check(self, network: str) -> None:
        if not self._is_open:
            raise ConnectionError("the client is not connected: use it in `async with`")
        check_network(network)

    def _take_answer(self, answer: dict[str, Any]) -> None:
        meta = answer.get("meta")
        waiting = self._answers.get(str(meta.get("request"))) if isinstance(meta, dict) else None
        if waiting is not None and not waiting.done():
            waiting.set_result(answer)


def _payload(message: dict[str, Any]) -> bytes:
    """A reply to what the daemon cannot decode has no id and no `meta`, so it would be awaited for ever."""
    payload = encode_json(message)
    try:
        decode(payload)
    except Rejection as rejection:
        raise ValueError(str(rejection)) from None
    return payload
