"""`arcwatch replay`: runs a recording or a store through the engine, with no broker."""

import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from arcwatch.monitor.commands.flags import (
    Whole,
    csv_option,
    delimiter_option,
    json_option,
    recorded_prefix_option,
)
from arcwatch.monitor.offline.questions import ask_and_wait
from arcwatch.monitor.offline.reading import replaying
from arcwatch.monitor.offline.replay import JsonLines, Replay
from arcwatch.monitor.terminal.style import Failure
from arcwatch.monitor.terminal.tables import TABLES, print_table
from arcwatch.protocol.errors import nearest, quote
from arcwatch.protocol.limits import MAX_NAME_LENGTH
from arcwatch.protocol.recordings.record import Record, network_name

if TYPE_CHECKING:
    from arcwatch.monitor.offline.account import Account
    from arcwatch.monitor.page.report import Report
    from arcwatch.monitor.review.review import Reviews


def any_network(_context: click.Context, _option: click.Parameter, name: str | None) -> str | None:
    """A file's networks need not fit into a topic."""
    if name is not None and network_name(name) is None:
        raise click.BadParameter(f"it needs 1 to {MAX_NAME_LENGTH} characters")
    return name


@click.command()
@click.argument("source", type=click.Path(allow_dash=True, readable=False))
@click.option(
    "--network", callback=any_network, help="Replay only this network. Events that name none belong to it."
)
@click.option("--until", type=Whole(0), metavar="SEQ", help="Stop each network after this event.")
@click.option("--check", is_flag=True, help="Exit with 1 if anything is rejected or ends inconsistent.")
@recorded_prefix_option
@json_option
@click.option(
    "--html", type=click.Path(dir_okay=False), help="Also write the plan's timeline as one web page."
)
@csv_option
@delimiter_option
def replay(
    source: str,
    network: str | None,
    until: int | None,
    check: bool,
    recorded_prefix: str | None,
    as_json: bool,
    html: str | None,
    table: str | None,
    delimiter: str,
) -> None:
    """Run recorded events with no broker.

    SOURCE is a recording, - for standard input, or a daemon's data directory or database URL. Piped, it
    prints one JSON line for each event or question. It exits with 2 if the source cannot be read.

    \b
    Example:
      arcwatch replay shift.jsonl --until 400 --html shift.html
    """
    output = JsonLines(partial(click.echo, nl=False))
    report = start_report(source, html) if html else None
    reviews = _start_reviews() if html else None
    shows_progress = bool(table) or not sys.stdout.isatty()  # or the replies scroll past instead
    with replaying(source, network, until, recorded_prefix, output.flush, shows_progress) as (run, records):
        account = None if table or as_json else _start_account(run)
        lines = output if as_json and not table else None
        if report is None and account is None:
            run.run(records, lines)
        else:
            for record, reply in replies(run, records, report, reviews):
                if lines is not None:
                    lines.add(reply)
                if account is not None:
                    account.tell(record, reply)
    if network is not None and run.other_networks and not run.processors:
        raise Failure(f"the source has no network {quote(network)}{nearest(network, run.other_networks)}")
    if account is not None:
        account.finish()
    if report is not None and reviews is not None and html:
        write_report(report, html, reviews.summaries())
    if table:
        _print_final_table(run, table, delimiter)
    verdicts = {processor.plan.verdict for processor in run.processors.values()}
    if check and (run.refused or run.notices.problems or "inconsistent" in verdicts):
        sys.exit(1)


def replies(
    run: Replay, records: Iterator[Record], report: "Report | None", reviews: "Reviews | None"
) -> Iterator[tuple[Record, dict[str, Any]]]:
    for record in records:
        if (reply := run.take(record)) is not None:
            for follower in (report, reviews) if not record.is_question and reply["seq"] else ():
                if follower is not None:
                    follower.record(run.processors[reply["network"]], record.payload, reply)
            yield record, reply
        if run.is_done:
            return


def _start_account(run: Replay) -> "Account":
    from arcwatch.monitor.offline.account import Account

    return Account(run)


def _start_reviews() -> "Reviews":
    from arcwatch.monitor.review.review import Reviews

    return Reviews()


def start_report(source: str, path: str) -> "Report":
    from arcwatch.monitor.page.report import Report

    if not os.access(os.path.dirname(path) or ".", os.W_OK):
        raise Failure(f"cannot write {path}: its folder is missing or read-only")
    if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
        raise Failure(f"cannot write {path}: it is the source")
    return Report("replay" if source == "-" or "://" in source else os.path.basename(os.path.abspath(source)))


def write_report(report: "Report", path: str, reviews: dict[str, dict[str, Any]]) -> None:
    try:
        report.write(Path(path), reviews)
    except OSError as error:
        raise Failure(f"cannot write {path}: {error.strerror}") from None


def _print_final_table(run: Replay, table: str, delimiter: str) -> None:
    processor = run.the_network()
    if processor is None:
        raise click.UsageError("the source has several networks: pick one for --csv with --network")
    answers = {about: ask_and_wait(processor, {"op": "ask", "about": about}) for about in TABLES[table]}
    if refusal := next((answer for answer in answers.values() if "error" in answer), None):
        raise Failure(refusal["error"]["message"])
    print_table(table, delimiter, answers)
