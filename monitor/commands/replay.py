"""`arcwatch replay`: runs a recording or a store through the engine, with no broker."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from arcwatch.monitor.offline.questions import ask_and_wait
from arcwatch.monitor.offline.reading import replaying
from arcwatch.monitor.offline.replay import JsonLines, Replay
from arcwatch.monitor.sources import recorded_prefix_option
from arcwatch.monitor.terminal.style import Failure, counted, json_option, paint, paint_verdict
from arcwatch.monitor.terminal.tables import csv_options, print_table
from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.recordings.record import DEFAULT_NETWORK, Record

if TYPE_CHECKING:
    from arcwatch.monitor.page.report import Report


@click.command()
@click.argument("source", type=click.Path(allow_dash=True, readable=False))
@click.option("--network", help="Replay only this network. Events that name none belong to it.")
@click.option("--until", type=click.IntRange(0), metavar="SEQ", help="Stop each network after this event.")
@click.option("--check", is_flag=True, help="Exit with 1 if anything is rejected or ends inconsistent.")
@recorded_prefix_option
@json_option
@click.option(
    "--html", type=click.Path(dir_okay=False), help="Also write the plan's timeline as one web page."
)
@csv_options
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
    report = _start_report(source, html) if html else None
    style = None if table else "json" if as_json else "text"
    scrolls = style is not None and sys.stdout.isatty()
    refused_questions = 0
    with replaying(source, network, until, recorded_prefix, output.flush, not scrolls) as (run, records):
        if report is None and style != "text":
            run.run(records, output if style else None)
        else:
            for record, reply in _replies(run, records, report):
                if style == "json":
                    output.add(reply)
                elif style == "text":
                    refused_questions += record.is_question and "error" in reply
                    click.echo("\n".join(_account(run, record, reply)))
    if style == "text":
        click.echo("\n".join(_summary(run, refused_questions)))
    if report is not None and html:
        _write_report(report, html)
    if table:
        _print_final_table(run, table, delimiter)
    verdicts = {processor.plan.verdict for processor in run.processors.values()}
    if check and (run.refused or run.notices.problems or "inconsistent" in verdicts):
        sys.exit(1)


def _replies(
    run: Replay, records: Iterator[Record], report: "Report | None"
) -> Iterator[tuple[Record, dict[str, Any]]]:
    for record in records:
        if (reply := run.take(record)) is not None:
            if report is not None and not record.is_question and reply["seq"]:
                report.record(run.processors[reply["network"]], record.payload, reply)
            yield record, reply
        if run.is_done:
            return


def _account(run: Replay, record: Record, reply: dict[str, Any]) -> list[str]:
    from arcwatch.monitor.terminal.answers import answer_lines
    from arcwatch.monitor.terminal.clock import Clock
    from arcwatch.monitor.terminal.results import result_lines

    processor = run.processors.get(reply["network"])
    clock = Clock.of(processor.time_settings() if processor else {})
    if record.is_question:
        head = paint(f"     ?  ask {reply.get('about', '')}", "strong")
        return [head, *(f"        {line}".rstrip() for line in answer_lines(reply, clock))]
    event = None
    with suppress(Rejection):
        event = decode(record.payload) if isinstance(record.payload, bytes) else record.payload
    return result_lines(reply, clock, event, named=reply["network"] != DEFAULT_NETWORK)


def _summary(run: Replay, refused_questions: int) -> Iterator[str]:
    questions = f"; {counted(refused_questions, 'question')} refused" if refused_questions else ""
    yield f"\n{counted(run.events, 'event')}, {run.refused - refused_questions:,} rejected{questions}"
    for name, processor in run.processors.items():
        alerts = counted(len(processor.plan.open_alerts()), "open alert")
        yield f"{paint(name, 'strong')} ends {paint_verdict(processor.plan.verdict)}, with {alerts}"


def _start_report(source: str, path: str) -> "Report":
    from arcwatch.monitor.page.report import Report

    if not os.access(os.path.dirname(path) or ".", os.W_OK):
        raise Failure(f"cannot write {path}: its folder is missing or read-only")
    if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
        raise Failure(f"cannot write {path}: it is the source")
    return Report("replay" if source == "-" or "://" in source else os.path.basename(os.path.abspath(source)))


def _write_report(report: "Report", path: str) -> None:
    from pathlib import Path

    try:
        report.write(Path(path))
    except OSError as error:
        raise Failure(f"cannot write {path}: {error.strerror}") from None


def _print_final_table(run: Replay, table: str, delimiter: str) -> None:
    processor = run.the_network()
    if processor is None:
        raise click.UsageError("the source has several networks: pick one for --csv with --network")
    solution = ask_and_wait(processor, {"op": "ask", "about": "solution"}) if table == "solution" else {}
    if "error" in solution:
        raise Failure(solution["error"]["message"])
    print_table(table, delimiter, ask_and_wait(processor, {"op": "ask", "about": "state"}), solution)
