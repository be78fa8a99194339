"""`arcwatch migrate`: moves a store between SQLite and PostgreSQL."""

import click

from arcwatch.monitor.commands.backup import copy_and_report
from arcwatch.monitor.commands.stores import reporting_store_errors
from arcwatch.monitor.store import open_store
from arcwatch.monitor.store.copying import shares_of
from arcwatch.monitor.terminal.style import Failure

_LOCK_SECONDS = 24 * 3600


@click.command()
@click.argument("source", metavar="FROM")
@click.argument("destination", metavar="TO")
def migrate(source: str, destination: str) -> None:
    """Move a store into an empty directory or database, and check the copy.

    Stop the daemons first. Started on TO, they resume their MQTT sessions, so events sent meanwhile are
    not lost. FROM is left as it is: do not run a daemon on it again.

    \b
    Example:
      arcwatch migrate arcwatch-data postgresql://arcwatch@db/arcwatch
    """
    with reporting_store_errors(), open_store(source, read_only=True) as store:
        for share in sorted(shares_of(store)):
            if not store.try_lock(share, _LOCK_SECONDS):
                raise Failure(f"a daemon is running on {store.name}: stop it, or use `arcwatch backup`")
        copy_and_report(store, destination)
