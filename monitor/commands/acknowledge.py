"""`arcwatch acknowledge`: says that somebody has seen an alert or warning."""

import asyncio
import getpass
import sys
import time
from contextlib import suppress
from typing import Any

import click

from arcwatch.monitor.client.session import Session
from arcwatch.monitor.commands.flags import json_option
from arcwatch.monitor.commands.live import run_session, usable_network
from arcwatch.monitor.connection import Broker, broker_options
from arcwatch.monitor.terminal.clock import Clock
from arcwatch.monitor.terminal.results import result_lines
from arcwatch.monitor.terminal.style import Failure
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.recordings.record import DEFAULT_NETWORK
from arcwatch.protocol.times import UNIT_MS, read_duration

_PATIENCE_SECONDS = 30


@click.command()
@click.argument("id")
@click.option("--network", default=DEFAULT_NETWORK, callback=usable_network, help="The alert's network.")
@click.option("--by", metavar="NAME", help="Who has seen it.  [default: your login name]")
@click.option("--note", help="What is being done about it.")
@click.option(
    "--until",
    "--until-time",
    metavar="TIME",
    help="When the acknowledgement lapses, such as 2026-03-16T14:00.",
)
@click.option("--for", "length", metavar="DURATION", help="Or after how long, such as 2h.")
@json_option
@broker_options()
def acknowledge(
    id: str,
    network: str,
    by: str | None,
    note: str | None,
    until: str | None,
    length: str | None,
    as_json: bool,
    broker: Broker,
) -> None:
    """Mark the open alert and warning with this ID as seen.

    `notify` then keeps quiet about them. It exits with 1 if the event is rejected, and with 2 if no result
    comes.

    \b
    Example:
      arcwatch acknowledge deadline:paint --network line1 --note "customer informed"
    """
    if until is not None and length is not None:
        raise click.UsageError("give --until or --for, not both")
    with suppress(KeyError, OSError):  # a container's user may have no name
        by = by or getpass.getuser()

    async def work(session: Session) -> tuple[dict[str, Any], Clock]:
        if not await session.finds_daemon(2) and session.link.daemons:
            raise Failure(session.silence())
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS):
                summary = await session.ask(network, {"about": "summary"})
                if "error" in summary:
                    raise Failure(summary["error"]["message"])
                if not summary["seq"]:  # the event would create it
                    raise Failure(f"the network {quote(network)} has had no events")
                end = until if length is None else _end_after(length, summary)
                fields = {"op": "acknowledge", "id": id, "by": by, "note": note, "until": end}
                event = {name: value for name, value in fields.items() if value is not None}
                return await session.send(network, event), Clock.of(summary["settings"])
        except TimeoutError:
            raise Failure(f"no result came: {session.silence()}") from None
        except ValueError as error:
            raise Failure(str(error)) from None

    result, clock = run_session(broker, work)
    click.echo(encode_json(result) if as_json else "\n".join(result_lines(result, clock)))
    if "error" in result:
        sys.exit(1)


def _end_after(length: str, summary: dict[str, Any]) -> int:
    """On the wall clock the daemon ticks only when that changes something, so its `now` can be old."""
    unit, now = summary["settings"]["unit"], summary["now"]
    if summary["settings"]["clock"] == "wall":
        now = time.time_ns() // 1_000_000 // UNIT_MS[unit]
    if now is None:
        raise Failure("--for needs a network whose clock runs; this one has had no tick")
    try:
        amount = read_duration(length, unit)
    except Rejection as rejection:
        raise click.BadParameter(str(rejection), param_hint="--for") from None
    if amount <= 0 or (length.strip().isdecimal() and Clock.of(summary["settings"]).is_real):
        raise click.BadParameter("it must be a duration with a unit, such as 2h", param_hint="--for")
    return int(now) + amount
