"""Answers as CSV that a spreadsheet opens correctly: clock times become dates, and names stay text."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from arcwatch.protocol.times import UNIT_MS, is_clock_time, local_time

Answer = Mapping[str, Any]
Row = dict[str, object]

_BOUNDS = ("earliest_start", "latest_start", "earliest_end", "latest_end")
# Programs may read columns by position, so new ones go last.
_COMMON = ("unit", "timezone", "group")
_FORECAST = (
    "name",
    "kind",
    "presence",
    "resources",
    *_BOUNDS,
    "deadline",
    "slack",
    "slack_minutes",
    "values",
    *_COMMON,
    "expected_start",
    "expected_end",
    "risk",
    "slack_basis",
)
_ALERTS = ("id", "shortfall", "settled", "message", "conflict", *_COMMON, "since")
_SOLUTION = ("name", "kind", "resources", "start", "end", "value", "status", *_COMMON)
_INSTANTS = {*_BOUNDS, "deadline", "start", "end", "since", "expected_start", "expected_end"}
_INSTANTS |= {"due", "early", "expected", "late", "expected_before"}

_FORMULA = re.compile(r"\s*[-=+@\uff0d\uff1d\uff0b\uff20]")
# Text that a spreadsheet would turn into another number or a date, such as 0071, 1E5 or 3-4.
_CONVERTED = re.compile(r"(?![1-9]\d{0,10}$|0$)\d[-\d.,:/eE% ]*")


def forecast_csv(state: Answer, delimiter: str = ",", forecast: Answer | None = None) -> bytes:
    """For each variable of a `state`: when it can happen, how far it can slip, and what is expected."""
    tasks, due = ((forecast or {}).get(field, {}) for field in ("tasks", "due"))
    rows = list(_forecast_rows(state))
    for row in rows:
        row |= {f"expected_{end}": time for end, time in tasks.get(row["name"], {}).items()}
        if figures := due.get(f"deadline:{row['name']}"):
            row |= {"expected_end": figures["expected"], "risk": figures["risk"]}
        if row.get("slack") is not None:
            row["slack_basis"] = "ignores queues"
    return write_table(_FORECAST, rows, state, delimiter)


def alerts_csv(state: Answer, delimiter: str = ",") -> bytes:
    """The open alerts of a `state` answer."""
    rows = [{**alert, "conflict": joined(alert.get("conflict", []))} for alert in state.get("alerts", [])]
    return write_table(_ALERTS, rows, state, delimiter)


def solution_csv(solution: Answer, state: Answer, delimiter: str = ",") -> bytes:
    """A `solution` answer as a schedule, earliest first. `state` tells kinds, resources and the unit."""
    values, resources, groups = solution.get("values", {}), _resources(state), _groups(state)
    rows: list[dict[str, Any]] = []
    for name, declaration in state.get("declarations", {}).items():
        kind = declaration["kind"]
        if (f"{name}.start" if kind == "task" else name) not in values:
            continue
        row = {
            "name": name,
            "kind": kind,
            "resources": joined(resources[name]),
            "status": solution["status"],
            "group": groups.get(name),
        }
        if kind == "point":
            row |= {"start": values[name], "end": values[name]}
        elif kind == "choice":
            row["value"] = values[name]
        else:
            task = values[name] if kind == "composite" else name
            row |= {"start": values.get(f"{task}.start"), "end": values.get(f"{task}.end")}
            row["value"] = values.get(name)
        rows.append(row)
    rows.sort(key=lambda row: (row.get("start") is None, row.get("start") or 0))
    return write_table(_SOLUTION, rows, state, delimiter)


def _forecast_rows(state: Answer) -> Iterator[Row]:
    domains, resources, unit = state.get("domains", {}), _resources(state), state["settings"]["unit"]
    shortfalls = {alert["id"]: alert.get("shortfall") for alert in state.get("alerts", [])}
    groups = _groups(state)
    for name, declaration in state.get("declarations", {}).items():
        kind = declaration["kind"]
        presence = state.get("presence", {}).get(name, "active")
        row: Row = {"name": name, "kind": kind, "presence": presence, "resources": joined(resources[name])}
        row["group"] = groups.get(name)
        if kind in ("choice", "composite"):
            row["values"] = joined(domains.get(name, []))
        if kind != "choice":
            tasks = domains.get(name, []) if kind == "composite" else [name]
            suffixes = ("", "") if kind == "point" else (".start", ".end")
            starts, ends = (_hull(domains.get(task + suffix) for task in tasks) for suffix in suffixes)
            deadline = _deadline(state, name)
            row |= dict(zip(_BOUNDS, (*starts, *ends), strict=True))
            # A deadline that is held no longer bounds the end, and makes the slack negative.
            limits = [limit for limit in (ends[1], deadline) if limit is not None]
            slack = min(limits) - ends[0] if limits and ends[0] is not None else None
            # Its alert also counts the queues on resources, which the earliest end need not.
            if shortfall := shortfalls.get(f"deadline:{name}"):
                slack = min(slack or 0, -shortfall)
            row |= {"deadline": deadline, "slack": slack}
            if slack is not None and is_clock_time(min(limits), unit):
                row["slack_minutes"] = slack * UNIT_MS[unit] // UNIT_MS["min"]
        yield row


def _hull(domains: Iterable[list[list[Any]] | None]) -> tuple[int | None, int | None]:
    bounds = [(domain[0][0], domain[-1][1]) for domain in domains if domain]
    if not bounds:
        return None, None
    lows, highs = zip(*bounds, strict=True)
    return None if None in lows else min(lows), None if None in highs else max(highs)


def _deadline(state: Answer, name: str) -> int | None:
    return _hull([state.get("constraints", {}).get(f"deadline:{name}", {}).get("within")])[1]


def _groups(state: Answer) -> dict[str, str]:
    """A member with no group of its own belongs to its composite's."""
    grouped = {name: fields for name, fields in state.get("declarations", {}).items() if "group" in fields}
    inherited = {member: fields["group"] for fields in grouped.values() for member in fields.get("of", ())}
    return inherited | {name: fields["group"] for name, fields in grouped.items()}


def _resources(state: Answer) -> defaultdict[str, list[str]]:
    resources = defaultdict(list)
    for constraint in state.get("constraints", {}).values():
        if constraint["type"] == "uses":
            resources[constraint["task"]].append(constraint["resource"])
    return resources


def joined(items: Iterable[object]) -> str:
    # Not a semicolon: where that is the usual delimiter, a spreadsheet would begin a new cell at it.
    return " | ".join(map(str, items))


def write_table(columns: tuple[str, ...], rows: Iterable[Row], state: Answer, delimiter: str) -> bytes:
    unit, zone = state["settings"]["unit"], state["settings"].get("timezone") or "UTC"
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(columns)
    for row in rows:
        whole = {**row, "unit": unit, "timezone": zone}
        cells = [_cell(whole.get(column), column in _INSTANTS, unit, zone) for column in columns]
        if delimiter == ";":  # where that is the usual delimiter, 1.05 would be read as the first of May
            cells = [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in cells]
        writer.writerow(cells)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a legacy code page


def _cell(value: object, is_instant: bool, unit: str, zone: str) -> object:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) or _CONVERTED.fullmatch(value) else value
    if is_instant and isinstance(value, int) and is_clock_time(value, unit):
        moment = local_time(value, unit, zone).replace(tzinfo=None)
        return moment.isoformat(" ", "milliseconds" if moment.microsecond else "seconds")
    return value
