"""Applies a group of events and commits them with their results. Nothing leaves here before its commit."""

import hashlib
import time
from collections.abc import Callable
from typing import Any

from arcwatch.monitor.connection import check_network
from arcwatch.monitor.daemon.draft import Draft
from arcwatch.monitor.daemon.logs import log
from arcwatch.monitor.daemon.messages import ENCODERS, Arrival, ClockReading, Item, Marker, Report, wall_ms
from arcwatch.monitor.daemon.roster import Network, Roster
from arcwatch.monitor.daemon.settings import Settings
from arcwatch.monitor.store.base import Store
from arcwatch.monitor.store.history import RESYNC, Recovery, current_state, fail
from arcwatch.monitor.store.records import NetworkRow, StoreUnavailable, Term
from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.fold import difference
from arcwatch.protocol.limits import MAX_NETWORKS
from arcwatch.protocol.processor import Processor

_GROUP_MS = 50  # of work, after which what there is gets committed
_SURVEY_EVERY_MS = 500
_CLOCK_CHECK_EVERY_MS = 50
_FINGERPRINT_BYTES = 8
_REMEMBERED_REJECTIONS = 2048  # more than a crash can leave committed and unacknowledged


class Keeper:
    def __init__(self, store: Store, settings: Settings, now_ms: Callable[[], int] = wall_ms) -> None:
        self.store = store
        self.roster = Roster(store, settings.share, self._adopt, self._drop)
        self.unsaved: dict[str, int] = {}  # networks with events in no snapshot, and since when, oldest first
        self._encode = ENCODERS[settings.encoding]
        self.draft = Draft(self._encode)
        self._term = Term(settings.share, 0, 0)
        self._now_ms = now_ms
        self._published: dict[str, int] = {}
        self._rejections = b""
        self._wall_clocks: set[str] = set()
        self._stopped_clocks: set[str] = set()
        self._surveyed_ms = self._clock_checked_ms = 0

    def lead(self, epoch: int) -> None:
        self.store.check(thorough=False)
        self._term, self._rejections = self.store.begin_term(self._term.share, epoch)

    def advance(self, items: list[Item], published: dict[str, int]) -> Report:
        """Commits the first items. After StoreUnavailable, offer the same ones again."""
        self._published |= published
        if self.draft.is_blank:
            self._stage(items)
        draft = self.draft
        if not draft.is_sealed:  # from here on, every attempt writes the same
            draft.seal(self._published)
            self._published = {}
        draft.write(self.store, self._term, self._now_ms)
        self.draft = Draft(self._encode)
        draft.report.has_wall_clocks = bool(self._wall_clocks)
        draft.report.is_tick_due = self._is_tick_due()
        draft.report.unsaved_since_ms = next(iter(self.unsaved.values()), None)
        return draft.report

    def committed_processor(self, name: str) -> Processor | None:
        """For a question: the network's processor, an empty one if it is new, or None if it is another's."""
        network = self.roster.networks.get(name)
        if name in self.draft.report.statuses or (network is None and self.roster.is_stale):
            raise StoreUnavailable("the network is waiting for the store")
        if network is not None:
            return network.processor
        return Processor(name) if self.roster.is_mine(name) else None

    def _stage(self, items: list[Item]) -> None:
        report, started_ms = self.draft.report, self._now_ms()
        if self.roster.is_stale or abs(started_ms - self._surveyed_ms) >= _SURVEY_EVERY_MS:
            report.assignment = self.roster.survey() or report.assignment
            self._surveyed_ms = started_ms
        for item in items:
            if isinstance(item, Arrival):
                if not self._take(item):
                    return
            elif isinstance(item, ClockReading):
                self._tick(item)
            elif isinstance(item, Marker):
                if not self.draft.is_blank:  # the heir reads what came before from the store
                    return
                if not self.roster.hand_over(self._term, item, started_ms):
                    report.is_waiting = True
                    return
            report.taken += 1
            if self.roster.is_stale or abs(self._now_ms() - started_ms) >= _GROUP_MS:
                return

    def _take(self, arrival: Arrival) -> bool:
        """False if it triggered a bug: its network must be restored before it can be rejected."""
        network = self.roster.networks.get(arrival.network) or self._admit(arrival)
        if network is None:
            return True
        if arrival.redelivered and _fingerprint(arrival) in self._rejections:
            # It has used up no event_id, and might be valid by now, out of its order.
            self.draft.report.tally.count("skipped_messages_total", "redelivered")
            return True
        self._stopped_clocks.discard(network.name)
        result = self._apply(network, arrival)
        if result is not None and result["outcome"] == "rejected" and "event_id" in result:
            kept = self._rejections[-_FINGERPRINT_BYTES * _REMEMBERED_REJECTIONS :]
            self.draft.commit.rejections = self._rejections = kept + _fingerprint(arrival)
        return result is not None

    def _apply(self, network: Network, arrival: Arrival) -> dict[str, Any] | None:
        started, op = time.perf_counter(), None
        try:
            if arrival.fault is not None:
                result = fail(network.processor, arrival.payload, arrival.fault)
            else:
                event = _decoded(arrival.payload)
                op = None if isinstance(event, bytes) else event.get("op")
                result = network.processor.step(event, arrival.arrived_ms)
            self.draft.add(network, arrival, result, op, time.perf_counter() - started)
        except Exception as error:
            log.exception("bug in the engine: restoring the network", network=network.name)
            self.draft.report.tally.count("engine_faults_total")
            self.draft.report.fault = f"a bug in arcwatch stopped this event: {error!r}"[:300]
            self._wall_clocks.discard(network.name)
            self.roster.forget(network.name)
            return None
        self._track(network, arrival.arrived_ms)
        return result

    def _track(self, network: Network, since_ms: int) -> None:
        if network.processor.seq > network.snapshot_seq:
            self.unsaved.setdefault(network.name, since_ms)
        if network.processor.plan.settings.clock == "wall":
            self._wall_clocks.add(network.name)
        else:
            self._wall_clocks.discard(network.name)

    def _admit(self, arrival: Arrival) -> Network | None:
        name = arrival.network
        if not self.roster.is_mine(name):
            self.draft.report.tally.count("skipped_messages_total", "foreign")
            return None
        if network := self.roster.find(name):
            return network
        try:
            check_network(name)
            if len(self.roster.networks) >= MAX_NETWORKS:
                raise Rejection("limit_exceeded", f"this daemon is at its limit of {MAX_NETWORKS:,} networks")
        except (Rejection, ValueError) as error:
            rejection = error if isinstance(error, Rejection) else Rejection("invalid_value", str(error))
            event = _decoded(arrival.payload)
            self.draft.turn_away(name, {} if isinstance(event, bytes) else event, rejection)
            return None
        network = self.roster.networks[name] = Network(Processor(name))
        return network

    def _due_ticks(self, at_ms: int) -> list[tuple[Network, int]]:
        networks = (self.roster.networks[name] for name in sorted(self._wall_clocks - self._stopped_clocks))
        ticks = ((network, network.processor.plan.due_tick(at_ms)) for network in networks)
        return [(network, now) for network, now in ticks if now is not None]

    def _is_tick_due(self) -> bool:
        now_ms = self._now_ms()
        if abs(now_ms - self._clock_checked_ms) < _CLOCK_CHECK_EVERY_MS:
            return False
        self._clock_checked_ms = now_ms
        return bool(self._due_ticks(now_ms))

    def _tick(self, reading: ClockReading) -> None:
        for network, now in self._due_ticks(reading.wall_ms):
            tick = Arrival(network.name, b'{"op":"tick","now":%d}' % now, self._now_ms(), fault=reading.fault)
            result = self._apply(network, tick)
            if result is None or result["outcome"] == "rejected":  # the next one would fare no better
                log.error("the wall clock is stopped until the network's next event", network=network.name)
                self._stopped_clocks.add(network.name)
        self.draft.report.fault = None

    def _adopt(self, network: Network, recovery: Recovery, row: NetworkRow) -> None:
        for fault in recovery.faults:
            log.warning("passed over in recovery", network=network.name, cause=fault)
        report = self.draft.report
        report.tally.count("snapshot_failures_total", amount=len(recovery.faults))
        self.draft.adopt(network, row.published)
        if changes := difference(recovery.published, current_state(network.processor)):
            log.warning("the restored state differs from the published one", network=network.name)
            report.tally.count("resyncs_total")
            resync = Arrival(network.name, RESYNC, self._now_ms())
            self.draft.add(network, resync, network.processor.step(RESYNC) | changes, "resync", 0)
        self._track(network, self._now_ms())

    def _drop(self, name: str) -> None:
        self._wall_clocks.discard(name)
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
