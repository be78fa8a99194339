"""What the daemon knows about itself and its networks, for HTTP and metrics to show."""

import asyncio
from contextlib import suppress

from arcwatch.monitor.daemon.logs import log
from arcwatch.monitor.daemon.messages import Report, Status
from arcwatch.monitor.daemon.tally import Tally


class Board:
    def __init__(self) -> None:
        self.tally = Tally()
        self.statuses: dict[str, Status] = {}
        self.is_leader = False
        self.is_serving = False  # it leads, and has restored its networks
        self.is_connected = False
        self.inbox_depth = 0
        self.outbox_depth = 0
        self.unsaved_since_ms: int | None = None
        self._troubles: dict[str, str] = {}
        self._news: dict[str, asyncio.Event] = {}

    def trouble(self, part: str, cause: str) -> None:
        """Makes the daemon not ready until `mended`. It logs only a change."""
        if self._troubles.get(part) != cause:
            log.error("not ready", part=part, cause=cause)
        self._troubles[part] = cause

    def mended(self, part: str) -> None:
        if self._troubles.pop(part, None):
            log.info("mended", part=part)

    def has_trouble(self, part: str) -> bool:
        return part in self._troubles

    def why_not_ready(self) -> list[str]:
        if self._troubles:
            return list(dict.fromkeys(self._troubles.values()))
        if not self.is_leader:
            return ["standby: another daemon leads"]
        if not self.is_serving:
            return ["restoring the networks"]
        return [] if self.is_connected else ["connecting to the broker"]

    def post(self, report: Report) -> None:
        self.tally.absorb(report.tally)
        self.unsaved_since_ms = report.unsaved_since_ms
        if report.assignment is not None:
            for network in self.statuses.keys() - report.assignment.owned:
                del self.statuses[network]
        for network, news in report.statuses.items():
            if network in report.adopted or network not in self.statuses:
                self.statuses[network] = Status(network, 0, "", {})
            self.statuses[network].absorb(news)
            if network in self._news:
                self._news.pop(network).set()

    def step_down(self) -> None:
        self.is_leader = self.is_serving = self.is_connected = False
        self.inbox_depth = self.outbox_depth = 0
        self.unsaved_since_ms = None
        self.statuses.clear()
        self._troubles.clear()
        while self._news:
            self._news.popitem()[1].set()

    async def wait_for_seq(self, network: str, seq: int, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while network in self.statuses and self.statuses[network].seq < seq:
                    await self._news.setdefault(network, asyncio.Event()).wait()
