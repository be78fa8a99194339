"""What the workloads' events mean, written apart from the engine, to check the solutions that it returns."""

import operator
from collections import defaultdict
from itertools import combinations
from typing import Any

from benchmarks.report import Event
from support.oracle.plant import Plant

COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
FAR = 1 << 40  # stands for no bound


def ranges_of(within: list[Any]) -> list[tuple[int, int]]:
    ranges = within if isinstance(within[0], list) else [within]
    return [(-FAR if lo is None else lo, FAR if hi is None else hi) for lo, hi in ranges]


def allen_relation(left: tuple[int, int], right: tuple[int, int]) -> str:
    if left[1] <= right[0]:
        return "before" if left[1] < right[0] else "meets"
    if right[1] <= left[0]:
        return "after" if right[1] < left[0] else "met_by"
    by_start, by_end = (1 + (one > other) - (one < other) for one, other in zip(left, right, strict=True))
    return (
        ("overlaps", "finished_by", "contains"),
        ("starts", "equals", "started_by"),
        ("during", "finishes", "overlapped_by"),
    )[by_start][by_end]


def faults(events: list[Event], solution: dict[str, Any]) -> list[str]:
    """The declarations, constraints and resources that the solution breaks."""
    values = dict(solution)
    for event in events:
        if event.get("kind") == "composite" and event["name"] in values:
            for end in (".start", ".end"):
                values[event["name"] + end] = values[values[event["name"]] + end]
    broken = [e["name"] for e in events if e["op"] == "declare" and not _fits_declaration(e, values)]
    broken += [e["id"] for e in events if e["op"] == "add" and e["type"] != "uses" and not _holds(e, values)]
    busy, plant = defaultdict(list), Plant()
    for event in events:
        if event["op"] == "resource":
            plant.apply(event)
        if event.get("type") == "uses" and _is_active(event["task"], values):
            start, end = (values[event["task"] + part] for part in (".start", ".end"))
            busy[event["resource"]].append((start, end, event.get("demand", 1), event.get("family", "")))
    return broken + [name for name, runs in busy.items() if not _fits_resource(plant, name, sorted(runs))]


def _fits_resource(plant: Plant, name: str, runs: list[tuple[int, int, int, str]]) -> bool:
    loads = (sum(demand for start, end, demand, _ in runs if start <= time < end) for time, *_ in runs)
    pairs = combinations(runs, 2) if plant.longest_setup(name) else []
    return max(loads) <= plant.capacity(name) and all(
        end + plant.setup(name, family, later) <= start for (_, end, _, family), (start, _, _, later) in pairs
    )


def _is_active(name: str, values: dict[str, Any]) -> bool:
    return name in values or f"{name}.start" in values


def _fits_declaration(event: Event, values: dict[str, Any]) -> bool:
    name = event["name"]
    if not _is_active(name, values):
        return bool(event.get("optional"))
    if event["kind"] == "choice":
        return values[name] in event["values"]
    if event["kind"] == "composite":
        return [member for member in event["of"] if _is_active(member, values)] == [values[name]]
    start, end = (values[name if name in values else name + part] for part in (".start", ".end"))
    [(earliest, latest)] = ranges_of(event.get("window", [0, None]))
    return bool(earliest <= start and end <= latest and end - start == event.get("duration", 0))


def _holds(event: Event, values: dict[str, Any]) -> bool:
    if not all(values.get(test["var"]) in test["values"] for test in event.get("when", [])):
        return True
    if event["type"] == "active":
        return _is_active(event["name"], values)
    refs = event.get("vars") or [event[key] for key in ("from", "to", "left", "right") if key in event]
    if not all(ref in values for ref in refs):
        return True
    left, right = (values[ref] for ref in refs)
    if event["type"] == "table":
        return [left, right] not in event["forbidden"]
    if event["type"] == "compare":
        return bool(COMPARISONS[event["is"]](left, right))
    return any(lo <= right - left <= hi for lo, hi in ranges_of(event["within"]))
