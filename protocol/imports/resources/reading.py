"""Reads the tables of resources, changeovers and holidays, and the flag for one calendar."""

import re
from dataclasses import replace
from fractions import Fraction
from functools import partial

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import CellError, PlanFileError, Warn
from arcwatch.protocol.imports.resources.holidays import holiday_order, read_holidays
from arcwatch.protocol.imports.resources.plant import Plant, Resource
from arcwatch.protocol.imports.resources.shifts import Shift, read_shifts
from arcwatch.protocol.imports.resources.vocabulary import CHANGEOVERS, DAY_NAMES, HOLIDAYS
from arcwatch.protocol.imports.sheet.date_cells import serial_day
from arcwatch.protocol.imports.sheet.durations import LONGEST_CELL, Durations
from arcwatch.protocol.imports.sheet.names import checked_name, split
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.rows import Sheet, is_total
from arcwatch.protocol.imports.sheet.spellings import is_number, plain_digits, read_clock
from arcwatch.protocol.imports.sheet.table import is_blank
from arcwatch.protocol.limits import MAX_TIME

_UNLIMITED = 10_000  # more than any supplier has orders of ours in hand
_ALL = ("*", "all", "any", "default", "alle", "beliebig")
_OFF = ("0", "off", "closed", "frei")
_CHANGEOVER = re.compile(r"(.+?) ?(?:->|=>|>|\u2192| to | nach ) ?(.+?)(?: ?[:=] ?| )(\d[^>]*)")


def read_plant(sheets: list[Sheet], options: Options, warn: Warn) -> Plant:
    """What is wrong in a cell is noted in its sheet's findings. Raises PlanFileError for a flag."""
    plant = Plant(warn)
    for sheet in sheets:
        _TableReader(sheet, plant, options).read()
        sheet.warn_of_unread_columns()
    if options.calendar:
        shifts, _, closed = options.calendar.partition("closed")
        try:
            if shifts.strip(" ;,"):
                plant.for_all.shifts = read_shifts(shifts, warn)
            closed = closed.lstrip(": ")
            plant.for_all.closed |= read_holidays(closed, _date_order([closed], options), options.timezone)
        except CellError as error:
            raise PlanFileError(f"--calendar: {error}") from None
    if plant.has_calendars() and not options.timezone:
        raise PlanFileError(
            "shifts and holidays are local times; give --timezone, such as Europe/Berlin or UTC"
        )
    return plant


def _date_order(cells: list[str], options: Options) -> str | None:
    return next((order for order in options.dates if order != "serial"), None) or holiday_order(cells)


class _TableReader:
    def __init__(self, sheet: Sheet, plant: Plant, options: Options) -> None:
        self._sheet = sheet
        self._plant = plant
        self._timezone = options.timezone
        self._order = _date_order([*sheet.cells("holidays"), *sheet.cells("until")], options)
        headers = {name: column.header for name, column in sheet.columns.items() if name == "changeover"}
        times = [cell for cell in sheet.cells("changeover") if len(cell) <= LONGEST_CELL]
        self._durations = Durations(times, headers, replace(options, hours_per_day=24), "among changeovers")

    def read(self) -> None:
        sheet, vocabulary = self._sheet, self._sheet.layout.vocabulary
        if not sheet.rows:
            sheet.doubt(sheet.layout.header, "there is nothing below this header")
        self._read_day_numbers()
        resource = None
        for number, row in sheet.rows.items():
            if is_total(row.get("resource", "")):
                continue
            if vocabulary is HOLIDAYS:
                self._holiday(number)
                continue
            if not is_blank(row.get("resource", "")) or resource is None:  # a further row for the one above
                resource = sheet.read_even_if_blank(number, "resource", self._resource) or Resource()
            if vocabulary is CHANGEOVERS:
                self._changeover(number, resource)
            else:
                self._plant.is_listed = True
                self._work_centre(number, resource)

    def _read_day_numbers(self) -> None:
        """Where a date has lost its format. A holiday is never an amount."""
        for row in self._sheet.rows.values():
            for name in row.keys() & {"holidays", "until"}:
                day = serial_day(row[name], self._sheet.table)
                row[name] = row[name] if day is None else day.isoformat()

    def _resource(self, cell: str) -> Resource:
        if cell.casefold() in _ALL:
            return self._plant.for_all
        return self._plant.resources.setdefault(checked_name(cell), Resource())

    def _holiday(self, number: int) -> None:
        sheet = self._sheet
        last = sheet.read(number, "until", str)
        closed = sheet.read_even_if_blank(
            number,
            "holidays",
            lambda cell: read_holidays(f"{cell} to {last}" if last else cell, self._order, self._timezone),
        )
        named = sheet.read(number, "resource", lambda cell: list(map(self._resource, split(cell, r"[;|\n]"))))
        for resource in named or [self._plant.for_all]:
            resource.closed |= closed or set()

    def _changeover(self, number: int, resource: Resource) -> None:
        before, after = (
            self._sheet.read(number, name, _family) or "*" for name in ("from-family", "to-family")
        )
        time = self._sheet.read_even_if_blank(number, "changeover", self._time)
        if time is not None and resource.changeovers.setdefault((before, after), time) != time:
            self._sheet.refuse(
                number, "changeover", f"{quote(before)} to {quote(after)} has another time above"
            )

    def _work_centre(self, number: int, resource: Resource) -> None:
        read = partial(self._sheet.read, number)
        count = read("count", self._count)
        if count and resource.count not in (None, count):
            self._sheet.refuse(number, "count", f"a row above gives this resource the count {resource.count}")
        resource.count = resource.count or count
        resource.shifts |= self._shifts(number)
        resource.closed |= (
            read("holidays", partial(read_holidays, order=self._order, timezone=self._timezone)) or set()
        )
        resource.changeovers |= read("changeover", self._changeovers) or {}

    def _count(self, cell: str) -> int:
        if cell.casefold() in ("unlimited", "infinite", "unbegrenzt", "\u221e"):
            return _UNLIMITED
        digits = re.fullmatch(r"0*([1-9]\d{0,3})(?:[.,]0+)?(?: ?x)?", plain_digits(cell), re.ASCII)
        if not digits:
            raise CellError(
                f"expected a number of machines from 1 up, or 'unlimited', got {quote(cell)}; "
                "if the column means something else, give --column count="
            )
        return int(digits[1])

    def _shifts(self, number: int) -> set[Shift]:
        """From one cell, from columns for the days and both ends, or from a column for each day."""
        sheet, warn = self._sheet, partial(self._sheet.doubt, number)
        row = {name: cell for name, cell in sheet.rows[number].items() if not is_blank(cell)}
        shifts: set[Shift] = set()
        for day in DAY_NAMES.keys() & row.keys():
            if row[day].casefold() not in _OFF:
                shifts |= sheet.read(number, day, partial(_day_shifts, day, warn)) or set()
        # Beside its times, a shift's cell is only its name.
        column = "from" if "from" in row or "until" in row else "shifts" if "shifts" in row else "days"
        hours = f"{row.get('from', '')}-{row.get('until', '')}" if column == "from" else row.get("shifts", "")
        if text := f"{row.get('days', '')} {hours}".strip():
            shifts |= sheet.read_even_if_blank(number, column, lambda _: read_shifts(text, warn)) or set()
        return shifts

    def _changeovers(self, cell: str) -> dict[tuple[str, str], Fraction]:
        """`20 min`, or `steel > alu 30 min; * > * 10 min`."""
        times = {}
        for part in split(cell, r"[;|\n]") if not is_number(cell) and read_clock(cell) is None else [cell]:
            named = _CHANGEOVER.fullmatch(part) if len(part) < 500 else None
            if named:
                times[_family(named[1]), _family(named[2])] = self._time(named[3])
            else:
                times["*", "*"] = self._time(cell if part == cell else part)
        return times

    def _time(self, cell: str) -> Fraction:
        time = self._durations.exact("changeover", cell)
        if time > MAX_TIME // 2:
            raise CellError(f"{quote(cell)} is out of range")
        return time


def _family(cell: str) -> str:
    return "*" if cell.casefold() in _ALL else checked_name(cell)


def _day_shifts(day: str, warn: Warn, cell: str) -> set[Shift]:
    return read_shifts(f"{day} {cell}", warn)
