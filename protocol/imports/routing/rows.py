"""Reads single rows of a routing or of a list of orders. Times are in milliseconds."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import CellError
from arcwatch.protocol.imports.routing.status import read_priority, read_status
from arcwatch.protocol.imports.sheet import spellings
from arcwatch.protocol.imports.sheet.durations import check_cell
from arcwatch.protocol.imports.sheet.names import ResourceLists, checked_name, one_line
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.rows import Sheet
from arcwatch.protocol.imports.sheet.table import Number
from arcwatch.protocol.imports.sheet.timing import Timing

_QUANTITIES = ("quantity", "done", "base-quantity")
_WITH_UNIT = re.compile(r"(.*\d) ?(?:pcs?|pieces?|ea|each|units?|st|stk|stck|stück)\.?", re.IGNORECASE)


@dataclass
class Terms:
    """What a row says of its order."""

    row: int
    quantity: Fraction | None
    family: str | None
    release: int | None
    deadline: int | None
    priority: Fraction | None
    status: str | None


@dataclass
class Step:
    """A row of a routing. One that belongs to a part serves every order for that part."""

    label: str  # its operation number as typed, or what stands in for one
    terms: Terms
    description: str
    resources: list[str] = field(default_factory=list)
    setup: Fraction = Fraction()
    each: Fraction = Fraction()  # for one piece
    whole: Fraction = Fraction()  # for all pieces together
    lacks_run_time: bool = False
    done: Fraction | None = None
    start: int | None = None
    end: int | None = None
    has_started: bool = False  # also where only the day is known
    has_ended: bool = False


class RowReader:
    def __init__(self, sheet: Sheet, options: Options) -> None:
        self.sheet = sheet
        self._options = options
        quantities = [_bare(cell) for name in _QUANTITIES for cell in sheet.cells(name) if len(cell) < 100]
        self.timing = Timing(sheet, options, quantities, is_routing=True)
        self._resources = ResourceLists(sheet)
        self._statuses: dict[str, str | None] = {}
        self._lengths: dict[tuple[str, type, str], Fraction] = {}

    def terms(self, number: int) -> Terms:
        read = partial(self.sheet.read, number)
        releases = (read(name, partial(self.timing.instant, name)) for name in ("release", "second release"))
        return Terms(
            number,
            read("quantity", self._quantity),
            read("family", checked_name),
            max((release for release in releases if release is not None), default=None),
            read("deadline", partial(self.timing.instant, "deadline")),
            read("priority", partial(read_priority, urgent=self._options.urgent)),
            read("status", partial(self._status, number)),
        )

    def step(self, number: int, label: str, is_per_piece: bool) -> Step:
        sheet, read = self.sheet, partial(self.sheet.read, number)
        description = one_line(sheet.rows[number].get("description", ""))
        step = Step(label, self.terms(number), description, self._resources.read(number))
        setup, run, duration, work = (
            read(name, partial(self._length, name)) for name in ("setup", "run", "duration", "work")
        )
        step.lacks_run_time = all(length is None for length in (run, duration, work))
        if run and is_per_piece:
            pieces = read("base-quantity", self._quantity) or sheet.columns["run"].header.pieces or 1
            step.setup, step.each = setup or Fraction(), run / pieces
        elif work and not run:  # a total, which has the setup in it
            step.whole = work
        else:
            step.setup, step.whole = setup or Fraction(), run or duration or Fraction()
        step.done = read("done", self._quantity)
        step.has_started, step.start = read("actual-start", partial(self._actual, number, "start")) or _NEVER
        step.has_ended, step.end = read("actual-end", partial(self._actual, number, "end")) or _NEVER
        if step.start is not None and step.end is not None and step.end < step.start:
            sheet.refuse(
                number, "actual-end", f"{quote(sheet.rows[number]['actual-end'])} is before the start"
            )
        return step

    def _length(self, name: str, cell: str) -> Fraction:
        key = (name, type(cell), cell)
        if key not in self._lengths:
            self._lengths[key] = self.timing.durations.exact(name, cell)
        return self._lengths[key]

    def _quantity(self, cell: str) -> Fraction:
        check_cell(cell)
        if not spellings.is_number(_bare(cell)):
            raise CellError(f"expected a number of pieces, got {quote(cell)}")
        return spellings.read_number(_bare(cell), self.timing.durations.decimal)

    def _status(self, number: int, cell: str) -> str | None:
        if cell not in self._statuses:
            self._statuses[cell] = read_status(cell, self._options.statuses)
            if self._statuses[cell] is None and len(self._statuses) < 30:
                self.sheet.findings.warn(
                    f"{self.sheet.table.place(number)}: the status {quote(cell)} is unknown, and counts as "
                    f"open in every row; if it is not, give --status {quote(cell + '=finished')} or "
                    "=cancelled"
                )
        return self._statuses[cell]

    def _actual(self, number: int, which: str, cell: str) -> tuple[bool, int | None]:
        """A day alone would be midnight, and would replace the time that a machine has reported."""
        time = self.timing.instant(f"actual-{which}", cell)
        if self.timing.is_whole_day(cell):
            self.sheet.doubt(number, "an actual date with no time of day only tells how far the work is")
            return True, None
        return True, time


_NEVER = (False, None)


def _bare(quantity: str) -> str:
    if isinstance(quantity, Number) or quantity.isdecimal():
        return quantity if quantity.isascii() else spellings.plain_digits(quantity)
    quantity = spellings.plain_digits(quantity)
    return parts[1] if (parts := _WITH_UNIT.fullmatch(quantity)) else quantity
