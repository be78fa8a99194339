"""`arcwatch review`: how well forecasts and warnings foresaw what a log then shows."""

import click

from arcwatch.monitor.commands.flags import json_option, recorded_prefix_option
from arcwatch.monitor.commands.replay import any_network, replies, start_report, write_report
from arcwatch.monitor.offline.reading import replaying
from arcwatch.monitor.review.review import Reviews
from arcwatch.monitor.terminal.review import review_lines
from arcwatch.monitor.terminal.style import warn
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.times import read_duration


def _milliseconds(_context: click.Context, _option: click.Parameter, value: str | None) -> int | None:
    try:
        amount = None if value is None else read_duration(value, "ms")
    except Rejection as rejection:
        raise click.BadParameter(str(rejection)) from None
    if value is not None and (not any(map(str.isalpha, value)) or (amount or 0) <= 0):
        raise click.BadParameter("it must be a time with its unit, such as 30min")
    return amount


@click.command()
@click.argument("source", type=click.Path(allow_dash=True, readable=False))
@click.option("--network", callback=any_network, help="Review only this network.")
@click.option(
    "--every",
    metavar="DURATION",
    callback=_milliseconds,
    help="Make forecasts this often, such as 30min, and judge those in place of the log's.",
)
@recorded_prefix_option
@json_option
@click.option("--html", type=click.Path(dir_okay=False), help="Also write a web page, with plots.")
def review(
    source: str,
    network: str | None,
    every: int | None,
    recorded_prefix: str | None,
    as_json: bool,
    html: str | None,
) -> None:
    """Judge forecasts and warnings by what then happened.

    SOURCE is anything that `replay` reads. If it holds no forecasts, they are made as they would have been,
    from what was known at the time. It exits with 2 if the source cannot be read.

    \b
    Example:
      arcwatch review shift.jsonl --html review.html
    """
    reviews, report = Reviews(True, every), start_report(source, html) if html else None
    with replaying(source, network, None, recorded_prefix) as (run, records):
        for _ in replies(run, (record for record in records if not record.is_question), report, reviews):
            pass
    if run.refused:
        warn(f"{run.refused:,} of the events were rejected; `arcwatch replay` shows why")
    summaries = reviews.summaries()
    if not summaries:
        warn("there are no events to review")
    for index, summary in enumerate(summaries.values()):
        click.echo(encode_json(summary) if as_json else "\n" * bool(index) + "\n".join(review_lines(summary)))
    if report is not None and html:
        write_report(report, html, summaries)
