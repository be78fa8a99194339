"""Dates as databases export them: as one run of digits, a day number, or a placeholder for none."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from arcwatch.protocol.imports.sheet.spellings import is_date, is_number
from arcwatch.protocol.imports.sheet.table import Table

# The least and the greatest date of common databases, spreadsheets and languages.
_NO_DATE = re.compile(
    r"(?:0+[-./]0+[-./]0+|9999[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./]9999"
    r"|(?:0001|1753|1900|1970)[-./]0?[01][-./]0?[01]|0?[01][-./]0?[01][-./](?:0001|1753|1900|1970)"
    r"|1899-12-3[01]|3[01][./]12[./]1899|12/3[01]/1899|[ ./]+)(?:[T ].*)?"
)
_COMPACT = re.compile(
    r"(20\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])(?:[T ]?([01]\d|2[0-4]):?([0-5]\d)(?::?([0-5]\d))?(Z?))?"
)
_NO_COMPACT = re.compile(r"0+|9999(?:1231|9999)\d*|(?:0001|1900)0101\d*")
_MIDNIGHT = re.compile(r"[T ](?:0?0:00(?::00(?:[.,]0+)?)?|12:00(?::00)? ?AM)$", re.IGNORECASE)


def without_midnight(cell: str) -> str:
    """A database gives a bare date the time 00:00."""
    return _MIDNIGHT.sub("", cell)


def are_whole_days(cells: Iterable[str]) -> bool:
    return all(_MIDNIGHT.search(cell) and is_date(cell) for cell in cells)


def is_no_date(cell: str) -> bool:
    return bool(_NO_DATE.fullmatch(cell))


def serial_epoch(table: Table) -> date:
    """The day that a spreadsheet's day numbers count from."""
    return date(1904, 1, 1) if table.counts_from_1904 else date(1899, 12, 30)


def serial_day(cell: str, table: Table) -> date | None:
    """The day of a whole day number, if it lies in our times."""
    digits = re.fullmatch(r"(\d{5})(?:[.,]0+)?", cell)
    day = serial_epoch(table) + timedelta(int(digits[1])) if digits else None
    return day if day and 2020 <= day.year < 2050 else None


def are_compact_dates(cells: Iterable[str]) -> bool:
    """Whether every number in a column reads as a date such as 20260317, or as a placeholder."""
    numbers = [cell for cell in cells if _COMPACT.fullmatch(cell) or (is_number(cell) and not is_date(cell))]
    dates = [cell for cell in numbers if len(cell) >= 8]
    return bool(dates) and all(_COMPACT.fullmatch(cell) or _NO_COMPACT.fullmatch(cell) for cell in numbers)


def expanded(cell: str) -> str:
    """`2026-03-17` for `20260317`, and nothing for a placeholder."""
    parts = _COMPACT.fullmatch(cell)
    if parts is None:
        return "" if _NO_COMPACT.fullmatch(cell) else cell
    year, month, day, hour, minute, second, zone = parts.groups()
    return f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second or '00'}{zone}" if hour else "")
