"""Works out what is left of each order, in which sequence, and by when. Times are whole units, in ms."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.builder import Link
from arcwatch.protocol.imports.problems import CellError
from arcwatch.protocol.imports.routing.listing import Listing
from arcwatch.protocol.imports.routing.rows import RowReader, Step
from arcwatch.protocol.imports.routing.status import CANCELLED, FINISHED, OPEN, STARTED
from arcwatch.protocol.imports.sheet.links import LinkReader, cycles
from arcwatch.protocol.imports.sheet.names import task_name
from arcwatch.protocol.limits import MAX_TIME


@dataclass
class Operation:
    name: str
    step: Step
    status: str
    family: str | None
    work: int
    remaining: int | None = None  # if some pieces are done
    start: int | None = None
    end: int | None = None
    release: int | None = None
    links: list[Link] = field(default_factory=list)

    def has_times(self) -> bool:
        return self.start is not None or self.end is not None


@dataclass
class Order:
    """Its `operations` are those that are still to do, or whose actual times are known."""

    name: str
    operations: list[Operation]
    deadline: int | None
    priority: Fraction | None


class OrderReader:
    def __init__(self, reader: RowReader, unit_ms: int) -> None:
        self._sheet = reader.sheet
        self._timing = reader.timing
        self._unit_ms = unit_ms
        self._names: dict[str, str] = {}  # each way to refer to an operation
        self._rows: dict[str, int] = {}

    def read(self, listings: list[Listing]) -> list[Order]:
        orders = [self._order(listing) for listing in listings]
        if "after" in self._sheet.columns:
            self._add_written_links(orders)
        return orders

    def _up(self, milliseconds: Fraction | int) -> int:
        # A spreadsheet's 0.166666666666667 h is ten minutes, not a little more.
        return -(-round(milliseconds) // self._unit_ms) * self._unit_ms

    def _order(self, listing: Listing) -> Order:
        rows = [step.terms for step in listing.steps]

        def term(name: str, backwards: bool = False) -> Any:
            sources = [listing.terms, *(rows[::-1] if backwards else rows)]
            return next((value for each in sources if (value := getattr(each, name, None)) is not None), None)

        family = listing.terms.family if listing.terms else None
        _drop_status_of_the_order(listing.steps)
        every = [self._operation(listing, step, term("quantity"), family) for step in listing.steps]
        operations = self._still_of_use([each for each in every if each.status != CANCELLED])
        for before, operation in pairwise(operations):
            operation.links = self._sequence(before, operation)
        self._release(operations, term("release"))
        if operations:
            self._names.setdefault(listing.name, operations[-1].name)
        deadline = term("deadline", backwards=True)
        if listing.terms is None and len({each.deadline for each in rows} - {None}) > 1:
            self._sheet.doubt(
                rows[-1].row, f"{quote(listing.name)} has several due dates; only its last counts"
            )
        return Order(listing.name, operations, deadline and self._up(deadline), term("priority"))

    def _operation(
        self, listing: Listing, step: Step, quantity: Fraction | None, family: str | None
    ) -> Operation:
        sheet, number = self._sheet, step.terms.row
        name = f"{listing.name}/{step.label}" if step.label else listing.name
        try:
            if self._rows.setdefault(task_name(name), number) != number:
                raise CellError(f"{quote(name)} is already in row {self._rows[name]}")
        except CellError as error:
            sheet.refuse(number, "operation", str(error))
        self._names[name] = name
        self._names.setdefault(f"{listing.name}/{step.description}", name)
        quantity = quantity if step.terms.quantity is None else step.terms.quantity
        status = _status(listing, step, quantity)
        running = step.whole + step.each * (quantity or 0)
        if status in (OPEN, STARTED) and not sheet.has_refused(number):
            if step.each and quantity is None:
                sheet.refuse(number, "quantity", "has no value, though the run time is for each piece")
            elif not step.setup + running:
                sheet.doubt(number, f"{quote(name)} has no time, so it takes the least that can be counted")
            elif step.lacks_run_time:
                sheet.doubt(number, f"{quote(name)} has no run time, so only its setup counts")
        if step.setup + running > MAX_TIME:
            sheet.refuse(number, "run", f"the work of {quote(name)} is out of range")
        work = max(self._up(step.setup + running), self._unit_ms)
        operation = Operation(name, step, status, step.terms.family or family, work)
        if status == STARTED and step.done and quantity:
            operation.remaining = max(self._up(running * (1 - step.done / quantity)), self._unit_ms)
        self._set_actual_times(operation, step)
        return operation

    def _set_actual_times(self, operation: Operation, step: Step) -> None:
        unit = self._unit_ms
        # A single booking fills both cells, and says nothing of the start.
        if step.start is not None and step.start != step.end:
            operation.start = step.start // unit * unit
        if step.end is not None and operation.status == FINISHED:
            operation.end = max(step.end // unit * unit, (operation.start or 0) + unit)

    def _still_of_use(self, operations: list[Operation]) -> list[Operation]:
        """Work that is over, at an unknown time, has no place in the plan. Work before begun work is over."""
        kept, is_passed = [], False
        for operation in reversed(operations):
            if operation.status == OPEN and is_passed:
                self._sheet.doubt(
                    operation.step.terms.row,
                    f"{quote(operation.name)} counts as finished, since later work has begun",
                )
            elif operation.status != FINISHED or operation.end is not None:
                kept.append(operation)
            is_parallel = "after" in self._sheet.columns
            is_passed = not is_parallel and (is_passed or operation.status != OPEN)
        return kept[::-1]

    def _sequence(self, before: Operation, operation: Operation) -> list[Link]:
        """Operations that overlap, or have done so, are no breach."""
        if operation.status == OPEN:
            return [Link(before.name)]
        if before.status == STARTED and (before.remaining or before.step.terms.status == STARTED):
            return [Link(before.name, "FF")] if operation.end is None else []
        if not operation.has_times():
            return [Link(before.name)]
        begun = operation.start if operation.start is not None else (operation.end or 0) - self._unit_ms
        ended = before.end if before.end is not None else (before.start or 0) + self._unit_ms
        return [Link(before.name)] if ended <= begun else []

    def _release(self, operations: list[Operation], release: int | None) -> None:
        """The order's release holds for its first operation, and a later one for its own."""
        for index, operation in enumerate(operations):
            own = operation.step.terms.release
            if index == 0:
                own = max(own or 0, release or 0) or self._timing.start_ms
            elif own is not None and own <= (release or 0):
                own = None
            if own and operation.status == OPEN:
                operation.release = self._up(own)

    def _add_written_links(self, orders: list[Order]) -> None:
        """They come in addition to the sequence, unless they name an operation of the same order."""
        sheet, reader = self._sheet, LinkReader(self._names)
        operations = {operation.name: operation for order in orders for operation in order.operations}
        for order in orders:
            for operation in (each for each in order.operations if each.status == OPEN):
                number = operation.step.terms.row
                written = sheet.read(number, "after", partial(reader.read, order=order.name)) or []
                if any(link.predecessor.rpartition("/")[0] == order.name for link in written):
                    operation.links = []
                links = {link[:2]: link for link in operation.links}
                for each in (each for each in written if each.predecessor in operations):
                    try:
                        link = each.link(partial(self._timing.read, "lag"), operations[each.predecessor].work)
                    except CellError as error:
                        sheet.refuse(number, "after", f"its lag {error}")
                    else:
                        links[link[:2]] = link._replace(lag=self._up(link.lag))
                operation.links = list(links.values())
        for name, cause in cycles({name: operation.links for name, operation in operations.items()}):
            sheet.refuse(operations[name].step.terms.row, "after", cause)


def _drop_status_of_the_order(steps: list[Step]) -> None:
    """Started, in every row, is the order's status unless each row shows that it is partly done."""
    is_shared = len(steps) > 1 and all(step.terms.status == STARTED for step in steps)
    if is_shared and not all(step.done for step in steps) and any(step.has_ended for step in steps):
        for step in steps:
            step.terms.status = None


def _status(listing: Listing, step: Step, quantity: Fraction | None) -> str:
    """An end beside a status of started is only the end of the last booking."""
    said = [terms.status for terms in (listing.terms, step.terms) if terms]
    if CANCELLED in said:
        return CANCELLED
    is_complete = step.has_ended or bool(step.done and quantity and step.done >= quantity)
    is_partial = step.terms.status == STARTED and not (step.done and quantity and step.done >= quantity)
    if FINISHED in said or (is_complete and not is_partial):
        return FINISHED
    return STARTED if step.has_started or step.done else OPEN
