"""Runs a real daemon with its embedded broker for the demo, and leaves nothing of it behind."""

import asyncio
import fcntl
import json
import os
import signal
import socket
import sys
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

from arcwatch.monitor.terminal.style import Failure

_STOP_SECONDS = 10


@dataclass(frozen=True)
class Addresses:
    broker: str
    http: str
    ended: "asyncio.Task[str]"  # done, with the last line of its log, if the daemon ends


@asynccontextmanager
async def temporary_daemon(host: str, port: int, wanted_broker_port: int) -> AsyncIterator[Addresses]:
    """A port that is taken gives way to any free one."""
    in_url = f"[{host}]" if ":" in host else host
    attempts = ((_if_free(host, port), _if_free("127.0.0.1", wanted_broker_port)), (0, 0))
    with tempfile.TemporaryDirectory(prefix="arcwatch-demo-") as data:
        for http_port, broker_port in attempts:  # a port can be taken between the look and the start
            async with _process(
                "--data", data, "--http", f"{in_url}:{http_port}", "--embedded-port", str(broker_port)
            ) as log:
                listening: asyncio.Future[dict[str, str]] = asyncio.get_running_loop().create_future()
                ended = asyncio.create_task(_read_log(log, listening))
                either: list[asyncio.Future[Any]] = [listening, ended]
                await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
                if not ended.done():
                    yield Addresses(listening.result()["broker"], listening.result()["http"], ended)
                    return
    raise Failure(f"the demo's daemon did not start: {ended.result()}")


@asynccontextmanager
async def _process(*flags: str) -> AsyncIterator[asyncio.StreamReader]:
    lifeline, held_end = os.pipe()
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "arcwatch", "run", *flags),
        stdin=lifeline,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
        # The user's own settings could point it at a real broker or store.
        env={name: value for name, value in os.environ.items() if not name.startswith("ARCWATCH_")},
        start_new_session=True,
    )
    try:
        # If the demo is killed, the pipe closes, and the SIGIO from that ends the daemon (on Linux).
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, process.pid)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
        assert process.stdout is not None
        yield process.stdout
    finally:
        for number in (signal.SIGTERM, signal.SIGKILL):
            if process.returncode is None:
                with suppress(ProcessLookupError, TimeoutError):
                    os.kill(process.pid, number)  # `terminate` would race asyncio for the exit status
                    await asyncio.wait_for(process.wait(), _STOP_SECONDS)
        os.close(lifeline)
        os.close(held_end)


async def _read_log(log: asyncio.StreamReader, listening: "asyncio.Future[dict[str, str]]") -> str:
    last = ""
    async for line in log:
        last = line.decode(errors="replace").strip()
        with suppress(ValueError, AttributeError):
            if not listening.done() and (entry := json.loads(line)).get("event") == "listening":
                listening.set_result(entry)
    return last


def _if_free(host: str, port: int) -> int:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError:
        return 0
    return port
