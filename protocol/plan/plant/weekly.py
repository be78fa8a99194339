"""Weekly hours in local time. An instant is working time if the local clock then shows one of the hours."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any, Final
from zoneinfo import ZoneInfo

from arcwatch.engine.api import Ranges, Weekly, intersection, merged, pairs_of
from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.limits import MAX_WEEKLY_HOURS
from arcwatch.protocol.plan.fields import as_list, as_object, as_text, invalid, too_many
from arcwatch.protocol.times import UNIT_MS

_DAYS: Final = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_NUMBERS: Final = {day[:length]: i for i, day in enumerate(_DAYS) for length in (3, 9)}
_HOURS: Final = re.compile(r"\s*(?:(\d\d?):([0-5]\d))?\s*[-\u2013]\s*(\d\d?):([0-5]\d)\s*", re.ASCII)
_DAY_MINUTES: Final = 1440
_WEEK_MINUTES: Final = 7 * _DAY_MINUTES
_DAY_MS: Final = 86_400_000
_WEEK_MS: Final = 7 * _DAY_MS
_FIRST_MONDAY_MS: Final = 4 * _DAY_MS  # 1970-01-05
_CYCLE_MS: Final = 146_097 * _DAY_MS  # after 400 years, dates fall on the same weekdays again
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND: Final = timedelta(milliseconds=1)


def read_weekly(value: object) -> dict[str, list[str]]:
    """A checked copy, in the user's spelling."""
    weekly: dict[str, list[str]] = {}
    for days, hours in as_object(value, "weekly").items():
        _read_days(days)
        field = f"weekly.{days.strip()}"
        weekly[days] = [
            as_text(one, field) for one in ([hours] if isinstance(hours, str) else as_list(hours, field))
        ]
        for one in weekly[days]:
            _read_hours(one, field)
    if len(weekly) + sum([len(hours) for hours in weekly.values()]) > MAX_WEEKLY_HOURS:
        raise too_many("weekly", "entries", MAX_WEEKLY_HOURS)
    return weekly


def repeated_days(weekly: dict[str, Any]) -> list[str]:
    named = [day for days in weekly for day in _read_days(days)]
    return [_DAYS[day].capitalize() for day in range(7) if named.count(day) > 1]


def _read_days(text: str) -> list[int]:
    """`mon`, `mon-fri`, `fri-mon` or `sat,sun`, as numbers from Monday on."""
    days: set[int] = set()
    for part in text.lower().replace("\u2013", "-").split(","):
        ends = [word.strip() for word in part.split("-", 1)]
        for word in ends:
            if word not in _DAY_NUMBERS:
                hint = nearest(word, _DAY_NUMBERS) or "; write days as in 'mon', 'mon-fri' or 'sat,sun'"
                raise Rejection("invalid_value", f"{quote(word)} is not a day of the week{hint}", "weekly")
        first, last = _DAY_NUMBERS[ends[0]], _DAY_NUMBERS[ends[-1]]
        days.update([(first + i) % 7 for i in range((last - first) % 7 + 1)])
    return sorted(days)


def _read_hours(text: str, field: str) -> tuple[int, int]:
    """Minutes from midnight. Hours that do not end later than they begin run into the next day."""
    match = _HOURS.fullmatch(text)
    if match is not None:
        begin, end = 60 * int(match[1] or 0) + int(match[2] or 0), 60 * int(match[3]) + int(match[4])
        if begin < _DAY_MINUTES and end <= _DAY_MINUTES:
            return begin, end if end > begin else end + _DAY_MINUTES
    raise invalid(field, "local hours, such as '06:00-14:00', '22:00-06:00' or '16:00-24:00'", text)


class LocalWeekly(Weekly):
    def __init__(self, weekly: dict[str, Any], unit: str, timezone: str | None) -> None:
        self.unit_ms = UNIT_MS[unit]
        super().__init__(_WEEK_MS // self.unit_ms)
        self.zone: tzinfo = UTC if timezone is None else ZoneInfo(timezone)
        minutes: list[tuple[int, int]] = []
        for days, hours in weekly.items():
            for begin, end in [_read_hours(one, "weekly") for one in hours]:
                minutes += [
                    (day * _DAY_MINUTES + begin, day * _DAY_MINUTES + end - 1) for day in _read_days(days)
                ]
        self.pattern = [
            (60_000 * lo, 60_000 * (hi + 1)) for lo, hi in pairs_of(merged(minutes))
        ]  # ms from Monday

    def states_the_same(self, other: "LocalWeekly") -> bool:
        return (self.pattern, self.unit_ms, self.zone) == (other.pattern, other.unit_ms, other.zone)

    def periods(self, lo: int, hi: int) -> Ranges:
        found: list[tuple[int, int]] = []
        begin, stop = lo * self.unit_ms, (hi + 1) * self.unit_ms
        while begin < stop:
            offset = self._offset(begin)
            until = self._next_change(begin, stop, offset)
            monday = begin - (begin + offset - _FIRST_MONDAY_MS) % _WEEK_MS
            for week in range(
                monday - _WEEK_MS, until, _WEEK_MS
            ):  # Sunday's night shift ends in the next week
                for first, last in self.pattern:
                    first, last = self._count(max(week + first, begin)), self._count(min(week + last, until))
                    if first < last:
                        found.append((first, last - 1))
            begin = until
        return intersection(merged(found), [lo, hi])

    def _count(self, time_ms: int) -> int:
        """The first instant in the network's unit that is not earlier."""
        return -(-time_ms // self.unit_ms)

    def _offset(self, time_ms: int) -> int:
        """Python's dates end with the year 9999, and a zone's last rule holds for ever."""
        if time_ms >= 2 * _CYCLE_MS:
            time_ms = _CYCLE_MS + time_ms % _CYCLE_MS
        offset = (_EPOCH + timedelta(milliseconds=time_ms)).astimezone(self.zone).utcoffset()
        return 0 if offset is None else offset // _MILLISECOND

    def _next_change(self, begin: int, stop: int, offset: int) -> int:
        """When the zone's offset is first another, or `stop`. No zone changes it twice in a day."""
        same = begin
        while self.zone is not UTC and same < stop:
            other = min(same + _DAY_MS, stop)
            if self._offset(other) != offset:
                while other - same > 1:
                    middle = (same + other) // 2
                    same, other = (middle, other) if self._offset(middle) == offset else (same, middle)
                return other
            same = other
        return stop
