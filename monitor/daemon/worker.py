"""The engine process: serves the calls of `Engine` in their order, with a keeper and its helpers."""

import asyncio
import os
import signal
import socket
import sys
from collections.abc import Awaitable, Callable
from functools import cached_property

from arcwatch.monitor.collector import Sweeper
from arcwatch.monitor.daemon.answers import Answerer
from arcwatch.monitor.daemon.frames import read_frame, write_frame
from arcwatch.monitor.daemon.keeper import Keeper
from arcwatch.monitor.daemon.logs import configure_logging, log
from arcwatch.monitor.daemon.messages import Item, Report
from arcwatch.monitor.daemon.settings import Encoding, Settings
from arcwatch.monitor.daemon.snapshots import Snapshotter
from arcwatch.monitor.forked import die_with_parent
from arcwatch.monitor.store import StoreError, open_store


class Worker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._sweeper = Sweeper(lambda: self._keeper.roster.size())
        self._answerer = Answerer()
        self._snapshotter = Snapshotter(settings.snapshot_every)

    @cached_property
    def _keeper(self) -> Keeper:
        return Keeper(open_store(self._settings.data), self._settings)

    def follow(self) -> None:
        self._keeper.roster.follow()
        _after_reply(self._sweeper.sweep)

    def lead(self, epoch: int) -> None:
        self._keeper.lead(epoch)

    def advance(self, items: list[Item], published: dict[str, int]) -> Report:
        draft = self._keeper.draft
        report = self._keeper.advance(items, published)
        _after_reply(draft.log)
        _after_reply(self._sweeper.sweep)
        self._snapshotter.start_if_due(self._keeper)
        return report

    def ask(self, network: str, payload: bytes, encoding: Encoding) -> object:
        return self._answerer.ask(self._keeper, network, payload, encoding)

    async def finish(self) -> None:
        await self._snapshotter.save_all(self._keeper)
        self._keeper.store.close()


def _after_reply(work: Callable[[], None]) -> None:
    """While the main process gathers the next group, this one would be idle."""
    asyncio.get_running_loop().call_soon(work)


async def _serve(channel: socket.socket) -> None:
    reader, writer = await asyncio.open_unix_connection(sock=channel, limit=1 << 22)
    settings: Settings = await read_frame(reader)
    configure_logging(settings.log_level, settings.log_format)
    worker = Worker(settings)

    async def reply_later(call: int, value: Awaitable[object]) -> None:
        try:
            write_frame(writer, (call, await value))
        except StoreError as error:
            write_frame(writer, (call, error))

    async with asyncio.TaskGroup() as tasks:
        while True:
            call, method, arguments = await read_frame(reader)
            try:
                value = getattr(worker, method)(*arguments)
            except StoreError as error:
                value = error
            if isinstance(value, Awaitable):
                tasks.create_task(reply_later(call, value))
                await asyncio.sleep(0)  # a question is about this moment, not about the next call's
            else:
                write_frame(writer, (call, value))


def main() -> None:
    die_with_parent(sys.stdin.fileno())
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a service manager may signal us all; the parent drains
    try:
        asyncio.run(_serve(socket.socket(fileno=int(sys.argv[1]))))
    except* (EOFError, ConnectionError):
        pass
    except* Exception:
        log.exception("bug in the engine process")
        os._exit(1)
    os._exit(0)  # without freeing millions of objects one by one


if __name__ == "__main__":
    main()
