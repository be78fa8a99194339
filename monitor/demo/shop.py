"""A small job shop: the events that state its plan, and what its machines then really do.

Times are minutes from the start of the shift. Each order is cut, welded, milled on either of two mills, and
painted. A weld that fails inspection is reworked, and no painting runs into the break.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

SHIFT = 480
BREAK = (240, 270)
DUE = {"frame": 165, "hinge": 300, "bracket": 390, "housing": 420}
STEPS = {
    "cut": {"saw": 20},
    "weld": {"welder": 30},
    "rework": {"bench": 25},
    "mill": {"mill 1": 50, "mill 2": 65},
    "paint": {"paint booth": 40},
}
INSPECTED = ("hinge", "bracket")

# What the plan does not know.
SLOW = {"frame-weld": 80}
FAILS_INSPECTION = "bracket"

Event = dict[str, Any]


@dataclass(frozen=True)
class ShopReport:
    """Something that a machine tells at a minute of the shift."""

    minute: int
    machine: str
    words: str
    var: str
    value: str | None = None  # None for the time itself


def plan(start: int) -> list[Event]:
    """The shift's plan, for a start in Unix minutes."""
    return [event for order in DUE for event in _order_plan(order, start)]


def reports() -> list[ShopReport]:
    """The shift as it is worked: order by order, each step on the machine that finishes it first."""
    busy: defaultdict[str, list[tuple[int, int]]] = defaultdict(list, {"paint booth": [BREAK]})
    told = []
    for order in DUE:
        ready = 0
        for step, machines in STEPS.items():
            if step == "rework" and order != FAILS_INSPECTION:
                continue
            slots = {
                machine: _first_gap(busy[machine], ready, SLOW.get(f"{order}-{step}", minutes))
                for machine, minutes in machines.items()
            }
            machine = min(slots, key=lambda machine: slots[machine][1])
            busy[machine].append(slots[machine])
            (begin, ready), task = slots[machine], _task(order, step, machine)
            told.append(ShopReport(begin, machine, f"starts {order}", f"{task}.start"))
            told.append(ShopReport(ready, machine, f"finishes {order}", f"{task}.end"))
            if step == "weld" and order in INSPECTED:
                finding = "fail" if order == FAILS_INSPECTION else "pass"
                told.append(
                    ShopReport(ready, "inspection", f"of {order}: {finding}", f"{order}-inspection", finding)
                )
    return sorted(told, key=lambda report: (report.minute, report.var.endswith(".start")))


def _order_plan(order: str, start: int) -> Iterator[Event]:
    for step, machines in STEPS.items():
        if step == "rework" and order not in INSPECTED:
            continue
        for machine, minutes in machines.items():
            task = _task(order, step, machine)
            yield {
                "op": "declare",
                "name": task,
                "kind": "task",
                "window": [start, start + DUE[order] if step == "paint" else None],
                "duration": [minutes, 3 * minutes],
                "tracked": True,
                "optional": step in ("rework", "mill"),
            }
            yield {
                "op": "add",
                "id": f"{task} on {machine}",
                "type": "uses",
                "task": task,
                "resource": machine,
            }
    mills = [_task(order, "mill", machine) for machine in STEPS["mill"]]
    yield {"op": "declare", "name": f"{order}-mill", "kind": "composite", "of": mills}
    yield from _in_sequence(order, "cut", "weld", "mill", "paint")
    shifts = [[start, start + BREAK[0] - STEPS["paint"]["paint booth"]], [start + BREAK[1], start + SHIFT]]
    yield {
        "op": "add",
        "id": f"{order}: painter's shifts",
        "type": "domain",
        "var": f"{order}-paint.start",
        "within": shifts,
    }
    if order in INSPECTED:
        yield {"op": "declare", "name": f"{order}-inspection", "kind": "choice", "values": ["pass", "fail"]}
        failed = [{"var": f"{order}-inspection", "values": ["fail"]}]
        yield {
            "op": "add",
            "id": f"{order}: rework if it fails",
            "type": "active",
            "name": f"{order}-rework",
            "when": failed,
        }
        yield from _in_sequence(order, "weld", "rework", "mill")


def _in_sequence(order: str, *steps: str) -> Iterator[Event]:
    for first, then in pairwise(steps):
        ends = {"from": f"{order}-{first}.end", "to": f"{order}-{then}.start"}
        yield {
            "op": "add",
            "id": f"{order}: {first} before {then}",
            "type": "distance",
            **ends,
            "within": [0, None],
        }


def _task(order: str, step: str, machine: str) -> str:
    return f"{order}-{step if len(STEPS[step]) == 1 else machine.replace(' ', '')}"


def _first_gap(busy: list[tuple[int, int]], begin: int, minutes: int) -> tuple[int, int]:
    for taken_from, taken_to in sorted(busy):
        if begin < taken_to and taken_from < begin + minutes:
            begin = taken_to
    return begin, begin + minutes
