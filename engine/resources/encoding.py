"""What search decides on a resource: the order of each pair on a machine, and start times in a pool."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.ranges import MAX_TIME, Ranges
from arcwatch.engine.resources.cumulative import TimeTable
from arcwatch.engine.resources.disjunctive import EdgeFinding
from arcwatch.engine.resources.resource import Resource
from arcwatch.engine.resources.sharing import Sharing, Usage
from arcwatch.engine.resources.time_axis import TimeAxis, pauses_within
from arcwatch.engine.search.learning.literals import Literal
from arcwatch.engine.search.learning.terms import Statements

# Beyond so many pairs, only tasks that collide get a decision.
_MOST_PAIRS_AT_ONCE: Final = 1500  # in a solver that improves one solution after another
_MOST_PAIRS_FOR_ONE_USE: Final = 8
_MOST_JOBS_PROPAGATED: Final = 300  # edge finding is quadratic; `overload.py` serves at any size
_LARGEST_POOL_OF_MACHINES: Final = 16
_WIDEST_WINDOW: Final = 1000  # times a task's length; in a wider one, trying start after start may never end


def sharing_for(resource: Resource, statements: Statements) -> Sharing:
    return Disjunctive(resource, statements) if resource.capacity == 1 else Cumulative(resource, statements)


class Disjunctive(Sharing):
    def __init__(self, resource: Resource, statements: Statements) -> None:
        super().__init__(resource, statements)
        self.lazy = False

    def state(self, eager: bool) -> None:
        free = [usage for usage in self.usages if not usage.pinned]
        pinned = [usage for usage in self.usages if usage.pinned]
        most = _MOST_PAIRS_AT_ONCE if self.statements.solver.guided else _MOST_PAIRS_FOR_ONE_USE
        self.lazy = not eager and len(free) * (len(free) // 2 + len(pinned)) > most
        for i, usage in enumerate([] if self.lazy else free):
            if self.statements.solver.budget.is_spent():
                return
            for other in free[:i] + pinned:
                if usage.must_avoid(other):
                    self.order(usage, other)
        _add_edge_finding(self, free)

    def separate(self) -> bool:
        running: list[Usage] = []
        colliding: list[tuple[Usage, Usage]] = []
        margin = self.resource.longest_setup
        for usage in self.in_use() if self.lazy else []:
            while running and running[-1].end.value() + margin <= usage.start.value():
                running.pop()
            for other in reversed(running):
                if other.end.value() + self.setup(other, usage) > usage.start.value() and usage.must_avoid(
                    other
                ):
                    colliding.append((other, usage))
                    break
            running.append(usage)
        for first, second in colliding:
            self.order(first, second)
        return bool(colliding)


def _add_edge_finding(sharing: Sharing, usages: list[Usage]) -> None:
    """Tasks that have started may overlap each other, so they stay out."""
    resource, trail = sharing.resource, sharing.statements.solver.trail
    jobs = list({usage.task: usage for usage in usages if usage.length and not usage.task.started}.values())
    if not resource.capacity + 1 < len(jobs) <= _MOST_JOBS_PROPAGATED:
        return
    pauses: Ranges = []
    if not resource.hours.always:
        first = min([usage.task.start().point.earliest() for usage in jobs])
        last = max([usage.task.end().kept() for usage in jobs])
        pauses = pauses_within(resource.hours, first, min(2 * last - first, MAX_TIME))
    trail.wake(EdgeFinding(jobs, TimeAxis(pauses, resource.capacity)))


class Cumulative(Sharing):
    """Time-tabling prunes. What it leaves overloaded is settled by fixing a start, or by an order."""

    def __init__(self, resource: Resource, statements: Statements) -> None:
        super().__init__(resource, statements)
        self.eager = False
        self.by_start: list[Usage] = []

    def state(self, eager: bool) -> None:
        self.eager = eager
        usages = self.usages
        for i, usage in enumerate(usages if eager else []):
            if self.statements.solver.budget.is_spent():
                return
            for other in usages[:i]:
                self._either_order(usage, other)
        self.by_start = list(usages)
        if self.statements.solver.guided and not eager and len(usages) ** 2 // 2 <= _MOST_PAIRS_AT_ONCE:
            self._order_large_pairs()
        largest = {usage.task: usage for usage in sorted(usages, key=_demand)}
        if sum([usage.demand for usage in largest.values()]) > self.resource.capacity:
            if self.resource.capacity <= _LARGEST_POOL_OF_MACHINES and all(u.demand == 1 for u in usages):
                _add_edge_finding(self, [usage for usage in usages if not usage.pinned])
            self.statements.solver.trail.wake(TimeTable(list(largest.values()), self.resource.capacity))

    def _order_large_pairs(self) -> None:
        """Two that never fit together get an order, as on a machine. Proofs are shorter than by times."""
        ordered = self.statements.ordered
        for i, usage in enumerate(self.usages):
            for other in self.usages[:i]:
                if usage.demand + other.demand > self.resource.capacity and usage.must_avoid(other):
                    pair = frozenset([usage.start.low, usage.used, other.start.low, other.used])
                    if pair not in ordered:
                        ordered.add(pair)
                        self.order(usage, other)

    def _either_order(self, first: Usage, second: Usage) -> list[Literal]:
        statements = self.statements
        return [statements.apart(first.end, second.start, 0), statements.apart(second.end, first.start, 0)]

    def separate(self) -> bool:
        self.proposal = None
        crowd = self._first_overload()
        if not crowd:
            return False
        movable = [usage for usage in crowd if usage.start.low.value + usage.start.low.twin.value < 0]
        if movable and not self.eager and all(_is_confined(usage) for usage in movable):
            start = min(movable, key=_hint).start.low
            self.proposal = start.twin.at_least(-start.value)
        else:
            self._forbid(crowd)
        return True

    def _first_overload(self) -> list[Usage]:
        running: list[Usage] = []
        load: i64 = 0
        self.by_start.sort(key=_start)
        self.statements.solver.budget.spend(4 * len(self.by_start))
        for usage in self.by_start:
            if not usage.used.is_true():
                continue
            running.append(usage)
            load += usage.demand
            if load > self.resource.capacity:
                self.statements.solver.budget.spend(len(running))
                time = usage.start.value()
                running = [other for other in running if other.end.value() > time]
                load = sum([other.demand for other in running])
            if load > self.resource.capacity:
                crowd = list({one.task: one for one in sorted(running, key=_demand)}.values())
                if self._is_overload(crowd):
                    return crowd
        return []

    def _is_overload(self, crowd: list[Usage]) -> bool:
        if all(usage.task.started for usage in crowd) or all(usage.pinned for usage in crowd):
            return False
        return sum([usage.demand for usage in crowd]) > self.resource.capacity

    def _forbid(self, crowd: list[Usage]) -> None:
        """Intervals that overlap in pairs share a moment, so some two of a least crowd must not overlap."""
        for usage in sorted(crowd, key=_demand):
            fewer = [other for other in crowd if other is not usage]
            if self._is_overload(fewer):
                crowd = fewer
        if len(crowd) == 2 and not self.eager:
            self.order(crowd[0], crowd[1])
            return
        literals = [usage.used.negation for usage in crowd]
        origin = 0
        for i, usage in enumerate(crowd):
            origin |= usage.origin
            for other in crowd[:i]:
                literals += self._either_order(usage, other)
        self.statements.origin = origin
        self.statements.clause(literals)


def _is_confined(usage: Usage) -> bool:
    room = -usage.start.low.twin.value - usage.start.low.value
    return room // _WIDEST_WINDOW < usage.end.value() - usage.start.value()


def _demand(usage: Usage) -> int:
    return usage.demand


def _start(usage: Usage) -> int:
    return usage.start.value()


def _hint(usage: Usage) -> int:
    return usage.start.hint()
