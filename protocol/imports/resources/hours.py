"""The working hours in a row of work centres: its own, or those that a table of shifts gives a name to."""

import re
from functools import partial
from itertools import zip_longest

from arcwatch.protocol.imports.problems import Warn, ignore
from arcwatch.protocol.imports.resources.plant import Resource
from arcwatch.protocol.imports.resources.shifts import Shift, read_shifts, without_breaks
from arcwatch.protocol.imports.resources.vocabulary import DAY_NAMES
from arcwatch.protocol.imports.sheet.names import checked_name, likeness, split
from arcwatch.protocol.imports.sheet.rows import Sheet
from arcwatch.protocol.imports.sheet.spellings import YES_OR_NO
from arcwatch.protocol.imports.sheet.table import is_blank

_OFF = re.compile(r"0+(?:[.,:]0+)?|off|closed|frei|no|n|nein|false|falsch", re.IGNORECASE)
_DAYS_A_WEEK = {"4": "Mon-Thu", "5": "Mon-Fri", "6": "Mon-Sat", "7": "Mon-Sun"}


class Hours:
    def __init__(self) -> None:
        self._named: dict[str, Resource] = {}
        self._is_any_used = False

    def named(self, cell: str) -> Resource:
        """What a row of the table of shifts adds to. Raises CellError."""
        return self._named.setdefault(likeness(checked_name(cell)), Resource())

    def read(self, sheet: Sheet, number: int, resource: Resource) -> None:
        named = self._named_in(sheet.rows[number].get("shifts", ""))
        shifts = _on_own_days(sheet, number, named) if named else _written(sheet, number)
        if not shifts and not is_blank(sheet.rows[number].get("breaks", "")):
            sheet.doubt(number, "its breaks are left out, since the row has no shifts")
        resource.shifts |= sheet.read(number, "breaks", partial(without_breaks, shifts)) or shifts
        resource.closed.update(*(each.closed for each in named))

    def give_unused_to(self, for_all: Resource, warn: Warn) -> None:
        if self._named and not self._is_any_used:
            warn("no resource names one of the listed shifts, so together they hold for all")
            for_all.shifts.update(*(each.shifts for each in self._named.values()))
            for_all.closed.update(*(each.closed for each in self._named.values()))

    def _named_in(self, cell: str) -> list[Resource]:
        for names in ([cell], split(cell, r"[,;/+&|\n]| and | und ")):
            found = [self._named[key] for key in map(likeness, names) if key in self._named]
            if found and len(found) == len(names):
                self._is_any_used = True
                return found
        return []


def _on_own_days(sheet: Sheet, number: int, named: list[Resource]) -> set[Shift]:
    shifts = {shift for each in named for shift in each.shifts}
    days = sheet.read(number, "days", lambda cell: read_shifts(_DAYS_A_WEEK.get(cell, cell), ignore))
    return {(day, *shift[1:]) for day, _, _ in days for shift in shifts} if days else shifts


def _written(sheet: Sheet, number: int) -> set[Shift]:
    """From one cell, from columns for the days and both ends, or from a column for each day."""
    warn = partial(sheet.doubt, number)
    row = {name: cell for name, cell in sheet.rows[number].items() if not is_blank(cell)}
    # Beside its times, a shift's cell is only its name.
    column = "from" if "from" in row or "until" in row else "shifts" if "shifts" in row else "days"
    ends = zip_longest(*(row.get(name, "").split("\n") for name in ("from", "until")), fillvalue="")
    hours = ", ".join(map("-".join, ends)) if column == "from" else row.get("shifts", "")
    days = _DAYS_A_WEEK.get(row.get("days", ""), row.get("days", ""))
    shifts: set[Shift] = set()
    for day in (day for day in DAY_NAMES if day in row and not _OFF.fullmatch(row[day])):
        if YES_OR_NO.fullmatch(row[day]) and (hours or not row[day].isdigit()):
            days += f" {day}"
        else:
            shifts |= sheet.read(number, day, partial(_day_shifts, day, warn)) or set()
    if text := f"{days} {hours}".strip():
        shifts |= sheet.read_even_if_blank(number, column, lambda _: read_shifts(text, warn)) or set()
    return shifts


def _day_shifts(day: str, warn: Warn, cell: str) -> set[Shift]:
    return read_shifts(f"{day} {cell}", warn)
