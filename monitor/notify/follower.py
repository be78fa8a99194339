"""Follows one network from where the notifier left off, and hands on what each result changed."""

import asyncio
import time
from collections.abc import Callable, Mapping
from typing import Any

from arcwatch.monitor.client.feed import MissedResults
from arcwatch.monitor.client.session import Session
from arcwatch.monitor.notify.findings import Change, Findings, Outline
from arcwatch.monitor.terminal.style import warn

_ATTEMPTS = 2  # at fetching what was missed
_OUTLINE_SECONDS = 30  # for which a due date that has moved may go unnoticed

Listener = Callable[[str, Findings, list[Change], bool], None]  # the last says whether it is a backlog


class Follower:
    """With no `findings` to go on from, it starts at the present state."""

    def __init__(self, session: Session, network: str, findings: Findings | None, listener: Listener) -> None:
        self.is_behind = True
        self._session = session
        self._network = network
        self._is_new = findings is None
        self._findings = findings or Findings()
        self._listener = listener
        self._has_reconnected = False
        self._outline: Outline
        self._outlined_at = 0.0

    async def run(self) -> None:
        self._session.link.on_reconnect.append(lambda: setattr(self, "_has_reconnected", True))
        async with self._session.feed(self._network) as feed:
            await self._catch_up()
            feed.seq = self._findings.seq
            async for item in feed:
                if isinstance(item, MissedResults) or self._has_reconnected:
                    await self._catch_up()
                    feed.seq = self._findings.seq
                else:
                    await self._take(item, is_backlog=False)

    async def _catch_up(self) -> None:
        self.is_behind, self._has_reconnected = True, False
        findings, history = self._findings, self._session.history
        for attempt in range(_ATTEMPTS):
            await asyncio.sleep(attempt)
            state = await self._state()  # which waits for a daemon that has just gone
            if not self._is_new:
                await self._take_backlog(state["seq"])
            if self._is_new or findings.seq >= state["seq"]:
                break
        if self._is_new or findings.seq != state["seq"]:
            if findings.seq > state["seq"]:
                warn(f"{self._network} has started over; going on from its present state")
            elif not self._is_new:
                missed = f"results {findings.seq + 1} to {state['seq']} of {self._network} cannot be had"
                warn(f"{missed} ({history.trouble}); going on from its present state")
            changes = findings.adopt(state, self._outline)
            news = [change for change in changes if not (self._is_new and change.finding.settled)]
            self._listener(self._network, findings, news, False)
        self.is_behind = self._is_new = False

    async def _take_backlog(self, last: int) -> None:
        async for result in self._session.history.results(self._network, self._findings.seq + 1, last):
            if result["seq"] != self._findings.seq + 1:
                return
            await self._take(result, is_backlog=True)

    async def _take(self, result: Mapping[str, Any], is_backlog: bool) -> None:
        states = {entry["state"] for field in ("alerts", "warnings") for entry in result.get(field, ())}
        is_old = time.monotonic() - self._outlined_at > _OUTLINE_SECONDS
        if self._outline.seq < result["seq"] and ("raised" in states or (is_old and "updated" in states)):
            await self._state()
        changes = self._findings.fold(result, self._outline)
        if changes or "acknowledged" in result:
            self._listener(self._network, self._findings, changes, is_backlog)

    async def _state(self) -> dict[str, Any]:
        while "error" in (state := await self._session.ask(self._network, {"about": "state"})):
            await asyncio.sleep(1)  # too many questions are waiting, or the engine is being restored
        self._outline, self._outlined_at = Outline(state), time.monotonic()
        return state
