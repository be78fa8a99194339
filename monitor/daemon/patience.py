"""Using the store from the event loop: off the loop, and again until a passing fault has passed."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from arcwatch.monitor.daemon.board import Board
from arcwatch.monitor.store.base import Store
from arcwatch.monitor.store.records import StoreUnavailable

T = TypeVar("T")

_FIRST_DELAY_SECONDS = 0.05
_LONGEST_DELAY_SECONDS = 1


async def patiently(attempt: Callable[[], Awaitable[T]], board: Board, part: str) -> T:
    """The daemon is not ready meanwhile."""
    delay = _FIRST_DELAY_SECONDS
    while True:
        try:
            value = await attempt()
        except StoreUnavailable as error:
            board.trouble(part, f"the store is unavailable: {error}")
            await asyncio.sleep(delay)
            delay = min(2 * delay, _LONGEST_DELAY_SECONDS)
        else:
            board.mended(part)
            return value


class StoreThread:
    """One connection to the store, opened when first needed, and the one thread that uses it."""

    def __init__(self, connect: Callable[[], Store]) -> None:
        self._connect = connect
        self._store: Store | None = None
        self._thread = ThreadPoolExecutor(1)

    async def run(self, work: Callable[[Store], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, self._run, work)

    def _run(self, work: Callable[[Store], T]) -> T:
        if self._store is None:
            self._store = self._connect()
        return work(self._store)

    async def close(self) -> None:
        await asyncio.get_running_loop().run_in_executor(self._thread, self._close)

    def _close(self) -> None:
        if self._store is not None:
            self._store.close()
            self._store = None
