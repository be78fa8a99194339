"""The tables of an answer about `forecast`, as CSV."""

from typing import Any

from arcwatch.protocol.csv_out import Answer, joined, write_table

_TIMES = ("early", "expected", "late")
_ZONE = ("unit", "timezone")
_ORDERS = ("name", "id", "group", "due", *_TIMES, "risk", "expected_before", "risk_before", "message", *_ZONE)
_RESOURCES = ("resource", "load", "waiting", "pace", "spread", "dispatch", "queued", "next", *_ZONE)
_PROMISES = ("task", "group", *_TIMES, *_ZONE)
_MOST_NEXT = 100  # a spreadsheet's cell holds 32,767 characters


def by_risk(answer: Answer) -> list[tuple[str, dict[str, Any]]]:
    return sorted(answer["due"].items(), key=lambda item: (-item[1]["risk"], item[1]["due"]))


def by_waiting(answer: Answer) -> list[tuple[str, dict[str, Any]]]:
    """The bottleneck comes first."""
    return sorted(answer["resources"].items(), key=lambda item: (-item[1]["waiting"], -item[1]["load"]))


def orders_csv(answer: Answer, delimiter: str = ",") -> bytes:
    return write_table(_ORDERS, [{"id": id, **figures} for id, figures in by_risk(answer)], answer, delimiter)


def resources_csv(answer: Answer, delimiter: str = ",") -> bytes:
    rows = [
        {"resource": name, **one, "queued": len(one["next"]), "next": joined(one["next"][:_MOST_NEXT])}
        for name, one in by_waiting(answer)
    ]
    return write_table(_RESOURCES, rows, answer, delimiter)


def promises_csv(answer: Answer, delimiter: str = ",") -> bytes:
    rows = [{"task": name, **figures} for name, figures in answer.get("promises", {}).items()]
    return write_table(_PROMISES, rows, answer, delimiter)
