"""`arcwatch run`: the daemon's flags."""

import re
from typing import Any

import click
from click.core import ParameterSource

from arcwatch.monitor.commands.flags import Number, Whole
from arcwatch.monitor.commands.http_flags import listen_option, token_option
from arcwatch.monitor.commands.stores import topic_level
from arcwatch.monitor.connection import Broker, broker_options, check_mqtt_text
from arcwatch.monitor.store import StoreError
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.times import read_duration

_SIZE_UNITS = {"": 1, "k": 1000, "m": 1000**2, "g": 1000**3, "t": 1000**4}
_BINARY_UNITS = {"ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}


def _size(_: click.Context, __: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{1,18}(?:\.\d+)?) ?([kmgt]i?)?b?", text.strip().lower())
    if match is None:
        raise click.BadParameter("it must be a size, such as 500MB or 2GiB")
    return int(float(match[1]) * (_SIZE_UNITS | _BINARY_UNITS)[match[2] or ""])


def _age_ms(_: click.Context, __: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    try:
        if re.search("[a-zA-Z]", text) and (age_ms := read_duration(text, "ms")) >= 0:
            return age_ms
    except Rejection:
        pass
    raise click.BadParameter("it must be a duration with a unit, such as 12h or 30d")


def _client_id(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    try:
        return text and check_mqtt_text("client id", text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@click.command(context_settings={"default_map": {"mqtt_version": "5"}})
@broker_options(
    "The broker: mqtt, mqtts, ws or wss://HOST:PORT.  [default: an embedded one on loopback]",
    has_own_client_id=True,
)
@click.option("--data", default="arcwatch-data", metavar="DIR|URL", help="A directory, or postgresql://...")
@listen_option("Page, metrics, state.")
@token_option("A file with the bearer token that HTTP requires.")
@token_option("A file with another token, which lets the page acknowledge and repair.", "http-write-token")
@click.option("--embedded-port", default=1883, type=Whole(0, 65535), help="Of the embedded broker.")
@click.option(
    "--encoding", default="json", type=click.Choice(["json", "msgpack"]), help="Of what is published."
)
@click.option(
    "--max-message-bytes",
    default=256_000_000,
    type=Whole(512, 256_000_000),
    help="Split larger messages. A lower limit of the broker is usually found out.",
)
@click.option(
    "--share", default="main", callback=topic_level, help="Serve this share's networks; see `assign`."
)
@click.option(
    "--name", callback=topic_level, help="In the topic <prefix>/_daemons/NAME.  [default: the share]"
)
@click.option(
    "--client-id",
    callback=_client_id,
    help="Of the MQTT session.  [default: derived from store, share and prefix]",
)
@click.option(
    "--take-over", is_flag=True, help="Take the MQTT session even from a daemon that runs on another store."
)
@click.option("--snapshot-every", default=20_000, type=Whole(1), help="Events between snapshots.")
@click.option("--keep-for", metavar="DURATION", callback=_age_ms, help="Drop older events, such as 30d.")
@click.option(
    "--keep-size", metavar="SIZE", callback=_size, help="Drop the oldest events past this, such as 2GB."
)
@click.option(
    "--lease-seconds",
    default=5.0,
    type=Number(1, 3600),
    help="With PostgreSQL, a standby replaces a leader that is silent for so long.",
)
@click.option(
    "--event-timeout",
    default=300.0,
    type=Number(1, 86_400),
    help="Seconds after which the engine counts as hung, and the event is rejected.",
)
@click.option(
    "--log-level",
    default="info",
    type=click.Choice(["debug", "info", "warning", "error"], False),
    help="The least that is logged.",
)
@click.option(
    "--log-format",
    default="auto",
    type=click.Choice(["auto", "text", "json"]),
    help="auto: text on a terminal.",
)
def run(
    broker: Broker,
    name: str | None,
    keep_for: int | None,
    keep_size: int | None,
    **flags: Any,
) -> None:
    """Run the daemon: apply events from MQTT, log them, and publish their results.

    It speaks MQTT 5 where the broker does, and else 3.1.1. SIGTERM or Ctrl-C drains it.

    \b
    Example:
      arcwatch run --broker mqtt://127.0.0.1:1883 --data /var/lib/arcwatch
    """
    import asyncio

    from arcwatch.monitor.daemon.main.daemon import CannotRun, Daemon
    from arcwatch.monitor.daemon.main.engine_handle import EngineDied
    from arcwatch.monitor.daemon.observability.logs import configure_logging, log
    from arcwatch.monitor.daemon.settings import DaemonSettings
    from arcwatch.monitor.store.retention import Retention

    if not broker.named and broker.username:
        raise click.UsageError("a user name needs --broker: the embedded broker has no logins")
    if flags["http_write_token"] is not None and flags["http_write_token"] == flags["http_token"]:
        raise click.UsageError("the token for writing must differ from the one for reading")
    settings = DaemonSettings(
        name=name or flags["share"],
        http_may_move=click.get_current_context().get_parameter_source("http") is ParameterSource.DEFAULT,
        retention=Retention(keep_for, keep_size),
        **flags,
    )
    configure_logging(settings.log_level, settings.log_format)
    try:
        asyncio.run(Daemon(settings, broker).run())
    except (StoreError, EngineDied, CannotRun) as error:
        log.critical("cannot run", cause=str(error))
        raise SystemExit(1) from None
