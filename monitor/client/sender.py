"""Sends one network's events in order, and again until each has its result.

Resending is kept rare, because an event id does not shield a rejected event from being logged twice. Until a
daemon has been heard, and whenever it falls silent, only the oldest event is on its way: if that one is lost,
no later one can overtake it.
"""

import asyncio
from collections import deque
from dataclasses import dataclass
from typing import Any

from arcwatch.monitor.client.link import DaemonLink
from arcwatch.protocol.codec import encode_json

WINDOW = 128  # far below the 1,000 messages beyond which Mosquitto drops by default
PATIENCE_SECONDS = 5.0
QUIET_SECONDS = 1.0  # results that are under way come closer together than this
_LONGEST_PATIENCE_SECONDS = 60.0
_REMEMBERED_RESULTS = 4096


@dataclass(eq=False)
class _Entry:
    payload: bytes
    key: bytes | None
    result: "asyncio.Future[dict[str, Any]]"
    was_sent: bool = False


def pass_on_failure(published: "asyncio.Task[bool]", reply: "asyncio.Future[dict[str, Any]]") -> None:
    """A message that the broker can never take will get no reply."""
    if not published.cancelled() and (error := published.exception()) is not None and not reply.done():
        reply.set_exception(error)


class Sender:
    def __init__(self, link: DaemonLink, network: str) -> None:
        self._link = link
        self._topic = link.broker.topics.of(network, "events")
        self._loop = asyncio.get_running_loop()
        self._waiting: deque[_Entry] = deque()
        self._flying: deque[_Entry] = deque()
        self._by_key: dict[bytes, list[_Entry]] = {}
        self._matched: dict[tuple[int, bytes], None] = {}
        self._is_heard = False
        self._last_heard = 0.0
        self._patience = PATIENCE_SECONDS
        self._stall: asyncio.TimerHandle | None = None
        self._pause: asyncio.TimerHandle | None = None
        self._listening = asyncio.create_task(
            link.listen(link.broker.topics.of(network, "deltas"), self._take)
        )
        self._listening.add_done_callback(lambda _: self._pump())
        link.on_reconnect.append(self._start_over)
        link.on_daemon_online.append(lambda: self._watch_for_stall(QUIET_SECONDS))

    def submit(self, payload: bytes, event_id: object) -> "asyncio.Future[dict[str, Any]]":
        """The event's future result. With no id it is published once, and the result is empty."""
        entry = _Entry(
            payload, None if event_id is None else encode_json(event_id), self._loop.create_future()
        )
        if entry.key is not None:
            self._by_key.setdefault(entry.key, []).append(entry)
        entry.result.add_done_callback(lambda _: self._forget(entry))
        self._waiting.append(entry)
        self._pump()
        return entry.result

    def close(self, error: BaseException) -> None:
        """Fails every event that has no result yet."""
        self._listening.cancel()
        for entry in (*self._flying, *self._waiting):
            if not entry.result.done():
                entry.result.set_exception(error)
        for timer in (self._stall, self._pause):
            if timer is not None:
                timer.cancel()

    def _take(self, result: dict[str, Any]) -> None:
        key = encode_json(result.get("event_id"))
        entry = next((entry for entry in self._by_key.get(key, ()) if not entry.result.done()), None)
        if entry is None or not entry.was_sent:
            return
        if result.get("outcome") != "duplicate" and result["seq"]:
            if (result["seq"], key) in self._matched:
                return  # published again by the daemon; the entry is a later use of the same id
            self._matched[result["seq"], key] = None
            if len(self._matched) > _REMEMBERED_RESULTS:
                del self._matched[next(iter(self._matched))]
        self._is_heard, self._last_heard, self._patience = True, self._loop.time(), PATIENCE_SECONDS
        entry.result.set_result(result)

    def _forget(self, entry: _Entry) -> None:
        """Runs when an event has its result, or its caller gave up."""
        if entry.key is not None:
            self._by_key[entry.key].remove(entry)
            if not self._by_key[entry.key]:
                del self._by_key[entry.key]
        if entry in self._flying:
            was_oldest = entry is self._flying[0]
            self._flying.remove(entry)
            if was_oldest:
                self._watch_for_stall(self._patience)
        self._pump()

    def _pump(self) -> None:
        if not self._listening.done() or self._listening.cancelled():
            return
        if (refusal := self._listening.exception()) is not None:
            self.close(refusal)
            return
        while self._waiting and len(self._flying) < (WINDOW if self._is_heard else 1):
            entry = self._waiting[0]
            if entry.result.done():
                self._waiting.popleft()
            elif not self._link.is_connected:
                return
            elif entry.was_sent and self._is_heard and self._loop.time() < self._last_heard + QUIET_SECONDS:
                # The first copy may only have been slow.
                if self._pause is not None:
                    self._pause.cancel()
                self._pause = self._loop.call_at(self._last_heard + QUIET_SECONDS, self._pump)
                return
            else:
                self._publish(self._waiting.popleft())

    def _publish(self, entry: _Entry) -> None:
        if entry.was_sent:
            self._last_heard = 0.0  # the rest of what was lost follows without another pause
        entry.was_sent = True
        published = self._link.publish(self._topic, entry.payload)
        published.add_done_callback(lambda _: pass_on_failure(published, entry.result))
        if entry.key is None:
            published.add_done_callback(
                lambda _: None if entry.result.done() else entry.result.set_result({})
            )
            return
        self._flying.append(entry)
        if len(self._flying) == 1:
            self._watch_for_stall(self._patience)

    def _watch_for_stall(self, seconds: float) -> None:
        if self._stall is not None:
            self._stall.cancel()
        self._stall = self._loop.call_later(seconds, self._stalled) if self._flying else None

    def _stalled(self) -> None:
        self._patience = min(2 * self._patience, _LONGEST_PATIENCE_SECONDS)
        if self._link.daemons and not self._link.has_daemon:
            self._watch_for_stall(self._patience)  # the broker keeps them for the daemon's return
        else:
            self._start_over()

    def _start_over(self) -> None:
        self._waiting.extendleft(reversed(self._flying))
        self._flying.clear()
        self._is_heard = False
        self._pump()
