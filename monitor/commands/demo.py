"""`arcwatch demo`: a broker, a daemon and a simulated shop floor, with nothing else installed."""

import asyncio
import math
import signal
import sys
from contextlib import suppress
from datetime import date, timedelta

import click

from arcwatch.monitor.client.session import Session
from arcwatch.monitor.commands.flags import Number, Whole
from arcwatch.monitor.commands.http_flags import listen_option
from arcwatch.monitor.connection import Broker
from arcwatch.monitor.demo.daemon import Addresses, temporary_daemon
from arcwatch.monitor.demo.story import NETWORK, Shift
from arcwatch.monitor.terminal.style import Failure, paint

_SHIFT_SECONDS = 60
_UNATTENDED_SECONDS = 20
_START_SECONDS = 60


@click.command()
@click.option(
    "--seconds",
    type=Number(0),
    help=f"Stop after this long.  [default: on a terminal, at Ctrl-C; otherwise {_UNATTENDED_SECONDS}]",
)
@listen_option("Where to serve the page and metrics.")
@click.option("--embedded-port", default=1883, type=Whole(0, 65535), help="Of the broker.")
def demo(seconds: float | None, http: tuple[str, int], embedded_port: int) -> None:
    """Watch a simulated plant get a warning, and clear it with overtime.

    It runs a real broker and daemon, on other ports if the usual ones are taken, and leaves nothing behind. A
    shift takes a minute, or all of a shorter run.

    \b
    Example:
      arcwatch demo --seconds 10
    """
    if seconds is None:
        seconds = math.inf if sys.stdout.isatty() else _UNATTENDED_SECONDS
    asyncio.run(_run(seconds, http, embedded_port))
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # it is leaving anyway


async def _run(seconds: float, http: tuple[str, int], broker_port: int) -> None:
    running = asyncio.current_task()
    assert running is not None
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Only the first signal counts: a second would cut the tidying short.
        asyncio.get_running_loop().add_signal_handler(
            number, lambda: running.cancelling() or running.cancel()
        )
    with suppress(asyncio.CancelledError):
        async with temporary_daemon(*http, broker_port) as daemon:
            story = asyncio.create_task(_play(daemon, seconds))
            try:
                await asyncio.wait([story, daemon.ended], return_when=asyncio.FIRST_COMPLETED)
                if not story.done():
                    raise Failure(f"the demo's daemon has stopped: {daemon.ended.result()}")
                story.result()
            finally:
                story.cancel()
                await asyncio.wait([story])


async def _play(daemon: Addresses, seconds: float) -> None:
    async with Session(Broker.from_url(daemon.broker)) as session:
        if not await session.finds_daemon(_START_SECONDS):
            raise Failure("the demo's daemon did not come online")
        click.echo(f"Open the live plan at {paint(daemon.http.rstrip('/') + '/', 'strong')}")
        click.echo(f"or ask about it: arcwatch ask state --network {NETWORK} --broker {daemon.broker}")
        shifts = math.inf if math.isinf(seconds) else max(1, round(seconds / _SHIFT_SECONDS))
        each = _SHIFT_SECONDS if math.isinf(seconds) else seconds / shifts
        played = 0
        while played < shifts:
            click.echo()
            await Shift(session, date.today() + timedelta(days=played)).play(each)
            played += 1
