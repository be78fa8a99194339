"""A simulated machine shop that makes to order, and reports to a monitor as a real one would.

Orders arrive at random with a due date. Each work centre starts what is due first, minute by minute.
Work takes longer or shorter than planned, machines break down, and some reports of an end get lost.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from itertools import count
from pathlib import Path
from random import Random
from zoneinfo import ZoneInfo

from benchmarks.report import Event

_ZONE = "Europe/Vienna"
_FIRST_MINUTE = int(datetime(2027, 3, 15, 6, tzinfo=ZoneInfo(_ZONE)).timestamp()) // 60
_SHIFTS = {"mon-thu": ["06:00-14:00", "14:20-23:00"], "fri": ["06:00-14:00"]}
_FAMILIES = ("white", "grey", "black")
_SETUPS = [["black", "white", 25], ["*", "*", 10]]
_STEPS, _WORK = (3, 7), (15, 85)
_UTILISATION = 0.8  # by the planned times
_SCATTER = 0.3  # of the logarithm of actual over planned work
_BREAKDOWNS = 1 / 9000  # of a centre, in a working minute
_LOST_ENDS = 0.03

_worked = [0]  # `working_minute` of each minute from the first


@dataclass
class _Operation:
    name: str
    centre: "_Centre"
    family: str
    due: int
    left: int
    then: "_Operation | None" = None
    ready: int = 0


@dataclass
class _Centre:
    name: str
    capacity: int
    paints: bool
    queue: list[_Operation] = field(default_factory=list)
    running: list[_Operation] = field(default_factory=list)
    family: str = ""
    busy_until: int = 0  # with a changeover
    down_until: int = 0


class Plant:
    """A `plain` one works round the clock on single machines, and states each time as a least `duration`."""

    def __init__(self, centres: int, seed: int, plain: bool = False) -> None:
        self._random, self._plain, self._open_orders = Random(seed), plain, 0
        self._centres = [
            _Centre(f"centre {n + 1}", 1 if plain else (3, 2, 1, 1, 1)[n % 5], not plain and n % 5 == 4)
            for n in range(centres)
        ]
        machines = sum(centre.capacity for centre in self._centres)
        self._orders_a_minute = _UTILISATION * machines / (sum(_STEPS) / 2 * sum(_WORK) / 2)

    def events(self, orders: int) -> Iterator[Event]:
        """Until so many orders have come and been made."""
        yield from self._declarations()
        numbers = iter(range(1, orders + 1))
        number = next(numbers, None)
        for now in count(_FIRST_MINUTE):
            working = self._plain or _is_in_a_shift(now)
            for centre in self._centres:
                yield from self._ends(centre, now)
            if working and number and self._random.random() < self._orders_a_minute:
                yield self._order(f"order {number}", now)
                number = next(numbers, None)
            for centre in self._centres if working else []:
                yield from self._work_a_minute(centre, now)
            if now % (5 if working else 60) == 0:
                yield {"op": "tick", "now": now}
            if not number and not self._open_orders:
                return

    def _declarations(self) -> Iterator[Event]:
        yield {"op": "configure", "unit": "min", "timezone": _ZONE}
        if self._plain:
            return
        yield {"op": "configure", "retire_after": "8h"}
        yield {"op": "calendar", "name": "shifts", "weekly": _SHIFTS}
        for centre in self._centres:
            fields = {"setup": _SETUPS} if centre.paints else {"capacity": centre.capacity}
            yield {"op": "resource", "name": centre.name, "calendar": "shifts", **fields}

    def _order(self, order: str, now: int) -> Event:
        random, steps, weights = self._random, [], [centre.capacity for centre in self._centres]
        works = [random.randint(*_WORK) for _ in range(random.randint(*_STEPS))]
        release, family = self._after(now, random.randint(0, 360)), random.choice(_FAMILIES)
        due = self._after(release, round(sum(works) * random.uniform(2.5, 5.5)))
        events: list[Event] = []
        for index, work in enumerate(works):
            name, [centre] = f"{order}/{index + 1}", random.choices(self._centres, weights)
            actual = max(1, round(work * random.lognormvariate(0, _SCATTER)))
            steps.append(_Operation(name, centre, family, due, actual))
            window = [None if index else release, due if index == len(works) - 1 else None]
            size = {"duration": [work * 3 // 4, None]} if self._plain else {"work": work, "group": order}
            events.append(
                {"op": "declare", "name": name, "kind": "task", "window": window, "tracked": True, **size}
            )
            uses = {"task": name, "resource": centre.name} | ({"family": family} if centre.paints else {})
            events.append({"op": "add", "id": f"uses:{name}", "type": "uses", **uses})
            if index:
                steps[-2].then = steps[-1]
                link = {"from": f"{steps[-2].name}.end", "to": f"{name}.start", "within": [0, None]}
                events.append({"op": "add", "id": f"after:{name}", "type": "distance", **link})
        steps[0].ready = release
        steps[0].centre.queue.append(steps[0])
        self._open_orders += 1
        return {"op": "batch", "events": events}

    def _after(self, time: int, working_minutes: int) -> int:
        while working_minutes:
            working_minutes -= self._plain or _is_in_a_shift(time)
            time += 1
        return time

    def _ends(self, centre: _Centre, now: int) -> Iterator[Event]:
        for step in [step for step in centre.running if not step.left]:
            centre.running.remove(step)
            if step.then:
                step.then.centre.queue.append(step.then)
            else:
                self._open_orders -= 1
            if self._plain or not step.then or self._random.random() >= _LOST_ENDS:
                yield {"op": "observe", "var": f"{step.name}.end", "value": now}

    def _work_a_minute(self, centre: _Centre, now: int) -> Iterator[Event]:
        if not self._plain and now >= centre.down_until and self._random.random() < _BREAKDOWNS:
            centre.down_until = now + self._random.randint(30, 240)
            during = [now, centre.down_until]
            yield {
                "op": "downtime",
                "id": f"{centre.name} at {now}",
                "resource": centre.name,
                "during": during,
            }
        if now < max(centre.down_until, centre.busy_until):
            return
        while len(centre.running) < centre.capacity and (
            ready := [s for s in centre.queue if s.ready <= now]
        ):
            step = min(ready, key=lambda step: step.due)
            if centre.paints and centre.family not in ("", step.family):
                change = next(
                    row[2] for row in _SETUPS if row[:2] in ([centre.family, step.family], ["*", "*"])
                )
                centre.family, centre.busy_until = step.family, now + change
                return
            centre.queue.remove(step)
            centre.running.append(step)
            centre.family = step.family
            yield {"op": "observe", "var": f"{step.name}.start", "value": now}
        for step in centre.running:
            step.left -= 1


def working_minute(minute: int) -> int:
    """How many minutes of shifts lie before it."""
    while len(_worked) <= minute - _FIRST_MINUTE:
        _worked.append(_worked[-1] + _is_in_a_shift(_FIRST_MINUTE + len(_worked) - 1))
    return _worked[minute - _FIRST_MINUTE]


def at_its_fullest(recording: Path | None, centres: int) -> tuple[list[Event], list[Event]]:
    """A shop's events up to the moment with the most open operations, with search off, and the rest."""
    if recording is None:
        events = list(Plant(centres, 1).events(8 * centres))
    else:
        events = [json.loads(line) for line in recording.read_text().splitlines()]
    counts = [0]
    for members in (event.get("events", [event]) for event in events):
        ended = sum(member.get("var", "").endswith(".end") for member in members)
        counts.append(counts[-1] + sum(member["op"] == "declare" for member in members) - ended)
    fullest = counts.index(max(counts))
    return [{"op": "configure", "search_budget": 0}, *events[:fullest]], events[fullest:]


@lru_cache(maxsize=10_000)
def _is_in_a_shift(minute: int) -> bool:
    local = datetime.fromtimestamp(60 * minute, ZoneInfo(_ZONE))
    shifts = _SHIFTS["mon-thu"] if local.weekday() < 4 else _SHIFTS["fri"] * (local.weekday() == 4)
    clock = f"{local.hour:02}:{local.minute:02}"
    return any(shift[:5] <= clock < shift[6:] for shift in shifts)
