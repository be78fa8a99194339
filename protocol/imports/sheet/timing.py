"""Turns the cells of a sheet's durations and dates into amounts on one scale."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.imports.problems import CellError, PlanFileError
from arcwatch.protocol.imports.sheet import spellings
from arcwatch.protocol.imports.sheet.date_cells import serial_day, serial_epoch
from arcwatch.protocol.imports.sheet.durations import DAY_MS, LONGEST_CELL, Durations, check_cell
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.rows import Sheet
from arcwatch.protocol.imports.sheet.spellings import Date
from arcwatch.protocol.imports.sheet.vocabulary import INSTANTS, LENGTHS
from arcwatch.protocol.limits import MAX_TIME
from arcwatch.protocol.times import UNIT_MS, is_clock_time, local_time, read_time, show_duration

_FARTHEST_FROM_START_MS = 20 * 365 * DAY_MS
_SHORT_DATE = re.compile(r"[234]\d(?:0[1-9]|1[0-2])[0-3]\d|[0-3]?\d(?:0[1-9]|1[0-2])20\d\d")


class Timing:
    """The scale of one sheet.

    If nothing in it has a unit, amounts are its bare numbers and count whatever the network counts.
    Otherwise they are milliseconds, and in a plan with dates an instant is Unix time.
    """

    def __init__(
        self, sheet: Sheet, options: Options, others: Iterable[str] = (), is_routing: bool = False
    ) -> None:
        """`others` are further amounts of the sheet, such as lags, that may show a unit or decimal mark."""
        instants = _short(cell for name in INSTANTS for cell in sheet.cells(name))
        lengths = _short([*(cell for name in LENGTHS for cell in sheet.cells(name)), *others])
        headers = {
            name: column.header for name, column in sheet.columns.items() if name in LENGTHS + INSTANTS
        }
        self._sheet = sheet
        self._options = options
        leading = [re.split("[.,]", cell)[0] for cell in instants if not spellings.is_date(cell)]
        look_serial = bool(leading) and all(serial_day(digits, sheet.table) for digits in leading)
        # An ERP's dates are never amounts of time, but a plain plan may count from zero.
        self._serial = "serial" in options.dates or (is_routing and look_serial)
        given = [order for order in options.dates if order != "serial"]
        self.order = given[-1] if given else spellings.date_order(instants)
        has_dates = any(map(spellings.is_date, instants))
        self.dated = bool(options.start or options.now or options.calendar) or self._serial or has_dates
        self.durations = Durations(
            lengths + instants,
            headers,
            options,
            "beside dates" if self.dated else "in a routing" if is_routing else None,
        )
        self._amounts: list[int] = []
        self._known: dict[tuple[str, str], int] = {}  # an order's dates stand in each of its rows
        self._has_midnight_deadlines = False
        self._may_be_serial = look_serial and not self._serial and not has_dates
        self._may_be_short_dates = bool(instants) and all(map(_SHORT_DATE.fullmatch, instants))
        self._start_day = self._flag_date("--start", options.start)
        self.start_ms = self.flag_time("--start", options.start)

    def read(self, column: str, text: str) -> int:
        """Raises CellError."""
        amount = self.instant(column, text) if column in INSTANTS else self.durations.read(column, text)
        unit = self._options.network_unit
        if amount > MAX_TIME:
            raise CellError(f"{quote(text)} is out of range")
        if self.durations.scaled and unit and amount % UNIT_MS[unit]:
            raise CellError(f"{quote(text)} leaves a fraction of 1 {unit}; give a finer --network-unit")
        self._amounts.append(amount)
        return amount

    def instant(self, column: str, text: str) -> int:
        """In milliseconds, whatever the network's unit. Raises CellError."""
        amount = self._known.get((column, text))
        if amount is None:
            check_cell(text)
            amount = self._instant(column, text)
            if amount > MAX_TIME or (self.dated and not is_clock_time(amount, "ms")):
                raise CellError(f"{quote(text)} is out of range")
            self._known[column, text] = amount
        return amount

    def flag_time(self, flag: str, text: str | None) -> int | None:
        date = self._flag_date(flag, text)
        try:
            amount = None if date is None else self._unix_ms(date, text or "")
        except CellError as error:
            raise PlanFileError(f"{flag}: {error}") from None
        if amount is not None and not is_clock_time(amount, "ms"):
            raise PlanFileError(f"{flag}: {quote(text)} is out of range")
        return amount

    def is_whole_day(self, text: str) -> bool:
        """Whether a cell that `instant` has read gives no time of day."""
        if spellings.is_date(text):
            return spellings.read_date(text, self.order).clock_ms is None
        return self._serial and text.isdecimal()

    def fall_back_on(self, other: "Timing") -> None:
        """Another table of the same export may show how dates and numbers are written."""
        self.order = self.order or other.order
        self.durations.decimal = self.durations.decimal or other.durations.decimal

    def spell_length(self, amount: int) -> int | str:
        """The amount in an event. With its unit, it means the same in any network."""
        return show_duration(amount, "ms").replace(" ", "") if amount and self.durations.scaled else amount

    def spell_instant(self, amount: int | None) -> int | str | None:
        if amount and self.dated:
            return local_time(amount, "ms", self._options.timezone).isoformat()
        return amount and self.spell_length(amount)

    def network_unit(self) -> str | None:
        """Unless one is given: the unit in which a plan of bare numbers keeps its numbers, if they fit."""
        if self._options.network_unit or self.dated or not self.durations.bare_units:
            return self._options.network_unit
        amounts = [*self._amounts, *self.durations.bare_units]
        fitting = [unit for unit, size in UNIT_MS.items() if all(amount % size == 0 for amount in amounts)]
        return max(fitting, key=UNIT_MS.__getitem__)

    def warn_of_doubts(self) -> None:
        warn = self._sheet.findings.warn
        if self._may_be_serial:
            warn("the releases and deadlines may be a spreadsheet's day numbers; if so, give --dates serial")
        if self._may_be_short_dates and self.durations.scaled:
            warn("the releases and deadlines are read as amounts of time; write any date as 2026-03-17")
        if self._has_midnight_deadlines:
            warn("a deadline with no time of day is the start of that day; for its end, give --end-of-day")

    def _flag_date(self, flag: str, text: str | None) -> Date | None:
        try:
            return spellings.read_date(text, self.order) if text else None
        except CellError as error:
            raise PlanFileError(f"{flag}: {error}") from None

    def _instant(self, column: str, text: str) -> int:
        if spellings.is_date(text):
            try:
                date = spellings.read_date(text, self.order)
            except CellError as error:
                if spellings.is_local(text) and not self._options.timezone:
                    raise CellError(f"{error}; as a local time it needs --timezone too") from None
                raise
            return self._moment(column, date, text)
        is_bare = spellings.is_number(text)
        if is_bare and self._serial:
            days = spellings.read_number(text, self.durations.decimal)
            # Its decimals seldom hit the second that was meant.
            epoch = serial_epoch(self._sheet.table)
            date = Date(epoch.year, epoch.month, epoch.day, round(days * 86_400) * 1000)
            return self._moment(column, date, text, whole_day=days.denominator == 1)
        if self._start_day and self.start_ms is not None:
            if (clock := spellings.read_clock(text)) is not None:
                return self._unix_ms(self._start_day._replace(clock_ms=clock), text)
            since = self.durations.read(column, text)
            if is_bare and since > _FARTHEST_FROM_START_MS:
                advice = "give --dates serial" if self._may_be_serial else "write it as 2026-03-17"
                raise CellError(
                    f"{quote(text)} would be over 20 years after the start; if it is a date, {advice}"
                )
            return self.start_ms + since
        if is_bare and (self.dated or (self._may_be_serial and self._options.timezone)):
            raise CellError(
                f"{quote(text)} is a bare number in a plan with dates; give --start DATE and --unit to "
                "count from then, or --dates serial if it is a spreadsheet's day number"
            )
        amount = self.durations.read(column, text)
        if self.dated:
            raise CellError(f"{quote(text)} has no date, though other cells do; give --start DATE")
        return amount

    def _moment(self, column: str, date: Date, text: str, whole_day: bool = False) -> int:
        if column == "deadline" and (whole_day or date.clock_ms is None):
            if self._options.end_of_day:
                date = date._replace(clock_ms=(date.clock_ms or 0) + DAY_MS)
            else:
                self._has_midnight_deadlines = True
        return self._unix_ms(date, text)

    def _unix_ms(self, date: Date, text: str) -> int:
        try:
            local = datetime(date.year, date.month, date.day) + timedelta(milliseconds=date.clock_ms or 0)
        except (ValueError, OverflowError):
            order = {"dmy": " with the day first", "mdy": " with the month first"}.get(self.order or "", "")
            raise CellError(f"{quote(text)} is not a date that exists{order}") from None
        if not date.offset and not self._options.timezone:
            raise CellError(f"{quote(text)} is a local time; give --timezone, such as Europe/Berlin or UTC")
        try:
            return read_time(local.isoformat() + date.offset, "ms", self._options.timezone)
        except Rejection as rejection:
            raise CellError(rejection.message) from None


def _short(cells: Iterable[str]) -> list[str]:
    """Each once. A workbook's number is not the text that looks like it."""
    return list({(type(cell), cell): cell for cell in cells if len(cell) <= LONGEST_CELL}.values())
