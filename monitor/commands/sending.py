"""The work of `arcwatch send`: a recording's way to the daemon, and the replies' way to the screen."""

import asyncio
from collections import Counter, deque
from contextlib import suppress
from typing import Any

import click

from arcwatch.monitor.client.playback import Pace, in_background
from arcwatch.monitor.client.publishing import TooLarge
from arcwatch.monitor.client.sender import WINDOW
from arcwatch.monitor.client.session import Session
from arcwatch.monitor.commands.live import clock_of
from arcwatch.monitor.connection import Channel, check_network
from arcwatch.monitor.sources import Source
from arcwatch.monitor.terminal.answers import answer_lines
from arcwatch.monitor.terminal.clock import Clock
from arcwatch.monitor.terminal.progress import Progress
from arcwatch.monitor.terminal.results import result_lines
from arcwatch.monitor.terminal.style import Failure, counted, paint, paint_verdict
from arcwatch.protocol.codec import decode, encode_json
from arcwatch.protocol.editions import EDITION, FIRST_EDITION, check_first_edition
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_PAYLOAD_BYTES
from arcwatch.protocol.recordings.record import DEFAULT_NETWORK, OTHER_NETWORK, Record, Unreadable


class Sending:
    """Keeps a window of events under way, and reports them in the order of the file."""

    def __init__(
        self, session: Session, source: Source, progress: Progress, waits: bool, timeout: float, as_json: bool
    ) -> None:
        self.outcomes: Counter[str] = Counter()
        self.verdicts: dict[str, str] = {}
        self._session = session
        self._source = source
        self._progress = progress
        self._waits = waits
        self._timeout = timeout or None
        self._as_json = as_json
        self._clocks: dict[str, Clock] = {}
        self._under_way: deque[tuple[Record, asyncio.Future[Any], int]] = deque()
        self._bytes_under_way = 0
        self._changed = asyncio.Condition()

    async def run(self, only: str | None, pace: Pace | None) -> None:
        reporter = asyncio.create_task(self._report_in_order())
        sender = asyncio.create_task(self._send_all(only, pace))
        try:
            done, _ = await asyncio.wait([sender, reporter], return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for future in (sender, reporter, *(reply for _, reply, _ in self._under_way)):
                if not future.cancel() and not future.cancelled():
                    future.exception()  # the first failure is the one to tell

    def summary(self) -> str:
        outcomes = ", ".join(f"{count:,} {outcome}" for outcome, count in sorted(self.outcomes.items()))
        lines = [f"Sent {counted(self.outcomes.total(), 'message')}" + (f": {outcomes}" if outcomes else "")]
        lines += [
            f"{paint(name, 'strong')} is {paint_verdict(verdict)}" for name, verdict in self.verdicts.items()
        ]
        return "\n".join(lines)

    async def _send_all(self, only: str | None, pace: Pace | None) -> None:
        notices = self._source.notices
        try:
            async for record in in_background(self._source.recording):
                record.network = record.network or only or DEFAULT_NETWORK
                if only not in (None, record.network):
                    notices.skipped[OTHER_NETWORK] += 1
                    continue
                if pace is not None and not await pace.wait_for(record):
                    notices.once(record.line, "messages with no recorded time are sent at once")
                # A question overtakes no event, nor the reverse.
                most = 0 if record.is_question else 2 * WINDOW
                await self._make_room(most)
                try:
                    await self._send(record, record.network)
                except ValueError as error:
                    notices.problem(record.line, f"not sent: {error}")
                await self._make_room(most)
        except Unreadable:
            await self._make_room(0)
            raise
        await self._make_room(0)

    async def _send(self, record: Record, network: str) -> None:
        check_network(network)
        payload = record.payload if isinstance(record.payload, bytes) else encode_json(record.payload)
        if len(payload) > MAX_PAYLOAD_BYTES:
            raise ValueError(f"the payload is larger than the limit of {MAX_PAYLOAD_BYTES >> 20} MiB")
        if record.fault is not None:
            raise ValueError("it was rejected for an internal error when it was recorded")
        with suppress(Rejection):
            record.payload = decode(payload)
        if _may_now_be_accepted(record):
            raise ValueError("an earlier release rejected it, and this one might not")
        reply: asyncio.Future[Any]
        if not self._waits or (record.is_question and isinstance(record.payload, bytes)):
            channel: Channel = "questions" if record.is_question else "events"
            reply = self._session.link.publish(self._session.link.broker.topics.of(network, channel), payload)
        elif isinstance(record.payload, bytes):  # it has no place for an id, and goes as it is
            reply = self._session.sender(network).submit(payload, None)
        elif record.is_question:
            reply = asyncio.create_task(self._session.ask(network, record.payload))
        else:
            reply = self._session.send(network, record.payload)
        async with self._changed:
            self._under_way.append((record, reply, len(payload)))
            self._bytes_under_way += len(payload)
            self._changed.notify_all()

    async def _make_room(self, most: int) -> None:
        async with self._changed:
            await self._changed.wait_for(
                lambda: len(self._under_way) <= most and self._bytes_under_way <= MAX_PAYLOAD_BYTES
            )

    async def _report_in_order(self) -> None:
        while True:
            async with self._changed:
                await self._changed.wait_for(lambda: self._under_way)
            record, future, size = self._under_way[0]
            if not future.done():
                await asyncio.wait([future], timeout=self._timeout)
            place = f"{self._source.notices.place} {record.line}"
            if future.done() and isinstance(future.exception(), TooLarge):
                raise Failure(f"{place} was not sent, and what follows it may not be: {future.exception()}")
            if not future.done() or future.result() is False:
                raise Failure(f"{place} and what follows it may not have arrived: {self._session.silence()}")
            await self._report(record, future.result())
            self._progress.update(self._source.share_read)
            async with self._changed:
                self._under_way.popleft()
                self._bytes_under_way -= size
                self._changed.notify_all()

    async def _report(self, record: Record, reply: dict[str, Any] | bool) -> None:
        if not isinstance(reply, dict) or not reply:
            self.outcomes["rejected" if self._waits else "published"] += 1
            return
        self.outcomes["rejected" if "error" in reply else reply.get("outcome", "answered")] += 1
        network = reply["network"]
        if "verdict" in reply:
            self.verdicts[network] = reply["verdict"]
        if self._as_json:
            click.echo(encode_json(reply))
        elif record.is_question:
            self._print(answer_lines(reply, Clock.of(reply.get("settings", {}))))
        elif reply.keys() & {"error", "alerts", "warnings", "notes"}:
            if network not in self._clocks:
                self._clocks[network] = await clock_of(self._session, network)
            brief = {key: reply[key] for key in reply.keys() - {"changes", "presence", "labels", "forecast"}}
            named = network != DEFAULT_NETWORK
            self._print(result_lines(brief, self._clocks[network], record.payload, named))

    def _print(self, lines: list[str]) -> None:
        self._progress.clear()
        click.echo("\n".join(lines))


def _may_now_be_accepted(record: Record) -> bool:
    """Whether an export shows that it was rejected under other rules than those that a daemon now applies."""
    if record.edition == EDITION or isinstance(record.payload, bytes):
        return False
    try:
        if record.edition == FIRST_EDITION:
            check_first_edition(record.payload)
    except Rejection:
        return True
    return record.logged_error is not None
