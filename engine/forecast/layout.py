"""A model's open work as flat arrays. Operation `i` starts at node `2 * i` and ends at `2 * i + 1`."""

from __future__ import annotations

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from arcwatch.engine.forecast.model import DUE, HINT, UNKNOWN, Booking, Instant, Model, Operation, Station
from arcwatch.engine.forecast.shifts import Shifts
from arcwatch.engine.ranges import Ranges

# Traits of an operation.
WORK: Final = 1
RUNNING: Final = 2
WINDOWED: Final = 4
OVERLAPPED: Final = 8  # something may begin before it ends, so its end is passed on as soon as it is drawn

_MOST_TABULATED_FAMILIES: Final = 64


class Changeovers:
    """A station's setup times, by the numbers of the families. 0 is no family."""

    def __init__(self, station: Station) -> None:
        self.setup = station.setup
        families = [booking.family for booking in station.bookings] if self.setup is not None else []
        self.families = list(dict.fromkeys(["", *families]))
        self.numbers = {family: number for number, family in enumerate(self.families)}
        self.width: i64 = len(self.families) if len(self.families) <= _MOST_TABULATED_FAMILIES else 0
        self.table = vec[i64]([UNKNOWN] * (self.width * self.width))

    def between(self, first: i64, second: i64) -> i64:
        if self.width and self.table[first * self.width + second] != UNKNOWN:
            return self.table[first * self.width + second]
        time: i64 = 0 if self.setup is None else self.setup(self.families[first], self.families[second])
        if self.width:
            self.table[first * self.width + second] = time
        return time


class Layout:
    def __init__(self, model: Model) -> None:
        self.operations = [operation for operation in model.operations if operation.end.actual == UNKNOWN]
        self.stations = model.stations
        self.now = model.now
        self.shifts = Shifts(model.now or min([o.start.earliest for o in self.operations], default=0))
        # By station.
        self.changeovers = [Changeovers(station) for station in model.stations]
        self.capacity = vec[i64]([station.capacity for station in model.stations])
        self.station_hours = vec[i64]([self.shifts.number(station.hours) for station in model.stations])
        self.family = vec[i64]([0] * len(model.stations))  # what it is set up for
        self.idle_since = vec[i64]([0] * len(model.stations))
        # By node. Its lags are those from `first_lag[node]` up to the next node's.
        self.release = vec[i64]()
        self.tails = vec[i64]()
        self.windows: list[Ranges | None] = []
        self.first_lag = vec[i64]([0])
        self.head = vec[i64]()
        self.lag = vec[i64]()
        # By operation. Its bookings are those from `first_booking[i]` up to the next operation's.
        self.traits = vec[i64]()
        self.present = vec[i64]()
        self.hours = vec[i64]()
        self.length = vec[i64]()
        self.first_booking = vec[i64]([0])
        self.station = vec[i64]()
        self.demand = vec[i64]()
        self.booked_family = vec[i64]()
        self.priority = vec[i64]()  # in that station's queue; the time of joining it settles ties
        for i, station in enumerate(model.stations):
            station.index = i
            self._recall(station)
        for i, operation in enumerate(self.operations):
            operation.start.node = 2 * i
            operation.end.node = 2 * i + 1
        for operation in self.operations:
            self._add(operation)
        self.unknown = vec[i64]([UNKNOWN] * len(self.release))  # for a sample to start from
        roots = [operation for operation in self.operations if not self.tails[operation.start.node]]
        self.roots = vec[i64]([operation.start.node >> 1 for operation in sorted(roots, key=self._arrival)])
        self.arrivals = vec[i64]([self._arrival(self.operations[i]) for i in self.roots])

    def _arrival(self, operation: Operation) -> int:
        """When an operation that waits for no other enters the simulation."""
        if not operation.bookings:
            return 0
        if operation.is_running():
            return min(operation.start.actual, self.now)
        return max(operation.start.release, operation.present)

    def _recall(self, station: Station) -> None:
        last: i64 = UNKNOWN
        for booking in station.bookings:
            end = booking.operation.end.actual
            self.idle_since[station.index] = max(self.idle_since[station.index], end)
            if end > last and booking.family:
                last = end
                self.family[station.index] = self._family(booking)

    def _family(self, booking: Booking) -> i64:
        return self.changeovers[booking.station.index].numbers.get(booking.family, 0)

    def _add(self, operation: Operation) -> None:
        start, end = operation.start, operation.end
        running = operation.is_running()
        self._add_node(start, start.actual if running else start.release, 0 if running else start.tails)
        self._add_node(end, max(end.release, operation.present), end.tails + 1)
        traits: i64 = (WORK if operation.is_work else 0) | (RUNNING if running else 0)
        if start.windows is not None or end.windows is not None:
            traits |= WINDOWED
        for lag in end.lags:
            if lag < 0:
                traits |= OVERLAPPED
        self.traits = append(self.traits, traits)
        self.present = append(self.present, operation.present)
        self.hours = append(self.hours, self.shifts.number(operation.hours if operation.is_work else None))
        self.length = append(self.length, operation.length)
        for booking in operation.bookings:
            rule = booking.station.rule
            self.station = append(self.station, booking.station.index)
            self.demand = append(self.demand, booking.demand)
            self.booked_family = append(self.booked_family, self._family(booking))
            priority: i64 = start.due if rule == DUE else operation.hint if rule == HINT else 0
            self.priority = append(self.priority, priority)
        self.first_booking = append(self.first_booking, len(self.station))

    def _add_node(self, instant: Instant, release: i64, tails: i64) -> None:
        self.release = append(self.release, release)
        self.tails = append(self.tails, tails)
        self.windows.append(instant.windows)
        if instant.actual == UNKNOWN:
            for i, head in enumerate(instant.heads):
                if head.node != UNKNOWN and head.actual == UNKNOWN:
                    self.head = append(self.head, head.node)
                    self.lag = append(self.lag, instant.lags[i])
        self.first_lag = append(self.first_lag, len(self.head))
