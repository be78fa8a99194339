"""Carries a fleet's live messages through the translator to a daemon. It publishes only arcwatch events."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

from arcwatch.monitor.client.mqtt import Mqtt
from arcwatch.monitor.client.session import Session
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_UNCONFIRMED_EVENTS
from arcwatch.protocol.vda5050.fleet import KINDS, Fleet, topic_kind

_SECONDS_BETWEEN_COMPLAINTS = 10


class LiveBridge:
    def __init__(self, fleet: Fleet, session: Session, network: str, tell: Callable[[str], None]) -> None:
        self._fleet = fleet
        self._session = session
        self._network = network
        self._tell = tell
        self._unconfirmed: set[asyncio.Future[dict[str, Any]]] = set()
        self._quiet_until = 0.0
        self._stopped: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    async def run(self, interface: str) -> None:
        """Until `stop`. Raises ConnectionError if the broker refuses, or the daemon stays away too long."""
        tap = Mqtt(self._session.link.broker, self._take)
        await tap.open()
        try:
            self._send(self._fleet.begin())
            for kind in KINDS:
                await tap.subscribe(f"{interface}/+/+/{kind}")
            tap.on_reconnect.append(lambda: self._tell("connected again; messages meanwhile were missed"))
            self._tell(f"following {interface}/# into the network {quote(self._network)}")
            if not await self._session.finds_daemon(1):
                self._tell(f"events will wait: {self._session.silence()}")
            await self._stopped
        finally:
            await tap.close()

    def stop(self, error: BaseException | None = None) -> None:
        if self._stopped.done():
            return
        if error is None:
            self._stopped.set_result(None)
        else:
            self._stopped.set_exception(error)

    def _take(self, topic: str, payload: bytes, retained: bool) -> None:
        # A retained message is from some time before the subscription, so its arrival says nothing.
        if retained or not topic_kind(topic):
            return
        try:
            for event in self._fleet.take(topic, payload, time.time_ns() // 1_000_000):
                self._send(event)
        except (Rejection, ValueError) as error:
            self._complain(f"skipped a message on {quote(topic)}: {error}")
        except Exception as bug:  # or else the link's task would end unnoticed, and the bridge go deaf
            self.stop(bug)

    def _send(self, event: dict[str, Any]) -> None:
        if len(self._unconfirmed) >= MAX_UNCONFIRMED_EVENTS:
            waiting = f"the limit of {MAX_UNCONFIRMED_EVENTS:,} events are waiting"
            self.stop(ConnectionError(f"{waiting}: {self._session.silence()}"))
            return
        result = self._session.send(self._network, event)
        self._unconfirmed.add(result)
        result.add_done_callback(self._confirm)

    def _confirm(self, result: "asyncio.Future[dict[str, Any]]") -> None:
        self._unconfirmed.discard(result)
        if result.cancelled():
            return
        if error := result.exception():
            self.stop(error)
        elif "error" in result.result():
            self._complain(f"the daemon rejected an event: {result.result()['error']['message']}")

    def _complain(self, text: str) -> None:
        if time.monotonic() >= self._quiet_until:
            self._quiet_until = time.monotonic() + _SECONDS_BETWEEN_COMPLAINTS
            self._tell(text)
