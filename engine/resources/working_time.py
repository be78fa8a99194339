"""What a calendar asks of a task's start and end, as curves for the store and for search."""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.ranges import INF, MAX_TIME, plus
from arcwatch.engine.resources.calendar import Hours
from arcwatch.engine.store.curves import Curve


class Working(Curve):
    """From start to end: so much working time lies between them."""

    def forward(self, tail: i64) -> i64:
        return self.hours.finish(tail, self.least)

    def backward(self, head: i64) -> i64:
        return self.hours.latest_start(head, self.least)

    def steady(self, value: i64, upper: bool) -> i64:
        if upper:
            return max(0, -value - 1 - self.hours.last_closed(-value - 1))
        return max(0, self.hours.next_closed(value) - value)


class Opening(Curve):
    """From a start to itself: it lies in working time."""

    def __init__(self, hours: Hours) -> None:
        super().__init__(hours, 0)

    def forward(self, tail: i64) -> i64:
        return self.hours.next_open(tail)

    def backward(self, head: i64) -> i64:
        return self.hours.last_open(head)

    def steady(self, value: i64, upper: bool) -> i64:
        return INF if self.reach(value, upper) == value else 0


class Unbroken(Curve):
    """From end to start: no closed instant lies between them."""

    def __init__(self, hours: Hours) -> None:
        super().__init__(hours, -INF)

    def forward(self, tail: i64) -> i64:
        return self.hours.last_closed(tail - 1) + 1

    def backward(self, head: i64) -> i64:
        return -1 if head < 0 else self.hours.next_closed(head)

    def steady(self, value: i64, upper: bool) -> i64:
        """To the end of the closed time, which a task would otherwise cross by its own length at a time."""
        instant = -value if upper else value - 1
        if not 0 <= instant <= MAX_TIME:
            return 0
        if upper:
            return max(0, instant - 1 - self.hours.last_open(instant))
        return max(0, self.hours.next_open(instant) - value)


class Shifted(Curve):
    """A curve between values that lie at an offset from their points, like the end of a stepped task."""

    def __init__(self, curve: Curve, tail_offset: i64, head_offset: i64) -> None:
        super().__init__(curve.hours, plus(curve.least, tail_offset - head_offset))
        self.curve = curve
        self.tail_offset = tail_offset
        self.head_offset = head_offset

    def forward(self, tail: i64) -> i64:
        return plus(self.curve.forward(tail + self.tail_offset), -self.head_offset)

    def backward(self, head: i64) -> i64:
        return plus(self.curve.backward(head + self.head_offset), -self.tail_offset)

    def steady(self, value: i64, upper: bool) -> i64:
        return self.curve.steady(plus(value, -self.head_offset if upper else self.tail_offset), upper)


def between(curve: Curve, tail_offset: i64, head_offset: i64) -> Curve:
    return Shifted(curve, tail_offset, head_offset) if tail_offset or head_offset else curve
