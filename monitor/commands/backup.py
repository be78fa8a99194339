"""`arcwatch backup`: a checked copy of a store that is in use."""

import click

from arcwatch.monitor.commands.stores import counting_events, reporting_store_errors
from arcwatch.monitor.store import JournalStore, open_store
from arcwatch.monitor.store.copying import copy_store


@click.command()
@click.argument("data", metavar="DIR|URL")
@click.argument("destination", metavar="NEW_DIR")
def backup(data: str, destination: str) -> None:
    """Copy a store, also while its daemon runs.

    The copy is a store like any other: to restore it, run the daemon on it, or `migrate` it into PostgreSQL.

    \b
    Example:
      arcwatch backup arcwatch-data backups/monday
    """
    with reporting_store_errors(), open_store(data, read_only=True) as source:
        copy_and_report(source, destination)


def copy_and_report(source: JournalStore, destination: str) -> None:
    rows = source.networks()
    with open_store(destination, create=True) as target, counting_events("copy", rows) as advance:
        count = copy_store(source, target, advance)
    click.echo(f"Copied and checked {target.name}. Networks: {len(rows):,}. Events: {count:,}.")
