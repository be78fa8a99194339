"""Working time as the simulation asks for it: mostly in the same open period as last time, or a near one."""

from __future__ import annotations

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from arcwatch.engine.forecast.model import UNKNOWN
from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.resources.calendar import Hours

_ROW: Final = 64  # cells of a calendar in the table, two for each period


class Shifts:
    """Calendars by number, where 0 is always open. What can never happen does so at `INF`.

    The first open periods from `since` on are copied into one flat table as they are needed, since a shop
    has hundreds of calendars and every sample goes through them again.
    """

    def __init__(self, since: int) -> None:
        self.since: i64 = since
        self.numbers: dict[Hours, int] = {}
        self.calendars: list[Hours] = []
        self.opened = vec[i64]([0])  # for each, a period that is known to be open
        self.closes = vec[i64]([MAX_TIME + 1])
        self.table_from = vec[i64]([INF])
        self.table = vec[i64]([UNKNOWN] * _ROW)

    def number(self, hours: Hours | None) -> i64:
        if hours is None:
            return 0
        if hours not in self.numbers:
            self.calendars.append(hours)
            self.numbers[hours] = len(self.calendars)
            self.opened = append(self.opened, 0)
            self.closes = append(self.closes, 0)
            self.table_from = append(self.table_from, min(self.since, hours.last_closed(self.since) + 1))
            for _ in range(_ROW):
                self.table = append(self.table, UNKNOWN)
        return self.numbers[hours]

    def _period(self, number: i64, time: i64) -> i64:
        """Where the table has the first period that closes after this time, if it does."""
        closed = self.table_from[number]
        if time < closed:
            return UNKNOWN
        for at in range(number * _ROW, (number + 1) * _ROW, 2):
            if self.table[at] == UNKNOWN:
                hours = self.calendars[number - 1]
                opens: i64 = hours.next_open(closed) if closed <= MAX_TIME else INF
                if opens > MAX_TIME:
                    break
                self.table[at] = opens
                self.table[at + 1] = min(hours.next_closed(opens), MAX_TIME + 1)
            closed = self.table[at + 1]
            if time < closed:
                return at
        return UNKNOWN

    def next_open(self, number: i64, time: i64) -> i64:
        if self.opened[number] <= time and time < self.closes[number]:
            return time
        if time > MAX_TIME:
            return INF
        at = self._period(number, time)
        if at != UNKNOWN:
            self.opened[number] = self.table[at]
            self.closes[number] = self.table[at + 1]
            return max(time, self.table[at])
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
        while amount and start + amount <= MAX_TIME:
            at = self._period(number, start)
            if at == UNKNOWN:
                start = self.calendars[number - 1].finish(start, amount)
                amount = 0
            else:
                start = max(start, self.table[at])
                done = min(amount, self.table[at + 1] - start)
                start += done
                amount -= done
        return INF if start + amount > MAX_TIME else start

    def first_fit(self, number: i64, time: i64, length: i64) -> i64:
        """The first start from which the calendar stays open that long."""
        if self.opened[number] <= time and time + length <= self.closes[number]:
            return time
        if time + length > MAX_TIME:
            return INF
        time = self.next_open(number, time)
        if time == INF or time + length <= self.closes[number]:
            return time
        return self.next_open(number, self.calendars[number - 1].first_fit(time, length))
