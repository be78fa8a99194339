"""`arcwatch notify`: sends alerts and warnings to the people who can act."""

import asyncio
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import click

from arcwatch.monitor.commands.http_flags import token_option
from arcwatch.monitor.connection import Broker, broker_options
from arcwatch.monitor.notify.settings import Settings, read_settings
from arcwatch.monitor.terminal.style import Failure, paint
from arcwatch.protocol.imports.problems import PlanFileError, ignore
from arcwatch.protocol.imports.text import decode_text


def _read_settings(context: click.Context, _flag: click.Parameter, file: BinaryIO) -> Settings | None:
    if context.resilient_parsing:
        return None
    try:
        text = decode_text(file.read(), None, ignore)
        return read_settings(text.replace("\u00a0", " "))  # as pasted from a web page
    except PlanFileError:
        raise click.BadParameter("the file is not text; save it as UTF-8") from None
    except ValueError as error:
        raise click.BadParameter("\n".join(map(paint, str(error).splitlines()))) from None


@click.command()
@click.option(
    "--settings",
    required=True,
    type=click.File("rb"),
    callback=_read_settings,
    help="A TOML file with the receivers, and what each is told.",
)
@click.option(
    "--state",
    default="arcwatch-notify.json",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Where it remembers what it has sent.",
)
@click.option(
    "--trial", is_flag=True, help="Only send each receiver a trial message; exit with 1 if one fails."
)
@click.option("--http", metavar="URL", help="The daemon's HTTP address, if it is on another machine.")
@token_option("A file with its token.")
@broker_options()
def notify(
    settings: Settings, state: Path, trial: bool, http: str | None, http_token: str | None, broker: Broker
) -> None:
    """Send alerts and warnings to webhooks, Alertmanager, chat, mail and push services.

    It sends one message when an order is in trouble, one if that gets much worse, and one when it is over.
    What happened while it was down is fetched from the daemon over HTTP.

    \b
    Example:
      arcwatch notify --settings notify.toml
    """
    from arcwatch.monitor.notify.notifier import Notifier, send_trials
    from arcwatch.monitor.notify.state import StateFile

    async def until_stopped(notifier: Notifier) -> None:
        running = asyncio.create_task(notifier.run(broker, http, http_token))
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, running.cancel)
        with suppress(asyncio.CancelledError):
            await running

    try:
        if trial:
            sys.exit(0 if asyncio.run(send_trials(settings)) else 1)
        asyncio.run(until_stopped(Notifier(settings, StateFile(state))))
    except (ValueError, ConnectionError) as error:
        raise Failure(str(error)) from None
