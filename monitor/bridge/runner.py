"""Carries live messages through a translator to the daemon.

A message is acknowledged once its effects are committed, and an event leaves the outbox with its result.
Messages that change nothing, which are nearly all, are acknowledged without a write.
"""

import asyncio
import secrets
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

from arcwatch.monitor.bridge.problems import Problems
from arcwatch.monitor.bridge.receipts import Receipts
from arcwatch.monitor.bridge.state import State
from arcwatch.monitor.bridge.subscription import Subscription
from arcwatch.monitor.client.publishing import TooLarge
from arcwatch.monitor.client.session import Session
from arcwatch.monitor.mqtt.link import Link
from arcwatch.monitor.mqtt.packets import Message
from arcwatch.protocol.bridge.translator import Event, Translator
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_UNCONFIRMED_EVENTS

POLL_SECONDS = 0.1

_LAST_RESULTS_SECONDS = 2


def now_ms() -> int:
    return time.time_ns() // 1_000_000


class Runner:
    def __init__(
        self,
        translator: Translator,
        filters: list[str],
        state: State,
        session: Session,
        network: str,
        tell: Callable[[str], None],
    ) -> None:
        self.problems = Problems(tell)
        self.messages = self.redelivered = self.waiting = 0
        self.outcomes: Counter[str] = Counter()
        self._translator = translator
        self._state = state
        self._session = session
        self._network = network
        self._tell = tell
        self._loop = asyncio.get_running_loop()
        self._stopped: asyncio.Future[None] = self._loop.create_future()
        self._receipts = Receipts(state.receipts())
        self._events: list[Event] = []  # since the last commit
        self._deliveries: list[tuple[Link, int, int]] = []  # to acknowledge after the next
        self._confirmed: list[int] = []
        self._is_flush_due = False
        self._arrived_ms = 0
        run = secrets.token_urlsafe(9)  # so that a restored backup of the state reuses no id
        self._ids = (f"{run}-{number}" for number in count(1))
        broker = session.link.broker
        # A pattern as wide as # must not feed the bridge its own events.
        self._own_topics = (f"{broker.topics.prefix}/{network}/", broker.topics.daemon(""))
        client_id = f"{broker.client_id}-2" if broker.client_id else state.client_id  # the first one sends
        self._subscription = Subscription(broker, client_id, state.path is not None, filters)
        self._subscription.on_message = self._take
        self._subscription.on_session = self._begin_connection
        self._subscription.on_change = self._tell_connection
        self._expects_session = state.setting("filters") is not None
        self._subscription.outdated = [old for old in state.setting("filters") or [] if old not in filters]
        translator.on_problem = self.problems.note

    async def run(self) -> None:
        """Until `stop`. Raises ConnectionError if the broker refuses, and StateError if it cannot commit."""
        self._state.restore(self._translator.tables)
        for number, event in self._state.outbox():
            self._send(number, event)
        self._events.append(self._translator.begin())
        self._flush()
        tasks = [asyncio.create_task(work) for work in (self._subscription.run(), self._poll())]
        try:
            done, _ = await asyncio.wait([self._stopped, *tasks], return_when=asyncio.FIRST_COMPLETED)
            for future in done:
                future.result()
            self._flush()
        finally:
            self.stop()
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
        deadline = self._loop.time() + _LAST_RESULTS_SECONDS
        while self.waiting and self._session.link.has_daemon and self._loop.time() < deadline:
            await asyncio.sleep(POLL_SECONDS / 10)
        self._commit()

    def stop(self, error: BaseException | None = None) -> None:
        if self._stopped.done():
            return
        if error is None:
            self._stopped.set_result(None)
        else:
            self._stopped.set_exception(error)

    def trouble(self) -> str | None:
        """Why reports do not reach the network now."""
        if self._subscription.trouble:
            return self._subscription.trouble
        if not self._session.link.has_daemon:
            return self._session.silence()
        if self.waiting >= MAX_UNCONFIRMED_EVENTS:
            return f"{self.waiting:,} events are waiting: {self._session.silence()}"
        return None

    def _take(self, link: Link, message: Message) -> None:
        if self._stopped.done():
            return
        if not self._is_flush_due:  # once all that has been read so far is translated
            self._is_flush_due, self._arrived_ms = True, now_ms()
            self._loop.call_soon(self._flush_or_stop)
        if message.qos:
            self._deliveries.append((link, message.packet_id, message.qos))
            if not self._receipts.is_new(message):
                self.redelivered += 1
                return
        topic = message.topic.decode(errors="replace")
        if topic.startswith(self._own_topics):
            return
        self.messages += 1
        try:
            self._events += self._translator.take(
                topic, message.payload, self._arrived_ms, message.is_retained
            )
        except Rejection as rejection:
            self.problems.note("unreadable", f"skipped a message on {quote(topic)}: {rejection}")
        except Exception as bug:  # to stop would only bring the same message again
            self.problems.note(
                "internal_error", f"a message on {quote(topic)} met a bug in arcwatch: {bug!r}"
            )

    async def _poll(self) -> None:
        if not await self._session.finds_daemon(1, self._network):
            self._tell(f"events will wait: {self._session.silence()}")
        while True:
            if not self._subscription.trouble:  # or else what it waits for may be with the broker
                self._events += self._translator.poll(now_ms())
            self._flush()
            if self._confirmed:
                self._commit()
            await asyncio.sleep(POLL_SECONDS)

    def _flush_or_stop(self) -> None:
        try:
            if not self._stopped.done():
                self._flush()
        except Exception as error:
            self.stop(error)

    def _flush(self) -> None:
        self._is_flush_due = False
        deliveries, self._deliveries = self._deliveries, []
        if self._events or any(table.changed for table in self._translator.tables.values()):
            self._commit()
        for link, packet_id, qos in deliveries:
            link.acknowledge(packet_id, qos)
        if (current := self._subscription.link) and current.is_open:
            while self._translator.requests:
                current.publish_at_most_once(*self._translator.requests.pop())
            current.pause(self.waiting >= MAX_UNCONFIRMED_EVENTS and not self._subscription.trouble)

    def _commit(self) -> None:
        events = [event | {"event_id": next(self._ids)} for event in self._events]
        confirmed, self._confirmed, self._events = self._confirmed, [], []
        encoded, receipts = [encode_json(event) for event in events], self._receipts.take_unsaved()
        numbers = self._state.commit(self._translator.tables, encoded, receipts, confirmed)
        for number, event in zip(numbers, events, strict=True):
            self._send(number, event)

    def _send(self, number: int, event: Event) -> None:
        try:
            self._session.send(self._network, event).add_done_callback(partial(self._confirm, number, event))
            self.waiting += 1
        except ValueError as error:
            self._confirmed.append(number)
            self.problems.note("rejected", f"an event cannot be sent: {error}")

    def _confirm(self, number: int, event: Event, future: "asyncio.Future[dict[str, Any]]") -> None:
        if future.cancelled():
            return
        error = future.exception()
        if error and not isinstance(error, TooLarge):
            self.stop(error)
            return
        # One that the broker can never take must not stay in the outbox, and end every later run too.
        refusal = {"outcome": "rejected", "error": {"code": "limit_exceeded", "message": str(error)}}
        result: dict[str, Any] = refusal if error else future.result()
        self.waiting -= 1
        self.outcomes[result["outcome"]] += 1
        self._confirmed.append(number)
        if "error" in result:
            kind = "unknown_task" if result["error"]["code"] == "unknown_name" else "rejected"
            cause = result["error"]["message"]
            advice = "; give that unit under [network] in the map" if "the network's unit" in cause else ""
            self.problems.note(kind, f"an event was rejected ({event['op']}): {cause}{advice}")

    def _begin_connection(self, is_resumed: bool) -> None:
        self._receipts.begin_connection(is_resumed)
        if self._expects_session and not is_resumed:
            self.problems.note(
                "session_lost", "the broker has kept no session; messages meanwhile were missed"
            )
        self._expects_session = True

    def _tell_connection(self) -> None:
        filters = self._subscription.filters
        if self._subscription.trouble is None:
            self._state.set("filters", filters)
        following = f"following {', '.join(filters)} into the network {quote(self._network)}"
        self._tell(self._subscription.trouble or following)
