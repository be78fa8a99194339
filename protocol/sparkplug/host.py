"""Follows each edge node's session: births, data in the order of `seq`, and deaths.

Nodes report by exception, so an update carries the present value of every metric of its node or device.
"""

from typing import Any, NamedTuple
from zlib import crc32

import msgspec

from arcwatch.protocol.bridge.table import Table
from arcwatch.protocol.bridge.timers import Timers
from arcwatch.protocol.bridge.translator import Translator
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import REMEMBERED_BY_A_MAP
from arcwatch.protocol.mapping.values import FIRST_MS, LAST_MS
from arcwatch.protocol.sparkplug.payload import Metric, Names, Payload, rebirth_request

_LEVELS = {"NBIRTH": 4, "NDATA": 4, "NDEATH": 4, "DBIRTH": 5, "DDATA": 5, "DDEATH": 5}
_SEQS = 256
_MOST_HELD = 64
_REBIRTH_PAUSE_MS = 10_000


class Update(NamedTuple):
    topic: str
    metrics: dict[str, Any]
    time_ms: int | None
    is_birth: bool = False
    is_death: bool = False


class Device(msgspec.Struct):
    """Or the node's own metrics."""

    names: Names
    metrics: dict[str, Any]


class Node(msgspec.Struct, omit_defaults=True):
    session: Any  # its birth's bdSeq
    devices: list[str] = []  # keys in the table of devices
    held: dict[int, tuple[str, bytes]] = {}  # by seq: messages that came before their turn


class _Count:
    """It changes with every message, so it is not stored."""

    def __init__(self, last: int) -> None:
        self.last = last
        self.time_ms = 0
        self.checksums: dict[int, int] = {}


class Host:
    """`wanted` names the metrics that rules read. A change of another is not worth a commit."""

    def __init__(self, wanted: frozenset[str], reorder_ms: int, may_ask: bool, owner: Translator) -> None:
        self._nodes = Table(Node, REMEMBERED_BY_A_MAP)
        self._devices = Table(Device, REMEMBERED_BY_A_MAP)
        self.tables: dict[str, Table[Any]] = {"nodes": self._nodes, "devices": self._devices}
        self._wanted = wanted
        self._reorder_ms = reorder_ms
        self._may_ask = may_ask
        self._owner = owner
        self._counts: dict[str, _Count] = {}
        self._asked_ms: dict[str, int] = {}
        self._gaps = Timers()

    def begin(self) -> None:
        for key, node in self._nodes.records.items():
            if node.held:
                self._gaps.set(key, 0)

    def take(self, topic: str, data: bytes, now_ms: int) -> list[Update]:
        """Raises Rejection."""
        levels = topic.split("/")
        if len(levels) < 4 or _LEVELS.get(levels[2]) != len(levels):
            return []  # commands, and the states of other hosts
        kind, key, payload = levels[2], f"{levels[1]}/{levels[3]}", Payload(data)
        if kind == "NBIRTH":
            return self._begin_session(key, topic, payload, now_ms)
        node = self._nodes.records.get(key)
        if kind == "NDEATH":
            return self._end_session(key, node, payload, now_ms) if node else []
        if node is None:
            self._lose_track(key, "sent data before its birth", now_ms)
            return []
        if payload.seq is None:
            return self._apply(key, node, topic, payload, now_ms)
        seq, checksum = payload.seq % _SEQS, crc32(data)
        if key not in self._counts:
            self._counts[key] = _Count(seq - 1)
            self._ask_for_rebirth(key, now_ms)  # it has gone on while the bridge was away
        count = self._counts[key]
        ahead = (seq - count.last - 1) % _SEQS
        is_late = ahead >= _SEQS // 2 and (payload.time_ms or count.time_ms) < count.time_ms
        if ahead and (is_late or count.checksums.get(seq) == checksum):
            return []
        count.checksums[seq] = checksum
        if ahead or node.held:
            if not node.held:
                self._gaps.set(key, now_ms + self._reorder_ms)
            node.held[seq] = topic, data
            return self._release(key, node, now_ms, skips=len(node.held) > _MOST_HELD)
        count.last, count.time_ms = seq, payload.time_ms or 0
        return self._apply(key, node, topic, payload, now_ms)

    def poll(self, now_ms: int | None) -> list[Update]:
        """Gives up on messages that are overdue. With None, on all that are missing."""
        nodes = [
            (key, self._nodes.records[key]) for key in self._gaps.due(now_ms) if key in self._nodes.records
        ]
        return [update for key, node in nodes for update in self._release(key, node, now_ms or 0, skips=True)]

    def _release(self, key: str, node: Node, now_ms: int, skips: bool) -> list[Update]:
        updates: list[Update] = []
        count = self._counts.setdefault(key, _Count(next(iter(node.held), 0) - 1))
        for seq in sorted(node.held, key=lambda seq: (seq - count.last - 1) % _SEQS):
            if missing := (seq - count.last - 1) % _SEQS:
                if not skips:
                    break
                self._lose_track(key, f"skipped {missing} in its seq, before {seq}", now_ms)
            topic, data = node.held.pop(seq)
            payload = Payload(data)
            count.last, count.time_ms = seq, payload.time_ms or 0
            try:
                updates += self._apply(key, node, topic, payload, now_ms)
            except Rejection as rejection:
                self._owner.on_problem("unreadable", f"a message on {quote(topic)}: {rejection}")
        if not node.held:
            self._gaps.cancel(key)
        self._nodes.put(key, node)
        return updates

    def _begin_session(self, key: str, topic: str, payload: Payload, now_ms: int) -> list[Update]:
        device, old = Device(Names({}, {}), {}), self._nodes.records.get(key)
        try:
            metrics = payload.metrics(device.names, is_birth=True)
        finally:  # the old aliases are void, even if the new ones are unreadable
            updates = self._release(key, old, now_ms, skips=True) if old and old.held else []
            self._forget(key)
        session = next((metric.value for metric in metrics if metric.name == "bdSeq"), None)
        self._nodes.put(key, Node(session, [key]))
        self._devices.put(key, device)
        if payload.seq is not None:
            self._counts[key] = _Count(payload.seq % _SEQS)
        return updates + self._merge(key, device, topic, metrics, payload)

    def _end_session(self, key: str, node: Node, payload: Payload, now_ms: int) -> list[Update]:
        """A will is written on connecting: its time is not the death's, and its session may be over."""
        aliases = self._devices.records[key].names.aliases if key in self._devices.records else {}
        metrics = payload.metrics(Names(dict(aliases), {"bdSeq": 0}), is_birth=True)
        session = next((metric.value for metric in metrics if metric.name == "bdSeq"), None)
        if None not in (session, node.session) and session != node.session:
            return []
        updates = self._release(key, node, now_ms, skips=True)
        for name in (name for name in node.devices if name in self._devices.records):
            group, *rest = name.split("/")
            topic = "/".join(["spBv1.0", group, "NDEATH" if name == key else "DDEATH", *rest])
            updates.append(Update(topic, self._devices.records[name].metrics, None, is_death=True))
        self._forget(key)
        return updates

    def _forget(self, key: str) -> None:
        for name in self._nodes.records[key].devices if key in self._nodes.records else ():
            self._devices.drop(name)
        self._nodes.drop(key)
        self._counts.pop(key, None)

    def _apply(self, key: str, node: Node, topic: str, payload: Payload, now_ms: int) -> list[Update]:
        levels = topic.split("/")
        kind, name = levels[2], "/".join([key, *levels[4:]])
        device = self._devices.records.get(name)
        if kind in ("DBIRTH", "DDEATH"):
            self._devices.drop(name)
            node.devices = [other for other in node.devices if other != name] + [name] * (kind == "DBIRTH")
            self._nodes.put(key, node)
        if kind == "DDEATH":
            return [Update(topic, device.metrics, _clock(payload.time_ms), is_death=True)] if device else []
        if kind == "DBIRTH":
            device = Device(Names({}, {}), {})
        elif device is None:
            self._lose_track(key, f"sent data of {quote(levels[-1])} before its birth", now_ms)
            return []
        metrics = payload.metrics(device.names, is_birth=kind == "DBIRTH")
        if kind == "DBIRTH":
            self._devices.put(name, device)
        if payload.unknown:
            self._lose_track(key, f"sent {payload.unknown[0]}, which was not in its birth", now_ms)
        if payload.historical:
            self._owner.on_problem(
                "historical", f"{quote(key)} sent historical values, which are no present state"
            )
        return self._merge(name, device, topic, metrics, payload)

    def _merge(
        self, name: str, device: Device, topic: str, metrics: list[Metric], payload: Payload
    ) -> list[Update]:
        """A metric that comes again within a message, from a node that buffers, begins another update."""
        lots: list[dict[str, Metric]] = [{}]
        for metric in metrics:
            if metric.name in lots[-1]:
                lots.append({})
            lots[-1][metric.name] = metric
        updates, is_birth = [], topic.split("/")[2].endswith("BIRTH")
        for lot in lots:
            news = [
                m for m in lot.values() if m.name in self._wanted and device.metrics.get(m.name) != m.value
            ]
            device.metrics.update((metric.name, metric.value) for metric in lot.values())
            if news:
                self._devices.put(name, device)
            # A birth's values may be old, but are known to hold only as of the birth.
            changed_ms = 0 if is_birth else max((_clock(metric.time_ms) or 0 for metric in news), default=0)
            if lot is lots[-1] or news:
                values = dict(device.metrics) if lot is lots[-1] else self._wanted_of(device)
                updates.append(Update(topic, values, changed_ms or _clock(payload.time_ms), is_birth))
        return updates

    def _wanted_of(self, device: Device) -> dict[str, Any]:
        return {name: device.metrics[name] for name in self._wanted if name in device.metrics}

    def _lose_track(self, key: str, cause: str, now_ms: int) -> None:
        advice = "" if self._may_ask else "; with rebirth = true the bridge would ask it for a new birth"
        self._owner.on_problem("sparkplug_gap", f"the node {quote(key)} {cause}{advice}")
        self._ask_for_rebirth(key, now_ms)

    def _ask_for_rebirth(self, key: str, now_ms: int) -> None:
        if self._may_ask and (
            key not in self._asked_ms or abs(now_ms - self._asked_ms[key]) >= _REBIRTH_PAUSE_MS
        ):
            if len(self._asked_ms) >= REMEMBERED_BY_A_MAP:
                self._asked_ms.clear()
            self._asked_ms[key] = now_ms
            group, node = key.split("/")
            self._owner.requests.append((f"spBv1.0/{group}/NCMD/{node}", rebirth_request(now_ms)))


def _clock(time_ms: int | None) -> int | None:
    """None if the node's clock is unset."""
    return time_ms if time_ms and FIRST_MS <= time_ms <= LAST_MS else None
