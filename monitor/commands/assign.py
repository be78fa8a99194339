"""`arcwatch assign`: divides networks among the daemons of one store."""

import time

import click

from arcwatch.monitor.commands.flags import Number
from arcwatch.monitor.commands.stores import reporting_store_errors, topic_level
from arcwatch.monitor.connection import check_network
from arcwatch.monitor.store import JournalStore, open_store, ownership
from arcwatch.protocol.errors import quote


@click.command()
@click.argument("data", metavar="DIR|URL")
@click.argument("networks", metavar="[NETWORK]...", nargs=-1)
@click.option("--to", "share", metavar="SHARE", callback=topic_level, help="As in `arcwatch run --share`.")
@click.option(
    "--timeout", default=30, type=Number(0), metavar="SECONDS", help="Call a move off after this long."
)
@click.option(
    "--force", is_flag=True, help="No handover, for an owner that is gone. Its waiting events are lost."
)
def assign(data: str, networks: tuple[str, ...], share: str | None, timeout: float, force: bool) -> None:
    """Give networks to a share, or list who has which.

    A network that has events moves while they flow, and both daemons must be running. Exits 1 if one
    did not move; it then stays with its owner, and nothing is lost.

    \b
    Example:
      arcwatch assign postgresql://arcwatch@db/arcwatch line1 line2 --to hall-b
    """
    if bool(networks) != (share is not None):
        raise click.UsageError("give both networks and --to, or neither for a list")
    try:
        names = [check_network(name) for name in networks]
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    with (
        reporting_store_errors(),
        open_store(data, read_only=share is None, create=share is not None) as store,
    ):
        if share is None:
            for row in store.networks():
                click.echo(
                    f"{row.name}\t{row.share}\t{row.seq}" + (f"\tmoving to {row.heir}" if row.heir else "")
                )
        elif stuck := _move(store, names, share, timeout, force):
            raise click.ClickException(
                f"not moved: {', '.join(map(quote, stuck))}. Both daemons must run, keep up with their "
                "events, and be allowed to publish on the events topic."
            )
        else:
            click.echo(f"Assigned to {share}. Networks: {len(set(names)):,}.")


def _move(store: JournalStore, names: list[str], share: str, timeout: float, force: bool) -> list[str]:
    """Returns the networks that the share did not get."""
    deadline = time.monotonic() + timeout
    for name in names:
        ownership.propose(store, name, share)
        if force:
            ownership.force(store, name, share)
    wanted = set(names)
    try:
        while time.monotonic() < deadline and any(
            row.heir and row.name in wanted for row in store.networks(share)
        ):
            time.sleep(0.1)
    finally:
        for row in store.networks(share):
            if row.name in wanted and row.heir == share and row.token:
                ownership.call_off(store, row.name, row.token)
    return sorted(wanted - {row.name for row in store.networks(share) if row.share == share})
