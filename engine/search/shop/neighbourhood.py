"""The moves on the critical path to one operation, and which of them are forbidden for now.

An operation moves to or from an end of its block on a machine (after Balas and Vazacopoulos), or to another
mode (after Mastrolilli and Gambardella). Moves are weighed by the longest path through what they touch.
"""

from __future__ import annotations

from typing import Final

from librt.random import Random
from mypy_extensions import i64

from arcwatch.engine.ranges import INF
from arcwatch.engine.search.shop.move import Move
from arcwatch.engine.search.shop.operations import Booking, Mode, Operation
from arcwatch.engine.search.shop.schedule import Schedule

_LEAST_TENURE: Final = 4
_MOVES_TRIED: Final = 3  # where their promise is only a guess
_MOST_MOVERS: Final = 24  # of one block; of a longer one, about so many are drawn


class Neighbourhood:
    def __init__(self, schedule: Schedule, random: Random) -> None:
        self.schedule = schedule
        self.budget = schedule.budget
        self.random = random
        self.steps: i64 = 0
        self.tenure: i64 = 0  # the most steps for which a move stays forbidden
        self.forbidden_until: dict[int, int] = {}  # by the pair whose order must stay
        self.most_moves: i64 = 1 if schedule.shop.is_plain() else _MOVES_TRIED
        self.moves: list[Move] = []  # the most promising of this step
        self.change: i64 = 0  # the most that a move may promise and still join them
        self.to_record: i64 = 0  # a change below this would set a record

    def start_afresh(self, tenure: i64) -> None:
        self.forbidden_until.clear()
        self.tenure = tenure

    def best_moves(self, worst: Operation, to_record: i64) -> list[Move]:
        """Of the next step, the most promising first."""
        self.steps += 1
        self.moves, self.change, self.to_record = [], INF, to_record
        block: list[Booking] = []  # from its last to its first
        operation: Operation | None = worst
        while operation is not None:
            for mode in operation.modes:
                if mode is not operation.mode:
                    self._weigh_mode(operation, mode)
            operation, booking = self._pusher(operation)
            if block and block[-1] is not booking:
                self._weigh_block(block)
                block = []
            if booking is not None and booking.previous is not None:
                block += [booking.previous] if block else [booking, booking.previous]
        return self.moves

    def _pusher(self, operation: Operation) -> tuple[Operation | None, Booking | None]:
        """What keeps it from starting sooner, and its booking if that is the one before it on a machine."""
        pusher: Operation | None = None
        through: Booking | None = None
        time = operation.mode.release
        self.budget.spend(16)
        for lag in operation.before:
            if self._pushes(lag.source.start + lag.weight, time, pusher):
                pusher, time = lag.source, lag.source.start + lag.weight
        for booking in operation.mode.bookings:
            previous = booking.previous
            if previous is not None and self._pushes(previous.frees(booking), time, pusher):
                pusher, through, time = previous.operation, booking, previous.frees(booking)
        return pusher, through

    def _pushes(self, time: i64, other_time: i64, other: Operation | None) -> bool:
        return time > other_time or (time == other_time and (other is None or not self.random.randrange(2)))

    def _weigh_block(self, block: list[Booking]) -> None:
        block.reverse()
        last: i64 = len(block) - 1
        self._weigh_shift(block, 0, last)
        if last > 1:
            self._weigh_shift(block, last, 0)
        for i in range(1, last):
            if last <= _MOST_MOVERS or self.random.randrange(last) < _MOST_MOVERS:
                self._weigh_shift(block, i, last)
                self._weigh_shift(block, i, 0)
                if i > 1:
                    self._weigh_shift(block, 0, i)
                if i < last - 1:
                    self._weigh_shift(block, last, i)

    def _weigh_shift(self, block: list[Booking], source: i64, target: i64) -> None:
        mover, passed = block[source].operation, block[target].operation
        low, high = min(source, target), max(source, target)
        later = source < target
        # Past what may depend on it, it could close a cycle.
        if high - low > 1 and (
            passed.latest > mover.due + mover.length if later else passed.end() < mover.ready
        ):
            return
        self.budget.spend(4 + high - low)
        previous, following = block[low].previous, block[high].next
        time: i64 = 0 if previous is None else previous.operation.end()
        lateness: i64 = -INF
        last = previous
        for i in range(low, high + 1):
            booking = block[source] if i == target else block[i + 1 if later else i - 1]
            operation = booking.operation
            if last is not None:
                time += last.setup_before(booking)
            last = booking
            time = operation.mode.first_start(max(time, operation.ready))
            lateness = max(lateness, time - operation.due)
            time += operation.length
        if following is not None and last is not None:
            lateness = max(lateness, time + last.setup_before(following) - following.operation.latest)
        change = lateness - (mover.start - mover.latest)
        if change > self.change:
            return
        move = Move(mover, mover.mode, block[source], block[high] if later else previous, change)
        move.later = later
        self.budget.spend(16 + 4 * (high - low))
        for i in range(low + 1, high + 1) if later else range(low, high):
            other = block[i].operation
            move.passed.append(other)
            if not move.forbidden:
                move.forbidden = self.forbidden_until.get(self._pair(mover, other, later), 0) > self.steps
        self._offer(move)

    def _pair(self, mover: Operation, other: Operation, later: bool) -> int:
        """Names the order that two operations have before the one passes the other."""
        first, second = (mover, other) if later else (other, mover)
        return first.number * len(self.schedule.order) + second.number

    def _weigh_mode(self, operation: Operation, mode: Mode) -> None:
        """At its best place between what it may depend on and what may depend on it."""
        ready = operation.ready_in(mode)
        due = operation.due_in(mode, self.schedule.aim) + mode.length
        now = operation.start - operation.latest
        self.budget.spend(12)
        if ready + mode.length - due - now > self.change:
            return
        booking = mode.bookings[0] if mode.bookings else None
        previous: Booking | None = None
        following = None if booking is None else booking.machine.first
        place: Booking | None = None
        least: i64 = INF
        while True:
            self.budget.spend(1)
            if following is not None and following.operation is operation:
                following = following.next
            other = None if following is None else following.operation
            if other is None or other.end() > ready:
                start, limit = ready, due
                if booking is not None and previous is not None:
                    start = max(ready, previous.frees(booking))
                if booking is not None and following is not None:
                    limit = min(due, following.operation.latest - booking.setup_before(following))
                lateness = mode.first_start(start) + mode.length - limit
                if lateness < least:
                    least, place = lateness, previous
                if other is None or other.latest >= due:
                    break
            assert following is not None
            previous, following = following, following.next
        if least - now <= self.change:
            move = Move(operation, mode, booking, place, least - now)
            move.forbidden = mode.forbidden_until > self.steps
            self._offer(move)

    def _offer(self, move: Move) -> None:
        """A forbidden move counts if it promises a record; else it comes last."""
        if move.forbidden and move.change >= self.to_record:
            move.change = INF - 1
        move.lot = self.random.random()
        moves = self.moves
        i = len(moves)
        while i and move.beats(moves[i - 1]):
            i -= 1
        if i < self.most_moves:
            moves.insert(i, move)
            del moves[self.most_moves :]
            if len(moves) == self.most_moves:
                self.change = moves[-1].change

    def forbid(self, move: Move, reverse: bool) -> None:
        """The way back from a move that is about to be made, or else the move itself."""
        until = self.steps + self.random.randint(_LEAST_TENURE, self.tenure)
        if move.mode is not move.operation.mode:
            (move.operation.mode if reverse else move.mode).forbidden_until = until
        for other in move.passed:
            self.forbidden_until[self._pair(move.operation, other, move.later != reverse)] = until
