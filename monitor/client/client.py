"""The public asyncio client."""

import asyncio
from collections.abc import AsyncGenerator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self, cast

from arcwatch.monitor.client.feed import MissedResults
from arcwatch.monitor.client.session import Session
from arcwatch.monitor.connection import DEFAULT_PREFIX, DEFAULT_URL, Broker
from arcwatch.protocol.codec import decode, encode_event
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.fold import State, difference
from arcwatch.protocol.recordings.record import DEFAULT_NETWORK
from arcwatch.protocol.results import Answer, Result


@dataclass(frozen=True)
class Update:
    """One step of a network that is being followed."""

    state: State  # after the step; later steps change it in place
    result: Result  # what changed
    is_summary: bool  # the first update, and one that stands for results that could not be had


class Client:
    """Talks to a daemon through its broker, inside `async with`. It reconnects by itself.

    `http` is the daemon's HTTP address and `http_token` its bearer token, for fetching missed results.
    Entering raises ConnectionError if the broker cannot be reached or refuses the login.
    """

    def __init__(
        self,
        broker: str = DEFAULT_URL,
        *,
        prefix: str = DEFAULT_PREFIX,
        username: str | None = None,
        password: str | None = None,
        ca_file: str | None = None,
        cert_file: str | None = None,
        key_file: str | None = None,
        key_password: str | None = None,
        alpn: str | None = None,
        client_id: str | None = None,
        mqtt_version: Literal["3.1.1", "5"] = "3.1.1",
        http: str | None = None,
        http_token: str | None = None,
    ) -> None:
        settings = Broker.from_url(
            broker,
            prefix=prefix,
            username=username,
            password=password,
            ca_file=ca_file,
            cert_file=cert_file,
            key_file=key_file,
            key_password=key_password,
            alpn=alpn,
            client_id=client_id,
            mqtt_version=mqtt_version,
        )
        self._session = Session(settings, http, http_token)

    async def __aenter__(self) -> Self:
        await self._session.__aenter__()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.__aexit__()

    async def send(
        self, event: Mapping[str, object] | Sequence[Mapping[str, object]], *, network: str = DEFAULT_NETWORK
    ) -> Result:
        """Sends an event, or a list of them as a batch, and waits for its result, across any restart.

        Events go out in the order of the calls, so `asyncio.gather` sends many at once. Bound the wait
        with `asyncio.timeout`. Raises ValueError for what no payload can hold, such as NaN.
        """
        decoded = _decoded(event)
        result = await self._session.send(network, decoded)
        if result["outcome"] == "duplicate" and decoded.get("event_id") is None:
            # Only this call can have used the id, so the first result was lost on its way here.
            async for original in self._session.history.results(network, result["seq"], result["seq"]):
                result = original if original.get("event_id") == result["event_id"] else result
        return cast(Result, result)

    async def ask(self, question: Mapping[str, object], *, network: str = DEFAULT_NETWORK) -> Answer:
        """Asks a question such as `{"about": "solution"}` and waits for the answer."""
        return cast(Answer, await self._session.ask(network, _decoded(question)))

    async def follow(self, network: str = DEFAULT_NETWORK) -> AsyncGenerator[Update, None]:
        """Yields the network's state now and after each result. It mends gaps by itself."""
        async with self._session.feed(network) as feed:
            update = await self._summary(network, State())
            feed.seq = update.state.seq
            yield update
            async for item in feed:
                if isinstance(item, MissedResults):
                    update = await self._summary(network, update.state)
                    feed.seq = update.state.seq
                else:
                    update.state.fold(item)
                    update = Update(update.state, cast(Result, item), is_summary=False)
                yield update

    async def _summary(self, network: str, old: State) -> Update:
        while "error" in (answer := await self._session.ask(network, {"about": "state"})):
            await asyncio.sleep(1)  # too many questions are waiting
        new = State.from_answer(answer)
        result = {"network": network, "seq": new.seq, "outcome": "applied", "verdict": new.verdict}
        return Update(new, cast(Result, result | difference(old, new)), is_summary=True)


def _decoded(message: object) -> dict[str, Any]:
    try:
        return decode(encode_event(message))
    except Rejection as rejection:
        raise ValueError(str(rejection)) from None
