"""`arcwatch send`: publishes a recording's events, and sees that each gets its result."""

import sys

import click

from arcwatch.monitor.client.playback import Pace
from arcwatch.monitor.client.session import Session
from arcwatch.monitor.commands.flags import Number, json_option, recorded_prefix_option
from arcwatch.monitor.commands.live import run_session, usable_network
from arcwatch.monitor.commands.sending import Sending
from arcwatch.monitor.connection import Broker, broker_options
from arcwatch.monitor.sources import Source
from arcwatch.monitor.terminal.progress import Progress
from arcwatch.monitor.terminal.style import Failure, warn
from arcwatch.protocol.recordings.record import DEFAULT_NETWORK, Notices, Unreadable

_ANNOUNCEMENT_SECONDS = 1


@click.command()
@click.argument("file", type=click.Path(allow_dash=True, dir_okay=False, readable=False))
@click.option(
    "--network", callback=usable_network, help="Send only this network. Events that name none belong to it."
)
@click.option(
    "--speed",
    type=Number(0, min_open=True),
    metavar="FACTOR",
    help="Keep the recorded pace: 1 as it was, 60 a minute a second.  [default: as fast as results come]",
)
@click.option(
    "--wait/--no-wait",
    default=None,
    help="Await results and resend, or only publish.  [default: wait if a daemon is online]",
)
@click.option(
    "--timeout",
    type=Number(0),
    default=120,
    metavar="SECONDS",
    help="Give up after this long with no result; 0 for never.",
)
@click.option("--check", is_flag=True, help="Exit with 1 if anything is rejected or ends inconsistent.")
@recorded_prefix_option
@json_option
@broker_options()
def send(
    file: str,
    network: str | None,
    speed: float | None,
    wait: bool | None,
    timeout: float,
    check: bool,
    recorded_prefix: str | None,
    as_json: bool,
    broker: Broker,
) -> None:
    """Publish the events of a recording, or of - for standard input.

    It gives each event an event_id if it has none, and sends it again until it has a result. Piped, it
    prints each result as a JSON line; on a terminal, rejections, alerts and a summary. It exits with 2 if the
    file cannot be read or an event may not have arrived.

    \b
    Example:
      arcwatch import plan.xlsx | arcwatch send - --network line1
    """
    source = Source(file, Notices(lambda notice: warn(f"{source.name}: {notice}")), recorded_prefix)

    async def work(session: Session) -> Sending:
        online = wait is not False and await session.finds_daemon(
            _ANNOUNCEMENT_SECONDS, network or DEFAULT_NETWORK
        )
        waits = (online or check) if wait is None else wait
        if waits and not online:
            warn(f"waiting, though {session.silence()}")
        elif wait is None and not online:
            warn(f"{session.silence()}. Publishing anyway: the events are lost unless one has run before")
        with Progress(f"Sending {source.name}", not (as_json and sys.stdout.isatty())) as progress:
            sending = Sending(session, source, progress, waits, timeout, as_json)
            await sending.run(network, None if speed is None else Pace(speed))
        return sending

    try:
        sent = run_session(broker, work)
    except Unreadable as error:
        raise Failure(f"cannot read {source.name}: {error}") from None
    source.notices.finish()
    click.echo(sent.summary(), err=as_json)
    is_clean = not sent.outcomes["rejected"] and not source.notices.problems
    if check and (not is_clean or "inconsistent" in sent.verdicts.values()):
        sys.exit(1)
