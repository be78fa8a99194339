"""Publishes every logged result at least once and in order. The journal holds any overflow."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from arcwatch.monitor.connection import Topics
from arcwatch.monitor.daemon.ipc.messages import CommitReport, Encode, Publication
from arcwatch.monitor.daemon.main.publisher import OutgoingMessage, Publisher
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.store.records import StoreUnavailable

ReadPage = Callable[[str, int, int], Awaitable[list[Publication]]]

_MOST_BYTES = 32 << 20
_STATUS_EVERY_SECONDS = 0.05


@dataclass(slots=True)
class _Cursor:
    """A network's last `seq` at each stage."""

    confirmed: int = 0
    queued: int = 0
    logged: int = 0


class Outbox:
    def __init__(self, topics: Topics, encode: Encode, max_bytes: int, status: RuntimeStatus) -> None:
        self.publisher = Publisher(encode, max_bytes, status, self._on_delivered)
        self.published: dict[str, int] = {}  # the last confirmed `seq`, where the store does not know it yet
        self._topics = topics
        self._encode = encode
        self._status = status
        self._cursors: dict[str, _Cursor] = {}
        self._behind: dict[str, _Cursor] = {}
        self._can_refill = asyncio.Event()
        self._stale_statuses: dict[str, None] = {}
        self._statuses_at = float("-inf")

    @property
    def is_empty(self) -> bool:
        return not (self.publisher.bytes or self._behind or self._stale_statuses)

    @property
    def has_stale_statuses(self) -> bool:
        return bool(self._stale_statuses)

    def post(self, report: CommitReport) -> None:
        if report.assignment is not None:
            for network in self._cursors.keys() - report.assignment.owned:  # the new owner publishes the rest
                self._behind.pop(network, None)
                self._stale_statuses.pop(network, None)
                cursor = self._cursors.pop(network)
                self._status.outbox_depth -= cursor.logged - cursor.confirmed
        for network, published in report.adopted.items():
            self._cursors.setdefault(network, _Cursor(published, published, published))
        for publication in report.publications:
            if publication.seq and self.publisher.bytes < _MOST_BYTES:
                self._queue(publication)
            elif not publication.seq:
                self.send(self._topics.of(publication.network, "deltas"), publication.delta)
        for network, status in report.statuses.items():
            cursor = self._cursor(network)
            self._status.outbox_depth += status.seq - cursor.logged
            cursor.logged = status.seq
            if cursor.queued < cursor.logged:
                self._behind[network] = cursor
                self._can_refill.set()
            self._stale_statuses[network] = None
        self._queue_statuses()
        self.publisher.run()

    def send(self, topic: str, payload: bytes, correlation: bytes | None = None) -> None:
        """For what is not logged. It is dropped if the broker is far behind: its reader can ask again."""
        if self.publisher.bytes < 2 * _MOST_BYTES:
            self.publisher.queue(OutgoingMessage(topic, payload, correlation=correlation, is_expendable=True))
            self.publisher.run()

    def renew_statuses(self) -> None:
        """The broker may have lost what was retained."""
        self._stale_statuses = dict.fromkeys(self._status.networks)
        self.flush_statuses()

    def flush_statuses(self) -> None:
        self._statuses_at = float("-inf")
        self._queue_statuses()
        self.publisher.run()

    async def refill(self, read_page: ReadPage) -> None:
        """Runs for good, and queues from the journal what `post` could not."""
        while True:
            await self._can_refill.wait()
            if not self._behind or self.publisher.bytes > _MOST_BYTES // 2:
                self._can_refill.clear()
                continue
            network, cursor = next(iter(self._behind.items()))
            try:
                page = await read_page(network, cursor.queued + 1, cursor.logged)
            except StoreUnavailable:
                await asyncio.sleep(0.5)
                continue
            except MemoryError:
                self._status.set_problem(f"outbox {network}", "there is no memory to publish a large result")
                if self._behind.pop(network, None):
                    self._behind[network] = cursor  # after the others
                await asyncio.sleep(0.5)
                continue
            self._status.clear_problem(f"outbox {network}")
            if self._behind.get(network) is cursor:
                while page:
                    self._queue(page.pop(0))
                del self._behind[network]
                if cursor.queued < cursor.logged:
                    self._behind[network] = cursor  # after the others
                self.publisher.run()

    def _cursor(self, network: str) -> _Cursor:
        return self._cursors.get(network) or self._cursors.setdefault(network, _Cursor())

    def _queue(self, publication: Publication) -> None:
        network, seq = publication.network, publication.seq
        cursor = self._cursor(network)
        if seq != cursor.queued + 1:
            return
        cursor.queued = seq
        message = OutgoingMessage(self._topics.of(network, "deltas"), publication.delta)
        for alert in publication.alerts:
            self.publisher.queue(message)
            message = OutgoingMessage(self._topics.of(network, "alerts"), alert)
        for warning in publication.warnings:
            self.publisher.queue(message)
            message = OutgoingMessage(self._topics.of(network, "warnings"), warning)
        message.completes = network, seq
        self.publisher.queue(message)

    def _queue_statuses(self) -> None:
        now = asyncio.get_running_loop().time()
        if not self._stale_statuses or now - self._statuses_at < _STATUS_EVERY_SECONDS:
            return
        if self.publisher.is_attached and self.publisher.bytes < _MOST_BYTES:
            self._statuses_at = now
            for network in self._stale_statuses:
                payload = self._encode(self._status.networks[network].describe())
                self.publisher.queue(
                    OutgoingMessage(self._topics.of(network, "status"), payload, retain=True)
                )
            self._stale_statuses.clear()

    def _on_delivered(self, message: OutgoingMessage) -> None:
        if self._behind:
            self._can_refill.set()
        if message.completes is not None:
            network, seq = message.completes
            cursor = self._cursors.get(network)
            if cursor is not None and seq == cursor.confirmed + 1:
                cursor.confirmed = self.published[network] = seq
                self._status.outbox_depth -= 1
