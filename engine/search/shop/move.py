"""One step of the search on a shop: an operation takes another place or another mode."""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.search.shop.operations import Booking, Mode, Operation


class Move:
    """The operation goes into this mode, and on one of its machines after `place`, or first."""

    def __init__(
        self, operation: Operation, mode: Mode, booking: Booking | None, place: Booking | None, change: i64
    ) -> None:
        self.operation = operation
        self.mode = mode
        self.booking = booking
        self.place = place
        self.change = change  # in lateness, as far as the longest path through it tells
        self.lot = 0.0  # breaks ties
        self.passed: list[Operation] = []  # on that machine, if it stays there
        self.later = False  # than those
        self.forbidden = False

    def beats(self, other: Move) -> bool:
        return self.change < other.change or (self.change == other.change and self.lot < other.lot)

    def places(self) -> list[Booking | None]:
        """For each booking of the mode."""
        return [self.place if one is self.booking else self._beside(one) for one in self.mode.bookings]

    def _beside(self, booking: Booking) -> Booking | None:
        """On another machine it comes after all that start no later than what it will follow."""
        time = self.operation.ready_in(self.mode) - 1
        if self.place is not None:
            time = max(time, self.place.operation.start)
        place: Booking | None = None
        other = booking.machine.first
        while other is not None and other.operation.start <= time:
            if other.operation is not self.operation:
                place = other
            other = other.next
        return place
