"""`arcwatch export`: a store's events as JSON Lines."""

import sys

import click

from arcwatch.monitor.commands.stores import chosen_networks, counting_events, reporting_store_errors
from arcwatch.monitor.store import open_store
from arcwatch.monitor.terminal.style import warn
from arcwatch.protocol.errors import quote
from arcwatch.protocol.recordings.export import export_line

_CUT_SHORT = (
    "retention has dropped the first {count} events of {network}. "
    "The others replay only from the store's snapshot: give `replay` the store itself."
)


@click.command()
@click.argument("data", metavar="DIR|URL")
@click.option("--network", help="Only this network.")
def export(data: str, network: str | None) -> None:
    """Print a store's events as JSON Lines that `replay` and `send` read.

    The daemon may be running. Rejected payloads and arrival times are included, so that the lines
    replay to the logged results.

    \b
    Example:
      arcwatch export arcwatch-data --network line1 > line1.jsonl
    """
    with reporting_store_errors(), open_store(data, read_only=True) as store:
        rows = chosen_networks(store, network)
        with counting_events("export", rows, wanted=not sys.stdout.isatty()) as advance:
            for row in rows:
                with store.transaction():
                    first = store.span(row.name).start
                    if first > 1:
                        warn(_CUT_SHORT.format(count=first - 1, network=quote(row.name)))
                    for entry in store.entries(row.name, first):
                        line = export_line(
                            row.name, entry.payload, entry.arrived_ms, entry.fault, entry.edition, entry.error
                        )
                        sys.stdout.buffer.write(line)
                        advance(1)
    sys.stdout.buffer.flush()
