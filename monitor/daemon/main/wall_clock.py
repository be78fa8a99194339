"""Reads the wall clock for the networks that follow it, without overtaking events that wait in the broker.

The time is sent through the broker, and counts once it comes back: by then, all before it has been read.
"""

from collections.abc import Callable

from arcwatch.monitor.daemon.ipc.messages import ClockReading
from arcwatch.monitor.daemon.main.inbox import Delivery, Inbox
from arcwatch.monitor.daemon.main.outbox import Outbox
from arcwatch.monitor.daemon.observability.logs import log

_SILENCE_MS = 2000  # a broker that has sent nothing for so long has no backlog
_RESEND_MS = 10_000


class WallClock:
    def __init__(self, topic: str, inbox: Inbox, outbox: Outbox, now_ms: Callable[[], int]) -> None:
        self._topic = topic
        self._inbox = inbox
        self._outbox = outbox
        self._now_ms = now_ms
        self._sent_ms: int | None = None

    def came_back(self) -> None:
        self._sent_ms = None

    def read(self) -> None:
        """Called while a tick is due."""
        now_ms = self._now_ms()
        if not self._outbox.publisher.is_attached:
            self._sent_ms = None
        elif self._sent_ms is None:
            self._sent_ms = now_ms
            self._outbox.send(self._topic, b"%d" % now_ms)
        elif self._is_lost(now_ms, self._sent_ms):
            self._inbox.put(Delivery(ClockReading(self._sent_ms)))
        elif abs(now_ms - self._sent_ms) > _RESEND_MS:
            log.warning("wall clocks wait: there is a backlog, or the topic is denied", topic=self._topic)
            self._sent_ms = None

    def _is_lost(self, now_ms: int, sent_ms: int) -> bool:
        """The broker took it and then fell silent, as it does if its access list denies the topic."""
        is_idle = not self._inbox.deliveries and self._outbox.is_empty
        return is_idle and now_ms - max(sent_ms, self._inbox.heard_ms) > _SILENCE_MS
