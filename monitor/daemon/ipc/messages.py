"""What the main process sends to the engine process, and what comes back once it is committed.

The types that are made for every event are `Struct`s, which are built and pickled several times faster than
named tuples.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgspec
from msgspec import Struct

from arcwatch.monitor.daemon.observability.counters import MetricCounters
from arcwatch.monitor.daemon.settings import Encoding
from arcwatch.protocol.codec import encode_json, encode_msgpack

Encode = Callable[[object], bytes]
ENCODERS: dict[Encoding, Encode] = {"json": encode_json, "msgpack": encode_msgpack}


def wall_ms() -> int:
    return time.time_ns() // 1_000_000


class Arrival(Struct, gc=False):
    """An event, not yet decoded."""

    network: str
    payload: bytes
    arrived_ms: int
    packet_id: int = 0
    redelivered: bool = False
    fault: str | None = None  # it has triggered this bug, and is to be rejected


class ClockReading(Struct, gc=False):
    """Everything that reached the broker before this wall time has been read."""

    wall_ms: int
    fault: str | None = None  # a tick has ended the engine, and is to be rejected
    faulty_network: str = ""  # whose tick, if that is known


class HandoverMarker(NamedTuple):
    """The place among a network's events where it moves to another daemon."""

    network: str
    token: str


Item = Arrival | ClockReading | HandoverMarker | None  # None: a message that is only to be acknowledged


class Publication(Struct, gc=False):
    """A result, encoded for the topics."""

    network: str
    seq: int  # 0 for one that is not logged
    delta: bytes
    alerts: tuple[bytes, ...] = ()
    warnings: tuple[bytes, ...] = ()

    @staticmethod
    def of(result: dict[str, Any], seq: int, encode: Encode) -> "Publication":
        network = result["network"]
        if "alerts" not in result and "warnings" not in result:
            return Publication(network, seq, encode(result))
        head = alert_head(network, seq, "updates" in result)
        alerts = tuple(encode(head | alert) for alert in result.get("alerts", ()))
        head = alert_head(network, seq, is_brief=False)
        warnings = tuple(encode(head | warning) for warning in result.get("warnings", ()))
        return Publication(network, seq, encode(result), alerts, warnings)


def alert_head(network: str, seq: int, is_brief: bool) -> dict[str, object]:
    """What an alert or a warning needs to be read apart from its result."""
    return {"network": network, "seq": seq} | ({"updates": "brief"} if is_brief else {})


class EncodedAnswer(NamedTuple):
    payload: bytes
    error_code: str | None

    @staticmethod
    def of(answer: dict[str, Any], encode: Encode) -> "EncodedAnswer":
        return EncodedAnswer(encode(answer), answer["error"]["code"] if "error" in answer else None)


class ForecastFigures(NamedTuple):
    worst_risk: float
    loads: dict[str, float]  # by resource


class NetworkStatus(Struct, gc=False):
    """Where a network stands. A report has only what changed, unless the network was just restored."""

    network: str
    seq: int
    verdict: str
    alerts: dict[str, bool]  # whether each is open
    warnings: dict[str, bool] = msgspec.field(default_factory=dict)
    forecast: ForecastFigures | None = None

    def absorb(self, change: "NetworkStatus") -> None:
        self.seq, self.verdict, self.forecast = change.seq, change.verdict, change.forecast or self.forecast
        for open_ids, changed in ((self.alerts, change.alerts), (self.warnings, change.warnings)):
            for id, is_open in changed.items():
                if is_open:
                    open_ids[id] = True
                else:
                    open_ids.pop(id, None)

    def describe(self) -> dict[str, object]:
        described = {
            "network": self.network,
            "seq": self.seq,
            "verdict": self.verdict,
            "alerts": [*self.alerts],
        }
        return described | {"warnings": [*self.warnings]} if self.warnings else described


class Assignment(NamedTuple):
    """The networks to listen to."""

    owned: frozenset[str]
    arriving: frozenset[HandoverMarker]


@dataclass
class CommitReport:
    """The reply to a group of items."""

    taken: int = 0  # how many items are done with; the others are to be offered again
    fault: str | None = None  # the bug that the next item triggered
    is_waiting: bool = False  # the next item waits for another daemon
    had_turn: set[str] = field(default_factory=set)  # networks that took so long that others should go next
    publications: list[Publication] = field(default_factory=list)
    statuses: dict[str, NetworkStatus] = field(default_factory=dict)
    adopted: dict[str, int] = field(default_factory=dict)  # just restored: the last published `seq`
    assignment: Assignment | None = None
    has_wall_clocks: bool = False
    is_tick_due: bool = False
    paused_clocks: int = 0
    unsaved_since_ms: int | None = None  # of the oldest event in no snapshot
    counters: MetricCounters = field(default_factory=MetricCounters)
