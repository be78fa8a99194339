"""The `--csv` flags of `ask` and `replay`."""

import sys
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import click

from arcwatch.monitor.terminal.style import warn

_Command = TypeVar("_Command", bound=Callable[..., Any])


def csv_options(command: _Command) -> _Command:
    """Passes `table` and `delimiter`."""
    tables = click.Choice(["forecast", "alerts", "solution"])
    delimiter = click.option(
        "--delimiter", default=",", callback=_delimiter, help="Between CSV cells: , or ; or tab."
    )
    return click.option("--csv", "table", type=tables, help="Print only this table, for a spreadsheet.")(
        delimiter(command)
    )


def print_table(table: str, delimiter: str, state: Mapping[str, Any], solution: Mapping[str, Any]) -> None:
    """Exits with status 1 if the table is a solution and there is none."""
    from arcwatch.protocol import csv_out

    if table != "solution":
        data = (csv_out.forecast_csv if table == "forecast" else csv_out.alerts_csv)(state, delimiter)
    elif solution["status"] in ("none", "unknown"):
        warn("there is no solution" if solution["status"] == "none" else "no solution was found in time")
        sys.exit(1)
    else:
        data = csv_out.solution_csv(solution, state, delimiter)
    click.echo(data, nl=False)


def _delimiter(_context: click.Context, _option: click.Parameter, value: str) -> str:
    value = "\t" if value in ("tab", "\\t") else value
    if value not in (",", ";", "\t", "|"):
        raise click.BadParameter("it must be , or ; or | or tab")
    return value
