"""A resource's bookings in the kept solution. They never conflict with each other."""

from __future__ import annotations

from heapq import heappop, heappush
from typing import TYPE_CHECKING, Final

from mypy_extensions import i64

from arcwatch.engine.ranges import INF

if TYPE_CHECKING:
    from arcwatch.engine.resources.resource import Claim, Resource

_MOST_SKIPPED: Final = 64
_NONE: Final[list[Claim]] = []


class Timeline:
    def __init__(self, resource: Resource) -> None:
        self.resource = resource
        self.bookings: list[Claim] = []  # by start

    def _count_before(self, time: i64) -> i64:
        bookings = self.bookings
        low: i64 = 0
        high: i64 = len(bookings)
        if high and bookings[high - 1].booked_start < time:
            return high
        while low < high:
            middle = (low + high) >> 1
            if bookings[middle].booked_start < time:
                low = middle + 1
            else:
                high = middle
        return low

    def book(self, claim: Claim, start: i64, end: i64) -> None:
        claim.booked, claim.booked_start, claim.booked_end, claim.busy_until = True, start, end, -1
        place = self._count_before(start + 1)
        self.bookings.insert(place, claim)
        self._update(place)

    def cancel(self, claim: Claim) -> None:
        if claim.booked:
            claim.booked = False
            place = self._count_before(claim.booked_start)
            while self.bookings[place] is not claim:
                place += 1
            self.bookings.pop(place)
            self._update(place)

    def sweep_from(self, time: i64) -> None:
        """Drops, in one pass, the bookings from this time on that are no longer marked as booked."""
        bookings = self.bookings
        first = kept = self._count_before(time)
        for place in range(first, len(bookings)):
            if bookings[place].booked:
                bookings[kept] = bookings[place]
                bookings[kept].busy_until = -1
                kept += 1
        del bookings[kept:]
        self._update(first)

    def _update(self, place: i64) -> None:
        bookings = self.bookings
        until: i64 = bookings[place - 1].busy_until if place else 0
        while place < len(bookings):
            booking = bookings[place]
            until = max(until, booking.booked_end)
            if booking.busy_until == until:
                return
            booking.busy_until = until
            place += 1

    def next_gap(self, time: i64, length: i64) -> i64:
        """On a single machine: passes the gaps that are too short, but only so many at a time."""
        bookings = self.bookings
        place = self._count_before(time)
        stop = min(len(bookings), place + _MOST_SKIPPED)
        while place < stop and bookings[place].booked_start < time + length:
            time = max(time, bookings[place].booked_end)
            place += 1
        return time

    def near_the_end(self, count: i64) -> i64:
        """The start of the last so many bookings."""
        return self.bookings[len(self.bookings) - count].booked_start if len(self.bookings) > count else 0

    def obstacles(self, claim: Claim, start: i64, end: i64) -> list[Claim]:
        """The bookings in its way. On a pool, those that run when it would first be overloaded."""
        resource, bookings = self.resource, self.bookings
        margin = resource.longest_setup
        found = _NONE
        place = self._count_before(end + margin)
        while place and bookings[place - 1].busy_until + margin > start:
            place -= 1
            other = bookings[place]
            if other.booked_end + margin <= start or other.task is claim.task:
                continue
            if resource.capacity == 1 and (
                claim.is_exempt(other)
                or other.booked_end + other.setup_before(claim) <= start
                or end + claim.setup_before(other) <= other.booked_start
            ):
                continue
            if found is _NONE:
                found = []
            found.append(other)
        return found if resource.capacity == 1 or not found else _overload(claim, start, found)


def cancel_all(claims: list[Claim]) -> None:
    firsts: dict[Timeline, int] = {}
    for claim in claims:
        if claim.booked:
            claim.booked = False
            timeline = claim.resource.timeline
            if claim.booked_start < firsts.get(timeline, INF):
                firsts[timeline] = claim.booked_start
    for timeline, first in firsts.items():
        timeline.sweep_from(first)


def _overload(claim: Claim, start: i64, overlapping: list[Claim]) -> list[Claim]:
    """`overlapping` has the latest start first."""
    room = claim.resource.capacity - claim.demand
    total: i64 = 0
    for other in overlapping:
        total += other.demand
    if total <= room:
        return _NONE
    overlapping.reverse()
    running: list[tuple[int, int]] = []
    load: i64 = 0
    awaited: i64 = 0 if claim.started else 1
    for i, other in enumerate(overlapping):
        time = max(start, other.booked_start)
        while running and running[0][0] <= time:
            ended = overlapping[heappop(running)[1]]
            load -= _load(ended)
            awaited -= 0 if ended.started else 1
        heappush(running, (other.booked_end, i))
        load += _load(other)
        awaited += 0 if other.started else 1
        if load > room and awaited:
            return [overlapping[place] for _, place in running]
    return _NONE


def _load(claim: Claim) -> i64:
    """A task that names the resource twice counts once, with the larger demand."""
    comes_first = True
    for other in claim.task.claims:
        if other is claim:
            comes_first = False
        elif other.booked and other.resource is claim.resource:
            if other.demand > claim.demand or (other.demand == claim.demand and comes_first):
                return 0
    return claim.demand
