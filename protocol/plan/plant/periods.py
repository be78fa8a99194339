"""Periods `[from, until]`, which lack `until`, and whole local dates."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import Any, Final
from zoneinfo import ZoneInfo

from arcwatch.engine.api import INF, Ranges, merged, pairs_of
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_RANGES
from arcwatch.protocol.plan.fields import as_list, as_pair, invalid, too_many
from arcwatch.protocol.plan.settings import Settings
from arcwatch.protocol.times import UNIT_MS

_DATE: Final = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)


def read_period(settings: Settings, value: object, field: str) -> list[int | None]:
    """null leaves an end open."""
    given = as_pair(value, field, "a period [from, until]")
    begin, until = [None if end is None else settings.instant(end, field) for end in given]
    if begin is not None and until is not None and until < begin:
        message = f"the period ends before it begins: {quote(given[1])} is earlier than {quote(given[0])}"
        raise Rejection("invalid_value", message, field)
    return [begin, until]


def read_periods(settings: Settings, value: object, field: str) -> list[Any]:
    """A date stays a date, so that it follows a change of the time zone."""
    items = as_list(value, field)
    if len(items) > MAX_RANGES:
        raise too_many(field, "periods", MAX_RANGES)
    periods: list[Any] = []
    for i, item in enumerate(items):
        place = f"{field}[{i}]"
        if isinstance(item, (list, tuple)):
            periods.append(read_period(settings, item, place))
        elif isinstance(item, str) and _DATE.fullmatch(item.strip()):
            try:
                periods.append(date.fromisoformat(item.strip()).isoformat())
            except ValueError:
                raise Rejection("invalid_value", f"{quote(item)} is not a date that exists", place) from None
        else:
            raise invalid(
                place, "a date, such as '2026-04-03', or a period in a list of its own: [[from, until]]", item
            )
    return periods


def instants(periods: list[Any], settings: Settings) -> Ranges:
    pairs: list[tuple[int, int]] = []
    for period in periods:
        begin, until = _day(period, settings) if isinstance(period, str) else period
        lo, hi = max(begin or 0, 0), INF if until is None else until - 1
        if lo <= hi:
            pairs.append((lo, hi))
    return merged(pairs)


def show_periods(ranges: Ranges) -> list[list[int | None]]:
    return [[lo, None if hi == INF else hi + 1] for lo, hi in pairs_of(ranges)]


def _day(text: str, settings: Settings) -> list[int]:
    zone = UTC if settings.timezone is None else ZoneInfo(settings.timezone)
    unit, midnight = timedelta(milliseconds=UNIT_MS[settings.unit]), datetime.fromisoformat(text)
    next_midnight = datetime.max if midnight.date() == date.max else midnight + timedelta(days=1)
    return [(moment.replace(tzinfo=zone) - _EPOCH) // unit for moment in (midnight, next_midnight)]
