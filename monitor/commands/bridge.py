"""`arcwatch bridge`: turns another system's messages into events, live or from a recording."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import click

from arcwatch.monitor.bridge.dry_run import DryRun
from arcwatch.monitor.bridge.live import run_live, state_file
from arcwatch.monitor.bridge.problems import Problems
from arcwatch.monitor.bridge.recorded import messages_of, print_events, translate, with_ids
from arcwatch.monitor.commands.http_flags import read_address
from arcwatch.monitor.commands.live import usable_network
from arcwatch.monitor.connection import Broker, broker_options
from arcwatch.monitor.sources import Source
from arcwatch.monitor.terminal.style import Failure, counted, paint, warn
from arcwatch.protocol.imports.problems import PlanFileError, ignore
from arcwatch.protocol.imports.text import decode_text
from arcwatch.protocol.mapping.map_file import read_map
from arcwatch.protocol.mapping.mapper import Mapper
from arcwatch.protocol.mapping.rules import Map
from arcwatch.protocol.recordings.record import Notices
from arcwatch.protocol.vda5050.fleet import KINDS, Fleet, topic_kind
from arcwatch.protocol.vda5050.settings import Settings, read_settings

T = TypeVar("T")

_ANY_INTERFACE = "+/+"
_DEFAULT_STATE = Path("arcwatch-bridge")

_recording = click.argument(
    "recording", required=False, type=click.Path(allow_dash=True, dir_okay=False, readable=False)
)
_state = click.option(
    "--state",
    metavar="DIR",
    envvar="ARCWATCH_BRIDGE_STATE",
    type=click.Path(file_okay=False, path_type=Path),
    help=f"Where a live bridge keeps what it must remember.  [default: {_DEFAULT_STATE}]",
)


def _http(default: str | None) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return click.option(
        "--http",
        default=default,
        metavar="HOST:PORT",
        envvar="ARCWATCH_BRIDGE_HTTP",  # ARCWATCH_HTTP is the daemon's
        callback=lambda context, flag, text: text and read_address(context, flag, text),
        help="Where a live bridge serves /metrics, /healthz and /readyz.",
    )


def _toml(read: Callable[[str], T]) -> Callable[[click.Context, click.Parameter, BinaryIO | None], T]:
    def callback(_context: click.Context, _flag: click.Parameter, file: BinaryIO | None) -> T:
        try:
            text = decode_text(file.read(), None, ignore) if file else ""
            return read(text.replace("\u00a0", " "))  # as pasted from a web page
        except PlanFileError:
            raise click.BadParameter("the file is not text; save it as UTF-8") from None
        except ValueError as error:
            raise click.BadParameter("\n".join(map(paint, str(error).split("\n")))) from None

    return callback


def _check_interface(_ctx: click.Context, _flag: click.Parameter, levels: str | None) -> str | None:
    if levels and any("#" in level or ("+" in level and level != "+") for level in levels.split("/")):
        raise click.BadParameter("give the levels before the manufacturer, such as uagv/v2; + is any one")
    return levels and levels.rstrip("/")


@click.group()
def bridge() -> None:
    """Turn another system's messages into events.

    \b
    Examples:
      arcwatch bridge mqtt --map heartbeat.toml
      arcwatch bridge vda5050 --settings fleet.toml
    """


@bridge.command()
@_recording
@click.option(
    "--settings",
    type=click.File("rb"),
    callback=_toml(read_settings),
    help="A TOML file with expected durations, due times and exclusive stations.",
)
@click.option("--network", default="fleet", callback=usable_network, help="The network of the fleet's tasks.")
@click.option(
    "--interface",
    metavar="LEVELS",
    callback=_check_interface,
    help=f"The topic levels before the manufacturer, such as uagv/v2.  [default: {_ANY_INTERFACE}]",
)
@_state
@_http(None)
@broker_options()
def vda5050(
    recording: str | None,
    settings: Settings,
    network: str,
    interface: str | None,
    state: Path | None,
    http: tuple[str, int] | None,
    broker: Broker,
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
    fleet = Fleet(settings, live=recording is None)
    if recording is None:
        filters = [f"{interface or _ANY_INTERFACE}/+/+/{kind}" for kind in KINDS]
        path = state_file(state or _DEFAULT_STATE, "vda5050", broker, network)
        run_live(fleet, filters, broker, network, path, http, needs_state=state is not None)
        return
    source = Source(recording, Notices(warn))
    messages = messages_of(source, lambda topic: bool(topic_kind(topic)) and _is_under(interface, topic))
    if not print_events(translate(fleet, messages, warn), network):
        raise Failure(f"{source.name} holds no VDA 5050 message; record it with topics: mosquitto_sub -F %j")
    warn(f"read {counted(fleet.orders, 'order')} and {counted(fleet.states, 'state')}")


@bridge.command()
@_recording
@click.option(
    "--map",
    "rules",
    required=True,
    type=click.File("rb"),
    callback=_toml(read_map),
    help="The rules, in TOML.",
)
@click.option("--network", default="default", callback=usable_network, help="The network of the plan.")
@click.option("--dry-run", is_flag=True, help="Print what each rule makes of each message, and send nothing.")
@_state
@_http("127.0.0.1:9781")
@broker_options()
def mqtt(
    recording: str | None,
    rules: Map,
    network: str,
    dry_run: bool,
    state: Path | None,
    http: tuple[str, int] | None,
    broker: Broker,
) -> None:
    """Follow what machines and gateways publish, by the rules of a map.

    It reads JSON, MessagePack, bare values and Sparkplug B. Changes of state become starts, ends, progress,
    choices and downtime. Live, it listens on the broker and sends the events to the daemon. Given a
    RECORDING, or - for standard input, it prints them.

    \b
    Example:
      arcwatch bridge mqtt heartbeat.jsonl --map heartbeat.toml --dry-run | tail
    """
    try:
        mapper = Mapper(rules, live=recording is None)
    except ModuleNotFoundError:
        raise Failure("Sparkplug B needs protobuf: pip install 'arcwatch[sparkplug]'") from None
    if recording is None and dry_run:
        DryRun(mapper).listen(broker)
    elif recording is None:
        path = state_file(state or _DEFAULT_STATE, "mqtt", broker, network)
        run_live(mapper, mapper.filters, broker, network, path, http)
    elif dry_run:
        DryRun(mapper).read(messages_of(Source(recording, Notices(warn)), lambda topic: True))
    else:
        _convert(Source(recording, Notices(warn)), mapper, network)


def _convert(source: Source, mapper: Mapper, network: str) -> None:
    problems = Problems(warn)
    mapper.on_problem = problems.note
    events = translate(
        mapper, messages_of(source, mapper.follows), lambda text: problems.note("unreadable", text)
    )
    if not print_events(with_ids(events), network):
        raise Failure(f"{source.name} holds no readable message on the map's topics; --dry-run shows each")
    if problems.counts:
        warn("in all: " + ", ".join(f"{count:,} {kind}" for kind, count in problems.counts.items()))


def _is_under(interface: str | None, topic: str) -> bool:
    levels = topic.split("/")[:-3]
    wanted = interface.split("/") if interface else levels
    return len(wanted) == len(levels) and all(
        w in ("+", level) for w, level in zip(wanted, levels, strict=True)
    )
