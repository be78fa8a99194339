"""The networks of one share in memory: following them as a standby, restoring them, and handing them over."""

import gc
from collections.abc import Callable

from arcwatch.monitor.collector import no_collections
from arcwatch.monitor.daemon.ipc.activity import Note
from arcwatch.monitor.daemon.ipc.messages import Assignment, HandoverMarker
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.store import ownership
from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.history import Recovery
from arcwatch.monitor.store.records import MAIN_SHARE, LeaderTerm, NetworkRow
from arcwatch.protocol.processor import Processor

_HANDOVER_PATIENCE_MS = 5000  # the new owner's other networks wait this long at most
_EVENTS_A_COLLECTION = 50_000  # more than usually follow a snapshot; each may leave a few kB of garbage


class OwnedNetwork:
    """A processor, and how far it is ahead of its snapshot."""

    def __init__(self, processor: Processor, snapshot_seq: int = 0) -> None:
        self.name = processor.network
        self.processor = processor
        self.snapshot_seq = snapshot_seq
        self.unsaved_seconds = 0.0  # that a restart would spend on the events after the snapshot


class OwnedNetworks:
    def __init__(
        self,
        store: JournalStore,
        share: str,
        on_adopt: Callable[[OwnedNetwork, Recovery, NetworkRow], None],
        on_drop: Callable[[str], None],
        note: Note,
        set_aside: frozenset[str],
    ) -> None:
        self.set_aside = set_aside  # restoring these ends the engine process
        self._note = note
        self.networks: dict[str, OwnedNetwork] = {}
        self._store = store
        self._share = share
        self._on_adopt = on_adopt
        self._on_drop = on_drop
        self._followed: dict[str, Recovery] = {}
        self._foreign: set[str] = set()
        self._revision: str | None = ""
        self._waiting_since: dict[HandoverMarker, int] = {}
        self._replayed = 0  # events since the last garbage collection

    @property
    def is_stale(self) -> bool:
        return self._revision == ""

    def size(self) -> int:
        """The variables and constraints in memory."""
        networks: list[OwnedNetwork | Recovery] = [*self.networks.values(), *self._followed.values()]
        return sum(network.processor.plan.size() for network in networks)

    def follow(self) -> None:
        """Keeps up with what the leader commits."""
        self._replayed = 0  # the server collects garbage between calls
        rows = [row for row in self._store.networks(self._share) if row.share == self._share]
        self._followed = {row.name: self._recover(row) for row in rows if row.name not in self.set_aside}
        self._note("", "")

    def refresh(self) -> Assignment | None:
        """Restores and drops networks if their ownership has changed. Nothing may be uncommitted."""
        revision = ownership.revision(self._store)
        if revision == self._revision:
            return None
        rows = self._store.networks(self._share)
        owned = {row.name: row for row in rows if row.share == self._share}
        for name in self.networks.keys() - owned.keys():
            self._drop(name)
        for name, row in owned.items():
            if name not in self.networks and name not in self.set_aside:
                self._adopt(row)
        self._followed.clear()
        self._foreign.clear()
        self._revision = revision
        arriving = (
            HandoverMarker(row.name, row.token) for row in rows if row.heir == self._share and row.token
        )
        return Assignment(frozenset(owned), frozenset(arriving))

    def is_mine(self, name: str) -> bool:
        """Whether a network that is not in memory, and may be new, belongs to this share."""
        if name in self._foreign:
            return False
        row = self._store.network(name)
        if row is None:
            return self._share == MAIN_SHARE
        if row.share != self._share:
            self._foreign.add(name)
        return row.share == self._share

    def find(self, name: str) -> OwnedNetwork | None:
        """One of this share's networks, restored if the store has it and memory does not."""
        if name not in self.networks and (row := self._store.network(name)):
            self._adopt(row)
        return self.networks.get(name)

    def forget(self, name: str) -> None:
        """The next refresh restores it from the store."""
        del self.networks[name]
        self._revision = ""

    def hand_over(self, term: LeaderTerm, marker: HandoverMarker, now_ms: int) -> bool:
        """Releases or claims the network. False while the old owner has not yet reached the marker."""
        row = self._store.network(marker.network)
        if row is not None and row.token == marker.token:
            self._revision = ""
            if row.share == self._share:
                ownership.release(self._store, term, *marker)
            elif row.heir == self._share:
                if now_ms - self._waiting_since.setdefault(marker, now_ms) > _HANDOVER_PATIENCE_MS:
                    ownership.call_off(self._store, *marker)
                ownership.claim(self._store, term, *marker)
                row = self._store.network(marker.network)
                if row is not None and row.token == marker.token:
                    return False
        self._waiting_since.pop(marker, None)
        return True

    def _recover(self, row: NetworkRow) -> Recovery:
        self._note("restoring", row.name)
        recovery = self._followed.get(row.name)
        if recovery is None or recovery.processor.seq > row.seq:  # a failover can lose commits
            with no_collections():
                recovery = Recovery(self._store, row.name)
        while (seq := recovery.processor.seq) < row.seq:
            if self._replayed >= _EVENTS_A_COLLECTION:
                gc.collect()
                self._replayed = 0
            last = min(row.seq, seq + _EVENTS_A_COLLECTION - self._replayed)
            with no_collections():
                recovery.catch_up(last)
            self._replayed += last - seq
        return recovery

    def _adopt(self, row: NetworkRow) -> None:
        recovery = self._recover(row)
        self._followed.pop(row.name, None)
        log.debug("network restored", network=row.name, seq=row.seq, snapshot=recovery.snapshot_seq)
        network = self.networks[row.name] = OwnedNetwork(recovery.processor, recovery.snapshot_seq)
        self._on_adopt(network, recovery, row)
        self._note("", "")

    def _drop(self, name: str) -> None:
        log.info("network handed over", network=name, seq=self.networks.pop(name).processor.seq)
        self._on_drop(name)
