"""The daemon's handle on its engine process."""

import asyncio
import itertools
import socket
import sys
import time
from contextlib import suppress
from typing import Any

from arcwatch.monitor.daemon.ipc.frames import read_frame, write_frame
from arcwatch.monitor.daemon.ipc.messages import CommitReport, EncodedAnswer, Item
from arcwatch.monitor.daemon.settings import DaemonSettings, Encoding


class EngineDied(Exception):
    """The process crashed, was killed, or hung and was ended."""


class EngineHandle:
    """Calls are served in the order in which they are made. They raise StoreError or EngineDied."""

    def __init__(self, settings: DaemonSettings) -> None:
        self._settings = settings
        self._process: asyncio.subprocess.Process | None = None
        self._writer: asyncio.StreamWriter | None = None
        self._listener: asyncio.Task[None] | None = None
        self._calls: dict[int, asyncio.Future[Any]] = {}
        self._numbers = itertools.count()
        self._last_advance: tuple[asyncio.Future[Any], float] | None = None

    @property
    def busy_seconds(self) -> float:
        """For how long it has been at its present group of events."""
        last = self._last_advance
        return 0 if last is None or last[0].done() else time.monotonic() - last[1]

    @property
    def pid(self) -> int:
        return 0 if self._process is None else self._process.pid

    async def start(self) -> None:
        """Starts a fresh process, in place of any earlier one."""
        await self.stop()
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = await asyncio.create_subprocess_exec(
                *(
                    sys.executable,
                    "-P",
                    "-m",
                    "arcwatch.monitor.daemon.engine_process.server",
                    str(theirs.fileno()),
                ),
                stdin=asyncio.subprocess.PIPE,  # it ends when this pipe closes
                pass_fds=[theirs.fileno()],
            )
        reader, self._writer = await asyncio.open_unix_connection(sock=ours, limit=1 << 22)
        write_frame(self._writer, self._settings)
        self._listener = asyncio.create_task(self._listen(reader, self._writer))

    async def stop(self) -> None:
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
        advancing = self._call("advance", items, published)
        self._last_advance = advancing, time.monotonic()
        return advancing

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
        with suppress(EOFError, OSError):
            while True:
                number, value = await read_frame(reader)
                _settle(self._calls.pop(number), value)
        self._writer = None
        writer.close()
        while self._calls:
            _settle(self._calls.popitem()[1], EngineDied("the engine process crashed or was killed"))


def _settle(future: "asyncio.Future[Any]", value: object) -> None:
    if future.done():
        return
    if isinstance(value, Exception):
        future.set_exception(value)
    else:
        future.set_result(value)
