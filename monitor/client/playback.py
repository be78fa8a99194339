"""Reads a recording beside the event loop and hands out its records at the recorded pace."""

import asyncio
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import suppress

from arcwatch.protocol.recordings.record import Record
from arcwatch.protocol.recordings.topics import recorded_time

_READ_AHEAD = 16


async def in_background(read: Callable[[], Iterator[Record]]) -> AsyncIterator[Record]:
    """A pipe can block for ever, so the thread is not one that the exit waits for."""
    loop = asyncio.get_running_loop()
    arrived: asyncio.Queue[Record | Exception | None] = asyncio.Queue()
    room = threading.Semaphore(_READ_AHEAD)

    def hand_over(item: Record | Exception | None) -> None:
        room.acquire()
        with suppress(RuntimeError):  # the loop has closed
            loop.call_soon_threadsafe(arrived.put_nowait, item)

    def work() -> None:
        try:
            for record in read():
                hand_over(record)
            hand_over(None)
        except Exception as error:
            hand_over(error)

    threading.Thread(target=work, daemon=True).start()
    while (item := await arrived.get()) is not None:
        room.release()
        if isinstance(item, Exception):
            raise item
        yield item


class Pace:
    """Waits so that records go out `speed` times as fast as they were recorded."""

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._last_ms: int | None = None
        self._due = 0.0

    async def wait_for(self, record: Record) -> bool:
        """False if the record has no time."""
        time_ms = record.arrived_ms
        if time_ms is None and isinstance(record.payload, dict):
            time_ms = recorded_time(record.payload.get("timestamp_ms", record.payload.get("timestamp")))
        if time_ms is None:
            return False
        now = asyncio.get_running_loop().time()
        # Counted from when the last was due, so that delays do not add up. A clock set back costs no wait.
        self._due = (
            now if self._last_ms is None else self._due + max(0, time_ms - self._last_ms) / 1000 / self._speed
        )
        self._last_ms = time_ms
        await asyncio.sleep(self._due - now)
        return True
