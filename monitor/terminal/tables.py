"""Prints the table that `--csv` asks for."""

import sys
from collections.abc import Mapping
from typing import Any

import click

from arcwatch.monitor.terminal.style import warn

# The questions whose answers each table is made from.
TABLES = {
    "forecast": ("state", "forecast"),
    "alerts": ("state",),
    "solution": ("solution", "state"),
    "orders": ("forecast",),
    "resources": ("forecast",),
    "promises": ("forecast",),
}


def print_table(table: str, delimiter: str, answers: Mapping[str, Mapping[str, Any]]) -> None:
    """`answers` are by subject. Exits with status 1 if the table is a solution and there is none."""
    from arcwatch.protocol import csv_forecast, csv_out

    if table == "solution" and (status := answers["solution"]["status"]) in ("none", "unknown"):
        warn("there is no solution" if status == "none" else "no solution was found in time")
        sys.exit(1)
    if table == "solution":
        data = csv_out.solution_csv(answers["solution"], answers["state"], delimiter)
    elif table == "forecast":
        data = csv_out.forecast_csv(answers["state"], delimiter, answers.get("forecast"))
    elif table == "alerts":
        data = csv_out.alerts_csv(answers["state"], delimiter)
    else:
        writers = {"orders": csv_forecast.orders_csv, "resources": csv_forecast.resources_csv}
        data = writers.get(table, csv_forecast.promises_csv)(answers["forecast"], delimiter)
    click.echo(data, nl=False)
