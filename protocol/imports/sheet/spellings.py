"""Numbers, dates and clock times as spreadsheets write them in different countries.

Where one cell can be read in two ways, the file's other cells may settle it. Nothing is guessed.
"""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import CellError
from arcwatch.protocol.imports.sheet.table import Number

_DIGITS = r"\d+(?:[.,]\d+|[ '\u2019]\d{3}(?!\d))*"
_NUMBER = re.compile(rf"\+?(?:{_DIGITS}|[.,]\d+)(?:e[-+]?\d\d?)?", re.IGNORECASE | re.ASCII)
_AMOUNT = re.compile(rf"({_DIGITS}) ?([a-z]+)\.?,? ?", re.ASCII)
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_MARKS = {"point": (".", ","), "comma": (",", ".")}  # before decimals, and between thousands
_CLOCK = re.compile(
    r"(?:(\d+) days?,? )?(\d+)(?::([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]))"
    r" ?(?:([ap])\.?m\.?|h|uhr)?",
    re.IGNORECASE | re.ASCII,
)
_MONTHS = "january february march april may june july august september october november december".split()
_GERMAN_MONTHS = "januar februar märz april mai juni juli august september oktober november dezember".split()
_DATE = re.compile(
    r"(?:(?:mo|tue|wed|thu|fr|sa|sun|di|mi|do|so)[a-z]*\.?,? )?"
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/.] ?| )(\d\d?|[a-zä]{3,9})(?:st|nd|rd|th)?"
    r"(?:[-/.,] ?| )(\d{1,4})"
    r"(?:(?:T|,? (?:at )?)(\d.*?) ?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)
_YES = "yes|y|ja|j|x|true|wahr|1|\u2713|\u2714"
YES_OR_NO = re.compile(rf"(?:({_YES})|no|n|nein|false|falsch|0)(?:\.0?)?", re.IGNORECASE)


class Date(NamedTuple):
    year: int
    month: int
    day: int
    clock_ms: int | None = None
    offset: str = ""


def read_yes(text: str) -> bool:
    if not (answer := YES_OR_NO.fullmatch(plain_digits(text))):
        raise CellError(f"expected yes or no, got {quote(text)}")
    return bool(answer[1])


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def read_number(text: str, decimal: str | None) -> Fraction:
    readings = _number_readings(text)
    if decimal and not isinstance(text, Number):
        readings = {mark: value for mark, value in readings.items() if mark == decimal}
    if not readings:
        raise CellError(f"{quote(text)} is not a number{f' with a decimal {decimal}' if decimal else ''}")
    if len(set(readings.values())) > 1:
        low, high = sorted(readings.values())
        raise CellError(
            f"{quote(text)} can be {float(low):g} or {high}; give --decimal point or --decimal comma"
        )
    return next(iter(readings.values()))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The one that the file's unambiguous numbers agree on."""
    amounts = (cell for cell in cells if not isinstance(cell, Number) and not is_date(cell))
    found = (digits for cell in amounts for digits in re.findall(_DIGITS, cell, re.ASCII))
    readings = map(_number_readings, set(found))
    return _agreed(next(iter(reading)) for reading in readings if len(reading) == 1)


def split_amounts(text: str) -> list[tuple[str, str]]:
    """The numbers and unit words of `1 h 30 min`, or nothing if it has another form."""
    return [] if _AMOUNT.sub("", text.lower()) else _AMOUNT.findall(text.lower())


def plain_digits(cell: str) -> str:
    """East Asian keyboards type digits and their marks at full width."""
    return cell if cell.isascii() else cell.translate(_FULL_WIDTH)


def read_clock(text: str) -> int | None:
    """Milliseconds in `1:30`, `26:00:00` or `2:30 PM`. Like a spreadsheet, it reads 1:30 as hours."""
    clock = _CLOCK.fullmatch(text)
    if not clock:
        return None
    days, hours, minutes = (int(part or 0) for part in clock.groups()[:3])
    if clock[5]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if clock[5] in "pP" else 0)
    seconds = Fraction((clock[4] or "0").replace(",", "."))
    return ((days * 24 + hours) * 60 + minutes) * 60_000 + round(seconds * 1000)


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text)) and not (is_number(text) and _number_readings(text))


def is_one_date(text: str) -> bool:
    """Unlike `is_date`, it takes nothing after the date but a time of day."""
    return (date := _DATE.fullmatch(text)) is not None and (not date[5] or read_clock(date[5]) is not None)


def is_local(text: str) -> bool:
    """Whether it is a date with no offset."""
    return (date := _DATE.fullmatch(text)) is not None and not date[6]


def date_order(cells: Iterable[str]) -> str | None:
    """`dmy` or `mdy`, if the file's unambiguous dates agree."""
    dates = (date for cell in cells if (date := _DATE.fullmatch(cell)))
    orders = (_possible_orders(date[1], date[3]) for date in dates if _has_open_order(date))
    return _agreed(possible[0] for possible in orders if len(possible) == 1)


def read_date(text: str, order: str | None) -> Date:
    date = _DATE.fullmatch(text)
    if not date:
        raise CellError(f"{quote(text)} is not a date, such as 2026-03-04 08:00")
    first, second, last = date[1], date[3], date[4]
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, last
    elif first.isalpha() or (_has_open_order(date) and _is_month_first(date, order)):
        month, day, year = first, second, last
    else:
        day, month, year = first, second, last
    clock_ms = read_clock(date[5]) if date[5] else None
    if (date[5] and (clock_ms is None or clock_ms > 86_400_000)) or not day.isdigit() or len(year) % 2:
        raise CellError(f"{quote(text)} is not a date and time, such as 2026-03-04 08:00")
    offset = (date[6] or "").upper().replace("GMT", "Z")
    return Date(int(year) + (2000 if len(year) == 2 else 0), _month(month), int(day), clock_ms, offset)


def _agreed(votes: Iterable[str]) -> str | None:
    distinct = set(votes)
    return distinct.pop() if len(distinct) == 1 else None


def _number_readings(text: str) -> dict[str, Fraction]:
    if isinstance(text, Number):
        return {"point": Fraction(text)}
    if text.isdecimal():
        return dict.fromkeys(_MARKS, Fraction(int(text)))
    readings = {}
    for name, (mark, grouping) in _MARKS.items():
        whole = rf"\d*|[1-9]\d{{0,2}}(?:[{grouping} '\u2019]\d{{3}})+"
        if parts := re.fullmatch(rf"\+?({whole})(?:[{mark}](\d+))?(e.*)?", text.lower()):
            digits = re.sub(r"\D", "", parts[1])
            readings[name] = Fraction(f"0{digits}.{parts[2] or 0}{parts[3] or ''}")
    return readings


def _has_open_order(date: re.Match[str]) -> bool:
    return date[1].isdigit() and date[3].isdigit() and len(date[1]) < 4


def _possible_orders(first: str, second: str) -> list[str]:
    return [order for order, month in (("dmy", second), ("mdy", first)) if int(month) <= 12]


def _is_month_first(date: re.Match[str], order: str | None) -> bool:
    if order:
        return order == "mdy"
    if date[2].startswith(".") or int(date[1]) == int(date[3]):  # with dots, the day always comes first
        return False
    possible = _possible_orders(date[1], date[3])
    if len(possible) > 1:
        raise CellError(f"{quote(date[0])} can be day/month or month/day; give --dates dmy or --dates mdy")
    return possible == ["mdy"]


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    for index, name in enumerate((*_MONTHS, *_GERMAN_MONTHS)):
        if name.startswith(text.lower().replace("mrz", "mär")):
            return index % 12 + 1
    raise CellError(f"{quote(text)} is not the English or German name of a month")
