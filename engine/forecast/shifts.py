"""Working time as the simulation asks for it: mostly within the same open period as the last time."""

from __future__ import annotations

from librt.vecs import append, vec
from mypy_extensions import i64

from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.resources.calendar import Hours


class Shifts:
    """Calendars by number, where 0 is always open. What can never happen does so at `INF`."""

    def __init__(self) -> None:
        self.numbers: dict[Hours, int] = {}
        self.calendars: list[Hours] = []
        self.opened = vec[i64]([0])  # for each, a period that is known to be open
        self.closes = vec[i64]([MAX_TIME + 1])

    def number(self, hours: Hours | None) -> i64:
        if hours is None:
            return 0
        if hours not in self.numbers:
            self.calendars.append(hours)
            self.numbers[hours] = len(self.calendars)
            self.opened = append(self.opened, 0)
            self.closes = append(self.closes, 0)
        return self.numbers[hours]

    def next_open(self, number: i64, time: i64) -> i64:
        if self.opened[number] <= time and time < self.closes[number]:
            return time
        if time > MAX_TIME:
            return INF
        hours = self.calendars[number - 1]
        opens: i64 = hours.next_open(time)
        if opens > MAX_TIME:
            return INF
        self.opened[number] = opens
        self.closes[number] = min(hours.next_closed(opens), MAX_TIME + 1)
        return opens

    def finish(self, number: i64, start: i64, amount: i64) -> i64:
        if self.opened[number] <= start and start + amount < self.closes[number]:
            return start + amount
        if start + amount > MAX_TIME:
            return INF
        end: i64 = self.calendars[number - 1].finish(start, amount)
        return INF if end > MAX_TIME else end

    def first_fit(self, number: i64, time: i64, length: i64) -> i64:
        """The first start from which the calendar stays open that long."""
        if self.opened[number] <= time and time + length <= self.closes[number]:
            return time
        if time + length > MAX_TIME:
            return INF
        start: i64 = self.calendars[number - 1].first_fit(time, length)
        return self.next_open(number, start)
