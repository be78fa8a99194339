"""`arcwatch watch`: follows a network's results."""

from contextlib import suppress
from typing import Any

import click

from arcwatch.monitor.client.feed import MissedResults
from arcwatch.monitor.client.session import Session
from arcwatch.monitor.commands.flags import Whole, json_option
from arcwatch.monitor.commands.http_flags import token_option
from arcwatch.monitor.commands.live import clock_of, run_session, state_if_quick, usable_network
from arcwatch.monitor.connection import Broker, broker_options
from arcwatch.monitor.terminal.answers import state_summary
from arcwatch.monitor.terminal.clock import Clock
from arcwatch.monitor.terminal.results import result_lines
from arcwatch.monitor.terminal.style import warn
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.recordings.record import DEFAULT_NETWORK


@click.command()
@click.option("--network", default=DEFAULT_NETWORK, callback=usable_network, help="The network to follow.")
@click.option("--from", "first", type=Whole(1), metavar="SEQ", help="Begin with this past result.")
@click.option("--until", type=Whole(1), metavar="SEQ", help="Stop after this result.")
@click.option("--alerts", "only_alerts", is_flag=True, help="Show only results that change an alert.")
@click.option(
    "--warnings",
    "only_warnings",
    is_flag=True,
    help="Show only results that change a warning. Adds to --alerts.",
)
@json_option
@click.option("--http", metavar="URL", help="The daemon's HTTP address, if it is on another machine.")
@token_option("A file with its token.")
@broker_options()
def watch(
    network: str,
    first: int | None,
    until: int | None,
    only_alerts: bool,
    only_warnings: bool,
    as_json: bool,
    http: str | None,
    http_token: str | None,
    broker: Broker,
) -> None:
    """Follow a network's results as they come.

    It prints each result once and in order. Results that the broker did not deliver are fetched from the
    daemon over HTTP; any that cannot be had are named on standard error.

    \b
    Example:
      arcwatch watch --network line1 --alerts
    """

    wanted = {field for field, is_on in (("alerts", only_alerts), ("warnings", only_warnings)) if is_on}

    async def follow(session: Session) -> None:
        async with session.feed(network) as feed:
            if await session.finds_daemon(1, network):
                warn(f"watching {network} at {broker.url}")
            else:
                warn(f"watching {network}, but {session.silence()}")
            feed.seq = None if first is None else first - 1
            show = _print_json if as_json else await _Account(session, network).start()
            async for item in feed:
                if isinstance(item, MissedResults):
                    warn(item.message)
                elif (until is None or item["seq"] <= until) and (not wanted or item.keys() & wanted):
                    await show(item)
                if until is not None and (feed.seq or 0) >= until:
                    return

    with suppress(KeyboardInterrupt):
        run_session(broker, follow, http, http_token)


async def _print_json(result: dict[str, Any]) -> None:
    click.echo(encode_json(result))


class _Account:
    def __init__(self, session: Session, network: str) -> None:
        self._session = session
        self._network = network
        self._clock: Clock | None = None  # not known while the network is empty

    async def start(self) -> "_Account":
        if (state := await state_if_quick(self._session, self._network)) is not None:
            clock = Clock.of(state.get("settings", {}))
            self._clock = clock if state.get("domains") else None
            click.echo("\n".join(state_summary(state, clock)))
        return self

    async def __call__(self, result: dict[str, Any]) -> None:
        domains = result.get("changes", {}).values()
        if self._clock is None and (any(domains) or "alerts" in result or "warnings" in result):
            self._clock = await clock_of(self._session, self._network)
        click.echo("\n".join(result_lines(result, self._clock or Clock())))
        if len(domains) > 2 and not any(domains):  # a reset, after which the unit may change
            self._clock = None
