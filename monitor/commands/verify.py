"""`arcwatch verify`: checks a store against a replay of its log."""

import click

from arcwatch.monitor.commands.stores import chosen_networks, counting_events, reporting_store_errors
from arcwatch.monitor.store import open_store
from arcwatch.monitor.store.audit import audit
from arcwatch.monitor.store.records import StoreDamaged


@click.command()
@click.argument("data", metavar="DIR|URL")
@click.option("--network", help="Only this network.")
def verify(data: str, network: str | None) -> None:
    """Check a store's journal, results and snapshots against a replay of its log.

    It compares outcomes, verdicts, domains and which alerts are open, but not cost, conflicts, shortfalls
    or wording. While the stored or the replayed result is unproven, it compares only the outcome.

    The daemon may be running. Exits 0 if all agree, 1 if not, and 2 if the store cannot be opened.

    \b
    Example:
      arcwatch verify arcwatch-data
    """
    problems: list[str] = []
    with reporting_store_errors(), open_store(data, read_only=True) as store:
        try:
            store.check(thorough=True)
            rows = chosen_networks(store, network)
            with counting_events("verify", rows) as advance:
                for row in rows:
                    problems += audit(store, row.name, advance)
        except StoreDamaged as damage:
            problems.append(damage.args[0])
    if problems:
        click.echo("\n".join(problems))
        raise SystemExit(1)
    click.echo(f"{store.name} is sound. Networks: {len(rows):,}. Events: {sum(row.seq for row in rows):,}.")
