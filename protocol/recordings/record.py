"""What every reader of recordings yields, and how it tells of what it could not use."""

from collections import Counter
from collections.abc import Callable
from typing import Any, Final

from arcwatch.protocol.delivery import read_label
from arcwatch.protocol.editions import EDITION, FIRST_EDITION
from arcwatch.protocol.errors import Rejection

DEFAULT_NETWORK: Final = "default"
OTHER_NETWORK: Final = "of other networks"
ARRIVED: Final = "_arrived_ms"
PAYLOAD: Final = "_payload"
FAULT: Final = "_fault"
LOGGED_EDITION: Final = "_edition"
REJECTED: Final = "_rejected"

_COMMON_OPS: Final = frozenset(("add", "relax", "observe", "tick", "declare"))  # told apart without a copy


class Unreadable(Exception):
    """The source is no recording, or cannot be read any further."""


class Record:
    """One event or question. A payload that is still bytes may be undecodable."""

    def __init__(self, network: str | None, payload: bytes | dict[str, Any], line: int) -> None:
        self.network = network
        self.payload = payload
        self.line = line  # in a MessagePack stream or a store, the number of the message
        self.topic: str | None = None
        self.is_question = False
        self.arrived_ms: int | None = None
        self.fault: str | None = None  # the cause, if it was rejected for triggering a bug
        self.edition: int = EDITION  # of the rules under which it was logged
        self.logged_error: dict[str, Any] | None = None  # if it was logged as rejected
        self.undecodable: Rejection | None = None  # if already known, so that it is not decoded again


class Notices:
    """Problems are told as they are found. Messages that are skipped by rule are only counted."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self.tell = tell
        self.place = "line"
        self.problems = 0
        self.skipped: Counter[str] = Counter()
        self._told: set[str] = set()

    def problem(self, line: int, cause: str) -> None:
        self.problems += 1
        self.tell(f"{self.place} {line}: {cause}")

    def once(self, line: int, remark: str) -> None:
        if remark not in self._told:
            self._told.add(remark)
            self.tell(f"{self.place} {line}: {remark}")

    def finish(self) -> None:
        for reason, count in self.skipped.items():
            self.tell(f"skipped {count:,} message{'s' if count > 1 else ''} {reason}")


def bare_record(event: dict[str, Any], line: int) -> Record:
    """The record of an event or question that came with no topic."""
    record = Record(None, event, line)
    if "network" in event:
        record.network = network_name(event["network"])
    op = event.get("op")
    record.is_question = isinstance(op, str) and op not in _COMMON_OPS and asks(op)
    if ARRIVED in event:
        record.arrived_ms = arrival(event.pop(ARRIVED))
        if record.network is not None and not record.is_question:  # as on every line of an export
            read_export_marks(record, event.pop(LOGGED_EDITION, None), event.pop(REJECTED, None))
    return record


def read_export_marks(record: Record, edition: object, error: object) -> None:
    """Sets what a line of an export says about the event's fate. The first release wrote neither mark."""
    if not isinstance(edition, int) or edition <= FIRST_EDITION:
        record.edition = FIRST_EDITION
    else:
        record.edition = edition
    if isinstance(error, dict) and all(isinstance(error.get(key), str) for key in ("code", "message")):
        record.logged_error = error


def asks(op: str) -> bool:
    return op.strip().lower() == "ask"


def network_name(value: object) -> str | None:
    """None if it cannot be a name: the default network then rejects the event with the cause."""
    try:
        return read_label(value, "network")
    except Rejection:
        return None


def arrival(milliseconds: object) -> int | None:
    if isinstance(milliseconds, str) and milliseconds.isdecimal() and len(milliseconds) < 16:
        return int(milliseconds)
    return (
        round(milliseconds) if isinstance(milliseconds, (int, float)) and 0 <= milliseconds < 1e15 else None
    )
