"""Schedules a part afresh: one task after another, each at the first time that has room for it.

Choices and which optional variables are active stay as they are, but a composite may take another member.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.constraints.composite import choose_member, chosen_member
from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.resources.placement import YIELDS_TO_ALL, Placement, book_as_kept
from arcwatch.engine.resources.timeline import cancel_all
from arcwatch.engine.search.incumbent import Incumbent
from arcwatch.engine.search.part import Part
from arcwatch.engine.store.cells import OFF
from arcwatch.engine.variables import Point, Variable

_UNPLACED: Final = 0
_AWAITING: Final = 1  # the activities before it
_PLACED: Final = 2
_LAST: Final = 2 * MAX_TIME  # added to the priority of an activity with no due date


class Precedence:
    """A point of an activity lies at least `gap` after the `tail` of another."""

    def __init__(self, source: Activity, tail: Point, gap: i64, head: Point) -> None:
        self.source = source
        self.tail = tail
        self.gap = gap
        variable = head.variable
        assert variable is not None and tail.variable is not None
        self.member = None if variable.composite is None else variable  # it binds only with that one
        self.is_to_end = _is_end(head)
        self.is_from_end = _is_end(tail)
        self.is_ahead = gap >= 0 and (self.is_from_end or not self.is_to_end)  # its source is placed first


def _is_end(point: Point) -> bool:
    variable = point.variable
    return variable is not None and len(variable.points) > 1 and point is variable.points[-1]


class Activity:
    """A point, task or composite of the kept solution."""

    def __init__(self, variable: Variable, modes: list[Placement]) -> None:
        self.variable = variable
        self.modes = modes
        self.start = variable.start().point if variable.ends else variable.points[0]
        self.before: list[Precedence] = []
        self.priority: i64 = 0  # the lowest goes first
        self.pinned = False  # it stays at its kept times
        self.state: i64 = _UNPLACED
        self.awaited: i64 = 0  # how many of `before` are seen to
        self.lateness: i64 = 0


class ListScheduler:
    """A pass overwrites the kept values, even beyond their domains. Its caller must be able to go back."""

    def __init__(self, incumbent: Incumbent, part: Part) -> None:
        self.incumbent = incumbent
        self.budget = incumbent.budget
        self.part = part
        self.activities: dict[Variable, Activity] = {}
        self.late: list[Activity] = []
        self.keeps_members = False
        for variable in part.variables:
            if variable.present and variable.composite is None and (variable.timed or variable.members):
                tasks = [task for task in variable.members if not task.is_impossible()] or [variable]
                self.activities[variable] = Activity(variable, [Placement(t, self.budget) for t in tasks])
        self.order = list(self.activities.values())
        self.claims = [claim for variable in part.variables for claim in variable.claims]
        for activity in self.order:
            self._link(activity, activity.variable)
            for member in activity.variable.members:
                self._link(activity, member)
        self.budget.spend(48 * len(self.order))

    def _link(self, activity: Activity, variable: Variable) -> None:
        for head in variable.points:
            for edge in head.high.edges:
                tail = edge.tail_high.twin.point
                if edge.owner is None or edge.push == OFF or tail is None or tail.variable is None:
                    continue
                if tail.variable is not variable and (variable.timed or head.finite is None):
                    source = self.activities.get(tail.variable.composite or tail.variable)
                    if source is not None and source is not activity:
                        activity.before.append(Precedence(source, tail, edge.push, head))

    def as_kept(self) -> None:
        """In the present order, which search may have worked hard for."""
        self.keeps_members = True
        for activity in self.order:
            activity.priority = activity.start.kept

    def as_hinted(self) -> bool:
        self.keeps_members = False
        hinted = False
        for activity in self.order:
            hint = max([mode.first.hint for mode in activity.modes])
            hinted = hinted or hint >= 0
            activity.priority = hint if hint >= 0 else _LAST + activity.start.low.value
        return hinted

    def by_urgency(self) -> None:
        self.keeps_members = False
        for activity in self.order:
            start = activity.start
            activity.priority = start.latest() if start.high.is_set() else _LAST + start.earliest()

    def run(self) -> bool:
        """One pass by priority. True if nothing is late."""
        cancel_all(self.claims)
        self.late = []
        self.order.sort(key=_priority)
        self.budget.spend(24 * len(self.order))
        for activity in self.order:
            activity.state, activity.awaited = _UNPLACED, 0
            if activity.pinned:
                self._pin(activity)
        for activity in self.order:
            for mode in activity.modes:
                if mode.task.started and activity.state == _UNPLACED:
                    self._place_after_sources(activity)
        for activity in self.order:
            if activity.state == _UNPLACED:
                self._place_after_sources(activity)
        return not self.late

    def _pin(self, activity: Activity) -> None:
        activity.state = _PLACED
        # The solver was not told of claims with conditions on the rest of the network.
        if not all(book_as_kept(claim) for mode in activity.modes for claim in mode.task.claims):
            self.late.append(activity)

    def _place_after_sources(self, first: Activity) -> None:
        stack = [first]
        first.state = _AWAITING
        while stack:
            activity = stack[-1]
            if activity.awaited == len(activity.before):
                self._place(stack.pop())
                continue
            precedence = activity.before[activity.awaited]
            activity.awaited += 1
            if precedence.is_ahead and precedence.source.state == _UNPLACED:
                precedence.source.state = _AWAITING
                stack.append(precedence.source)

    def _place(self, activity: Activity) -> None:
        variable = activity.variable
        kept = chosen_member(variable) if variable.members and self.keeps_members else None
        best: Placement | None = None
        for mode in activity.modes:
            if variable.members:
                mode.task.present = True  # for the conditions of its claims
            if (kept is None or kept is mode.task) and self._find(activity, mode):
                if best is None or (max(mode.lateness(), 0), mode.end) < (max(best.lateness(), 0), best.end):
                    best = mode
        activity.state = _PLACED
        activity.lateness = INF if best is None or best.evicted is not None else best.lateness()
        if activity.lateness > 0:
            self.late.append(activity)
        mode = best or activity.modes[0]
        mode.last.kept, mode.first.kept = mode.end - mode.offset, mode.start
        if variable.members:
            choose_member(variable, mode.task)
        if best is not None:
            best.book(0)

    def _find(self, activity: Activity, mode: Placement) -> bool:
        start, end = mode.first.earliest(), mode.last.earliest() + mode.offset
        for precedence in activity.before:
            if precedence.source.state == _PLACED and (precedence.member or mode.task) is mode.task:
                reach = precedence.tail.kept + precedence.gap
                if precedence.is_to_end:
                    end = max(end, reach)
                else:
                    start = max(start, reach)
        mode.evicted = None
        return mode.find(start, end, YIELDS_TO_ALL, 0)

    def adopt(self) -> bool:
        """After a pass with nothing late: checks what a pass does not know of. True if all holds."""
        incumbent = self.incumbent
        for variable in self.part.variables:
            self.budget.spend(2 * len(variable.mentions))
            for constraint in variable.mentions:
                if constraint.applied and not constraint.holds():
                    incumbent.doubt(constraint)
        incumbent.repair()
        return all(incumbent.confirm(c) or not self.part.has(c) for c in list(incumbent.broken))


def _priority(activity: Activity) -> int:
    return activity.priority
