"""The daemon's handle on its engine process."""

import asyncio
import itertools
import os
import socket
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from typing import IO, Any

from arcwatch.monitor.daemon.ipc.activity import Activity
from arcwatch.monitor.daemon.ipc.frames import read_frame, write_frame
from arcwatch.monitor.daemon.ipc.messages import CommitReport, EncodedAnswer, Item
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.daemon.settings import DaemonSettings, Encoding

_SERVER = "arcwatch.monitor.daemon.engine_process.server"
_DEATHS_BY_CHANCE = 1


class EngineDied(Exception):
    """The process crashed, was killed, or hung and was ended."""


class EngineHandle:
    """Calls are served in the order in which they are made. They raise StoreError or EngineDied."""

    def __init__(self, settings: DaemonSettings, status: RuntimeStatus) -> None:
        self._status = status
        self._activity_file = _shared_file()
        self._activity = Activity(self._activity_file.fileno())
        self._deaths_in_restoring: Counter[str] = Counter()
        self._has_died = False
        self._settings = settings
        self._process: asyncio.subprocess.Process | None = None
        self._writer: asyncio.StreamWriter | None = None
        self._listener: asyncio.Task[None] | None = None
        self._calls: dict[int, asyncio.Future[Any]] = {}
        self._numbers = itertools.count()

    @property
    def pid(self) -> int:
        return 0 if self._process is None else self._process.pid

    async def start(self) -> None:
        """Starts a fresh process, in place of any earlier one."""
        await self.stop()
        self._note_death()
        ours, theirs = socket.socketpair()
        with theirs:
            descriptors = [theirs.fileno(), self._activity_file.fileno()]
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", _SERVER, *map(str, descriptors)),
                stdin=asyncio.subprocess.PIPE,  # it ends when this pipe closes
                pass_fds=descriptors,
            )
        reader, self._writer = await asyncio.open_unix_connection(sock=ours, limit=1 << 22)
        write_frame(self._writer, (self._settings, frozenset(self._status.set_aside)))
        self._listener = asyncio.create_task(self._listen(reader, self._writer))

    def activity(self) -> tuple[str, str]:
        """What the process is doing, or was when it died, and for which network."""
        return self._activity.get()

    def _note_death(self) -> None:
        """Sets aside a network whose restoring keeps ending the process, so that the others are served."""
        doing, network = self.activity()
        self._activity.set("", "")
        if not (self._has_died and doing == "restoring"):
            self._deaths_in_restoring.clear()
            return
        self._deaths_in_restoring[network] += 1
        if self._deaths_in_restoring[network] > _DEATHS_BY_CHANCE:
            self._status.set_aside.add(network)
            log.error("network set aside: restoring it ends the engine process", network=network)

    async def stop(self) -> None:
        self._has_died = self._process is not None and self._writer is None
        if self._process is not None:
            with suppress(ProcessLookupError):
                self._process.kill()
            await self._process.wait()
        if self._listener is not None:
            await asyncio.shield(self._listener)

    async def follow(self) -> None:
        await self._call("follow")

    async def lead(self, epoch: int) -> None:
        await self._call("lead", epoch)

    def advance(self, items: list[Item], published: dict[str, int]) -> "asyncio.Future[CommitReport]":
        return self._call("advance", items, published)

    def ask(self, network: str, payload: bytes, encoding: Encoding) -> "asyncio.Future[EncodedAnswer | None]":
        return self._call("ask", network, payload, encoding)

    async def finish(self) -> None:
        """Writes the snapshots that make the next start quick."""
        await self._call("finish")

    def _call(self, method: str, *arguments: object) -> "asyncio.Future[Any]":
        future: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
        if self._writer is None:
            future.set_exception(EngineDied("the engine process is not running"))
        else:
            number = next(self._numbers)
            self._calls[number] = future
            write_frame(self._writer, (number, method, arguments))
        return future

    async def _listen(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(EOFError, OSError, MemoryError):
            while True:
                number, value = await read_frame(reader)
                _settle(self._calls.pop(number), value)
        self._writer = None
        writer.close()
        while self._calls:
            _settle(self._calls.popitem()[1], EngineDied("the engine process crashed or was killed"))


def _shared_file() -> IO[bytes]:
    if hasattr(os, "memfd_create"):  # it needs no writable folder
        return open(os.memfd_create("arcwatch-activity"), "r+b")
    return tempfile.TemporaryFile()


def _settle(future: "asyncio.Future[Any]", value: object) -> None:
    if future.done():
        return
    if isinstance(value, Exception):
        future.set_exception(value)
    else:
        future.set_result(value)
