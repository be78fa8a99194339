"""What the commands that work on a store have in common."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from arcwatch.monitor.connection import check_network
from arcwatch.monitor.store import JournalStore, StoreError
from arcwatch.monitor.store.records import NetworkRow
from arcwatch.monitor.terminal.progress import Progress
from arcwatch.monitor.terminal.style import Failure
from arcwatch.protocol.errors import nearest, quote


@contextmanager
def reporting_store_errors() -> Iterator[None]:
    try:
        yield
    except StoreError as error:
        raise Failure(str(error)) from None


def chosen_networks(store: JournalStore, only: str | None) -> list[NetworkRow]:
    rows = {row.name: row for row in store.networks()}
    if only is not None and only not in rows:
        raise Failure(f"{store.name} has no network {quote(only)}{nearest(only, rows)}")
    return list(rows.values()) if only is None else [rows[only]]


@contextmanager
def counting_events(
    title: str, rows: list[NetworkRow], wanted: bool = True
) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each number of events done."""
    total, done = max(1, sum(row.seq for row in rows)), 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        progress.update(min(1, done / total))

    with Progress(title, wanted) as progress:
        yield advance


def topic_level(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    try:
        return None if text is None else check_network(text)
    except ValueError:
        raise click.BadParameter(
            "it needs 1 to 200 characters, without / + # or control characters"
        ) from None
