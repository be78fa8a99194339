"""`arcwatch bridge`: turns another system's messages into events, live or from a recording."""

import asyncio
import signal
from typing import Any, BinaryIO

import click

from arcwatch.monitor.bridge import LiveBridge
from arcwatch.monitor.client.session import Session
from arcwatch.monitor.commands.live import run_session, usable_network
from arcwatch.monitor.connection import Broker, broker_options
from arcwatch.monitor.sources import Source
from arcwatch.monitor.terminal.style import Failure, counted, warn
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.imports.problems import PlanFileError, ignore
from arcwatch.protocol.imports.text import decode_text
from arcwatch.protocol.recordings.reader import read_messages
from arcwatch.protocol.recordings.record import Notices, Unreadable
from arcwatch.protocol.vda5050.fleet import Fleet, topic_kind
from arcwatch.protocol.vda5050.settings import Settings, read_settings

_ANY_INTERFACE = "+/+"


def _read_settings(_ctx: click.Context, _flag: click.Parameter, file: BinaryIO | None) -> Settings:
    try:
        text = decode_text(file.read(), None, ignore) if file else ""
        return read_settings(text.replace("\u00a0", " "))  # as pasted from a web page
    except PlanFileError:
        raise click.BadParameter("the file is not text; save it as UTF-8") from None
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _check_interface(_ctx: click.Context, _flag: click.Parameter, levels: str | None) -> str | None:
    if levels and any("#" in level or ("+" in level and level != "+") for level in levels.split("/")):
        raise click.BadParameter("give the levels before the manufacturer, such as uagv/v2; + is any one")
    return levels and levels.rstrip("/")


@click.group()
def bridge() -> None:
    """Turn another system's messages into events.

    \b
    Example:
      arcwatch bridge vda5050 --settings fleet.toml
    """


@bridge.command()
@click.argument("recording", required=False, type=click.Path(allow_dash=True, dir_okay=False, readable=False))
@click.option(
    "--settings",
    type=click.File("rb"),
    callback=_read_settings,
    help="A TOML file with expected durations, due times and exclusive stations.",
)
@click.option("--network", default="fleet", callback=usable_network, help="The network of the fleet's tasks.")
@click.option(
    "--interface",
    metavar="LEVELS",
    callback=_check_interface,
    help=f"The topic levels before the manufacturer, such as uagv/v2.  [default: {_ANY_INTERFACE}]",
)
@broker_options()
def vda5050(
    recording: str | None, settings: Settings, network: str, interface: str | None, broker: Broker
) -> None:
    """Follow a robot fleet that speaks VDA 5050 2.0, 2.1 or 3.0.

    Orders become tracked tasks in sequence, and states become observations. Live, it listens on the broker
    and sends the events to the daemon; it never publishes to a vehicle. Given a RECORDING, or - for
    standard input, it prints the events.

    \b
    Example:
      arcwatch bridge vda5050 fleet.jsonl --settings fleet.toml | arcwatch replay -
    """
    if not (settings.due or settings.orders or settings.destinations):
        warn("no order has a due time, so none can be late; give one with --settings")
    if recording is not None:
        _convert(Source(recording, Notices(warn)), Fleet(settings, live=False), network, interface)
        return

    async def follow(session: Session) -> None:
        live = LiveBridge(Fleet(settings, live=True), session, network, warn)
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, live.stop)
        await live.run(interface or _ANY_INTERFACE)

    run_session(broker, follow)


def _convert(source: Source, fleet: Fleet, network: str, interface: str | None) -> None:
    notices = source.notices
    opening: list[dict[str, Any]] = [fleet.begin()]  # held back until there is something to follow it
    try:
        for record in read_messages(source.blocks(), notices):
            topic, payload = record.topic or "", record.payload
            if not topic_kind(topic) or not isinstance(payload, bytes) or not _is_under(interface, topic):
                notices.skipped["on other topics" if topic else "with no topic"] += 1
                continue
            if record.arrived_ms is None:
                notices.once(record.line, "with no recorded time, the messages' own timestamps set the pace")
            try:
                events = opening + fleet.take(topic, payload, record.arrived_ms)
            except Rejection as rejection:
                notices.problem(record.line, f"skipped: {rejection}")
                continue
            opening = []
            for event in events:
                click.echo(encode_json({"network": network, **event}))
    except Unreadable as error:
        raise Failure(f"cannot read {source.name}: {error}") from None
    notices.finish()
    if opening:
        raise Failure(f"{source.name} holds no VDA 5050 message; record it with topics: mosquitto_sub -F %j")
    warn(f"read {counted(fleet.orders, 'order')} and {counted(fleet.states, 'state')}")


def _is_under(interface: str | None, topic: str) -> bool:
    levels = topic.split("/")[:-3]
    wanted = interface.split("/") if interface else levels
    return len(wanted) == len(levels) and all(
        w in ("+", level) for w, level in zip(wanted, levels, strict=True)
    )
