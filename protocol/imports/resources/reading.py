"""Reads the tables of resources, calendars, changeovers and holidays, and the flag for one calendar."""

import re
from dataclasses import replace
from fractions import Fraction
from functools import partial

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import CellError, PlanFileError, Warn
from arcwatch.protocol.imports.resources.holidays import holiday_order, read_holidays
from arcwatch.protocol.imports.resources.hours import Hours
from arcwatch.protocol.imports.resources.matrix import matrix_families
from arcwatch.protocol.imports.resources.plant import Plant, Resource
from arcwatch.protocol.imports.resources.shifts import read_shifts
from arcwatch.protocol.imports.resources.vocabulary import (
    CALENDARS,
    CHANGEOVER_MATRIX,
    CHANGEOVERS,
    HOLIDAYS,
)
from arcwatch.protocol.imports.sheet.date_cells import serial_day
from arcwatch.protocol.imports.sheet.durations import LONGEST_CELL, Durations
from arcwatch.protocol.imports.sheet.names import checked_name, split
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.rows import Sheet, is_total
from arcwatch.protocol.imports.sheet.spellings import (
    is_number,
    plain_digits,
    read_clock,
    read_number,
)
from arcwatch.protocol.imports.sheet.table import is_blank
from arcwatch.protocol.limits import MAX_TIME

_UNLIMITED = 10_000  # more than any supplier has orders of ours in hand
_ALL = ("*", "all", "any", "default", "alle", "beliebig")
_MOST_LIKELY_MACHINES = 6  # a greater "capacity" may well be hours
_CHANGEOVER = re.compile(r"(.+?) ?(?:->|=>|>|\u2192| to | nach ) ?(.+?)(?: ?[:=] ?| )(\d[^>]*)")


def read_plant(sheets: list[Sheet], options: Options, warn: Warn) -> Plant:
    """What is wrong in a cell is noted in its sheet's findings. Raises PlanFileError for a flag."""
    plant = Plant(warn)
    hours = Hours()
    for sheet in sorted(sheets, key=lambda sheet: sheet.layout.vocabulary is not CALENDARS):
        _TableReader(sheet, plant, hours, options).read()
    hours.give_unused_to(plant.for_all, warn)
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
    def __init__(self, sheet: Sheet, plant: Plant, hours: Hours, options: Options) -> None:
        self._hours = hours
        self._sheet = sheet
        self._plant = plant
        self._timezone = options.timezone
        self._order = _date_order([*sheet.cells("holidays"), *sheet.cells("until")], options)
        self._families = matrix_families(sheet.layout) if sheet.layout.vocabulary is CHANGEOVER_MATRIX else {}
        titled = sheet.columns.get("from-family" if self._families else "changeover")
        headers = {"changeover": titled.header} if titled else {}
        matrix = (sheet.table.rows[row].get(column, "") for row in sheet.rows for column in self._families)
        times = [cell for cell in (*sheet.cells("changeover"), *matrix) if len(cell) <= LONGEST_CELL]
        self._durations = Durations(times, headers, replace(options, hours_per_day=24), "among changeovers")

    def read(self) -> None:
        sheet, vocabulary = self._sheet, self._sheet.layout.vocabulary
        if not sheet.rows:
            sheet.doubt(sheet.layout.header, "there is nothing below this header")
        self._read_day_numbers()
        key, find = (
            ("calendar", self._hours.named) if vocabulary is CALENDARS else ("resource", self._resource)
        )
        resource = None
        for number, row in sheet.rows.items():
            if is_total(row.get("resource", "")):
                continue
            if vocabulary is HOLIDAYS:
                self._holiday(number)
                continue
            if key not in sheet.columns:
                resource = self._plant.for_all
            elif not is_blank(row.get(key, "")) or resource is None:  # a further row for the one above
                resource = sheet.read_even_if_blank(number, key, find) or Resource()
            if vocabulary is CHANGEOVERS:
                self._changeover(number, resource)
            elif vocabulary is CHANGEOVER_MATRIX:
                self._matrix_row(number, resource)
            else:
                self._plant.is_listed |= vocabulary is not CALENDARS
                self._work_centre(number, resource)
        if not self._families:
            sheet.warn_of_unread_columns()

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

    def _matrix_row(self, number: int, resource: Resource) -> None:
        sheet = self._sheet
        before = sheet.read_even_if_blank(number, "from-family", _family) or "*"
        for column, after in self._families.items():
            cell = sheet.table.rows[number].get(column, "")
            try:
                if not is_blank(cell) and cell not in "xX":
                    resource.changeovers[before, _family(after)] = self._time(cell)
            except CellError as error:
                sheet.findings.problems.add(f"{sheet.table.place(number, column)} (changeover)", str(error))

    def _work_centre(self, number: int, resource: Resource) -> None:
        read = partial(self._sheet.read, number)
        count = read("count", self._count)
        if count and resource.count not in (None, count):
            self._sheet.refuse(number, "count", f"a row above gives this resource the count {resource.count}")
        resource.count = resource.count or count
        if count and _MOST_LIKELY_MACHINES < count < _UNLIMITED and self._may_be_hours():
            self._sheet.doubt(
                number, f"its capacity is read as {count} machines; if it is hours, give --column count="
            )
        resource.machines |= set(read("machine", partial(split, separator=r"[,;|\n]")) or ())
        self._hours.read(self._sheet, number, resource)
        resource.closed |= (
            read("holidays", partial(read_holidays, order=self._order, timezone=self._timezone)) or set()
        )
        resource.changeovers |= read("changeover", self._changeovers) or {}

    def _may_be_hours(self) -> bool:
        is_capacity = self._sheet.columns["count"].header.key in ("capacity", "kapazitaet")
        return is_capacity and "count" not in self._sheet.layout.mapped

    def _count(self, cell: str) -> int:
        if cell.casefold() in ("unlimited", "infinite", "unbegrenzt", "\u221e"):
            return _UNLIMITED
        digits = plain_digits(cell[:LONGEST_CELL]).rstrip("x ")
        count = read_number(digits, "comma" if "," in digits else "point") if is_number(digits) else 0
        if not 0 < count < _UNLIMITED or count.denominator != 1:
            raise CellError(
                f"expected a number of machines from 1 up, or 'unlimited', got {quote(cell)}; "
                "if the column means something else, give --column count="
            )
        return int(count)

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
