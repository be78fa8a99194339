"""A bridge's connection to the topics that it follows. It comes back by itself."""

import asyncio
import random
from collections.abc import Callable

from arcwatch.monitor.connection import Broker
from arcwatch.monitor.mqtt.link import Link, LinkError
from arcwatch.monitor.mqtt.packets import Message
from arcwatch.monitor.mqtt.versions import open_link

_FIRST_DELAY_SECONDS = 0.1
_LONGEST_DELAY_SECONDS = 3


class Subscription:
    """With `keeps_session`, the broker queues messages while the bridge is away."""

    def __init__(self, broker: Broker, client_id: str, keeps_session: bool, filters: list[str]) -> None:
        self.on_message: Callable[[Link, Message], None] = lambda *_: None
        self.on_session: Callable[[bool], None] = lambda _: None
        self.on_change: Callable[[], None] = lambda: None  # of `trouble`
        self.trouble: str | None = "it is connecting to the broker"
        self.filters = filters
        self.outdated: list[str] = []  # filters that the session has from an earlier run
        self.link: Link | None = None
        self._broker = broker
        self._client_id = client_id
        self._keeps_session = keeps_session
        self._has_worked = False

    async def run(self) -> None:
        """Raises ConnectionError if the first attempt fails: most likely a wrong address or password."""
        delay = _FIRST_DELAY_SECONDS
        while True:
            try:
                await self._listen()
            except LinkError as error:
                if not self._has_worked:
                    raise ConnectionError(str(error)) from None
                delay = min(2 * delay, _LONGEST_DELAY_SECONDS) if self.trouble else _FIRST_DELAY_SECONDS
                self._set_trouble(str(error))
            await asyncio.sleep(delay * random.uniform(0.5, 1))

    def _new_link(self, broker: Broker) -> Link:
        link = self.link = Link(broker, self._client_id, None, self._keeps_session)
        link.on_message, link.on_session = self.on_message, self.on_session
        return link

    async def _listen(self) -> None:
        link = await open_link(self._broker, self._new_link)
        try:
            if self.outdated:
                link.unsubscribe(self.outdated)
            # Also in a session that was kept: retained messages then tell what changed at QoS 0 meanwhile.
            if refused := await link.subscribe(self.filters):
                raise LinkError(f"the broker refuses a subscription to {refused[0]} at QoS 1")
            self._has_worked = True
            self._set_trouble(None)
            await link.wait(asyncio.Event())
        finally:
            await link.close(with_will=False)

    def _set_trouble(self, trouble: str | None) -> None:
        if trouble != self.trouble:
            self.trouble = trouble
            self.on_change()
