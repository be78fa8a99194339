"""The earliest and latest starts that follow from a shop's modes and sequences."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.ranges import INF, MAX_TIME, Ranges, first_reaching
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.shop.operations import Booking, Machine, Mode, Operation, Shop

_MOST_PASSES: Final = 12  # limits that still push after so many are taken to form a cycle


class Schedule:
    """An operation is late if it misses its own deadline or ends after `aim`."""

    def __init__(self, shop: Shop, budget: Budget) -> None:
        self.shop = shop
        self.budget = budget
        self.order = list(shop.operations.values())  # each after all that it must follow
        self.aim: i64 = MAX_TIME

    def load(self) -> bool:
        """Takes its sequences from the operations' starts. False if they contradict the lags."""
        for machine in self.shop.machines:
            machine.first = None
        for operation in sorted(self.order, key=_start, reverse=True):
            for booking in operation.mode.bookings:
                booking.insert(None)
        self.budget.spend(40 * len(self.order))
        return self._update(0, len(self.order) - 1)

    def draw_up(self) -> bool:
        """The most urgent first, each into the first gap of the mode that ends soonest.

        Urgency is by latest start, which without deadlines means the most work remaining.
        """
        for operation in self.order:
            operation.set_mode(min(operation.modes, key=_length))
        for operation in self.order:
            for booking in operation.mode.bookings:
                booking.previous = booking.next = None
        for machine in self.shop.machines:
            machine.busy = []
        if not self._sort(0, len(self.order) - 1):
            return False
        self.look_back(len(self.order) - 1)
        for operation in sorted(self.order, key=_latest):
            if self.budget.is_spent():
                return False
            best, start = operation.mode, INF
            for mode in operation.modes:
                gap = self._first_gap(mode, operation.ready_in(mode))
                if (gap > mode.deadline, gap + mode.length) < (start > best.deadline, start + best.length):
                    best, start = mode, gap
            operation.set_mode(best)
            operation.start = start
            for booking in best.bookings:
                _occupy(booking.machine, start, start + best.length)
        return self.load()

    def _first_gap(self, mode: Mode, start: i64) -> i64:
        asked: i64 = -1
        while start != asked:
            start = asked = mode.first_start(start)
            for booking in mode.bookings:
                busy = booking.machine.busy
                i = 2 * first_reaching(busy, start + 1)
                while i < len(busy) and busy[i] < start + mode.length:
                    start = busy[i + 1]
                    i += 2
        self.budget.spend(40)
        return start

    def move(self, operation: Operation, mode: Mode, places: list[Booking | None]) -> bool:
        """Puts each of the mode's bookings after its place. A move that closes a cycle is taken back."""
        old_mode = operation.mode
        old_places = [booking.previous for booking in old_mode.bookings]
        if self._move(operation, mode, places):
            return True
        self._move(operation, old_mode, old_places)
        return False

    def lateness_after(self, operation: Operation, mode: Mode, places: list[Booking | None]) -> i64:
        """The most of any operation, or INF for a cycle. The move is taken back."""
        old_mode = operation.mode
        old_places = [booking.previous for booking in old_mode.bookings]
        most: i64 = INF
        if self._move(operation, mode, places):
            most = -INF
            for other in self.order:
                most = max(most, self.lateness(other))
        self._move(operation, old_mode, old_places)
        return most

    def _move(self, operation: Operation, mode: Mode, places: list[Booking | None]) -> bool:
        for booking in operation.mode.bookings:
            booking.remove()
        operation.set_mode(mode)
        first = last = operation.rank
        for i, booking in enumerate(mode.bookings):
            booking.insert(places[i])
            if booking.previous is not None:
                last = max(last, booking.previous.operation.rank)
            if booking.next is not None:
                first = min(first, booking.next.operation.rank)
        for lag in operation.before:
            last = max(last, lag.source.rank)
        for lag in operation.after:
            first = min(first, lag.target.rank)
        if self.shop.limits:  # then a move can reach anything
            first, last = 0, len(self.order) - 1
        return self._update(first, last)

    def _update(self, first: i64, last: i64) -> bool:
        """After changes among the operations of these ranks."""
        if not self._sort(first, last):
            return False
        for lag in self.shop.limits:
            lag.target.floor = 0
        for _ in range(_MOST_PASSES):
            self._look_ahead(first)
            first = len(self.order)
            for lag in self.shop.limits:
                if lag.source.start + lag.weight > lag.target.start:
                    lag.target.floor = max(lag.target.floor, lag.source.start + lag.weight)
                    first = min(first, lag.target.rank)
            if first == len(self.order):
                self.look_back(last)
                return True
        return False

    def _sort(self, first: i64, last: i64) -> bool:
        """Orders these ranks topologically, unless there is a cycle among them."""
        order = self.order
        free: list[Operation] = []
        self.budget.spend(4 * (last - first))
        for rank in range(first, last + 1):
            operation = order[rank]
            operation.waiting = 0
            for lag in operation.before:
                if lag.weight != -INF and first <= lag.source.rank <= last:
                    operation.waiting += 1
            for booking in operation.mode.bookings:
                if booking.previous is not None and first <= booking.previous.operation.rank <= last:
                    operation.waiting += 1
            if not operation.waiting:
                free.append(operation)
        for operation in free:
            for lag in operation.after:
                if lag.weight != -INF:
                    _let_go(lag.target, last, free)
            for booking in operation.mode.bookings:
                if booking.next is not None:
                    _let_go(booking.next.operation, last, free)
        if len(free) <= last - first:
            return False
        for operation in free:
            operation.rank = first
            order[first] = operation
            first += 1
        return True

    def _look_ahead(self, first: i64) -> None:
        order = self.order
        self.budget.spend(2 * (len(order) - first) + len(self.shop.limits))
        for rank in range(first, len(order)):
            operation = order[rank]
            mode = operation.mode
            start = max(mode.release, operation.floor)
            for lag in operation.before:
                start = max(start, lag.source.start + lag.weight)
            operation.ready = start
            for booking in mode.bookings:
                previous = booking.previous
                if previous is not None:
                    start = max(start, previous.frees(booking))
            operation.start = mode.first_start(start) if mode.has_holes else start

    def look_back(self, last: i64) -> None:
        order = self.order
        self.budget.spend(2 * last)
        while last >= 0:
            operation = order[last]
            last -= 1
            mode = operation.mode
            latest = min(mode.deadline, self.aim - mode.length)
            for lag in operation.after:
                latest = min(latest, lag.target.latest - lag.weight)
            operation.due = latest
            for booking in mode.bookings:
                following = booking.next
                if following is not None:
                    latest = min(
                        latest, following.operation.latest - booking.setup_before(following) - mode.length
                    )
            operation.latest = latest

    def lateness(self, operation: Operation) -> i64:
        return operation.start - min(operation.mode.deadline, self.aim - operation.length)


def _let_go(operation: Operation, last: i64, free: list[Operation]) -> None:
    if operation.rank <= last:
        operation.waiting -= 1
        if not operation.waiting:
            free.append(operation)


def _occupy(machine: Machine, start: int, end: int) -> None:
    """Its busy times are kept as pairs of start and end, joined where they touch."""
    busy: Ranges = machine.busy
    i = 2 * first_reaching(busy, start + 1)
    busy[i:i] = [start, end]
    if i + 2 < len(busy) and busy[i + 2] == end:
        del busy[i + 1 : i + 3]
    if i and busy[i - 1] == start:
        del busy[i - 1 : i + 1]


def _start(operation: Operation) -> int:
    return operation.start


def _latest(operation: Operation) -> int:
    return operation.latest


def _length(mode: Mode) -> int:
    return mode.length
