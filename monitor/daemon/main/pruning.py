"""Applies retention in the background."""

import asyncio
from collections.abc import Iterator
from functools import partial

from arcwatch.monitor.daemon.ipc.messages import wall_ms
from arcwatch.monitor.daemon.main.store_access import StoreThread
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.daemon.settings import DaemonSettings
from arcwatch.monitor.store import JournalStore, open_store
from arcwatch.monitor.store.records import StoreUnavailable
from arcwatch.monitor.store.retention import Retention, prune

_FIRST_REST_SECONDS = 1
_LONGEST_REST_SECONDS = 60


async def keep_pruning(settings: DaemonSettings) -> None:
    if settings.retention == Retention():
        await asyncio.Future()
    thread = StoreThread(partial(open_store, settings.data))
    rest = _FIRST_REST_SECONDS
    try:
        while True:
            await asyncio.sleep(rest)
            rest = min(2 * rest, _LONGEST_REST_SECONDS)
            try:
                steps = await thread.run(
                    lambda store: prune(store, settings.share, settings.retention, wall_ms())
                )
                dropped = 0
                while (count := await thread.run(partial(_step, steps))) is not None:
                    dropped += count
                    await asyncio.sleep(0.01 if count else 0)  # commits get their turn
            except StoreUnavailable as error:
                log.warning("retention must wait", cause=str(error))
                continue
            if dropped:
                log.info("old events dropped", count=dropped)
    finally:
        await thread.close()


def _step(steps: Iterator[int], _: JournalStore) -> int | None:
    return next(steps, None)
