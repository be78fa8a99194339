"""One network's results in order: without repeats, and with gaps filled or else named."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from arcwatch.monitor.client.history import History
from arcwatch.monitor.client.link import DaemonLink

_MOST_QUEUED = 10_000  # what a slow reader drops is mended like any other gap
_LATE_SECONDS = 1.0  # how long results and status may disagree before that counts
_QUIET_SECONDS = 10.0  # between looks at the status while nothing comes


@dataclass(frozen=True)
class MissedResults:
    """Results that cannot be had, in a sentence."""

    message: str


class Feed:
    def __init__(self, link: DaemonLink, history: History, network: str) -> None:
        self.seq: int | None = None  # of the last result given out; set it to start somewhere
        self._link = link
        self._history = history
        self._network = network
        self._queue: deque[dict[str, Any]] = deque(maxlen=_MOST_QUEUED)
        self._news = asyncio.Event()
        self._first_status: int | None = None
        self._status = self._highest_status = 0
        self._fell_back_at = 0.0
        self._is_checked = True  # against the retained status, since the last message

    async def __aenter__(self) -> Self:
        topics = self._link.broker.topics
        await self._link.listen(topics.of(self._network, "deltas"), self._take_result)
        with suppress(ConnectionError):  # without it, a gap is noticed only with the next result
            await self._link.listen(topics.of(self._network, "status"), self._take_status)
        return self

    async def __aexit__(self, *_: object) -> None:
        topics = self._link.broker.topics
        self._link.ignore(topics.of(self._network, "deltas"), self._take_result)
        self._link.ignore(topics.of(self._network, "status"), self._take_status)

    async def __aiter__(self) -> AsyncIterator[dict[str, Any] | MissedResults]:
        while True:
            if self._status < self._highest_status and time.monotonic() > self._fell_back_at + _LATE_SECONDS:
                self.seq, self._highest_status = 0, self._status
                yield MissedResults("the network has started over from seq 1")
            elif self._queue:
                result = self._queue.popleft()
                if self.seq is None:
                    start = result["seq"] if self._first_status is None else self._first_status
                    self.seq = min(result["seq"] - 1, start)
                async for item in self._fill(result["seq"] - 1):
                    yield item
                if result["seq"] > self.seq:
                    self.seq = result["seq"]
                    yield result
            elif not await self._wait_for_news():
                self.seq = self._position()
                async for item in self._fill(self._status):
                    yield item

    def _position(self) -> int:
        return (self._first_status or 0) if self.seq is None else self.seq

    async def _wait_for_news(self) -> bool:
        """False if the status tells of results that have not come.

        A broker with a full queue drops the newest results and their status too, so silence proves nothing.
        It does keep the retained status, and hands that over again to a renewed subscription.
        """
        self._news.clear()
        disagree = self._status > self._position() or self._status < self._highest_status
        try:
            async with asyncio.timeout(
                _QUIET_SECONDS if self._is_checked and not disagree else _LATE_SECONDS
            ):
                await self._news.wait()
        except TimeoutError:
            if disagree:
                return False
            self._is_checked = True
            await self._link.fetch_retained(self._link.broker.topics.of(self._network, "status"))
        return True

    async def _fill(self, last: int) -> AsyncIterator[dict[str, Any] | MissedResults]:
        """The reader may move `seq` on whenever it is given a gap."""
        if self._position() >= last:
            return
        async for result in self._history.results(self._network, self._position() + 1, last):
            if result["seq"] > self._position() + 1:
                yield self._skip_to(result["seq"] - 1)
            if result["seq"] > self._position():
                self.seq = result["seq"]
                yield result
        if self._position() < last:
            yield self._skip_to(last)

    def _skip_to(self, last: int) -> MissedResults:
        first, self.seq = self._position() + 1, last
        missed = f"result {first} was" if first == last else f"results {first} to {last} were"
        return MissedResults(f"{missed} missed: {self._history.trouble}")

    def _take_result(self, result: dict[str, Any]) -> None:
        if result.get("outcome") in ("applied", "rejected") and result["seq"]:
            self._queue.append(result)
            self._is_checked = False
            self._news.set()

    def _take_status(self, status: dict[str, Any]) -> None:
        if self._first_status is None:
            self._first_status = status["seq"]
        self._is_checked &= status["seq"] == self._status
        if status["seq"] < self._status:
            self._fell_back_at = time.monotonic()
        self._status, self._highest_status = status["seq"], max(self._highest_status, status["seq"])
        self._news.set()
