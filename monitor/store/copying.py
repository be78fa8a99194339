"""Copies one store into an empty one of either kind, and proves the copy equal."""

import hashlib
from collections.abc import Callable

from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.history import is_intact
from arcwatch.monitor.store.records import MAIN_SHARE, Entry, StoreDamaged, StoreError


def copy_store(source: JournalStore, target: JournalStore, progress: Callable[[int], None]) -> int:
    """Returns the count of entries. A daemon may be running: each network is copied as of one moment."""
    if target.networks() or target.query("SELECT 1 FROM arcwatch_shares"):
        raise StoreError(f"{target.name} already holds a store; a copy needs an empty place")
    target.set_meta("unfinished", "yes")
    shares = source.query("SELECT name, epoch, commits, rejections FROM arcwatch_shares")
    count = 0
    for row in source.networks():
        with source.transaction():
            count += _copy_network(source, target, row.name, progress)
    with target.transaction():
        target.execute("INSERT INTO arcwatch_shares VALUES (?, ?, ?, ?)", *shares)
        target.set_meta("id", source.meta("id") or "")  # it names the MQTT session, with its waiting events
        target.set_meta("unfinished", "")
    return count


def shares_of(store: JournalStore) -> set[str]:
    return {MAIN_SHARE, *(name for (name,) in store.query("SELECT name FROM arcwatch_shares"))}


def _copy_network(
    source: JournalStore, target: JournalStore, network: str, progress: Callable[[int], None]
) -> int:
    row, kept = source.network(network), source.span(network)
    assert row is not None
    snapshots = {seq: source.snapshots.read(network, seq) for seq in source.snapshots.seqs(network)}
    usable = {seq: data for seq, data in snapshots.items() if seq <= row.seq and data and is_intact(data)}
    if kept.start > 1 + max(usable, default=0):
        raise StoreDamaged(f"no snapshot leads up to the journal of the network {network!r}")
    for seq, data in usable.items():
        target.snapshots.write(network, seq, data)
    read, written = hashlib.sha256(), hashlib.sha256()
    first = kept.start
    while first < kept.stop:
        page = source.page(network, first, row.seq)
        with target.transaction():
            target.append(row.share, page)
        read.update(b"".join(map(_spell, page)))
        first += len(page)
        progress(len(page))
    with target.transaction():
        target.execute("DELETE FROM arcwatch_networks WHERE name = ?", (network,))
        target.execute("INSERT INTO arcwatch_networks VALUES (?, ?, ?, ?, ?, ?, ?)", row)
    for entry in target.entries(network, kept.start):
        written.update(_spell(entry))
    same_snapshots = all(target.snapshots.read(network, seq) == data for seq, data in usable.items())
    if not (same_snapshots and written.digest() == read.digest() and target.network(network) == row):
        raise StoreError(f"the copy of the network {network!r} in {target.name} differs from the original")
    return len(kept)


def _spell(entry: Entry) -> bytes:
    return b"%d %b %b" % (entry.checksum(), entry.payload, entry.packed_result)
