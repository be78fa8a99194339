"""Lists of closed days: `2026-04-03; 2026-12-24..2026-12-31; 2026-05-04 06:00 to 2026-05-04 10:00`."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.imports.problems import CellError
from arcwatch.protocol.imports.sheet import spellings
from arcwatch.protocol.imports.sheet.date_cells import are_whole_days, expanded, is_no_date, without_midnight
from arcwatch.protocol.imports.sheet.durations import LONGEST_CELL
from arcwatch.protocol.imports.sheet.names import split
from arcwatch.protocol.times import is_clock_time, read_time

Closed = tuple[str, ...]  # a whole date, or the two ends of a period

_RANGE = re.compile(r" ?(?:\.\.|\u2013|\u2014|-|/) ?| (?:to|until|bis) ")
_HOURS_OF_A_DAY = re.compile(r"(\S+) (\d\d?:\d\d) ?(?:[-\u2013]|to|bis) ?(\d\d?:\d\d)")
_MOST_DAYS = 366


def holiday_order(cells: Iterable[str]) -> str | None:
    """`dmy` or `mdy`, if the dates in these lists settle it."""
    return spellings.date_order(end for cell in cells for span in _spans(cell) for end in span)


def read_holidays(cell: str, order: str | None, timezone: str | None) -> set[Closed]:
    """A range of dates includes its last. Raises CellError."""
    closed: set[Closed] = set()
    for span in _spans(cell):
        if is_no_date(span[0]):
            continue
        ends = list(map(without_midnight, span)) if are_whole_days(span) else span
        dates = [spellings.read_date(end, order) for end in ends]
        try:
            first, last = (datetime(*date[:3]) for date in (dates[0], dates[-1]))
            if all(date.clock_ms is None for date in dates):
                closed |= _days(first, last, cell)
            else:
                clocks = (
                    dates[0].clock_ms or 0,
                    86_400_000 if dates[-1].clock_ms is None else dates[-1].clock_ms,
                )
                period = tuple(
                    (day + timedelta(milliseconds=clock)).isoformat(timespec="minutes") + date.offset
                    for day, clock, date in zip((first, last), clocks, (dates[0], dates[-1]), strict=True)
                )
                start, end = (read_time(each, "ms", timezone or "UTC") for each in period)
                if start >= end or not (is_clock_time(start, "ms") and is_clock_time(end, "ms")):
                    raise CellError(
                        f"{quote(' to '.join(span))} is no whole day, and no period with a later end"
                    )
                closed.add(period)
        except (ValueError, OverflowError):
            raise CellError(f"{quote(' to '.join(span))} is not a date that exists") from None
        except Rejection as rejection:
            raise CellError(rejection.message) from None
    return closed


def _days(first: datetime, last: datetime, cell: str) -> set[Closed]:
    count = (last - first).days + 1
    if not 0 < count <= _MOST_DAYS or not 2000 <= first.year <= last.year < 9999:
        raise CellError(
            f"{quote(cell)} must run forwards, after 2000, for at most {_MOST_DAYS} days at a time"
        )
    return {((first + timedelta(days)).date().isoformat(),) for days in range(count)}


def _spans(cell: str) -> list[list[str]]:
    """Each date alone, and each range as its two ends. Dates can hold commas, spaces and dashes."""
    spans = []
    for part in split(spellings.plain_digits(cell), r"[;|\n]"):
        for separator in (r"\Z", ",", r"[, ]"):
            found = [_span(item) for item in split(part, separator)]
            if all(found):
                spans += found
                break
        else:
            spans.append([part[:LONGEST_CELL]])
    return spans


def _span(text: str) -> list[str]:
    if len(text) > LONGEST_CELL:
        return []
    if hours := _HOURS_OF_A_DAY.fullmatch(text):
        return [f"{hours[1]} {hours[2]}", f"{hours[1]} {hours[3]}"]
    for mark in _RANGE.finditer(text):
        ends = [expanded(text[: mark.start()]), expanded(text[mark.end() :])]
        if all(map(spellings.is_one_date, ends)):
            return ends
    return [expanded(text)] if spellings.is_one_date(expanded(text)) else []
