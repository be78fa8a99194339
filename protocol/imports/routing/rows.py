"""Reads single rows of a routing or of a list of orders. Times are in milliseconds."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import CellError
from arcwatch.protocol.imports.routing.status import CANCELLED, FINISHED, read_priority, read_status
from arcwatch.protocol.imports.sheet import spellings
from arcwatch.protocol.imports.sheet.durations import LONGEST_CELL, check_cell
from arcwatch.protocol.imports.sheet.headers import read_unit
from arcwatch.protocol.imports.sheet.names import ResourceLists, checked_name, one_line
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.rows import Sheet
from arcwatch.protocol.imports.sheet.table import Number
from arcwatch.protocol.imports.sheet.timing import Timing
from arcwatch.protocol.imports.sheet.vocabulary import LENGTHS

_QUANTITIES = ("quantity", "done", "left", "base-quantity")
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
        quantities = [
            _bare(cell) for name in _QUANTITIES for cell in sheet.cells(name) if len(cell) < LONGEST_CELL
        ]
        self.timing = Timing(sheet, options, quantities, is_routing=True)
        self._resources = ResourceLists(sheet)
        self._statuses: dict[str, str | None] = {}
        self._lengths: dict[tuple[str, type, str], Fraction] = {}
        self._warn_of_doubts()

    def _warn_of_doubts(self) -> None:
        sheet, lengths = self.sheet, [name for name in LENGTHS if name in self.sheet.columns]
        named = [name for name in lengths if sheet.columns[name].header.unit_ms]
        for name in lengths if named and not self._options.unit else ():
            if name not in named and any(map(spellings.is_number, sheet.cells(name))):
                own, other = quote(sheet.title(name)), quote(sheet.title(named[0]))
                sheet.findings.warn(f"{own} names no unit; if it is not that of {other}, give --unit")
        if "finished" not in sheet.layout.mapped and "1" in sheet.cells("finished"):
            title = quote(sheet.title("finished"))
            sheet.findings.warn(f"1 in {title} means yes; if it counts pieces, give --column done={title}")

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
            self._furthest_status(number),
        )

    def step(self, number: int, label: str, is_per_piece: bool) -> Step:
        sheet, read = self.sheet, partial(self.sheet.read, number)
        description = one_line(sheet.rows[number].get("description", ""))
        step = Step(label, self.terms(number), description, self._resources.read(number))
        setup, run, duration, work = (
            read(name, partial(self._length, name)) for name in ("setup", "run", "duration", "work")
        )
        step.lacks_run_time = all(length is None for length in (run, duration, work))
        if run and (is_per_piece or _per_pieces(sheet.rows[number]["run"])):
            pieces = read("base-quantity", self._quantity) or sheet.columns["run"].header.pieces or 1
            step.setup, step.each = setup or Fraction(), run / pieces
        elif work:  # a total, which has the setup in it
            step.whole = work
        else:
            step.setup, step.whole = setup or Fraction(), run or duration or Fraction()
        step.done, left = read("done", self._quantity), read("left", self._quantity)
        if step.done is None and left is not None and step.terms.quantity:
            step.done = max(step.terms.quantity - left, Fraction())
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
            is_own = name == "run" and _per_pieces(cell)
            self._lengths[key] = (
                self._for_one_piece(cell) if is_own else self.timing.durations.exact(name, cell)
            )
        return self._lengths[key]

    def _for_one_piece(self, cell: str) -> Fraction:
        amount, _, unit = cell.partition(" ")
        said = read_unit(unit)
        number = spellings.read_number(type(cell)(amount), self.timing.durations.decimal)
        size = said.unit_ms or 0
        return size / number if said.is_rate and number else number * size / said.pieces

    def _quantity(self, cell: str) -> Fraction:
        check_cell(cell)
        if not spellings.is_number(_bare(cell)):
            raise CellError(f"expected a number of pieces, got {quote(cell)}")
        return spellings.read_number(_bare(cell), self.timing.durations.decimal)

    def _furthest_status(self, number: int) -> str | None:
        """That an order has started says nothing of this operation, but that it is over does."""
        read = partial(self.sheet.read, number)
        own, whole = (read(name, partial(self._status, number)) for name in ("status", "order-status"))
        for over in (CANCELLED, FINISHED):
            if read(over, spellings.read_yes) or over in (own, whole):
                return over
        return own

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


def _per_pieces(cell: str) -> bool:
    """Whether it says for how many pieces it is: `1.5 min/pc`, `60 pcs/h`."""
    amount, _, unit = cell.partition(" ")
    said = read_unit(unit)
    return bool(said.pieces and said.unit_ms) and len(cell) < LONGEST_CELL and spellings.is_number(amount)


def _bare(quantity: str) -> str:
    if isinstance(quantity, Number) or quantity.isdecimal():
        return quantity if quantity.isascii() else spellings.plain_digits(quantity)
    quantity = spellings.plain_digits(quantity)
    return parts[1] if (parts := _WITH_UNIT.fullmatch(quantity)) else quantity
