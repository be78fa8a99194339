"""Finds a task a time at which its calendars and all its resources have room for it."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.ranges import INF, MAX_TIME, first_reaching
from arcwatch.engine.resources.resource import Claim
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.store.cells import UNBOUNDED
from arcwatch.engine.store.curves import Curve
from arcwatch.engine.variables import Variable

# Turns that are no times.
YIELDS_TO_ALL: Final = INF
BY_URGENCY: Final = -1
_GAPS_TRIED: Final = 24  # then it goes on near the end of the timeline, so that a long queue costs no more
_MOST_TRIES: Final = 1000  # that meet no booking: calendars may have no period in common


def _has_room(claim: Claim, start: i64, end: i64) -> bool:
    resource = claim.resource
    if claim.demand > resource.capacity and not claim.started:
        return False
    if claim.needs_working_time() and resource.hours.next_closed(start) < end:
        return False
    return not resource.timeline.obstacles(claim, start, end)


def fits_as_kept(claim: Claim) -> bool:
    start, end = claim.start.kept, claim.end.kept + claim.offset
    is_booked = claim.booked and claim.booked_start == start and claim.booked_end == end
    return is_booked or _has_room(claim, start, end)


def book_as_kept(claim: Claim) -> bool:
    """For a claim without a booking. False if it is in use and there is no room for it."""
    if claim.in_use():
        start, end = claim.start.kept, claim.end.kept + claim.offset
        if not _has_room(claim, start, end):
            return False
        claim.resource.timeline.book(claim, start, end)
    return True


class Placement:
    """For one task or point, as its constraints stand. `find` leaves its answer in `start` and `end`."""

    def __init__(self, task: Variable, budget: Budget) -> None:
        self.task = task
        self.budget = budget
        self.first = task.refs[0].point
        self.last = task.refs[-1].point
        self.offset = task.refs[-1].offset
        self.shortest: i64 = self.offset
        self.longest: i64 = INF if self.first is not self.last else self.offset
        self.work: Curve | None = None
        self.opening: Curve | None = None
        self.start: i64 = 0
        self.end: i64 = 0
        self.evicted: list[Claim] | None = None
        if self.first is not self.last:
            self._read_edges()

    def _read_edges(self) -> None:
        start, end = self.first.low, self.last.low
        for edge in start.edges:
            if edge.head is end:
                self.shortest = max(self.shortest, edge.push)
                if edge.curve is not None:
                    self.work = edge.curve
            elif edge.head is start:
                self.opening = edge.curve
        for edge in self.first.high.edges:
            if edge.tail_high.twin is end and edge.curve is None:
                self.longest = min(self.longest, -edge.push)

    def _next_start(self, time: i64) -> i64:
        """From this time on, by its own domain and calendar."""
        point = self.first
        if point.finite is not None:
            return max(time, point.nearest(time))
        if point.holes is not None:
            for domain in point.holes:
                i = 2 * first_reaching(domain.ranges, time)
                if i < len(domain.ranges):
                    time = max(time, domain.ranges[i])
        return time if self.opening is None else self.opening.forward(time)

    def find(self, start: i64, least_end: i64, turn: i64, repair: i64) -> bool:
        """The first room from `start` on. False if there is none before the last time.

        Bookings from earlier repairs that start at `turn` or later give way, and are listed in `evicted`.
        """
        start = max(start, least_end - self.longest)
        latest = self.first.latest()
        gaps: i64 = 0
        tries: i64 = 0
        while start <= MAX_TIME and tries < _MOST_TRIES:
            later = self._next_start(start)
            end = max(least_end, start + self.shortest)
            if self.work is not None:
                end = max(end, self.work.forward(start))
            if end > MAX_TIME:
                return False
            tries += 1
            for claim in self.task.claims:
                if later > start or not claim.in_use():
                    continue
                later = self._room_from(claim, start, end, turn, repair)
                if later > start and claim.resource.timeline.bookings:
                    gaps += 4 if claim.resource.capacity == 1 else 1
                    tries -= 1 if later <= claim.resource.timeline.bookings[-1].busy_until else 0
                    shortcut = claim.resource.timeline.near_the_end(_GAPS_TRIED) if gaps > _GAPS_TRIED else 0
                    if later < shortcut <= latest:
                        later = shortcut
            self.budget.spend(12)
            if later == start:
                self.start, self.end = start, end
                return True
            start = later
        return False

    def _room_from(self, claim: Claim, start: i64, end: i64, turn: i64, repair: i64) -> i64:
        """`start` if there is room then, and otherwise the next start that is worth a try."""
        resource = claim.resource
        if claim.demand > resource.capacity and not claim.started:
            return INF
        if claim.needs_working_time() and resource.hours.next_closed(start) < end:
            return max(start + 1, resource.hours.first_fit(resource.hours.next_closed(start), self.shortest))
        while obstacles := resource.timeline.obstacles(claim, start, end):
            self.budget.spend(4 * len(obstacles))
            # All must leave a single machine; on a pool it is worth looking again once one has.
            later: i64 = start if resource.capacity == 1 else INF
            weakest: Claim | None = None
            for other in obstacles:
                if _gives_way(other, claim, turn, repair):
                    if weakest is None or other.booked_start > weakest.booked_start:
                        weakest = other
                elif resource.capacity == 1:
                    later = max(later, other.booked_end + other.setup_before(claim))
                else:
                    later = min(later, other.booked_end)
            if turn == YIELDS_TO_ALL and resource.capacity == 1 and not claim.started:
                return resource.timeline.next_gap(later, self.shortest)
            if weakest is None or (resource.capacity == 1 and later > start):
                return later
            resource.timeline.cancel(weakest)
            self.evicted = [*(self.evicted or []), weakest]
        return start

    def latest_end(self) -> i64:
        return self.last.latest() + self.offset

    def is_in_time(self) -> bool:
        return self.lateness() <= 0

    def lateness(self) -> i64:
        return max(self.start - self.first.latest(), self.end - self.latest_end())

    def book(self, repair: i64) -> None:
        for claim in self.task.claims:
            if claim.in_use():
                claim.resource.timeline.book(claim, self.start, self.end)
                claim.booked_in = repair


def _gives_way(other: Claim, claim: Claim, turn: i64, repair: i64) -> bool:
    if other.started or (turn == YIELDS_TO_ALL and not claim.started):
        return False
    if claim.started:
        return True
    if turn == BY_URGENCY:
        return other.start.latest() > claim.start.latest()
    has_no_due_date = other.start.high.value == UNBOUNDED
    return other.booked_in != repair and (other.booked_start >= turn or has_no_due_date)
