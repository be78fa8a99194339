"""The tasks that share one resource in search, and the decisions that order them."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.search.learning.literals import Literal
from arcwatch.engine.search.learning.machine import Job, Machine
from arcwatch.engine.search.learning.terms import Statements, Term
from arcwatch.engine.variables import Variable

_MOST_PAIRS_AT_ONCE: Final = 1500  # beyond this, only tasks that collide get a decision
_MOST_JOBS_PROPAGATED: Final = 300  # the propagator is quadratic


class Booking:
    def __init__(self, task: Variable, start: Term, end: Term, used: Literal, origin: int) -> None:
        self.task = task
        self.start = start
        self.end = end
        self.used = used
        self.origin = origin
        self.tested: list[Variable] = []  # by its conditions
        self.pinned = False  # search can neither move it nor bring it into use
        self.length: i64 = 1
        self.length_origin = 0

    def must_avoid(self, other: Booking) -> bool:
        first, second = self.task, other.task
        if first is second or (first.started and second.started) or (self.pinned and other.pinned):
            return False
        return first.composite is None or first.composite is not second.composite


class Sharing:
    def __init__(self, statements: Statements) -> None:
        self.statements = statements
        self.bookings: list[Booking] = []
        self.lazy = False

    def state(self, eager: bool) -> None:
        free = [booking for booking in self.bookings if not booking.pinned]
        pinned = [booking for booking in self.bookings if booking.pinned]
        self.lazy = not eager and len(free) * (len(free) // 2 + len(pinned)) > _MOST_PAIRS_AT_ONCE
        for i, booking in enumerate([] if self.lazy else free):
            if self.statements.solver.budget.is_spent():
                return
            for other in free[:i] + pinned:
                if booking.must_avoid(other):
                    self._order(booking, other)
        # Tasks that have started may overlap each other, so they stay out of the propagator.
        distinct = {booking.task: booking for booking in free if not booking.task.started}
        if 2 < len(distinct) <= _MOST_JOBS_PROPAGATED:
            self.statements.solver.trail.wake(Machine([_job(booking) for booking in distinct.values()]))

    def separate(self) -> bool:
        """Adds decisions for tasks that collide at their lower bounds. False if there are none."""
        if not self.lazy:
            return False
        running: list[Booking] = []
        colliding: list[tuple[Booking, Booking]] = []
        self.statements.solver.budget.spend(16 * len(self.bookings))
        for booking in sorted([b for b in self.bookings if b.used.is_true()], key=_start):
            while running and running[-1].end.value() <= booking.start.value():
                running.pop()
            for other in reversed(running):
                if other.end.value() > booking.start.value() and booking.must_avoid(other):
                    colliding.append((other, booking))
                    break
            running.append(booking)
        for first, second in colliding:
            self._order(first, second)
        return bool(colliding)

    def _order(self, first: Booking, second: Booking) -> None:
        self.statements.origin = first.origin | second.origin
        escapes = [first.used.negation, second.used.negation]
        self.statements.either(escapes, first.end, second.start, 0, second.end, first.start, 0)


def _start(booking: Booking) -> tuple[int, int]:
    return booking.start.value(), booking.start.hint()


def _job(booking: Booking) -> Job:
    start, end, origin = booking.start, booking.end, booking.origin | booking.length_origin
    return Job(start.low, start.offset, end.low.twin, -end.offset, booking.length, booking.used, origin)
