"""`arcwatch import`: prints a plan file as events."""

from collections.abc import Callable
from typing import Any, BinaryIO, TypeVar

import click

from arcwatch.monitor.collector import no_collections
from arcwatch.monitor.commands.flags import Number
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.imports.files import FORMATS, events_of_files, file_events
from arcwatch.protocol.imports.problems import PlanFileError
from arcwatch.protocol.imports.routing.status import STATUSES, word_key
from arcwatch.protocol.imports.settings import SHOP_SETTINGS
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.tables import COLUMNS
from arcwatch.protocol.limits import MAX_BATCH_EVENTS, MAX_PAYLOAD_BYTES, MAX_PLAN_FILE_BYTES
from arcwatch.protocol.times import UNIT_MS, check_timezone, read_duration

Command = TypeVar("Command", bound=Callable[..., Any])

_OFF = "none"


def _read_columns(_ctx: click.Context, _flag: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    columns = {}
    for pair in pairs:
        name, equals, header = pair.partition("=")
        name = name.strip().lower()
        if not equals or name not in COLUMNS:
            raise click.BadParameter(f"{quote(pair)} is not COLUMN=HEADER with one of {', '.join(COLUMNS)}")
        columns[name] = header
    return columns


def _read_timezone(_ctx: click.Context, _flag: click.Parameter, name: str | None) -> str | None:
    try:
        return None if name is None else check_timezone(name)
    except Rejection as rejection:
        raise click.BadParameter(rejection.message) from None


def _read_statuses(_ctx: click.Context, _flag: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    statuses = {}
    for pair in pairs:
        word, equals, status = pair.rpartition("=")
        if not equals or status.strip().lower() not in STATUSES:
            raise click.BadParameter(f"{quote(pair)} is not WORD=STATUS with one of {', '.join(STATUSES)}")
        statuses[word_key(word)] = status.strip().lower()
    return statuses


def _read_period(_ctx: click.Context, flag: click.Parameter, text: str | None) -> str | None:
    if text is None or (text == _OFF and flag.name != "tick_every"):
        return text
    try:
        is_valid = text.strip()[-1:].isalpha() and read_duration(text, "ms") > 0
    except Rejection:
        is_valid = False
    if not is_valid:
        raise click.BadParameter(f"expected a duration with its unit, such as 5min or 8h, got {quote(text)}")
    return text


def _period_option(name: str, meaning: str) -> Callable[[Command], Command]:
    default = SHOP_SETTINGS[name.replace("-", "_")]
    help = f"{meaning}  [default for a routing: {default}]"
    return click.option(f"--{name}", metavar="TIME", callback=_read_period, help=help)


class _SheetName(click.types.StringParamType):
    envvar_list_splitter = ":"  # a sheet's name may hold spaces, but no colon


@click.command("import")
@click.argument("files", metavar="FILE...", type=click.File("rb"), nargs=-1, required=True)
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
@click.option(
    "--sheet",
    "sheets",
    type=_SheetName(),
    metavar="NAME",
    multiple=True,
    help="Read only this sheet. Repeat for several.",
)
@click.option("--work", is_flag=True, help="Read durations as estimates of working time.")
@click.option(
    "--calendar", metavar="SHIFTS", help="For all that has no shifts of its own: 'Mon-Fri 06:00-22:00'."
)
@click.option(
    "--hours-per-day", type=Number(0.25, 24), help="How long a day of work is.  [default: by the shifts]"
)
@click.option(
    "--status",
    "statuses",
    multiple=True,
    metavar="WORD=STATUS",
    callback=_read_statuses,
    help=f"What a routing's status means: {', '.join(STATUSES)}. Repeat for several.",
)
@click.option(
    "--urgent", type=click.Choice(["low", "high"]), default="low", help="Which priorities go first."
)
@click.option("--now", metavar="DATE", help="When the export was made. Sets the network's clock.")
@click.option(
    "--updates",
    type=click.Choice(["brief", "full"]),
    help="How much an updated alert repeats.  [default for a routing: brief]",
)
@_period_option("forecast-every", "How often the due dates are forecast, or none.")
@_period_option("retire-after", "When a finished order goes, or none.")
@_period_option("tick-every", "How often real time moves the clock.")
@click.option("--network-unit", type=click.Choice(list(UNIT_MS)), help="Set the network's unit.")
@click.option(
    "--wall-clock/--no-wall-clock",
    default=None,
    help="Let the network follow real time, to notice overdue work.  [default for a routing, without --now]",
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
    files: tuple[BinaryIO, ...], batch: bool, format_name: str | None, encoding: str | None, **flags: Any
) -> None:
    """Convert spreadsheets or a scheduling instance to events.

    A plain plan (CSV, TSV or xlsx) has the columns task and duration, and may have release, deadline, after
    and resource. An ERP's routing has order, operation, work centre and times. Further files or sheets may
    list orders, resources, changeovers and holidays. Import changed files again to update the plan. The
    scheduling field's instances are recognised too. A file with errors prints no event and exits 2.

    \b
    Example:
      arcwatch import plan.xlsx --timezone Europe/Berlin | arcwatch send -
    """
    given = {name: value for name in SHOP_SETTINGS if (value := flags.pop(name))}
    options = Options(
        **flags, settings={name: None if text == _OFF else text for name, text in given.items()}
    )
    if len(files) > 1 and format_name not in (None, "spreadsheet"):
        raise click.UsageError("a scheduling instance is one file")
    warnings: list[str] = []
    try:
        read = [(_shown_name(file), file.read(MAX_PLAN_FILE_BYTES + 1)) for file in files]
        with no_collections():  # each would pass over all rows, and find nothing
            if len(read) > 1:
                events = events_of_files(read, options, warnings.append, encoding=encoding)
            else:
                events = file_events(
                    read[0][1], options, warnings.append, encoding=encoding, format_name=format_name
                )
            lines = [_one_batch(events)] if batch else list(map(encode_json, events))
    except PlanFileError as error:
        for problem in error.problems:
            click.echo(f"error: {problem}", err=True)
        raise SystemExit(2) from None
    finally:
        for warning in warnings:
            click.echo(f"warning: {warning}", err=True)
    click.echo(b"\n".join(lines))


def _shown_name(file: BinaryIO) -> str:
    name = click.format_filename(str(getattr(file, "name", "-")), shorten=True)
    return name if name.isprintable() else quote(name)


def _one_batch(events: list[dict[str, Any]]) -> bytes:
    line = encode_json({"op": "batch", "events": events})
    if len(events) > MAX_BATCH_EVENTS or len(line) > MAX_PAYLOAD_BYTES:
        limits = f"{MAX_BATCH_EVENTS:,} events or {MAX_PAYLOAD_BYTES >> 20} MiB"
        raise PlanFileError(f"the plan exceeds a batch's limit of {limits}; leave out --batch")
    return line
