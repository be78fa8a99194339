"""The main loop. It has the engine process commit a group, and only then acknowledges and publishes it."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import cast

from arcwatch.monitor.connection import Topics
from arcwatch.monitor.daemon.ipc.messages import (
    ENCODERS,
    Arrival,
    Assignment,
    ClockReading,
    CommitReport,
    EncodedAnswer,
    Item,
)
from arcwatch.monitor.daemon.main.engine_handle import EngineDied, EngineHandle
from arcwatch.monitor.daemon.main.inbox import Delivery, Inbox, Question
from arcwatch.monitor.daemon.main.outbox import Outbox
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.main.store_access import retry_store
from arcwatch.monitor.daemon.main.wall_clock import WallClock
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.daemon.settings import DaemonSettings
from arcwatch.monitor.store.records import StoreUnavailable
from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection

_IDLE_SECONDS = 0.5
_BRIEF_SECONDS = 0.06
_SAVE_PUBLISHED_EVERY_SECONDS = 0.2


class Pipeline:
    def __init__(
        self,
        settings: DaemonSettings,
        topics: Topics,
        engine: EngineHandle,
        epoch: int,
        status: RuntimeStatus,
        now_ms: Callable[[], int],
    ) -> None:
        self.clock_topic = f"{topics.daemon(settings.name)}/clock"
        self.inbox = Inbox(topics, self.clock_topic, status, now_ms)
        self.outbox = Outbox(topics, ENCODERS[settings.encoding], settings.max_message_bytes, status)
        self.assignment = Assignment(frozenset(), frozenset())
        self.reassigned = asyncio.Event()
        self._clock = WallClock(self.clock_topic, self.inbox, self.outbox, now_ms)
        self._settings = settings
        self._engine = engine
        self._epoch = epoch
        self._status = status
        self._loop = asyncio.get_running_loop()
        self._saved_published_at = float("-inf")
        self._suspects = 0  # deliveries to offer one by one, as one of them may have ended the engine
        self._had_turn: set[str] = set()  # networks that the others may overtake
        self._undelivered: tuple[CommitReport, list[Delivery]] | None = None
        self._has_wall_clocks = False
        self._is_stopping = False

    async def restore(self) -> None:
        """Has the engine take the lead and restore the networks. Raises what makes that impossible."""
        while True:
            try:
                return await self._restore()
            except EngineDied:
                if self._engine.activity()[0] != "restoring":
                    raise
            self._status.counters.count("engine_faults_total")
            await self._engine.start()

    async def _restore(self) -> None:
        await retry_store(partial(self._engine.lead, self._epoch), self._status, "journal")
        while True:  # a store that fails midway yields them in several reports
            report = await retry_store(partial(self._engine.advance, [], {}), self._status, "journal")
            self._undelivered = report, []
            self._deliver()
            if report.assignment is not None:
                self._status.is_serving = True
                return

    async def run(self) -> None:
        """Until `stop`."""
        while not self._is_stopping or self.inbox.deliveries:
            await self._process_group()
            if not self.inbox.deliveries:
                self._deliver()
                await self._wait_for_work()

    def stop(self) -> None:
        self.inbox.is_closed = self._is_stopping = True
        self.inbox.arrived.set()

    async def _wait_for_work(self) -> None:
        if self.inbox.deliveries or self._is_stopping:
            return
        self.inbox.arrived.clear()
        is_needed_soon = self._has_wall_clocks or self.outbox.has_stale_statuses
        timer = self._loop.call_later(
            _BRIEF_SECONDS if is_needed_soon else _IDLE_SECONDS, self.inbox.arrived.set
        )
        await self.inbox.arrived.wait()
        timer.cancel()

    async def _process_group(self) -> None:
        group = self._next_group()
        if group and isinstance(question := group[0].item, Question):
            self._ask(question)
            group[0].item = None
        items = cast(list[Item], [delivery.item for delivery in group])
        try:
            report = await retry_store(partial(self._advance, items), self._status, "journal")
        except EngineDied as death:
            await self._restart_engine(death, items)
            return
        self._suspects = max(0, self._suspects - report.taken)
        if not self._suspects:  # else the same deliveries must come next
            self._had_turn = self._had_turn | report.had_turn if report.had_turn else set()
        if report.fault is not None:
            _mark_as_faulty(items[report.taken], report.fault)
        self._undelivered = report, self.inbox.finish(group[: report.taken])
        if report.is_waiting:
            await asyncio.sleep(0.02)

    def _next_group(self) -> list[Delivery]:
        group = self.inbox.group(self._had_turn)
        if not group:
            self._had_turn = set()
            group = self.inbox.group()
        return group[:1] if self._suspects else group

    async def _advance(self, items: list[Item]) -> CommitReport:
        published: dict[str, int] = {}
        is_due = self._loop.time() - self._saved_published_at >= _SAVE_PUBLISHED_EVERY_SECONDS
        if (
            is_due or self._settings.retention.size is not None
        ):  # retention keeps what is not known as published
            published, self.outbox.published = self.outbox.published, {}
            self._saved_published_at = self._loop.time()
        advancing = self._engine.advance(items, published)
        self._deliver()  # finishes the previous group while the engine works on this one
        self._status.called_engine_at = time.monotonic()
        self._watchdog = self._loop.call_later(self._settings.event_timeout, self._give_up, advancing)
        try:
            return await advancing
        except StoreUnavailable:
            self._status.counters.count("commit_failures_total")
            raise
        finally:
            self._watchdog.cancel()
            self._status.called_engine_at = None

    def _give_up(self, advancing: "asyncio.Future[CommitReport]") -> None:
        seconds = self._settings.event_timeout
        if self._engine.activity()[0] in ("committing", "restoring"):  # no event is to blame for that wait
            self._watchdog = self._loop.call_later(seconds, self._give_up, advancing)
        elif not advancing.done():
            advancing.set_exception(EngineDied(f"the engine took more than {seconds:g} s"))

    def _deliver(self) -> None:
        if self._undelivered is None:
            return
        (report, done), self._undelivered = self._undelivered, None
        self.inbox.acknowledge(done)
        self._status.post(report)
        self.outbox.post(report)
        if report.assignment is not None:
            self.assignment = report.assignment
            self.reassigned.set()
        self._has_wall_clocks = report.has_wall_clocks
        if any(isinstance(delivery.item, ClockReading) for delivery in done):
            self._clock.came_back()
        if report.is_tick_due and not self._is_stopping:
            self._clock.read()

    async def _restart_engine(self, death: EngineDied, items: list[Item]) -> None:
        """Starts a new engine. An event that ends two of them, the second time alone, is rejected."""
        self._status.counters.count("engine_faults_total")
        self._status.set_problem("engine", f"{death}; restoring the networks")
        doing, network = self._engine.activity()
        if self._suspects and items and doing != "restoring":
            _mark_as_faulty(items[0], f"this event was stopped because {death}")
            if isinstance(items[0], ClockReading) and doing == "ticking":
                items[0].faulty_network = network
        self._suspects = max(self._suspects, len(items))
        for item in items:  # they may have been committed
            if isinstance(item, Arrival):
                item.redelivered = True
        await self._engine.start()
        await self.restore()
        self._status.clear_problem("engine")

    def _ask(self, question: Question) -> None:
        asked = self._engine.ask(question.network, question.payload, self._settings.encoding)
        asked.add_done_callback(partial(self._reply, question))

    def _reply(self, question: Question, asked: "asyncio.Future[EncodedAnswer | None]") -> None:
        if asked.cancelled() or not self._status.is_serving:
            return
        if (error := asked.exception()) is not None:
            log.warning("a question went unanswered", network=question.network, cause=str(error))
            answer: EncodedAnswer | None = self._failure_answer(question, str(error))
        else:
            answer = asked.result()
        if answer is not None:
            self._status.counters.count("questions_total", "refused" if answer.error_code else "answered")
            self.outbox.send(question.reply_topic, answer.payload, question.correlation)

    def _failure_answer(self, question: Question, cause: str) -> EncodedAnswer:
        known = self._status.networks.get(question.network)
        answer = {"network": question.network, "seq": known.seq if known else 0}
        with suppress(Rejection):
            answer |= {name: value for name, value in decode(question.payload).items() if name == "meta"}
        answer["error"] = Rejection("internal_error", f"{cause}; ask again").as_error()
        return EncodedAnswer.of(answer, ENCODERS[self._settings.encoding])


def _mark_as_faulty(item: Item, fault: str) -> None:
    if isinstance(item, Arrival) and item.fault is not None:
        item.payload = b""  # rejecting it failed too, so the bug lies in decoding it
    elif isinstance(item, Arrival | ClockReading):
        item.fault = fault
