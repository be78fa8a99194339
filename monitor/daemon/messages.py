"""What the pipeline hands to the keeper, and what comes back once it is committed."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from arcwatch.monitor.daemon.settings import Encoding
from arcwatch.monitor.daemon.tally import Tally
from arcwatch.protocol.codec import encode_json, encode_msgpack

Encode = Callable[[object], bytes]
ENCODERS: dict[Encoding, Encode] = {"json": encode_json, "msgpack": encode_msgpack}


def wall_ms() -> int:
    return time.time_ns() // 1_000_000


class Arrival(NamedTuple):
    """An event, not yet decoded."""

    network: str
    payload: bytes
    arrived_ms: int
    packet_id: int = 0
    redelivered: bool = False
    fault: str | None = None  # it has triggered this bug, and is to be rejected


class ClockReading(NamedTuple):
    """Everything that reached the broker before this wall time has been read."""

    wall_ms: int
    fault: str | None = None


class Marker(NamedTuple):
    """The place among a network's events where it moves to another daemon."""

    network: str
    token: str


Item = Arrival | ClockReading | Marker | None  # None needs only its acknowledgement


class Publication(NamedTuple):
    """A result, encoded for the topics."""

    network: str
    seq: int  # 0 for one that is not logged
    delta: bytes
    alerts: list[bytes]

    @staticmethod
    def of(result: dict[str, Any], seq: int, encode: Encode) -> "Publication":
        network = result["network"]
        alerts = [encode({"network": network, "seq": seq, **alert}) for alert in result.get("alerts", ())]
        return Publication(network, seq, encode(result), alerts)


class Answer(NamedTuple):
    payload: bytes
    error_code: str | None

    @staticmethod
    def of(answer: dict[str, Any], encode: Encode) -> "Answer":
        return Answer(encode(answer), answer["error"]["code"] if "error" in answer else None)


class Status(NamedTuple):
    network: str
    seq: int
    verdict: str
    alerts: tuple[str, ...]


class Assignment(NamedTuple):
    """The networks to listen to."""

    owned: frozenset[str]
    arriving: frozenset[Marker]


@dataclass
class Report:
    taken: int = 0  # how many items are done with; the others are to be offered again
    fault: str | None = None  # the bug that the next item triggered
    is_waiting: bool = False  # the next item waits for another daemon
    publications: list[Publication] = field(default_factory=list)
    statuses: dict[str, Status] = field(default_factory=dict)
    adopted: dict[str, int] = field(default_factory=dict)  # with the `seq` up to which each is published
    assignment: Assignment | None = None
    has_wall_clocks: bool = False
    is_tick_due: bool = False
    unsaved_since_ms: int | None = None  # of the oldest event in no snapshot
    tally: Tally = field(default_factory=Tally)
