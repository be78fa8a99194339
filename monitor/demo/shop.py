"""A small plant: the events that state its plan, and what its machines then really do.

Times are minutes from the start of the shift. Each order is sawn, turned on either of two lathes, milled and
painted. No step takes just its planned time, and the mill breaks down.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import Any

Event = dict[str, Any]

SHIFT = ["06:00-10:00", "10:30-14:00"]
BREAK = (240, 270)
OVERTIME = (480, 600)
DUE = {"frame": 300, "hinge": 360, "bracket": 420, "shaft": 630, "flange": 630, "housing": 630}
WORK = {"saw": 15, "lathes": 45, "mill": 45, "paint booth": 25}  # by resource, in the order of the route
STEPS = {"saw": "saw", "lathes": "turn", "mill": "mill", "paint booth": "paint"}
CAPACITY = {"lathes": 2}

# What the plan does not know.
PACE = {"lathes": 1.1, "mill": 1.1}
SCATTER = 0.15
BREAKDOWN, FIRST_ESTIMATE, REPAIRED = 135, 210, 240
_SEED = 3


@dataclass(frozen=True)
class ShopReport:
    """Something that a machine tells at a minute of the shift."""

    minute: int
    words: str
    event: Event


def plan(start: int) -> list[Event]:
    """The day's plan, for a start in Unix minutes."""
    events: list[Event] = [{"op": "calendar", "name": "day shift", "weekly": {"mon-sun": SHIFT}}]
    for resource in WORK:
        capacity = CAPACITY.get(resource, 1)
        events.append({"op": "resource", "name": resource, "capacity": capacity, "calendar": "day shift"})
    return events + [event for order in DUE for event in _order_plan(order, start)]


def overtime(start: int) -> Event:
    return {"op": "calendar", "name": "day shift", "open": [[start + minute for minute in OVERTIME]]}


def reports(start: int) -> list[ShopReport]:
    """The day as it is worked, with the overtime. Each machine takes what is due first."""
    told = [
        _downtime(start, BREAKDOWN, FIRST_ESTIMATE, "mill breaks down"),
        _downtime(start, FIRST_ESTIMATE, REPAIRED, "mill needs longer than thought"),
    ]
    random = Random(_SEED)
    routes = {order: list(WORK) for order in DUE}
    left: dict[str, int] = {}  # by order: the working minutes of its step in hand
    minute = 0
    while any(routes.values()):
        for order in [order for order in left if not left[order]]:
            del left[order]
            told.append(_observation(start, minute, order, routes[order].pop(0), "end"))
        busy = Counter(routes[order][0] for order in left)
        for order, route in routes.items():
            if not route or not _is_working(route[0], minute):
                continue
            if order not in left and busy[resource := route[0]] < CAPACITY.get(route[0], 1):
                busy[resource] += 1
                left[order] = round(
                    WORK[resource] * PACE.get(resource, 1) * random.lognormvariate(0, SCATTER)
                )
                told.append(_observation(start, minute, order, resource, "start"))
            if order in left:
                left[order] -= 1
        minute += 1
    return sorted(told, key=lambda report: report.minute)


def _is_working(resource: str, minute: int) -> bool:
    return not (BREAK[0] <= minute < BREAK[1] or (resource == "mill" and BREAKDOWN <= minute < REPAIRED))


def _downtime(start: int, minute: int, until: int, words: str) -> ShopReport:
    during = [start + BREAKDOWN, start + until]
    return ShopReport(
        minute, words, {"op": "downtime", "id": "spindle", "resource": "mill", "during": during}
    )


def _observation(start: int, minute: int, order: str, resource: str, end: str) -> ShopReport:
    event = {"op": "observe", "var": f"{order}/{STEPS[resource]}.{end}", "value": start + minute}
    return ShopReport(minute, f"{resource}: {order} {'begun' if end == 'start' else 'done'}", event)


def _order_plan(order: str, start: int) -> Iterator[Event]:
    previous = None
    for resource, work in WORK.items():
        task = f"{order}/{STEPS[resource]}"
        window = [start, start + DUE[order] if resource == "paint booth" else None]
        fields = {"work": work, "window": window, "group": order, "tracked": True}
        yield {"op": "declare", "name": task, "kind": "task", **fields}
        yield {"op": "add", "id": f"{task} on {resource}", "type": "uses", "task": task, "resource": resource}
        if previous:
            ends = {"from": f"{previous}.end", "to": f"{task}.start", "within": [0, None]}
            yield {"op": "add", "id": f"{previous} before {task}", "type": "distance", **ends}
        previous = task
