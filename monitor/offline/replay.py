"""Runs records through the processors of their networks. Every line of a piped replay passes through here."""

from collections.abc import Callable, Iterator
from typing import Any, Final

from arcwatch.monitor.offline.questions import ask_and_wait
from arcwatch.protocol.codec import append_json_line
from arcwatch.protocol.editions import EDITION
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_NETWORKS
from arcwatch.protocol.processor import Processor
from arcwatch.protocol.recordings.record import DEFAULT_NETWORK, OTHER_NETWORK, Notices, Record

_FLUSH_BYTES: Final = 1 << 16


class JsonLines:
    """Gathers replies into blocks, since a write for each would cost more than its event."""

    def __init__(self, write: Callable[[bytes], object]) -> None:
        self._write = write
        self._lines = bytearray()

    def add(self, reply: dict[str, Any]) -> None:
        append_json_line(self._lines, reply)
        if len(self._lines) > _FLUSH_BYTES:
            self.flush()

    def flush(self) -> None:
        if self._lines:
            lines, self._lines = self._lines, bytearray()
            self._write(bytes(lines))


class Replay:
    """`network` picks one network, and names events that name none. `until` is each network's last seq."""

    def __init__(self, notices: Notices, network: str | None = None, until: int | None = None) -> None:
        self.processors: dict[str, Processor] = {}
        self.other_networks: set[str] = set()  # those that were skipped
        self.events = 0
        self.refused = 0  # events and questions
        self.line = 0  # of the latest record
        self.is_done = False
        self.notices = notices
        self._only = network
        self._default = DEFAULT_NETWORK if network is None else network
        self._until = until

    def take(self, record: Record) -> dict[str, Any] | None:
        """The result or answer, or None if the record is not wanted."""
        self.line = record.line
        name = self._default if record.network is None else record.network
        if self._only is not None and name != self._only:
            self.notices.skipped[OTHER_NETWORK] += 1
            if len(self.other_networks) < MAX_NETWORKS:
                self.other_networks.add(name)
            return None
        processor = self.processors.get(name)
        if processor is None:
            processor = Processor(name)
            if not record.is_question:
                if len(self.processors) == MAX_NETWORKS:
                    return self._refuse_network(name)
                self.processors[name] = processor
        if self._until is not None and processor.seq >= self._until:
            self.is_done = self._only is not None
            return None
        if record.is_question:
            reply = ask_and_wait(processor, record.payload)
        else:
            self.events += 1
            if record.edition > EDITION:
                self.notices.once(record.line, "a newer release logged this, and its results may differ")
            if record.logged_error is not None:
                reply = processor.reject_again(record.payload, record.logged_error)
            elif record.undecodable is not None:
                reply = processor.reject(record.undecodable)
            elif record.fault is not None:
                reply = processor.fail(record.payload, record.fault)
            else:
                reply = processor.step(record.payload, record.arrived_ms, record.edition)
            self.is_done = self._only is not None and processor.seq == self._until
        if "error" in reply:
            self.refused += 1
        return reply

    def run(self, records: Iterator[Record], output: JsonLines | None = None) -> None:
        for record in records:
            if record.is_question and output is not None:
                output.flush()  # the answer may take a while
            reply = self.take(record)
            if reply is not None and output is not None:
                output.add(reply)
            if self.is_done:
                return

    def the_network(self) -> Processor | None:
        """The network that was picked or is the only one; None if there are several."""
        if len(self.processors) > 1:
            return None
        return next(iter(self.processors.values()), None) or Processor(self._default)

    def _refuse_network(self, name: str) -> dict[str, Any]:
        self.refused += 1
        rejection = Rejection("limit_exceeded", f"there are already {MAX_NETWORKS:,} networks, the limit")
        return {"network": name, "seq": 0, "outcome": "rejected", "error": rejection.as_error()}
