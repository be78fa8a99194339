"""The daemon's main loop: a group from the inbox is committed, and only then acknowledged and published."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice

from arcwatch.monitor.connection import Topics
from arcwatch.monitor.daemon.board import Board
from arcwatch.monitor.daemon.clock import WallClock
from arcwatch.monitor.daemon.engine import Engine, EngineDied
from arcwatch.monitor.daemon.inbox import Delivery, Inbox, Question
from arcwatch.monitor.daemon.logs import log
from arcwatch.monitor.daemon.messages import ENCODERS, Answer, Arrival, Assignment, ClockReading, Item, Report
from arcwatch.monitor.daemon.outbox import Outbox
from arcwatch.monitor.daemon.patience import patiently
from arcwatch.monitor.daemon.settings import Settings
from arcwatch.monitor.store.records import StoreUnavailable
from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection

_IDLE_SECONDS = 0.5
_BRIEF_SECONDS = 0.06
_SAVE_PUBLISHED_EVERY_SECONDS = 0.2


class Pipeline:
    def __init__(
        self,
        settings: Settings,
        topics: Topics,
        engine: Engine,
        epoch: int,
        board: Board,
        now_ms: Callable[[], int],
    ) -> None:
        self.clock_topic = f"{topics.daemon(settings.name)}/clock"
        self.inbox = Inbox(topics, self.clock_topic, board, now_ms)
        self.outbox = Outbox(topics, ENCODERS[settings.encoding], settings.max_message_bytes, board)
        self.assignment = Assignment(frozenset(), frozenset())
        self.reassigned = asyncio.Event()
        self._clock = WallClock(self.clock_topic, self.inbox, self.outbox, now_ms)
        self._settings = settings
        self._engine = engine
        self._epoch = epoch
        self._board = board
        self._loop = asyncio.get_running_loop()
        self._saved_published_at = float("-inf")
        self._suspects = 0  # deliveries to offer one by one, as one of them may have ended the engine
        self._undelivered: tuple[Report, list[Delivery]] | None = None
        self._has_wall_clocks = False
        self._is_stopping = False

    async def restore(self) -> None:
        """Has the engine take the lead and restore the networks. Raises what makes that impossible."""
        await patiently(partial(self._engine.lead, self._epoch), self._board, "journal")
        while True:  # a store that fails midway yields them in several reports
            report = await patiently(partial(self._engine.advance, [], {}), self._board, "journal")
            self._undelivered = report, []
            self._deliver()
            if report.assignment is not None:
                self._board.is_serving = True
                return

    async def run(self) -> None:
        """Until `stop`."""
        while not self._is_stopping or self.inbox.deliveries:
            await self._turn()
            if not self.inbox.deliveries:
                self._deliver()
                await self._rest()

    def stop(self) -> None:
        self.inbox.is_closed = self._is_stopping = True
        self.inbox.arrived.set()

    async def _rest(self) -> None:
        if self.inbox.deliveries or self._is_stopping:
            return
        self.inbox.arrived.clear()
        is_needed_soon = self._has_wall_clocks or self.outbox.has_stale_statuses
        timer = self._loop.call_later(
            _BRIEF_SECONDS if is_needed_soon else _IDLE_SECONDS, self.inbox.arrived.set
        )
        await self.inbox.arrived.wait()
        timer.cancel()

    async def _turn(self) -> None:
        deliveries = self.inbox.deliveries
        if deliveries and isinstance(question := deliveries[0].item, Question):
            self._ask(question)
            deliveries[0].item = None
        items = self.inbox.group(1) if self._suspects else self.inbox.group()
        try:
            report = await patiently(partial(self._advance, items), self._board, "journal")
        except EngineDied as death:
            await self._survive(death, items)
            return
        self._suspects = max(0, self._suspects - report.taken)
        done = self.inbox.take(report.taken)
        if report.fault is not None:
            self._blame(report.fault)
        self._undelivered = report, done
        if report.is_waiting:
            await asyncio.sleep(0.02)

    async def _advance(self, items: list[Item]) -> Report:
        published: dict[str, int] = {}
        if self._loop.time() - self._saved_published_at >= _SAVE_PUBLISHED_EVERY_SECONDS:
            published, self.outbox.published = self.outbox.published, {}
            self._saved_published_at = self._loop.time()
        advancing = self._engine.advance(items, published)
        self._deliver()  # the last group, while the engine works on this one
        try:
            async with asyncio.timeout(self._settings.event_timeout):
                return await advancing
        except TimeoutError:
            raise EngineDied(f"the engine took more than {self._settings.event_timeout:g} s") from None
        except StoreUnavailable:
            self._board.tally.count("commit_failures_total")
            raise

    def _deliver(self) -> None:
        if self._undelivered is None:
            return
        (report, done), self._undelivered = self._undelivered, None
        self.inbox.acknowledge(done)
        self._board.post(report)
        self.outbox.post(report)
        if report.assignment is not None:
            self.assignment = report.assignment
            self.reassigned.set()
        self._has_wall_clocks = report.has_wall_clocks
        if any(isinstance(delivery.item, ClockReading) for delivery in done):
            self._clock.came_back()
        if report.is_tick_due and not self._is_stopping:
            self._clock.read()

    async def _survive(self, death: EngineDied, items: list[Item]) -> None:
        """Starts a new engine. An event that ends two of them, the second time alone, is rejected."""
        self._board.tally.count("engine_faults_total")
        self._board.trouble("engine", f"{death}; restoring the networks")
        if self._suspects and items:
            self._blame(f"this event was stopped because {death}")
        self._suspects = max(self._suspects, len(items))
        for delivery in islice(self.inbox.deliveries, len(items)):  # they may have been committed
            if isinstance(delivery.item, Arrival):
                delivery.item.redelivered = True
        await self._engine.start()
        await self.restore()
        self._board.mended("engine")

    def _blame(self, fault: str) -> None:
        item = self.inbox.deliveries[0].item
        if isinstance(item, Arrival) and item.fault is not None:
            item.payload = b""  # even reading it is fatal
        elif isinstance(item, Arrival | ClockReading):
            item.fault = fault

    def _ask(self, question: Question) -> None:
        asked = self._engine.ask(question.network, question.payload, self._settings.encoding)
        asked.add_done_callback(partial(self._reply, question))

    def _reply(self, question: Question, asked: "asyncio.Future[Answer | None]") -> None:
        if asked.cancelled() or not self._board.is_serving:
            return
        if (error := asked.exception()) is not None:
            log.warning("a question went unanswered", network=question.network, cause=str(error))
            answer: Answer | None = self._apology(question, str(error))
        else:
            answer = asked.result()
        if answer is not None:
            self._board.tally.count("questions_total", "refused" if answer.error_code else "answered")
            self.outbox.send(question.reply_topic, answer.payload, question.correlation)

    def _apology(self, question: Question, cause: str) -> Answer:
        status = self._board.statuses.get(question.network)
        answer = {"network": question.network, "seq": status.seq if status else 0}
        with suppress(Rejection):
            answer |= {name: value for name, value in decode(question.payload).items() if name == "meta"}
        answer["error"] = Rejection("internal_error", f"{cause}; ask again").as_error()
        return Answer.of(answer, ENCODERS[self._settings.encoding])
