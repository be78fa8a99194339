"""How soon an instant can be, given the work that is due on each resource along its way.

A task that does not fit in with the work due by some time ends after all of it. That delays the next task,
which may then meet the same on its own resource. So one walk bounds what search would find by many trials.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.resources.overload import Load, blame, load_of, loads_on
from arcwatch.engine.resources.resource import Claim
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.store.cells import Edge
from arcwatch.engine.store.reasons import Reasons
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Point

_LONGEST_WAY: Final = 32  # edges
_MOST_RELEASES: Final = 24  # tried as the beginning of a busy period


class Queueing:
    """With a `rival`, only the work counts whose due date outranks it."""

    def __init__(self, store: Store, budget: Budget, rival: Constraint | None) -> None:
        self.store = store
        self.budget = budget
        self.rival = rival
        # What the time rests on: the bound of one point, and all that has delayed it since.
        self.first = store.origin.point
        self.edges: list[Edge] = []
        self.waiting: list[Load] = []
        self.ahead: list[Load] = []

    def earliest(self, point: Point) -> i64:
        way = _way_to(point)
        self._start_from((way[0].tail_high.twin.point if way else None) or point)
        time = self.first.low.value
        for edge in way:
            head = edge.head.point
            assert head is not None and head.variable is not None
            start, time = time, edge.reach(time, False)
            self.edges.append(edge)
            for claim in head.variable.claims:
                if claim.end is head and claim.start.low is edge.tail_high.twin:
                    time = self._end_in_queue(claim, start, time)
            if time <= head.low.value or time > MAX_TIME:
                self._start_from(head)
                time = head.low.value
        return time

    def grounds(self) -> list[Constraint]:
        """Applied constraints that prove the last answer."""
        reasons = Reasons(self.store)
        reasons.add(self.first.low)
        for edge in self.edges:
            if edge.owner is not None:
                reasons.found[edge.owner] = None
        for load in self.waiting:
            blame(reasons, load, False)
        for load in self.ahead:
            blame(reasons, load, True)
        return reasons.constraints()

    def _start_from(self, point: Point) -> None:
        self.first, self.edges, self.waiting, self.ahead = point, [], [], []

    def _end_in_queue(self, claim: Claim, start: i64, end: i64) -> i64:
        own, resource, rival = load_of(claim), claim.resource, self.rival
        if own is None or not resource.bounded:
            return end
        own.release, own.due = start, start
        loads = loads_on(resource, own, self.budget)
        self.store.revisions += len(loads)
        if not loads:
            return end
        origin = start if loads[0] is own else loads[0].claim.start.low.value
        releases = sorted({load.release for load in loads if load.release <= own.release})
        loads = [load for load in loads if load is not own and (rival is None or load.is_ahead_of(rival))]
        loads.sort(key=_due)
        done, since, until = 0, 0, 0
        for release in releases[:1] + releases[1:][-_MOST_RELEASES:]:
            self.budget.spend(len(loads))
            busy = release + own.energy
            for load in loads:
                if load.release >= release:
                    busy += load.energy
                    if busy > load.due and busy > done:
                        done, since, until = busy, release, load.due
        worked = -(-done // int(resource.capacity))
        later: i64 = INF if worked > MAX_TIME else resource.hours.finish(origin, worked)
        if later <= end or later > MAX_TIME:
            return end
        self.waiting.append(own)
        self.ahead += [load for load in loads if load.release >= since and load.due <= until]
        return later


def _way_to(point: Point) -> list[Edge]:
    """The durations and precedences that lead to it, each the one that binds most."""
    way: list[Edge] = []
    while len(way) < _LONGEST_WAY and point.low.plain:
        best: Edge | None = None
        most: i64 = -INF
        for edge in point.high.edges:
            tail = edge.tail_high.twin
            if edge.owner is None or edge.rule is not None or edge.push < 0:
                continue
            if tail.plain and tail is not point.low and edge.reach(tail.value, False) > most:
                best, most = edge, edge.reach(tail.value, False)
        before = None if best is None else best.tail_high.twin.point
        if best is None or before is None or point.observed is not None or best in way:
            break
        way.append(best)
        point = before
    way.reverse()
    return way


def _due(load: Load) -> int:
    return load.due
