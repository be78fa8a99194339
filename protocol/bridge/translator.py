"""The pure half of a bridge: another system's messages in, events out. Times are Unix milliseconds."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from arcwatch.protocol.bridge.table import Table

Event = dict[str, Any]


class Translator(ABC):
    """All that it must remember across a restart is in `tables`, which are restored before `begin`."""

    def __init__(self, tables: dict[str, Table[Any]]) -> None:
        self.tables = tables
        self.on_problem: Callable[[str, str], None] = lambda kind, text: None
        self.requests: list[tuple[str, bytes]] = []  # topics and payloads for the caller to publish

    @abstractmethod
    def begin(self) -> Event:
        """The event that opens a run."""

    @abstractmethod
    def take(self, topic: str, payload: bytes, arrived_ms: int | None, retained: bool = False) -> list[Event]:
        """The events for one message. An unreadable one raises Rejection."""

    def poll(self, now_ms: int) -> list[Event]:
        """The events that the passing of time alone brings."""
        return []

    def finish(self) -> list[Event]:
        """The events that are still held back when a recording ends."""
        return []
