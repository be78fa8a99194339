"""What the commands that talk to a running daemon share."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import click

from arcwatch.monitor.client.publishing import TooLarge
from arcwatch.monitor.client.session import Session
from arcwatch.monitor.connection import Broker, check_network
from arcwatch.monitor.terminal.clock import Clock
from arcwatch.monitor.terminal.style import Failure

T = TypeVar("T")

_STATE_SECONDS = 3


def run_session(
    broker: Broker, work: Callable[[Session], Awaitable[T]], http: str | None = None, token: str | None = None
) -> T:
    async def connected() -> T:
        async with Session(broker, http, token) as session:
            return await work(session)

    try:
        return asyncio.run(connected())
    except BrokenPipeError:
        raise  # the reader of the output has left, which click takes calmly
    except (ConnectionError, TooLarge) as error:
        raise Failure(str(error)) from None


def usable_network(_context: click.Context, _option: click.Parameter, name: str | None) -> str | None:
    try:
        return None if name is None else check_network(name)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


async def state_if_quick(session: Session, network: str) -> dict[str, Any] | None:
    try:
        async with asyncio.timeout(_STATE_SECONDS):
            state = await session.ask(network, {"about": "state"})
    except (TimeoutError, ConnectionError):
        return None
    return None if "error" in state else state


async def clock_of(session: Session, network: str) -> Clock:
    """Results do not say their unit and time zone."""
    return Clock.of((await state_if_quick(session, network) or {}).get("settings", {}))
