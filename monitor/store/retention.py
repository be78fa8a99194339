"""Drops old entries, but none that recovery or the outbox could need."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.history import is_intact
from arcwatch.monitor.store.records import NetworkRow

_CHUNK_ENTRIES = 2000  # so that commits never wait long


@dataclass(frozen=True)
class Retention:
    """Entries go when they are older than `age_ms`, or oldest first while the share's exceed `size`."""

    age_ms: int | None = None
    size: int | None = None


def prune(
    store: JournalStore, share: str, retention: Retention, now_ms: int, most_bytes: int | None = None
) -> Iterator[int]:
    """Works in short steps, and yields how many entries each one dropped."""
    rows = [row for row in store.networks(share) if row.share == share]
    excess = 0 if retention.size is None else sum(row.size for row in rows) - retention.size
    excess = excess if most_bytes is None else min(excess, most_bytes)
    cutoff_ms = 0 if retention.age_ms is None else now_ms - retention.age_ms
    queue: list[tuple[int, str, int]] = []
    for row in rows if excess > 0 or cutoff_ms else ():
        oldest = _oldest(store, row.name, row.published, 1)
        if oldest and (excess > 0 or oldest[0][1] < cutoff_ms):
            heapq.heappush(queue, (oldest[0][1], row.name, _last_needless(store, row)))
        yield 0
    while queue:
        _, network, needless = heapq.heappop(queue)
        count = last = freed = 0
        for seq, arrived_ms, size in _oldest(store, network, needless, _CHUNK_ENTRIES + 1):
            if freed >= excess and arrived_ms >= cutoff_ms:
                break
            if count == _CHUNK_ENTRIES:
                heapq.heappush(queue, (arrived_ms, network, needless))
                break
            count, last, freed = count + 1, seq, freed + size
        if count:
            _drop(store, network, last)
        excess -= freed
        yield count


def _drop(store: JournalStore, network: str, last: int) -> None:
    """Both of the daemon's processes prune, so the size is taken anew under the lock of the network's row."""
    entries = "FROM arcwatch_journal WHERE network = ? AND seq <= ?"
    with store.transaction():
        store.execute("UPDATE arcwatch_networks SET size = size WHERE name = ?", (network,))
        [(freed,)] = store.query(f"SELECT sum(length(payload) + length(result)) {entries}", network, last)
        store.execute("UPDATE arcwatch_networks SET size = size - ? WHERE name = ?", (freed or 0, network))
        store.execute(f"DELETE {entries}", (network, last))


def _last_needless(store: JournalStore, row: NetworkRow) -> int:
    """Published, and before two intact snapshots, so that either one is enough to recover."""
    seqs = store.snapshots.seqs(row.name)
    intact = [seq for seq in seqs if is_intact(store.snapshots.read(row.name, seq))]
    return min(row.published, intact[-2]) if len(intact) > 1 else 0


def _oldest(store: JournalStore, network: str, last: int, limit: int) -> list[tuple[int, int, int]]:
    rows = store.query(
        "SELECT seq, arrived_ms, length(payload) + length(result) FROM arcwatch_journal"
        " WHERE network = ? AND seq <= ? ORDER BY seq LIMIT ?",
        network,
        last,
        limit,
    )
    return [(seq, arrived_ms, size) for seq, arrived_ms, size in rows]
