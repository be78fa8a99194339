"""Starts a live bridge with its state, its connections and its HTTP server, and ends it on a signal."""

import asyncio
import signal
from contextlib import AsyncExitStack, closing
from pathlib import Path
from urllib.parse import quote
from zlib import crc32

from arcwatch.monitor.bridge.http import serving
from arcwatch.monitor.bridge.runner import Runner
from arcwatch.monitor.bridge.state import State, StateError, Unavailable
from arcwatch.monitor.client.session import Session
from arcwatch.monitor.commands.live import run_session
from arcwatch.monitor.connection import Broker
from arcwatch.monitor.terminal.style import Failure, warn
from arcwatch.protocol.bridge.translator import Translator


def state_file(folder: Path, kind: str, broker: Broker, network: str) -> Path:
    """One for each kind of bridge and network. The checksum tells prefixes and long names apart."""
    checksum = crc32(broker.topics.of(network, "events").encode())
    return folder / f"{kind}-{quote(network, safe='')[:100]}-{checksum:08x}.sqlite"


def run_live(
    translator: Translator,
    filters: list[str],
    broker: Broker,
    network: str,
    path: Path,
    http: tuple[str, int] | None,
    needs_state: bool = True,
) -> None:
    async def follow(session: Session) -> None:
        runner = Runner(translator, filters, state, session, network, warn)
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, runner.stop)
        async with AsyncExitStack() as servers:
            if http:
                await servers.enter_async_context(serving(runner, http))
            await runner.run()

    try:
        with closing(_open(path, needs_state)) as state:
            run_session(broker, follow)
    except StateError as error:
        raise Failure(str(error)) from None


def _open(path: Path, needs_state: bool) -> State:
    try:
        return State(path)
    except Unavailable as error:
        if needs_state:
            raise
        warn(f"a restart will forget the open orders: {error}")
        return State(None)
