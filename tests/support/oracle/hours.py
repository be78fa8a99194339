"""Working time, found by reading the local clock at every minute. A period is `[from, until]`."""

from bisect import bisect_right
from datetime import UTC, date, datetime, timedelta
from functools import cache
from math import inf
from zoneinfo import ZoneInfo

PER_MINUTE = {"min": 1, "s": 60, "ms": 60_000}
_DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_DAY, _WEEK = 1440, 7 * 1440  # minutes


def _minutes_of_the_week(weekly):
    minutes = set()
    for days, shifts in weekly.items():
        for part in days.split(","):
            first, last = (_DAYS.index(day) for day in (part.split("-")[0], part.split("-")[-1]))
            for shift in shifts:
                begin, end = (int(text[:2]) * 60 + int(text[3:]) for text in shift.split("-"))
                for day in range(first, first + (last - first) % 7 + 1):
                    until = end if end > begin else end + _DAY
                    minutes.update((day * _DAY + minute) % _WEEK for minute in range(begin, until))
    return frozenset(minutes)


@cache
def _local_minute(zone, minute):
    local = datetime.fromtimestamp(60 * minute, ZoneInfo(zone) if zone else UTC)
    return local.weekday() * _DAY + local.hour * 60 + local.minute


@cache
def _shift_changes(minutes, zone, day):
    """The minutes of a day of UTC that differ from the one before."""
    works = [_local_minute(zone, day * _DAY + minute) in minutes for minute in range(-1, _DAY)]
    return [day * _DAY + minute for minute in range(_DAY) if works[minute] != works[minute + 1]]


class Calendar:
    def __init__(self, fields, zone=None, unit="ms"):
        self._zone, self._scale = zone, PER_MINUTE[unit]
        self.day = _DAY * self._scale
        self.weekly = _minutes_of_the_week(fields["weekly"]) if "weekly" in fields else None
        self._closed, self._open = (list(map(self._period, fields.get(k, []))) for k in ("closed", "open"))
        self.edges = [edge for period in self._closed + self._open for edge in period]

    def _period(self, period):
        if not isinstance(period, str):
            return period
        zone = ZoneInfo(self._zone) if self._zone else UTC
        days = (date.fromisoformat(period) + timedelta(later) for later in (0, 1))
        return [
            int(datetime(*day.timetuple()[:3], tzinfo=zone).timestamp()) // 60 * self._scale for day in days
        ]

    def works(self, time):
        if any(begin <= time < until for begin, until in self._open):
            return True
        if any(begin <= time < until for begin, until in self._closed):
            return False
        return self.weekly is None or _local_minute(self._zone, time // self._scale) in self.weekly

    def shift_changes(self, day):
        return [minute * self._scale for minute in _shift_changes(self.weekly, self._zone, day)]


class Hours:
    """The working time that some calendars have in common."""

    def __init__(self, calendars):
        self._calendars = calendars
        self._weekly = [calendar for calendar in calendars if calendar.weekly is not None]
        self._edges = sorted({edge for calendar in calendars for edge in calendar.edges})
        self.always = not self._weekly and not self._edges
        self.works = cache(lambda time: all(calendar.works(time) for calendar in calendars))
        self._changes_on = cache(self._changes_of_day)

    def _changes_among(self, times):
        return sorted(time for time in set(times) if self.works(time) != self.works(time - 1))

    def _changes_of_day(self, day):
        if day is None:
            return self._changes_among(self._edges)
        edges = [edge for edge in self._edges if edge // self._weekly[0].day == day]
        return self._changes_among(edges + [t for one in self._weekly for t in one.shift_changes(day)])

    def next_change(self, time):
        """The first later time at which work stops or resumes."""
        days = [None]
        if self._weekly:  # after the last listed period, what does not change in three weeks never does
            day = self._weekly[0].day
            days = range(time // day, max([time, *self._edges[-1:]]) // day + 22)
        for changes in map(self._changes_on, days):
            if changes and changes[-1] > time:
                return changes[bisect_right(changes, time)]
        return inf

    def next_open(self, time):
        return time if time == inf or self.works(time) else self.next_change(time)

    def finish(self, time, amount):
        """When so much work is done, if it goes on from `time` whenever it can."""
        while (time := self.next_open(time)) != inf:
            until = self.next_change(time)
            if time + amount <= until:
                return time + amount
            time, amount = until, amount - (until - time)
        return inf

    def first_pause(self, start, end):
        """The first closed period that `[start, end)` touches, cut off at `start`; or None."""
        begin = self.next_change(start) if self.works(start) else start
        return (begin, self.next_change(begin)) if begin < end else None

    def alike_until(self, start, amount):
        """The last start from `start` on whose work takes as long; in a pause, whose work ends as late."""
        last, end = self.next_change(start) - 1, self.finish(start, amount)
        if end == inf:
            return inf
        return min(last, start + self.next_change(end - 1) - end) if self.works(start) else last
