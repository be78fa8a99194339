"""The declarations that constraints rest on: calendars, resources, and which tasks are started or done.

They are never held. When one changes, the constraints that it can move are posted afresh.
"""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.domain import Observed
from arcwatch.engine.constraints.work import Work
from arcwatch.engine.holding import Holding
from arcwatch.engine.ranges import INF, Ranges, complement, intersection
from arcwatch.engine.resources.calendar import Calendar, Hours, Weekly
from arcwatch.engine.resources.overlaps import Overlap, overlaps_of
from arcwatch.engine.resources.resource import Resource
from arcwatch.engine.resources.uses import Uses
from arcwatch.engine.store.cells import Edge
from arcwatch.engine.variables import Variable

_Key = tuple[str, ...]  # a task's own calendar, and its resources


class Plant:
    """Changes are judged against the domains as they stand, and take effect together in `apply`."""

    def __init__(self, holding: Holding) -> None:
        self.holding = holding
        self.calendars: dict[str, Calendar] = {}
        self.resources: dict[str, Resource] = {}
        self.hours: dict[_Key, Hours] = {}
        self.workers: dict[_Key, dict[Variable, None]] = {}  # the tasks with work that is not done
        self.keys: dict[Variable, _Key] = {}
        self.regrouped: dict[Variable, None] = {}  # tasks whose hours must be looked up again
        self.stale: dict[Constraint, None] = {}  # to be posted afresh

    def _calendar(self, name: str) -> Calendar:
        if name not in self.calendars:
            self.calendars[name] = Calendar()
        return self.calendars[name]

    def _resource(self, name: str) -> Resource:
        if name not in self.resources:
            self.resources[name] = Resource(name)
        return self.resources[name]

    def _forget_if_unused(self, resource: Resource) -> None:
        is_default = resource.capacity == 1 and not (resource.rows or resource.downtime.closed)
        if is_default and resource.calendar is None and not resource.users:
            self.resources.pop(resource.name, None)

    def set_calendar(self, name: str, weekly: Weekly | None, closed: Ranges, opened: Ranges) -> None:
        if weekly is not None and weekly.periods(0, 2 * weekly.week) == [0, 2 * weekly.week]:
            weekly = None
        self._change(self._calendar(name), weekly, closed, opened)

    def set_resource(
        self, name: str, capacity: int, calendar: str | None, rows: list[tuple[str, str, int]], down: Ranges
    ) -> None:
        resource = self._resource(name)
        if capacity != resource.capacity or rows != resource.rows:
            for uses in resource.users:
                self.stale[uses] = None
            resource.equip(capacity, rows)
        wanted = None if calendar is None else self._calendar(calendar)
        if wanted is not resource.calendar:
            resource.calendar = wanted
            self._follow(resource.downtime, [0, INF])
        self._change(resource.downtime, None, down, [])
        self._forget_if_unused(resource)

    def _change(self, calendar: Calendar, weekly: Weekly | None, closed: Ranges, opened: Ranges) -> None:
        if weekly is calendar.weekly and closed == calendar.closed and opened == calendar.open:
            return
        gained = intersection(calendar.closed, complement(closed)) + intersection(
            opened, complement(calendar.open)
        )
        if weekly is not calendar.weekly:
            gained, calendar.usual = [0, INF], {}
        calendar.weekly, calendar.closed, calendar.open = weekly, closed, opened
        self._follow(calendar, [min(gained), max(gained)] if gained else [])

    def _follow(self, calendar: Calendar, gained: Ranges) -> None:
        """After a calendar has changed. `gained` spans the time that it may have opened."""
        for resource in self.resources.values():
            if calendar in resource.calendars():
                resource.hours.follow(resource.calendars())
                for uses in resource.users:
                    if isinstance(uses, Uses) and any(
                        _cannot_pause(t) for t in uses.task.members or [uses.task]
                    ):
                        self._revisit(uses, gained)
        for key, hours in self.hours.items():
            if calendar in self._calendars_of(key):
                hours.follow(self._calendars_of(key))
                for task in self.workers[key]:
                    for work in task.mentions:
                        if work.live and isinstance(work, Work):
                            self._revisit(work, gained)

    def _revisit(self, constraint: Constraint, gained: Ranges) -> None:
        holding = self.holding
        holding.doubt_minimality(constraint)
        if gained and (constraint.hold is not None or constraint.relied):
            self.stale[constraint] = None
        elif constraint.applied:
            edges = [constraint.rise, constraint.fall]
            if isinstance(constraint, Uses):
                edges = [constraint.confine_to_hours(holding.store, claim) for claim in constraint.claims()]
            if any(edge is not None and _is_moved(edge, gained) for edge in edges):
                self.stale[constraint] = None
            else:
                holding.unchecked.append(constraint)
                if gained:
                    holding.unsettled.add(constraint)

    def set_work(self, task: Variable, has_work: bool, calendar: str | None, done: bool) -> None:
        if has_work != task.has_work or done != task.done:
            task.has_work, task.done = has_work, done
            self._unsettle_task(task)
        elif (calendar or "") == task.calendar:
            return
        task.calendar = calendar or ""
        self.regrouped[task] = None

    def _unsettle_task(self, task: Variable) -> None:
        for constraint in (
            task.mentions if task.composite is None else task.mentions + task.composite.mentions
        ):
            if constraint.live and isinstance(constraint, (Uses, Work)):
                self.stale[constraint] = None

    def count(self, constraint: Constraint, change: i64) -> None:
        """Notes a constraint that comes (1) or leaves (-1). It counts whether it is applied or held."""
        if isinstance(constraint, Observed):
            task = constraint.ref.variable()
            if task.ends and constraint.ref is task.start():
                task.started += change
                self._unsettle_task(task)
        elif isinstance(constraint, Uses):
            if constraint.live:
                constraint.found = self._resource(constraint.resource)
                constraint.found.users[constraint] = None
            elif constraint.found is not None:
                constraint.found.users.pop(constraint, None)
                self._forget_if_unused(constraint.found)
            for task in constraint.task.members or [constraint.task]:
                self.regroup(task)

    def regroup(self, task: Variable) -> None:
        """Its resources may have changed, or it is gone."""
        if task.has_work:
            self.regrouped[task] = None

    def apply(self) -> None:
        """Once all of an event has been counted."""
        self._assign_hours()
        for constraint in self.stale:
            if constraint.live:
                self.holding.unsettle(constraint)
        self.stale.clear()

    def _assign_hours(self) -> None:
        for task in self.regrouped:
            old = self.keys.pop(task, None)
            key = _key_of(task) if task.has_work and not (task.done or task.gone) else None
            if key is None:
                task.hours = self.hours_of(task) if task.has_work and not task.gone else None
            else:
                if key not in self.hours:
                    self.hours[key], self.workers[key] = Hours(self._calendars_of(key)), {}
                self.keys[task], self.workers[key][task], task.hours = key, None, self.hours[key]
            if old is not None and old != key:
                del self.workers[old][task]
                if not self.workers[old]:
                    del self.workers[old], self.hours[old]
            for work in task.mentions if old != key else []:
                if work.live and isinstance(work, Work):
                    self.stale[work] = None
        self.regrouped.clear()

    def hours_of(self, task: Variable) -> Hours:
        """Of a task that is done. They stay as they are now unless other tasks share them."""
        key = _key_of(task)
        return self.hours.get(key) or Hours(self._calendars_of(key))

    def _calendars_of(self, key: _Key) -> list[Calendar]:
        own = [self._calendar(key[0])] if key[0] else []
        resources = [self.resources[name] for name in key[1:] if name in self.resources]
        return own + [calendar for resource in resources for calendar in resource.calendars()]

    def overlaps(self, added: list[Constraint]) -> list[Overlap]:
        found: list[Overlap] = []
        for constraint in added:
            if constraint.applied and isinstance(constraint, (Observed, Uses)):
                task = constraint.refs()[0].variable()
                for one in task.members or [task]:
                    for claim in one.claims:
                        found += overlaps_of(claim)
        return found


def _cannot_pause(task: Variable) -> bool:
    return not (task.has_work or task.started)


def _key_of(task: Variable) -> _Key:
    mentions = task.mentions if task.composite is None else task.mentions + task.composite.mentions
    used = {c.resource for c in mentions if c.live and isinstance(c, Uses) and c.when is None}
    return (task.calendar, *sorted(used))


def _is_moved(edge: Edge, gained: Ranges) -> bool:
    """Whether a bound would now be tighter along this edge, or may have been set by time that is now open."""
    if edge.curve is None or edge.head.frozen:
        return True
    task = edge.head.variable
    assert task is not None
    for upper in (False, True):
        source = edge.source(upper)
        if source.is_set() and edge.curve.reach(source.value, upper) > edge.target(upper).value:
            return True
    if not gained:
        return False
    is_after_gain = task.end().point.earliest() + task.end().offset >= gained[0]
    is_before_gain = task.start().point.latest() <= gained[1]
    return (edge.pushed and is_after_gain) or (edge.pulled and is_before_gain)
