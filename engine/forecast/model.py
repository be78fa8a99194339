"""What a forecast simulates: operations, the lags between their instants, and their stations."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from mypy_extensions import i64

from arcwatch.engine.ranges import INF, Ranges
from arcwatch.engine.resources.calendar import Hours

UNKNOWN: Final = -1

# Dispatching rules, by what a station takes first from its queue.
DUE: Final = 0  # the earliest due date that waits for it
FIFO: Final = 1  # the longest wait
HINT: Final = 2  # the earliest start in the planner's schedule
AUTO: Final = 3  # whichever of these the observed starts agree with best
RULES: Final = ("due", "fifo", "hint", "auto")


class Instant:
    """The start or the end of an operation."""

    def __init__(self) -> None:
        self.actual: i64 = UNKNOWN  # observed or presumed
        self.release: i64 = 0
        self.earliest: i64 = 0  # the proven bound, which stands in for it where a lag cannot be simulated
        self.due: i64 = INF  # after `Model.order`, the earliest of all due dates that wait for it
        self.windows: Ranges | None = None  # it waits for the next of these
        self.heads: list[Instant] = []  # each comes at least its lag later
        self.lags: list[int] = []
        self.tails: i64 = 0  # how many lags lead here
        self.node: i64 = UNKNOWN  # its place in the simulation's arrays

    def precede(self, head: Instant, lag: int) -> None:
        self.heads.append(head)
        self.lags.append(lag)


class Station:
    """A resource with its queue."""

    def __init__(self, name: str, capacity: int, hours: Hours | None, rule: int) -> None:
        self.name = name
        self.capacity: i64 = capacity
        self.hours = hours
        self.rule: i64 = rule
        self.setup: Callable[[str, str], int] | None = None  # from one family to the next
        self.bookings: list[Booking] = []
        self.index: i64 = UNKNOWN


class Booking:
    def __init__(self, operation: Operation, station: Station, demand: int, family: str) -> None:
        self.operation = operation
        self.station = station
        self.demand: i64 = demand
        self.family = family


class Operation:
    """A task, or with no length a point."""

    def __init__(self, name: str, length: int, is_work: bool) -> None:
        self.name = name
        self.group = ""
        self.start = Instant()
        self.end = Instant()
        self.length: i64 = length  # at the planned pace; with `since`, what was left then
        self.is_work = is_work  # it takes a random time, and pauses outside its hours
        self.since: i64 = UNKNOWN  # of a progress report
        self.hours: Hours | None = None
        self.present: i64 = 0  # what has not been reported of it does not happen before this
        self.seen_to_start = False
        self.seen_to_end = False
        self.pace = 1.0  # mean of actual over planned work
        self.spread = 0.0  # standard deviation over mean
        self.hint: i64 = INF
        self.ready: i64 = UNKNOWN  # when it joined its queue, if it has
        self.bookings: list[Booking] = []

    def book(self, station: Station, demand: int, family: str) -> None:
        demand = min(demand, station.capacity)
        for booking in self.bookings:
            if booking.station is station:
                booking.demand = max(booking.demand, demand)
                booking.family = booking.family or family
                return
        booking = Booking(self, station, demand, family)
        self.bookings.append(booking)
        station.bookings.append(booking)

    def is_running(self) -> bool:
        return self.start.actual != UNKNOWN and self.end.actual == UNKNOWN

    def counted_from(self) -> i64:
        """For one that has started: the time at which all of `length` was still to do."""
        return max(self.start.actual, self.since)


def worked(hours: Hours | None, lo: i64, hi: i64) -> i64:
    if hi <= lo:
        return 0
    return hi - lo if hours is None else hours.worked(lo, hi)


class Model:
    """Operations are in the order of declaration, which settles ties in a queue."""

    def __init__(self, operations: list[Operation], stations: list[Station], now: int) -> None:
        self.operations = operations
        self.stations = stations
        self.now: i64 = now

    def order(self) -> None:
        """Cuts cycles of lags, hands due dates back along the rest, and notes who has joined a queue."""
        instants = self._sorted()
        for instant in reversed(instants):
            for head in instant.heads:
                instant.due = min(instant.due, head.due)
        for operation in self.operations:
            operation.start.heads.pop()
            operation.start.lags.pop()
        for instant in instants:
            for i, head in enumerate(instant.heads):
                if instant.actual == UNKNOWN:
                    head.tails += 1
                else:
                    head.release = max(head.release, instant.actual + instant.lags[i])
        for operation in self.operations:
            if not operation.start.tails:
                operation.ready = operation.start.release

    def _sorted(self) -> list[Instant]:
        """Each instant after those that it waits for. Every start gains a last lag, to its own end."""
        instants: list[Instant] = []
        for operation in self.operations:
            operation.start.precede(operation.end, 0)
            instants.append(operation.start)
            instants.append(operation.end)
        for instant in instants:
            for head in instant.heads:
                head.tails += 1
        done = [instant for instant in instants if not instant.tails]
        stuck: list[Instant] = []
        i = 0
        while i < len(instants):
            if i == len(done):
                stuck = stuck or sorted([x for x in instants if x.tails], key=_earliest)[::-1]
                while not stuck[-1].tails:
                    stuck.pop()
                stuck[-1].tails = 0
                done.append(stuck[-1])
            _pass(done[i], done)
            i += 1
        return done


def _earliest(instant: Instant) -> int:
    return instant.earliest


def _pass(instant: Instant, done: list[Instant]) -> None:
    for i, head in enumerate(instant.heads):
        if head.tails:
            head.tails -= 1
            if not head.tails:
                done.append(head)
        else:  # it closes a cycle; a lag to a spare instant holds nothing up
            head.release = max(head.release, instant.earliest + instant.lags[i])
            instant.heads[i] = Instant()
