"""What the page polls: every network with its summary, and whether the daemon is keeping up."""

import asyncio
from functools import partial
from typing import Any

import msgspec

from arcwatch.monitor.daemon.ipc.messages import EncodedAnswer, wall_ms
from arcwatch.monitor.daemon.main.engine_handle import EngineHandle
from arcwatch.monitor.daemon.main.status import RuntimeStatus

_QUESTION = b'{"about":"summary"}'
_MOST_ASKED = 200  # at a time, so that many networks do not hold up events
_ANSWER_SECONDS = 0.5


class Overview:
    def __init__(self, status: RuntimeStatus, engine: EngineHandle) -> None:
        self._status = status
        self._engine = engine
        self._summaries: dict[str, dict[str, Any]] = {}
        self._asking: dict[str, asyncio.Future[EncodedAnswer | None]] = {}

    async def describe(self) -> dict[str, Any]:
        await self._renew_summaries()
        return {
            "networks": [
                status.describe() | {"summary": self._summaries.get(name)}
                for name, status in self._status.networks.items()
            ],
            "wall_ms": wall_ms(),
            "not_ready": self._status.why_not_ready(),
        }

    async def _renew_summaries(self) -> None:
        """Those that were asked for longest ago first."""
        networks = self._status.networks
        self._summaries = {name: old for name, old in self._summaries.items() if name in networks}
        outdated = [name for name in networks if name not in self._summaries]
        outdated += [name for name, old in self._summaries.items() if old["seq"] != networks[name].seq]
        for name in outdated:
            if name not in self._asking and len(self._asking) < _MOST_ASKED:
                self._asking[name] = self._engine.ask(name, _QUESTION, "json")
                self._asking[name].add_done_callback(partial(self._take, name))
        if self._asking:
            await asyncio.wait(self._asking.values(), timeout=_ANSWER_SECONDS)

    def _take(self, name: str, asked: "asyncio.Future[EncodedAnswer | None]") -> None:
        del self._asking[name]
        self._summaries.pop(name, None)
        answer = None if asked.cancelled() or asked.exception() else asked.result()
        if answer is not None and answer.error_code is None:
            self._summaries[name] = msgspec.json.decode(answer.payload)
