"""Applies a group of events and commits them with their results. Nothing leaves here before its commit."""

import hashlib
import math
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from arcwatch.monitor.connection import check_network
from arcwatch.monitor.daemon.engine_process.owned_networks import OwnedNetwork, OwnedNetworks
from arcwatch.monitor.daemon.engine_process.pending_commit import PendingCommit
from arcwatch.monitor.daemon.engine_process.size_limit import STEP
from arcwatch.monitor.daemon.engine_process.wall_clocks import WallClocks
from arcwatch.monitor.daemon.ipc.activity import Note
from arcwatch.monitor.daemon.ipc.messages import (
    ENCODERS,
    Arrival,
    ClockReading,
    CommitReport,
    HandoverMarker,
    Item,
    wall_ms,
)
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.daemon.settings import DaemonSettings
from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.history import RESYNC, Recovery, current_state, fail
from arcwatch.monitor.store.records import (
    LeaderTerm,
    NetworkRow,
    StoreError,
    StoreUnavailable,
    UnstorableText,
)
from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.fold import difference
from arcwatch.protocol.limits import MAX_NETWORKS
from arcwatch.protocol.processor import Processor

_GROUP_MS = 50  # a group is committed after this much work, even if items remain
_TURN_MS = 5  # or after this much for one network, if it has company
_COMPANY_MS = 60_000  # within which another network has had an event
_LEAST_GROUP_BYTES = 1 << 15  # however small the store is to be kept
_REFRESH_EVERY_MS = 500  # how often the store is asked whether a network has changed owner
_FINGERPRINT_BYTES = 8
_REMEMBERED_REJECTIONS = 2048  # more than a crash can leave committed and unacknowledged
_SET_ASIDE = "the network is set aside: restoring it ends the engine, perhaps for lack of memory"
_UNSTORABLE = "the database's encoding lacks a character of this network's name: use a UTF8 database"


class Applier:
    def __init__(
        self,
        store: JournalStore,
        settings: DaemonSettings,
        now_ms: Callable[[], int] = wall_ms,
        note: Note = lambda *_: None,
        set_aside: frozenset[str] = frozenset(),
    ) -> None:
        self.store = store
        self.owned = OwnedNetworks(store, settings.share, self._adopt, self._drop, note, set_aside)
        self.unsaved: dict[str, int] = {}  # networks with events in no snapshot, and since when, oldest first
        self._encode = ENCODERS[settings.encoding]
        self.pending = PendingCommit(self._encode)
        self._term = LeaderTerm(settings.share, 0, 0)
        self._now_ms = now_ms
        self._published: dict[str, int] = {}
        self._rejections = b""
        self._note = note
        size = settings.retention.size
        self._group_bytes = math.inf if size is None else max(STEP * size, _LEAST_GROUP_BYTES)
        self._clocks = WallClocks()
        self._refreshed_ms = 0
        self._last_network = ""
        self._company_ms = 0

    def lead(self, epoch: int) -> None:
        self.store.check(thorough=False)
        self._term, self._rejections = self.store.begin_term(self._term.share, epoch)

    def advance(self, items: list[Item], published: dict[str, int]) -> CommitReport:
        """Commits the first items. After StoreUnavailable, offer the same ones again."""
        self._published |= published
        if self.pending.is_empty:
            self._stage(items)
        pending = self.pending
        if not pending.is_sealed:  # from here on, every attempt writes the same
            pending.seal(self._published)
            self._published = {}
        self._note("committing", "")
        pending.write(self.store, self._term, self._now_ms)
        self.pending = PendingCommit(self._encode)
        pending.report.has_wall_clocks = bool(self._clocks.networks)
        pending.report.paused_clocks = len(self._clocks.paused)
        pending.report.is_tick_due = self._clocks.is_any_due(self._now_ms())
        pending.report.unsaved_since_ms = next(iter(self.unsaved.values()), None)
        return pending.report

    def committed_processor(self, name: str) -> Processor | None:
        """For a question: the network's processor, an empty one if it is new, or None if it is another's."""
        network = self.owned.networks.get(name)
        if name in self.owned.set_aside:
            raise StoreError(_SET_ASIDE)
        if name in self.pending.report.statuses or (network is None and self.owned.is_stale):
            raise StoreUnavailable("the network is waiting for the store")
        if network is not None:
            return network.processor
        return Processor(name) if self.owned.is_mine(name) else None

    def _stage(self, items: list[Item]) -> None:
        report, started_ms = self.pending.report, self._now_ms()
        if self.owned.is_stale or abs(started_ms - self._refreshed_ms) >= _REFRESH_EVERY_MS:
            report.assignment = self.owned.refresh() or report.assignment
            self._refreshed_ms = started_ms
        spent_ms: Counter[str] = Counter()
        now_ms = self._now_ms()
        for item in items:
            if isinstance(item, Arrival):
                if not self._take(item):
                    return
            elif isinstance(item, ClockReading):
                self._tick(item)
            elif isinstance(item, HandoverMarker):
                if not self.pending.is_empty:  # commit first: the new owner reads those events from the store
                    return
                if not self.owned.hand_over(self._term, item, started_ms):
                    report.is_waiting = True
                    return
            report.taken += 1
            before_ms, now_ms = now_ms, self._now_ms()
            if isinstance(item, Arrival):
                if item.network != self._last_network:
                    self._company_ms = now_ms if self._last_network else 0
                    self._last_network = item.network
                if now_ms > before_ms:
                    spent_ms[item.network] += now_ms - before_ms
                    if spent_ms[item.network] >= _TURN_MS:
                        report.had_turn.add(item.network)
            if report.had_turn and abs(now_ms - self._company_ms) < _COMPANY_MS:
                return
            is_full = self.pending.logged_bytes >= self._group_bytes
            if is_full or self.owned.is_stale or abs(now_ms - started_ms) >= _GROUP_MS:
                return

    def _take(self, arrival: Arrival) -> bool:
        """False if it triggered a bug: its network must be restored before it can be rejected."""
        network = self.owned.networks.get(arrival.network) or self._admit(arrival)
        if network is None:
            return True
        if arrival.redelivered and _fingerprint(arrival) in self._rejections:
            # It was rejected, so its event_id is free. Tried again now, it could apply out of order.
            self.pending.report.counters.count("skipped_messages_total", "redelivered")
            return True
        self._clocks.paused.pop(network.name, None)  # the event may have removed the cause
        result = self._apply(network, arrival)
        if result is not None and result["outcome"] == "rejected" and "event_id" in result:
            kept = self._rejections[-_FINGERPRINT_BYTES * _REMEMBERED_REJECTIONS :]
            self.pending.commit.rejections = self._rejections = kept + _fingerprint(arrival)
        return result is not None

    def _apply(self, network: OwnedNetwork, arrival: Arrival) -> dict[str, Any] | None:
        started, op = time.perf_counter(), None
        try:
            if arrival.fault is not None:
                result = fail(network.processor, arrival.payload, arrival.fault)
            else:
                event = _decoded(arrival.payload)
                op = None if isinstance(event, bytes) else event.get("op")
                result = network.processor.step(event, arrival.arrived_ms)
            self.pending.add(network, arrival, result, op, time.perf_counter() - started)
        except Exception as error:
            log.exception("bug in the engine: restoring the network", network=network.name)
            self.pending.report.counters.count("engine_faults_total")
            self.pending.report.fault = f"a bug in arcwatch stopped this event: {error!a}"[:300]
            self._clocks.networks.pop(network.name, None)
            self.owned.forget(network.name)
            return None
        self._track(network, arrival.arrived_ms)
        return result

    def _track(self, network: OwnedNetwork, since_ms: int) -> None:
        if network.processor.seq > network.snapshot_seq:
            self.unsaved.setdefault(network.name, since_ms)
        self._clocks.track(network)

    def _admit(self, arrival: Arrival) -> OwnedNetwork | None:
        name = arrival.network
        if not self.owned.is_mine(name):
            self.pending.report.counters.count("skipped_messages_total", "foreign")
            return None
        try:
            if name in self.owned.set_aside:
                raise Rejection("internal_error", _SET_ASIDE)
            if network := self.owned.find(name):
                return network
            check_network(name)
            self.store.check_name(name)
            if len(self.owned.networks) >= MAX_NETWORKS:
                raise Rejection("limit_exceeded", f"this daemon is at its limit of {MAX_NETWORKS:,} networks")
        except (Rejection, ValueError, UnstorableText) as error:
            cause = _UNSTORABLE if isinstance(error, UnstorableText) else str(error)
            rejection = error if isinstance(error, Rejection) else Rejection("invalid_value", cause)
            event = _decoded(arrival.payload)
            self.pending.reject_unlogged(name, {} if isinstance(event, bytes) else event, rejection)
            return None
        network = self.owned.networks[name] = OwnedNetwork(Processor(name))
        return network

    def _tick(self, reading: ClockReading) -> None:
        for network, now in self._clocks.due(reading.wall_ms):
            name = network.name
            fault = reading.fault if reading.faulty_network in ("", name) else None
            self._note("ticking", name)
            tick = Arrival(name, b'{"op":"tick","now":%d}' % now, self._now_ms(), fault=fault)
            result = self._apply(network, tick)
            if result is None or result["outcome"] == "rejected":
                pause_ms = self._clocks.pause(name, self._now_ms(), is_costly=fault is not None)
                log.error("a tick of the wall clock failed", network=name, next_in_seconds=pause_ms // 1000)
            else:
                self._clocks.paused.pop(name, None)
        self._note("", "")
        self.pending.report.fault = None

    def _adopt(self, network: OwnedNetwork, recovery: Recovery, row: NetworkRow) -> None:
        for fault in recovery.faults:
            log.warning("passed over in recovery", network=network.name, cause=fault)
        report = self.pending.report
        report.counters.count("snapshot_failures_total", amount=len(recovery.faults))
        self.pending.adopt(network, row.published)
        if changes := difference(recovery.published, current_state(network.processor)):
            log.warning("the restored state differs from the published one", network=network.name)
            report.counters.count("resyncs_total")
            resync = Arrival(network.name, RESYNC, self._now_ms())
            self.pending.add(network, resync, network.processor.step(RESYNC) | changes, "resync", 0)
        self._track(network, self._now_ms())

    def _drop(self, name: str) -> None:
        self._clocks.drop(name)
        self.unsaved.pop(name, None)


def _decoded(payload: bytes) -> dict[str, Any] | bytes:
    """The event, or else the payload for the processor to reject."""
    try:
        return decode(payload)
    except Rejection:
        return payload


def _fingerprint(arrival: Arrival) -> bytes:
    delivery = f"{arrival.packet_id}/{arrival.network}/".encode() + arrival.payload
    return hashlib.blake2b(delivery, digest_size=_FINGERPRINT_BYTES).digest()
