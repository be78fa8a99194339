"""`arcwatch import`: prints a plan file as events."""

from typing import Any, BinaryIO

import click

from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.imports.files import FORMATS, file_events
from arcwatch.protocol.imports.problems import PlanFileError
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.vocabulary import PLAN
from arcwatch.protocol.limits import MAX_PLAN_FILE_BYTES
from arcwatch.protocol.times import UNIT_MS, check_timezone


def _read_columns(_ctx: click.Context, _flag: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    columns = {}
    for pair in pairs:
        name, equals, header = pair.partition("=")
        name = name.strip().lower()
        if not equals or name not in PLAN.synonyms:
            raise click.BadParameter(
                f"{quote(pair)} is not COLUMN=HEADER with one of {', '.join(PLAN.synonyms)}"
            )
        columns[name] = header
    return columns


def _read_timezone(_ctx: click.Context, _flag: click.Parameter, name: str | None) -> str | None:
    try:
        return None if name is None else check_timezone(name)
    except Rejection as rejection:
        raise click.BadParameter(rejection.message) from None


@click.command("import")
@click.argument("file", type=click.File("rb"))
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="COLUMN=HEADER",
    callback=_read_columns,
    help="Read a column from this header; COLUMN= leaves it out. Repeat for several.",
)
@click.option("--unit", type=click.Choice(["ms", "s", "min", "h", "d"]), help="What bare numbers count.")
@click.option("--timezone", metavar="ZONE", callback=_read_timezone, help="The zone of local times.")
@click.option(
    "--dates",
    type=click.Choice(["dmy", "mdy", "serial"]),
    multiple=True,
    help="How to read 03/04/2026 or 46085.",
)
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="How to read 1,250 or 1.250.")
@click.option("--colon", type=click.Choice(["h:mm", "mm:ss"]), help="How to read a duration such as 45:00.")
@click.option("--start", metavar="DATE", help="When the plan starts. Times without a date count from it.")
@click.option("--end-of-day", is_flag=True, help="A deadline with no time of day is the end of that day.")
@click.option("--sheet", metavar="NAME", help="The workbook's sheet, if several hold a plan.")
@click.option("--network-unit", type=click.Choice(list(UNIT_MS)), help="Set the network's unit.")
@click.option(
    "--wall-clock/--no-wall-clock",
    default=None,
    help="Let the network follow real time, to notice overdue work.",
)
@click.option("--replace", is_flag=True, help="Also remove every variable that the file does not list.")
@click.option("--batch", is_flag=True, help="Print one batch, which takes effect at once or not at all.")
@click.option("--format", "format_name", type=click.Choice(FORMATS), help="By default, told by content.")
# ARCWATCH_ENCODING is the daemon's choice of JSON or MessagePack.
@click.option(
    "--encoding",
    metavar="NAME",
    envvar="ARCWATCH_IMPORT_ENCODING",
    help="For text that is not UTF-8, UTF-16 or Windows-1252.",
)
def import_plan(
    file: BinaryIO, batch: bool, format_name: str | None, encoding: str | None, **flags: Any
) -> None:
    """Convert a spreadsheet or a scheduling instance to events.

    A spreadsheet (CSV, TSV or xlsx) has the columns task and duration, and may have release, deadline,
    after and resource. Import a changed file again to update the plan. Job-shop, flexible job-shop,
    PSPLIB and ProGen/max instances are recognised too. A file with errors prints no event and exits 2.

    \b
    Example:
      arcwatch import plan.xlsx --timezone Europe/Berlin | arcwatch send -
    """
    warnings: list[str] = []
    try:
        data = file.read(MAX_PLAN_FILE_BYTES + 1)
        events = file_events(
            data, Options(**flags), warnings.append, encoding=encoding, format_name=format_name
        )
    except PlanFileError as error:
        for problem in error.problems:
            click.echo(f"error: {problem}", err=True)
        raise SystemExit(2) from None
    finally:
        for warning in warnings:
            click.echo(f"warning: {warning}", err=True)
    if batch:
        events = [{"op": "batch", "events": events}]
    click.echo(b"\n".join(map(encode_json, events)))
