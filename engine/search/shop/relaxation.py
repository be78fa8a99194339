"""A part with any resources, read as a shop that is close to it. Its schedules only suggest an order.

Time is the working time of the commonest calendar, and a small pool is so many machines to pick from.
Tasks that have started, and whatever else a shop cannot express, act only through the bounds.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.constraints.composite import choose_member
from arcwatch.engine.ranges import INF
from arcwatch.engine.resources.calendar import Calendar, Hours
from arcwatch.engine.resources.placement import Placement
from arcwatch.engine.resources.resource import Resource
from arcwatch.engine.search.list_scheduling import Activity, ListScheduler
from arcwatch.engine.search.shop.operations import Anchor, Booking, Lag, Machine, Mode, Operation, Shop

_LARGEST_POOL: Final = 8


class Relaxation(Shop):
    """It starts from the scheduler's last pass."""

    def __init__(self, scheduler: ListScheduler) -> None:
        super().__init__()
        self.scheduler = scheduler
        activities = [a for a in scheduler.order if not any(mode.task.started for mode in a.modes)]
        activities.sort(key=_start)
        scheduler.budget.spend(120 * len(activities))
        self.origin: i64 = min([activity.start.earliest() for activity in activities], default=0)
        self.hours = _commonest_hours(scheduler)
        self.lanes = {resource: self._lanes(resource) for resource in scheduler.part.resources}
        for activity in activities:
            self._add_operation(activity)
        for activity in activities:
            self._add_lags(activity)

    def _time(self, time: i64) -> i64:
        return INF if time == INF else self.hours.worked(self.origin, time)

    def _lanes(self, resource: Resource) -> list[Machine]:
        if resource.capacity > _LARGEST_POOL:
            return []
        lanes = [Machine(resource) for _ in range(resource.capacity)]
        ends = [claim.earliest_end() for claim in resource.current() if claim.started and claim.in_use()]
        for lane, end in zip(lanes, sorted(ends, reverse=True), strict=False):
            lane.free_from = lane.booked_until = self._time(end)
        self.machines += lanes
        return lanes

    def _add_operation(self, activity: Activity) -> None:
        modes: list[Mode] = []
        current: Mode | None = None
        start = self._time(activity.start.kept)
        for placement in activity.modes:
            own = self._modes(placement)
            modes += own
            if placement.task.present:
                current = own[0] if len(own) == 1 else min(own, key=_booked_until)
        current = current or modes[0]
        operation = Operation(activity.variable, len(self.operations), modes, current, start)
        self.operations[activity.variable] = operation
        for mode in modes:
            mode.bookings = [Booking(operation, machine, family) for machine, family in mode.wanted]
        for booking in current.bookings:
            booking.machine.booked_until = start + current.length

    def _modes(self, placement: Placement) -> list[Mode]:
        """One for each machine of its first pool."""
        wanted: list[tuple[Machine, str]] = []
        pool: list[Machine] = []
        for claim in placement.task.claims:
            lanes = self.lanes.get(claim.resource) or []
            if claim.constraint.when is not None or any(machine in lanes for machine, _ in wanted):
                continue
            if len(lanes) == 1:
                wanted.append((lanes[0], claim.family))
            elif claim.demand == 1 and not pool:
                pool = lanes
        if not pool:
            return [self._mode(placement, wanted)]
        return [self._mode(placement, [(lane, ""), *wanted]) for lane in pool]

    def _mode(self, placement: Placement, wanted: list[tuple[Machine, str]]) -> Mode:
        mode = Mode(placement.task, placement.shortest)
        mode.wanted = wanted
        mode.release, mode.deadline = (
            self._time(placement.first.earliest()),
            self._time(placement.first.latest()),
        )
        for machine, _ in wanted:
            if machine.free_from <= mode.deadline or machine.resource.capacity > 1:
                mode.release = max(mode.release, machine.free_from)
        return mode

    def _add_lags(self, activity: Activity) -> None:
        target = self.operations[activity.variable]
        for precedence in activity.before:
            source = self.operations.get(precedence.source.variable)
            if source is not None and precedence.is_ahead:
                anchors = (
                    Anchor(source, None, precedence.is_from_end),
                    Anchor(target, None, precedence.is_to_end),
                )
                lag = Lag(anchors[0], anchors[1], precedence.gap)
                source.after.append(lag)
                target.before.append(lag)

    def set_margin(self, percent: i64) -> None:
        """Brings each deadline forward by this share of its window."""
        for operation in self.operations.values():
            for mode in operation.modes:
                latest = self._time(mode.task.refs[0].point.latest())
                spared = 0 if latest == INF else max(0, latest - mode.release) * percent // 100
                mode.deadline = latest - spared

    def suggest(self) -> None:
        """Gives the scheduler the order and the members of the best schedule."""
        self.scheduler.keeps_members = True
        for variable, activity in self.scheduler.activities.items():
            operation = self.operations.get(variable)
            activity.priority = -1 if operation is None else operation.best_start
            if operation is not None and variable.members:
                choose_member(variable, operation.best_mode.task)


def _commonest_hours(scheduler: ListScheduler) -> Hours:
    counts: dict[Calendar | None, int] = {None: 0}
    for resource in scheduler.part.resources:
        counts[resource.calendar] = counts.get(resource.calendar, 0) + len(resource.open)
    commonest = max(counts, key=counts.__getitem__)
    return Hours([] if commonest is None else [commonest])


def _start(activity: Activity) -> int:
    return activity.start.kept


def _booked_until(mode: Mode) -> int:
    return mode.wanted[0][0].booked_until
