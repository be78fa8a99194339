"""Flags and kinds of value that several commands share."""

import math
import sys
from typing import Any

import click

from arcwatch.monitor.terminal.tables import TABLES


class Whole(click.IntRange):
    """Its help says N, where click's says INTEGER RANGE, which reads as if a range were wanted."""

    name = "n"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(click.INT.convert(value, param, ctx), param, ctx)


class Number(click.FloatRange):
    """Unlike click's range, it refuses `nan`, which no comparison catches."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value!r} is not a valid number.", param, ctx)
        return number


def _wants_json(_context: click.Context, _option: click.Parameter, chosen: bool | None) -> bool:
    return not sys.stdout.isatty() if chosen is None else chosen


def _delimiter(_context: click.Context, _option: click.Parameter, value: str) -> str:
    value = "\t" if value in ("tab", "\\t") else value
    if value not in (",", ";", "\t", "|"):
        raise click.BadParameter("it must be , or ; or | or tab")
    return value


json_option = click.option(
    "--json/--text",
    "as_json",
    default=None,
    callback=_wants_json,
    help="Print JSON lines, or readable text.  [default: text on a terminal]",
)
csv_option = click.option(
    "--csv",
    "table",
    type=click.Choice(list(TABLES)),
    help="Print only this table, for a spreadsheet.",
)
delimiter_option = click.option(
    "--delimiter", default=",", callback=_delimiter, help="Between CSV cells: , or ; or | or tab."
)
recorded_prefix_option = click.option(
    "--recorded-prefix",
    metavar="PREFIX",
    help="In a recording with topics, read only those under this prefix.  [default: any]",
)
