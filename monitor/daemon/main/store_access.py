"""The main process's access to the store: in a thread, and retried while the store is unavailable."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.records import StoreUnavailable

T = TypeVar("T")

_FIRST_DELAY_SECONDS = 0.05
_LONGEST_DELAY_SECONDS = 1


async def retry_store(attempt: Callable[[], Awaitable[T]], status: RuntimeStatus, part: str) -> T:
    """Repeats the attempt until it succeeds. The daemon is not ready meanwhile."""
    delay = _FIRST_DELAY_SECONDS
    while True:
        try:
            value = await attempt()
        except StoreUnavailable as error:
            status.set_problem(part, f"the store is unavailable: {error}")
            await asyncio.sleep(delay)
            delay = min(2 * delay, _LONGEST_DELAY_SECONDS)
        else:
            status.clear_problem(part)
            return value


class StoreThread:
    """One connection to the store, opened when first needed, and the one thread that uses it."""

    def __init__(self, connect: Callable[[], JournalStore]) -> None:
        self._connect = connect
        self._store: JournalStore | None = None
        self._thread = ThreadPoolExecutor(1)

    async def run(self, work: Callable[[JournalStore], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, self._run, work)

    def _run(self, work: Callable[[JournalStore], T]) -> T:
        if self._store is None:
            self._store = self._connect()
        return work(self._store)

    async def close(self) -> None:
        await asyncio.get_running_loop().run_in_executor(self._thread, self._close)

    def _close(self) -> None:
        if self._store is not None:
            self._store.close()
            self._store = None
