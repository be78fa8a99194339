"""The kept solution, and the cheap moves that repair it after most events.

It lives in `Point.kept` and `Variable.present`, and satisfies every applied constraint but those in
`broken`. Times only ever move later, which cannot break a difference for good: pushing on along the
edges restores it, and the latest times are a solution of those edges.
"""

from __future__ import annotations

from heapq import heappop, heappush
from typing import Final

from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.uses import Uses
from arcwatch.engine.pairings import CheckCounter
from arcwatch.engine.ranges import INF, MAX_TIME, Ranges, first_reaching
from arcwatch.engine.rules.arcs import ArcConsistency, values_of
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.variables import Point, Ref, Variable

_MOST_TRIES: Final = 12  # for one constraint in one repair; moves can chase each other in circles


class Incumbent:
    """The one owner of the kept solution: whatever moves a kept value says so here."""

    def __init__(self) -> None:
        self.budget = Budget(0)
        self.broken: dict[Constraint, None] = {}
        self.suspects: list[Constraint] = []
        self.timetable: list[tuple[int, int, int, Uses]] = []  # suspects on resources, most urgent first
        self.turns: dict[Uses, int] = {}  # stand in for urgency during `close_up`
        self.serial = 0
        self.tries: dict[Constraint, int] = {}  # within one repair

    def doubt(self, constraint: Constraint) -> None:
        if constraint.suspect:
            return
        constraint.suspect = True
        if isinstance(constraint, Uses):
            self.serial += 1
            self.budget.spend(40)
            turn = self.turns[constraint] if constraint in self.turns else constraint.urgency()
            heappush(self.timetable, (turn, constraint.moment(), self.serial, constraint))
        else:
            self.suspects.append(constraint)

    def moved(self, variable: Variable) -> None:
        if variable.searched:
            self.budget.spend(len(variable.mentions))
            for constraint in variable.mentions:
                if constraint.applied and not constraint.simple:
                    self.doubt(constraint)
        if variable.composite is not None:
            self.moved(variable.composite)

    def clamp(self, variable: Variable) -> None:
        """Brings a variable back into its domain. That keeps every simple constraint satisfied."""
        present = variable.is_active() or (variable.present and not variable.is_impossible())
        changed = present != variable.present
        variable.present = present
        if present:
            for point in variable.points:
                value = _nearest(point, point.kept)
                changed = changed or value != point.kept
                point.kept = value
        if changed:
            self.moved(variable)

    def start_over(self, variables: list[Variable]) -> None:
        """Puts a closed part as early as its domains allow, and mends it from there: list scheduling.

        Nothing outside the part moves, so restoring these variables takes it all back.
        """
        start_early(variables)
        for variable in variables:
            self.budget.spend(2 * len(variable.mentions))
            for constraint in variable.mentions:
                if constraint in self.broken or (
                    constraint.applied and (isinstance(constraint, Uses) or not constraint.holds())
                ):
                    self.doubt(constraint)
        self.repair()

    def close_up(self, variables: list[Variable]) -> None:
        """Starts over with the tasks in their present order, which search may have worked hard for."""
        self.turns = {c: c.moment() for v in variables for c in v.mentions if isinstance(c, Uses)}
        self.start_over(variables)
        self.turns = {}

    def repair(self) -> None:
        """Checks every suspect, and mends those that it can."""
        tries = self.tries
        while self.suspects or self.timetable:
            constraint = self._next_suspect()
            constraint.suspect = False
            if not constraint.applied:
                continue
            self.budget.spend(4)
            if constraint.holds():
                if self.broken:
                    self.broken.pop(constraint, None)
                continue
            tried = tries[constraint] = tries.get(constraint, 0) + 1
            self.budget.spend(40)
            may_try = constraint.simple or (tried <= _MOST_TRIES and not self.budget.is_spent())
            if may_try and constraint.mend(self):
                self.suspects.append(constraint)  # to see at once whether that was enough
            else:
                self.broken[constraint] = None
        if tries:
            tries.clear()

    def _next_suspect(self) -> Constraint:
        if self.suspects:
            return self.suspects.pop()
        while True:
            urgency, moment, serial, uses = heappop(self.timetable)
            if uses.moment() <= moment:
                return uses
            heappush(self.timetable, (urgency, uses.moment(), serial, uses))

    def set_present(self, variable: Variable, present: bool) -> bool:
        if variable.present != present:
            if variable.is_impossible() if present else variable.is_active():
                return False
            variable.present = present
            self.clamp(variable)
            self.moved(variable)
        return True

    def delay(self, ref: Ref, until: i64) -> bool:
        """Moves a value up to at least this, if its domain reaches that far."""
        point = ref.point
        value = _nearest(point, until - ref.offset)
        if value < until - ref.offset or value <= point.kept or value > MAX_TIME:
            return False
        return self._push_on(point, value)

    def stretch(self, source: Ref, target: Ref, ranges: Ranges) -> bool:
        """Brings `target - source` into a neighbouring range by delaying one of them, the nearer first."""
        gap = target.kept() - source.kept()
        i = 2 * first_reaching(ranges, gap)
        more: i64 = ranges[i] - gap if i < len(ranges) else INF
        less: i64 = gap - ranges[i - 1] if i else INF
        if less < more and self.delay(source, source.kept() + less):
            return True
        if more != INF and self.delay(target, target.kept() + more):
            return True
        return less != INF and self.delay(source, source.kept() + less)

    def _push_on(self, first: Point, value: i64) -> bool:
        """Moves it and all that must follow; or nothing, if that would pass the last time."""
        queue, before = [first], [first.kept]
        first.kept = value
        for point in queue:
            if point.variable is not None:
                self.moved(point.variable)
            self.budget.spend(4 + len(point.low.edges))
            for edge in point.low.edges:
                owner, head = edge.owner, edge.head.point
                if (
                    owner is not None
                    and owner.simple
                    and head is not None
                    and point.kept + edge.push > head.kept
                ):
                    if point.kept + edge.push > MAX_TIME:
                        while queue:
                            queue.pop().kept = before.pop()
                        return False
                    queue.append(head)
                    before.append(head.kept)
                    head.kept = point.kept + edge.push
        return True

    def reassign(self, refs: list[Ref]) -> bool:
        """Gives one of these finite refs a value that suits the values of all its neighbours."""
        for ref in refs:
            if ref.point.finite is None:
                return False
        for ref in refs:
            point = ref.point
            mask = self._suitable(point)
            if mask:
                point.kept = values_of(point).at(bits.lowest(mask))
                self.moved(ref.variable())
                return True
        return False

    def _suitable(self, point: Point) -> int:
        cell, values = point.finite, values_of(point)
        if cell is None or cell.watchers is None:
            return 0
        mask = cell.mask & ~(1 << int(values.below(point.kept)))
        counter = CheckCounter()
        for rule in cell.watchers.rules:
            if (
                mask
                and rule.alive
                and isinstance(rule, ArcConsistency)
                and (rule.gate is None or rule.gate.holds())
            ):
                other = rule.other if rule.own is point else rule.own
                pairing = rule.pairing if rule.own is point else rule.pairing.reverse()
                offered = 1 << int(values_of(other).below(other.kept))
                mask = pairing.supported(values, mask, values_of(other), offered, counter)
        self.budget.checks += counter.checks
        self.budget.spend(8 * counter.checks)
        return mask


def _nearest(point: Point, value: i64) -> i64:
    """The first value of the domain from this one on, or else the last."""
    cell, values = point.finite, point.values
    if cell is None or values is None:
        return min(max(value, point.low.value), point.latest())
    index = values.below(value)
    later = cell.mask >> int(index)
    return values.at(index + bits.lowest(later)) if later else point.latest()


def start_early(variables: list[Variable]) -> None:
    for variable in variables:
        variable.present = variable.is_active()
        for point in [] if variable.is_impossible() else variable.points:
            point.kept = point.earliest()


def save(variables: list[Variable]) -> list[int]:
    return [value for v in variables for value in [int(v.present), *[point.kept for point in v.points]]]


def restore(variables: list[Variable], saved: list[int]) -> None:
    values = iter(saved)
    for variable in variables:
        variable.present = next(values) != 0
        for point in variable.points:
            point.kept = next(values)
