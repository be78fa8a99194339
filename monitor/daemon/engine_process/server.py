"""The engine process's entry point. It serves the calls of `EngineHandle` in their order."""

import asyncio
import os
import signal
import socket
import sys
from collections.abc import Awaitable, Callable
from functools import cached_property

from arcwatch.monitor.collector import Sweeper
from arcwatch.monitor.daemon.engine_process.answers import Answerer
from arcwatch.monitor.daemon.engine_process.applier import Applier
from arcwatch.monitor.daemon.engine_process.size_limit import SizeLimit
from arcwatch.monitor.daemon.engine_process.snapshots import Snapshotter
from arcwatch.monitor.daemon.ipc.activity import Activity
from arcwatch.monitor.daemon.ipc.frames import read_frame, write_frame
from arcwatch.monitor.daemon.ipc.messages import CommitReport, Item
from arcwatch.monitor.daemon.observability.logs import configure_logging, log
from arcwatch.monitor.daemon.settings import DaemonSettings, Encoding
from arcwatch.monitor.forked import die_with_parent
from arcwatch.monitor.store import StoreError, open_store


class EngineServer:
    def __init__(self, settings: DaemonSettings, activity: Activity, set_aside: frozenset[str]) -> None:
        self._settings = settings
        self._activity = activity
        self._set_aside = set_aside
        self._sweeper = Sweeper(lambda: self._applier.owned.size())
        self._answerer = Answerer()
        size = settings.retention.size
        self._size_limit = None if size is None else SizeLimit(settings.share, size)
        self._snapshotter = Snapshotter(settings.snapshot_every, self._size_limit)

    @cached_property
    def _applier(self) -> Applier:
        store = open_store(self._settings.data)
        return Applier(store, self._settings, note=self._activity.set, set_aside=self._set_aside)

    def follow(self) -> None:
        self._applier.owned.follow()
        _after_reply(self._sweeper.sweep)

    def lead(self, epoch: int) -> None:
        self._applier.lead(epoch)

    def advance(self, items: list[Item], published: dict[str, int]) -> CommitReport | Awaitable[CommitReport]:
        if self._size_limit is not None and self._size_limit.must_wait and self._snapshotter.is_writing:
            return self._advance_after_snapshots(items, published)
        return self._advance(items, published)

    async def _advance_after_snapshots(self, items: list[Item], published: dict[str, int]) -> CommitReport:
        self._activity.set("committing", "")
        await self._snapshotter.finish_round()
        self._activity.set("", "")
        return self._advance(items, published)

    def _advance(self, items: list[Item], published: dict[str, int]) -> CommitReport:
        pending = self._applier.pending
        try:
            report = self._applier.advance(items, published)
            if self._size_limit is not None:
                self._size_limit.add(pending.logged_bytes)
                self._size_limit.prune_if_due(self._applier.store)
        except StoreError:
            self._activity.set("", "")
            raise
        self._activity.set("", "")  # not in a `finally`: after a crash, the main process needs the last note
        _after_reply(pending.log)
        _after_reply(self._sweeper.sweep)
        self._snapshotter.start_if_due(self._applier)
        return report

    def ask(self, network: str, payload: bytes, encoding: Encoding) -> object:
        return self._answerer.ask(self._applier, network, payload, encoding)

    async def finish(self) -> None:
        await self._snapshotter.save_all(self._applier)
        self._applier.store.close()


def _after_reply(work: Callable[[], None]) -> None:
    """Defers the work until the reply is sent, so that it overlaps with the main process's."""
    asyncio.get_running_loop().call_soon(work)


async def _serve(channel: socket.socket, activity: Activity) -> None:
    reader, writer = await asyncio.open_unix_connection(sock=channel, limit=1 << 22)
    settings, set_aside = await read_frame(reader)
    configure_logging(settings.log_level, settings.log_format)
    server = EngineServer(settings, activity, set_aside)

    async def reply_later(call: int, value: Awaitable[object]) -> None:
        try:
            write_frame(writer, (call, await value))
        except StoreError as error:
            write_frame(writer, (call, error))

    async with asyncio.TaskGroup() as tasks:
        while True:
            call, method, arguments = await read_frame(reader)
            try:
                value = getattr(server, method)(*arguments)
            except StoreError as error:
                value = error
            if isinstance(value, Awaitable):
                tasks.create_task(reply_later(call, value))
                await asyncio.sleep(0)  # lets a question fork before the next call changes the network
            else:
                write_frame(writer, (call, value))


def main() -> None:
    die_with_parent(sys.stdin.fileno())
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a service manager may signal us all; the parent drains
    try:
        asyncio.run(_serve(socket.socket(fileno=int(sys.argv[1])), Activity(int(sys.argv[2]))))
    except* (EOFError, ConnectionError):
        pass
    except* Exception:
        log.exception("bug in the engine process")
        os._exit(1)
    os._exit(0)  # without freeing millions of objects one by one


if __name__ == "__main__":
    main()
