"""Turns the cells of the duration, release and deadline columns into amounts on one scale."""

import re
from datetime import datetime, timedelta
from fractions import Fraction

from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.imports.problems import PlanFileError
from arcwatch.protocol.imports.sheet import spellings
from arcwatch.protocol.imports.sheet.columns import Column
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.spellings import CellError, Date
from arcwatch.protocol.limits import MAX_TIME
from arcwatch.protocol.times import (
    UNIT_MS,
    WORD_MS,
    is_clock_time,
    local_time,
    read_duration,
    read_time,
    show_duration,
)

TIMED_COLUMNS = ("duration", "release", "deadline")

_DAY_MS = WORD_MS["d"]
_SERIAL_EPOCH = Date(1899, 12, 30)
_SERIALS_OF_OUR_DAYS = range(43_831, 54_789)  # 2020 to 2049
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_LONGEST_CELL = 100
_GIVE_UNIT = "give --unit ms, s, min, h or d"


class Timing:
    """The scale of one file.

    If nothing in it has a unit, amounts are its bare numbers and count whatever the network counts.
    Otherwise they are milliseconds, and in a plan with dates an instant is Unix time.
    """

    def __init__(self, cells: dict[str, list[str]], columns: dict[str, Column], options: Options) -> None:
        cells = {
            name: [_plain_digits(cell) for cell in cells[name] if len(cell) <= _LONGEST_CELL]
            for name in cells
        }
        instants = cells["release"] + cells["deadline"]
        every = cells["duration"] + instants
        self._options = options
        self._decimal = options.decimal or spellings.decimal_mark(every)
        self._serial = options.dates == "serial"
        self._order = (None if self._serial else options.dates) or spellings.date_order(instants)
        self._units = _column_units(columns, options.unit)
        self.dated = bool(options.start) or self._serial or any(map(spellings.is_date, instants))
        self._scaled = self.dated or any(self._units.values()) or any(map(_has_unit, every))
        self._amounts: list[int] = []
        self._bare_units: set[int] = set()
        self.midnight_deadlines = 0
        leading = [re.split("[.,]", cell)[0] for cell in instants]
        self.may_be_serial = (
            bool(instants)
            and not self.dated
            and all(digits.isdecimal() and int(digits) in _SERIALS_OF_OUR_DAYS for digits in leading)
        )
        self._start_day: Date | None = None
        self.start_ms: int | None = None
        if options.start:
            try:
                self._start_day = spellings.read_date(options.start, self._order)
                self.start_ms = self._unix_ms(self._start_day, options.start)
            except CellError as error:
                raise PlanFileError(f"--start: {error}") from None

    def read(self, column: str, text: str) -> int:
        """Raises CellError."""
        if len(text) > _LONGEST_CELL:
            raise CellError(f"{quote(text)} is too long to be a time")
        text = _plain_digits(text)
        if text.startswith(("-", "\u2212")):
            raise CellError(f"{quote(text)} is negative")
        amount = self._length(column, text) if column == "duration" else self._instant(column, text)
        unit = self._options.network_unit
        if amount > MAX_TIME or (column != "duration" and self.dated and not is_clock_time(amount, "ms")):
            raise CellError(f"{quote(text)} is out of range")
        if self._scaled and unit and amount % UNIT_MS[unit]:
            raise CellError(f"{quote(text)} leaves a fraction of 1 {unit}; give a finer --network-unit")
        self._amounts.append(amount)
        return amount

    def spell(self, column: str, amount: int | None) -> int | str | None:
        """The amount in an event. With its unit, it means the same in any network."""
        if not amount or not self._scaled:
            return amount
        if self.dated and column != "duration":
            return local_time(amount, "ms", self._options.timezone).isoformat()
        return show_duration(amount, "ms").replace(" ", "")

    def network_unit(self) -> str | None:
        """Unless one is given: the unit in which a plan of bare numbers keeps its numbers, if they fit."""
        if self._options.network_unit or self.dated or not self._bare_units:
            return self._options.network_unit
        amounts = [*self._amounts, *self._bare_units]
        fitting = [unit for unit, size in UNIT_MS.items() if all(amount % size == 0 for amount in amounts)]
        return max(fitting, key=UNIT_MS.__getitem__)

    def _length(self, column: str, text: str) -> int:
        if spellings.is_number(text):
            return self._bare(column, text)
        if (clock := spellings.read_clock(text)) is not None:
            return clock
        parts = spellings.split_amounts(text)
        if parts and all(word in WORD_MS for _, word in parts):
            amounts = (spellings.read_number(number, self._decimal) * WORD_MS[word] for number, word in parts)
            return _whole_ms(sum(amounts, Fraction()), min(WORD_MS[word] for _, word in parts), text)
        try:
            return read_duration(text, "ms")
        except Rejection:
            expected = "a duration" if column == "duration" else "a date such as 2026-03-04 08:00, or a time"
            raise CellError(f"expected {expected} such as 90, 1h30m or 1:30, got {quote(text)}") from None

    def _bare(self, column: str, text: str) -> int:
        number, unit_ms = spellings.read_number(text, self._decimal), self._units[column]
        if unit_ms:
            self._bare_units.add(unit_ms)
            return _whole_ms(number * unit_ms, unit_ms, text)
        if number and self._scaled:
            others = "dates" if self.dated else "values with a unit"
            raise CellError(f"{quote(text)} is a bare number beside {others}; {_GIVE_UNIT}")
        if number.denominator != 1:
            raise CellError(f"{quote(text)} is a fraction of an unknown unit; {_GIVE_UNIT}")
        return int(number)

    def _instant(self, column: str, text: str) -> int:
        if spellings.is_date(text):
            try:
                date = spellings.read_date(text, self._order)
            except CellError as error:
                if spellings.is_local(text) and not self._options.timezone:
                    raise CellError(f"{error}; as a local time it needs --timezone too") from None
                raise
            return self._moment(column, date, text)
        is_bare = spellings.is_number(text)
        if is_bare and self._serial:
            days = spellings.read_number(text, self._decimal)
            # Its decimals seldom hit the second that was meant.
            date = _SERIAL_EPOCH._replace(clock_ms=round(days * 86_400) * 1000)
            return self._moment(column, date, text, whole_day=days.denominator == 1)
        if self._start_day and self.start_ms is not None:
            if (clock := spellings.read_clock(text)) is not None:
                return self._unix_ms(self._start_day._replace(clock_ms=clock), text)
            return self.start_ms + self._length(column, text)
        if is_bare and (self.dated or (self.may_be_serial and self._options.timezone)):
            raise CellError(
                f"{quote(text)} is a bare number in a plan with dates; give --start DATE and --unit to "
                "count from then, or --dates serial if it is a spreadsheet's day number"
            )
        amount = self._length(column, text)
        if self.dated:
            raise CellError(f"{quote(text)} has no date, though other cells do; give --start DATE")
        return amount

    def _moment(self, column: str, date: Date, text: str, whole_day: bool = False) -> int:
        if column == "deadline" and (whole_day or date.clock_ms is None):
            if self._options.end_of_day:
                date = date._replace(clock_ms=(date.clock_ms or 0) + _DAY_MS)
            else:
                self.midnight_deadlines += 1
        return self._unix_ms(date, text)

    def _unix_ms(self, date: Date, text: str) -> int:
        try:
            local = datetime(date.year, date.month, date.day) + timedelta(milliseconds=date.clock_ms or 0)
        except (ValueError, OverflowError):
            order = {"dmy": " with the day first", "mdy": " with the month first"}.get(self._order or "", "")
            raise CellError(f"{quote(text)} is not a date that exists{order}") from None
        if not date.offset and not self._options.timezone:
            raise CellError(f"{quote(text)} is a local time; give --timezone, such as Europe/Berlin or UTC")
        try:
            return read_time(local.isoformat() + date.offset, "ms", self._options.timezone)
        except Rejection as rejection:
            raise CellError(rejection.message) from None


def _column_units(columns: dict[str, Column], given: str | None) -> dict[str, int | None]:
    """A column's own unit, else the flag's, else the one unit that the other headers name."""
    own = {name: columns[name].unit_ms if name in columns else None for name in TIMED_COLUMNS}
    named = set(own.values()) - {None}
    only = named.pop() if len(named) == 1 else None
    shared = WORD_MS[given] if given else only
    return {name: unit_ms or shared for name, unit_ms in own.items()}


def _plain_digits(cell: str) -> str:
    """East Asian keyboards type digits and their marks at full width."""
    return cell if cell.isascii() else cell.translate(_FULL_WIDTH)


def _has_unit(text: str) -> bool:
    """A cell that is only a mistake must not turn every bare number beside it into one."""
    parts = spellings.split_amounts(text)
    spelled = bool(parts) and all(word in WORD_MS for _, word in parts)
    return spelled or spellings.read_clock(text) is not None or _is_iso_duration(text)


def _is_iso_duration(text: str) -> bool:
    try:
        return not spellings.is_number(text) and read_duration(text, "ms") >= 0
    except Rejection:
        return False


def _whole_ms(amount: Fraction, unit_ms: int, text: str) -> int:
    """A third of an hour has no exact decimals, so what is left below a millisecond is dropped."""
    if amount.denominator != 1 and (unit_ms == 1 or amount < 1):
        raise CellError(f"{quote(text)} leaves a fraction of a millisecond")
    return round(amount)
