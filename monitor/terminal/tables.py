"""Prints the table that `--csv` asks for."""

import sys
from collections.abc import Mapping
from typing import Any

import click

from arcwatch.monitor.terminal.style import warn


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
