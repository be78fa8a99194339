"""Publishes every logged result at least once and in order. The journal holds any overflow."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from arcwatch.monitor.connection import Topics
from arcwatch.monitor.daemon.board import Board
from arcwatch.monitor.daemon.courier import Courier, Letter
from arcwatch.monitor.daemon.messages import Encode, Publication, Report
from arcwatch.monitor.store.records import Entry, StoreUnavailable

ReadPage = Callable[[str, int, int], Awaitable[list[Entry]]]

_MOST_BYTES = 32 << 20
_STATUS_EVERY_SECONDS = 0.05


@dataclass(slots=True)
class _Cursor:
    confirmed: int = 0
    queued: int = 0
    logged: int = 0


class Outbox:
    def __init__(self, topics: Topics, encode: Encode, max_bytes: int, board: Board) -> None:
        self.courier = Courier(encode, max_bytes, board, self._on_delivered)
        self.published: dict[str, int] = {}  # news for the store
        self._topics = topics
        self._encode = encode
        self._board = board
        self._cursors: dict[str, _Cursor] = {}
        self._behind: dict[str, _Cursor] = {}
        self._can_refill = asyncio.Event()
        self._stale_statuses: dict[str, None] = {}
        self._statuses_at = float("-inf")

    @property
    def is_empty(self) -> bool:
        return not (self.courier.bytes or self._behind or self._stale_statuses)

    @property
    def has_stale_statuses(self) -> bool:
        return bool(self._stale_statuses)

    def post(self, report: Report) -> None:
        if report.assignment is not None:
            for network in self._cursors.keys() - report.assignment.owned:  # its heir publishes the rest
                self._behind.pop(network, None)
                self._stale_statuses.pop(network, None)
                cursor = self._cursors.pop(network)
                self._board.outbox_depth -= cursor.logged - cursor.confirmed
        for network, published in report.adopted.items():
            self._cursors.setdefault(network, _Cursor(published, published, published))
        for publication in report.publications:
            if publication.seq and self.courier.bytes < _MOST_BYTES:
                self._queue(publication)
            elif not publication.seq:
                self.send(self._topics.of(publication.network, "deltas"), publication.delta)
        for network, status in report.statuses.items():
            cursor = self._cursor(network)
            self._board.outbox_depth += status.seq - cursor.logged
            cursor.logged = status.seq
            if cursor.queued < cursor.logged:
                self._behind[network] = cursor
                self._can_refill.set()
            self._stale_statuses[network] = None
        self._queue_statuses()
        self.courier.run()

    def send(self, topic: str, payload: bytes, correlation: bytes | None = None) -> None:
        """For what is not logged. It is dropped if the broker is far behind: its reader can ask again."""
        if self.courier.bytes < 2 * _MOST_BYTES:
            self.courier.queue(Letter(topic, payload, correlation=correlation, is_expendable=True))
            self.courier.run()

    def renew_statuses(self) -> None:
        """The broker may have lost what was retained."""
        self._stale_statuses = dict.fromkeys(self._board.statuses)
        self.flush_statuses()

    def flush_statuses(self) -> None:
        self._statuses_at = float("-inf")
        self._queue_statuses()
        self.courier.run()

    async def refill(self, read_page: ReadPage) -> None:
        """Runs for good, and queues from the journal what `post` could not."""
        while True:
            await self._can_refill.wait()
            if not self._behind or self.courier.bytes > _MOST_BYTES // 2:
                self._can_refill.clear()
                continue
            network, cursor = next(iter(self._behind.items()))
            try:
                page = await read_page(network, cursor.queued + 1, cursor.logged)
            except StoreUnavailable:
                await asyncio.sleep(0.5)
                continue
            if self._behind.get(network) is cursor:
                for entry in page:
                    self._queue(Publication.of(entry.result, entry.seq, self._encode))
                del self._behind[network]
                if cursor.queued < cursor.logged:
                    self._behind[network] = cursor  # after the others
                self.courier.run()

    def _cursor(self, network: str) -> _Cursor:
        return self._cursors.get(network) or self._cursors.setdefault(network, _Cursor())

    def _queue(self, publication: Publication) -> None:
        network, seq = publication.network, publication.seq
        cursor = self._cursor(network)
        if seq != cursor.queued + 1:
            return
        cursor.queued = seq
        letter = Letter(self._topics.of(network, "deltas"), publication.delta)
        for alert in publication.alerts:
            self.courier.queue(letter)
            letter = Letter(self._topics.of(network, "alerts"), alert)
        letter.completes = network, seq
        self.courier.queue(letter)

    def _queue_statuses(self) -> None:
        now = asyncio.get_running_loop().time()
        if not self._stale_statuses or now - self._statuses_at < _STATUS_EVERY_SECONDS:
            return
        if self.courier.is_attached and self.courier.bytes < _MOST_BYTES:
            self._statuses_at = now
            for network in self._stale_statuses:
                payload = self._encode(self._board.statuses[network].describe())
                self.courier.queue(Letter(self._topics.of(network, "status"), payload, retain=True))
            self._stale_statuses.clear()

    def _on_delivered(self, letter: Letter) -> None:
        if self._behind:
            self._can_refill.set()
        if letter.completes is not None:
            network, seq = letter.completes
            cursor = self._cursors.get(network)
            if cursor is not None and seq == cursor.confirmed + 1:
                cursor.confirmed = self.published[network] = seq
                self._board.outbox_depth -= 1
