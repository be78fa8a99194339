"""What the daemon knows about itself and its networks, for HTTP and metrics to show."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress

from arcwatch.monitor.daemon.ipc.messages import CommitReport, NetworkStatus, Publication
from arcwatch.monitor.daemon.observability.counters import MetricCounters
from arcwatch.monitor.daemon.observability.logs import log

_STALLED_SECONDS = 5


class RuntimeStatus:
    """A problem is filed under the part that has it, such as "broker" or "journal"."""

    def __init__(self) -> None:
        self.counters = MetricCounters()
        self.networks: dict[str, NetworkStatus] = {}
        self.is_leader = False
        self.is_serving = False  # it leads, and has restored its networks
        self.is_connected = False
        self.session_expiry_seconds = math.inf
        self.set_aside: set[str] = set()  # networks that cannot be restored
        self.paused_clocks = 0
        self.oldest_arrived_at: float | None = None  # of what is in the inbox, on the monotonic clock
        self.called_engine_at: float | None = None  # while it has not replied
        self.inbox_depth = 0
        self.outbox_depth = 0
        self.unsaved_since_ms: int | None = None
        self.on_commit: list[Callable[[list[Publication]], None]] = []
        self._problems: dict[str, str] = {}
        self._seq_changed: dict[str, asyncio.Event] = {}

    def set_problem(self, part: str, cause: str) -> None:
        """Makes the daemon not ready until `clear_problem`. It logs only a change."""
        if self._problems.get(part) != cause:
            log.error("not ready", part=part, cause=cause)
        self._problems[part] = cause

    def clear_problem(self, part: str) -> None:
        if self._problems.pop(part, None):
            log.info("mended", part=part)

    def has_problem(self, part: str) -> bool:
        return part in self._problems

    def oldest_wait_seconds(self) -> float:
        """For the engine's commit. With no event waiting, a call that the engine leaves unanswered counts."""
        now = time.monotonic()
        return now - min(self.oldest_arrived_at or now, self.called_engine_at or now)

    def why_not_ready(self) -> list[str]:
        causes = list(dict.fromkeys(self._problems.values()))
        if (seconds := self.oldest_wait_seconds()) >= _STALLED_SECONDS:
            waiting = "an empty commit" if self.oldest_arrived_at is None else "the oldest event"
            causes.append(f"{waiting} has waited {seconds:.0f} s: the engine or the store is slow or stuck")
        if causes:
            return causes
        if not self.is_leader:
            return ["standby: another daemon leads"]
        if not self.is_serving:
            return ["restoring the networks"]
        return [] if self.is_connected else ["connecting to the broker"]

    def post(self, report: CommitReport) -> None:
        self.counters.absorb(report.counters)
        for listener in self.on_commit:
            listener(report.publications)
        self.unsaved_since_ms, self.paused_clocks = report.unsaved_since_ms, report.paused_clocks
        if report.assignment is not None:
            for network in self.networks.keys() - report.assignment.owned:
                del self.networks[network]
        for network, change in report.statuses.items():
            if network in report.adopted or network not in self.networks:
                self.networks[network] = NetworkStatus(network, 0, "", {})
            self.networks[network].absorb(change)
            if network in self._seq_changed:
                self._seq_changed.pop(network).set()

    def step_down(self) -> None:
        self.is_leader = self.is_serving = self.is_connected = False
        self.inbox_depth = self.outbox_depth = self.paused_clocks = 0
        self.unsaved_since_ms = self.oldest_arrived_at = None
        self.networks.clear()
        self._problems.clear()
        while self._seq_changed:
            self._seq_changed.popitem()[1].set()

    async def wait_for_seq(self, network: str, seq: int, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while network in self.networks and self.networks[network].seq < seq:
                    await self._seq_changed.setdefault(network, asyncio.Event()).wait()
