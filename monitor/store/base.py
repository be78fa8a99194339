"""The journal: reading it with its checks, and writing it behind the fence of an epoch."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator

from msgspec.structs import astuple

from arcwatch.monitor.store.database import Database, Row
from arcwatch.monitor.store.records import (
    Commit,
    Entry,
    LeaderTerm,
    NetworkRow,
    StoreDamaged,
    Superseded,
    UnstorableText,
)

_PAGE_ENTRIES = 1000
_PAGE_BYTES = 8 << 20
_NETWORKS = "SELECT name, share, seq, published, size, heir, token FROM arcwatch_networks"


class JournalStore(Database):
    """The SQL that both databases share."""

    @abstractmethod
    def _evict_writer(self, share: str) -> None:
        """Ends any transaction that a frozen daemon has left open."""

    def networks(self, share: str | None = None) -> list[NetworkRow]:
        """All of them by name, or those that a share has or is about to get."""
        if share is None:
            rows = self.query(f"{_NETWORKS} ORDER BY name")
        else:
            rows = self.query(f"{_NETWORKS} WHERE share = ? OR heir = ? ORDER BY name", share, share)
        return [NetworkRow(*row) for row in rows]

    def network(self, name: str) -> NetworkRow | None:
        try:
            rows = self.query(f"{_NETWORKS} WHERE name = ?", name)
        except UnstorableText:
            return None
        return NetworkRow(*rows[0]) if rows else None

    def check_name(self, name: str) -> None:
        """Raises UnstorableText if no network can have this name here."""
        if not name.isascii():
            self.query("SELECT 1 FROM arcwatch_networks WHERE name = ?", name)

    def span(self, network: str) -> range:
        """The `seq` of the entries that are kept."""
        [(first, seq)] = self.query(
            "SELECT (SELECT min(seq) FROM arcwatch_journal WHERE network = ?),"
            " coalesce((SELECT seq FROM arcwatch_networks WHERE name = ?), 0)",
            network,
            network,
        )
        return range(seq + 1 if first is None else first, seq + 1)

    def entries(self, network: str, first: int, last: int | None = None) -> Iterator[Entry]:
        """From `first` to `last` or the present end, checked for gaps and damage."""
        last = self.span(network).stop - 1 if last is None else last
        while first <= last:
            page = self.page(network, first, last)
            first += len(page)
            yield from page

    def page(self, network: str, first: int, last: int) -> list[Entry]:
        """At least the first of these entries, and no more than fit into a few megabytes."""
        last, room = min(last, first + _PAGE_ENTRIES - 1), _PAGE_BYTES
        between = "FROM arcwatch_journal WHERE network = ? AND seq BETWEEN ? AND ? ORDER BY seq"
        for seq, size in self.query(
            f"SELECT seq, length(payload) + length(result) {between}", network, first, last
        ):
            room -= size or 0
            if room < 0:
                last = seq
                break
        page: list[Entry] = []
        unpacked_bytes = 0
        columns = "seq, arrived_ms, payload, fault, result, checksum"
        for *fields, checksum in self.query(f"SELECT {columns} {between}", network, first, last):
            entry = Entry(network, *fields)
            if entry.seq != first + len(page):
                break
            if not (
                type(entry.payload) is type(entry.packed_result) is bytes and entry.checksum() == checksum
            ):
                raise StoreDamaged(f"event {entry.seq} of the network {network!r} fails its checksum")
            page.append(entry)
            unpacked_bytes += len(entry.payload) + entry.result_bytes
            if unpacked_bytes > _PAGE_BYTES:
                return page
        if first + len(page) <= last:
            raise StoreDamaged(f"event {first + len(page)} of the network {network!r} is missing")
        return page

    def begin_epoch(self, share: str) -> int:
        """Fences out every earlier writer of the share. The caller holds its lock."""
        self._evict_writer(share)
        with self.transaction():
            self.execute(
                "INSERT INTO arcwatch_shares VALUES (?, 1, 0, NULL)"
                " ON CONFLICT (name) DO UPDATE SET epoch = arcwatch_shares.epoch + 1",
                (share,),
            )
            return self.epoch(share)

    def epoch(self, share: str) -> int:
        rows = self.query("SELECT epoch FROM arcwatch_shares WHERE name = ?", share)
        return int(rows[0][0]) if rows else 0

    def begin_term(self, share: str, epoch: int) -> tuple[LeaderTerm, bytes]:
        """Makes this connection the share's writer. Also returns the last commit's `rejections`."""
        with self.transaction():
            commits = self.fence(share, epoch)
            [(rejections,)] = self.query("SELECT rejections FROM arcwatch_shares WHERE name = ?", share)
        return LeaderTerm(share, epoch, commits), rejections or b""

    def fence(self, share: str, epoch: int, add_commits: int = 0) -> int:
        """Holds off a takeover until the transaction ends, or raises Superseded. Returns the commit count."""
        fenced = "UPDATE arcwatch_shares SET commits = commits + ? WHERE name = ? AND epoch = ?"
        if not self.execute(fenced, (add_commits, share, epoch)):  # SQLite has RETURNING only from 3.35 on
            raise Superseded(f"another daemon has taken over the share {share!r}")
        return int(self.query("SELECT commits FROM arcwatch_shares WHERE name = ?", share)[0][0])

    def commit(self, term: LeaderTerm, commit: Commit) -> None:
        """After StoreUnavailable, call it again with the same commit: it is written exactly once."""
        with self.transaction():
            earlier = self.fence(term.share, term.epoch, 1) - 1
            if earlier == term.commits:
                self._write(term.share, commit)
            elif earlier == term.commits + 1:  # the last attempt went through, and its reply was lost
                self.fence(term.share, term.epoch, -1)
            else:
                raise Superseded("the database has lost commits that it had confirmed")
        term.commits += 1

    def _write(self, share: str, commit: Commit) -> None:
        self.append(share, commit.entries)
        self.execute(
            "UPDATE arcwatch_networks SET published = ? WHERE name = ? AND published < ?",
            *((seq, network, seq) for network, seq in commit.published.items()),
        )
        if commit.rejections is not None:
            self.execute(
                "UPDATE arcwatch_shares SET rejections = ? WHERE name = ?", (commit.rejections, share)
            )

    def append(self, share: str, entries: list[Entry]) -> None:
        """Within a transaction, adds entries to networks that are new or belong to the share."""
        if not entries:
            return
        heads: dict[str, int] = {}
        sizes: defaultdict[str, int] = defaultdict(int)
        for entry in entries:
            heads[entry.network] = entry.seq
            sizes[entry.network] += entry.size
        owned = self.execute(
            "INSERT INTO arcwatch_networks (name, share, seq, size) VALUES (?, ?, ?, ?) ON CONFLICT (name)"
            " DO UPDATE SET seq = excluded.seq, size = arcwatch_networks.size + excluded.size"
            " WHERE arcwatch_networks.share = excluded.share",
            *((network, share, seq, sizes[network]) for network, seq in heads.items()),
        )
        if owned != len(heads):
            raise Superseded("one of this daemon's networks was assigned to another share")
        self._insert_entries([(*astuple(entry), entry.checksum()) for entry in entries])

    def _insert_entries(self, rows: list[Row]) -> None:
        self.execute("INSERT INTO arcwatch_journal VALUES (?, ?, ?, ?, ?, ?, ?)", *rows)
