"""Where the time goes before a due date, along the chain of operations that held it up in one future."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.forecast.future import Future
from arcwatch.engine.forecast.layout import Layout
from arcwatch.engine.forecast.model import UNKNOWN, Instant, Operation, Station, worked
from arcwatch.engine.ranges import MAX_TIME

_MOST_LINKS: Final = 200  # of a chain, so that wording all warnings costs no more than a few samples


class Wait:
    """The working time that the chain spends in one station's queue, and its longest stay there."""

    def __init__(self, station: Station) -> None:
        self.station = station
        self.total: i64 = 0
        self.longest: i64 = 0
        self.joined: i64 = 0
        self.served: i64 = 0

    def ahead(self, future: Future) -> list[Operation]:
        """What the station works on during the longest stay, the longest first."""
        shares: list[tuple[int, int, Operation]] = []
        for booking in self.station.bookings:
            other = booking.operation
            if other.end.actual == UNKNOWN:
                lo, hi = max(future.at(other.start), self.joined), min(future.at(other.end), self.served)
                if lo < hi:
                    shares.append((-int(worked(self.station.hours, lo, hi)), len(shares), other))
        return [other for _, _, other in sorted(shares)]


class Stay:
    """From joining a station's queue to leaving the station."""

    def __init__(self, station: Station, lo: int, hi: int) -> None:
        self.station = station
        self.lo = lo
        self.hi = hi


class Delays:
    def __init__(self, layout: Layout, future: Future, instant: Instant) -> None:
        self.waits: dict[str, Wait] = {}
        self.stays: list[Stay] = []
        self.work: i64 = 0  # what is left of the chain's work and durations
        self.closed: i64 = 0  # time outside working hours
        self.overrun: i64 = 0  # the most that one operation takes beyond its plan
        self.slowest: Operation | None = None
        self.stuck: Operation | None = None  # the first that can never be done
        self.first: Operation | None = None
        self.begins: i64 = 0  # when the first is ready
        node = instant.node if instant.actual == UNKNOWN else UNKNOWN
        for _ in range(2 * _MOST_LINKS):
            if node == UNKNOWN:
                break
            operation = layout.operations[node >> 1]
            cause = future.cause[node]
            if future.time[node] > MAX_TIME:
                self.stuck = operation
            elif not node & 1:
                self._wait(operation, layout, future)
            elif cause == node - 1 or (cause == UNKNOWN and operation.is_running()):
                self._run(operation, future)
            node = cause

    def _wait(self, operation: Operation, layout: Layout, future: Future) -> None:
        i = operation.start.node >> 1
        joined, start = max(future.ready[i], operation.present), future.at(operation.start)
        self.first = operation
        self.begins = joined
        if start <= joined:
            return
        if future.queued_at[i] == UNKNOWN:
            self.closed += start - joined
            return
        station = layout.stations[future.queued_at[i]]
        self.stays.append(Stay(station, joined, start))
        waited = worked(operation.hours if operation.is_work else station.hours, joined, start)
        self.closed += start - joined - waited
        wait = self.waits.setdefault(station.name, Wait(station))
        wait.total += waited
        if waited > wait.longest:
            wait.longest = waited
            wait.joined = joined
            wait.served = start

    def _run(self, operation: Operation, future: Future) -> None:
        start, end = future.at(operation.start), future.at(operation.end)
        hours = operation.hours if operation.is_work else None
        left = worked(hours, max(start, operation.present), end)
        self.work += left
        self.closed += max(0, end - max(start, operation.present) - left)
        self.stays += [Stay(booking.station, start, end) for booking in operation.bookings]
        overrun = worked(hours, max(start, operation.since), end) - operation.length
        if overrun > self.overrun:
            self.overrun = overrun
            self.slowest = operation
