"""Propagation of clauses and conditional differences, with a trail to take it back."""

from __future__ import annotations

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from arcwatch.engine.ranges import MAX_TIME
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.learning.literals import (
    Arc,
    Clause,
    Event,
    Facts,
    Literal,
    Propagator,
    Reason,
    Side,
)
from arcwatch.engine.store.curves import Leg, rest

_RISES_BEFORE_CYCLE_CHECK: Final = 4
_LOOSE_END: Final = Literal(Side(0, False, 0), 0)


class Trail:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.events = vec[Event]()
        self.size: i64 = 0
        self.head: i64 = 0
        self.level: i64 = 0
        self.round: i64 = 0
        self.round_start: i64 = 0
        self.waiting: list[Propagator] = []
        self.sides: list[Side] = []
        self.true = self.integer(1, 1, 1).at_least(1)
        self.failed = False
        self.failure = Event(-1, self.true.side)  # the rise that did not fit

    def __del__(self) -> None:
        """Unties the cycles among its objects. Left to the collector, they cost more than the search."""
        for side in self.sides:
            for literal in side.literals:
                literal.watches.clear()
                literal.arcs.clear()
                literal.choice = None
                literal.negation = _LOOSE_END
            side.literals = vec[Literal]()
            side.arcs.clear()
            side.propagators.clear()
            side.last = None
            side.twin = _LOOSE_END.side

    def integer(self, lo: i64, hi: i64, hint: i64) -> Side:
        """A new integer, given by its lower side."""
        low, high = Side(lo, False, hint), Side(-hi, True, -hint)
        low.twin, high.twin = high, low
        self.sides.append(low)
        self.sides.append(high)
        return low

    def assign(self, side: Side, value: i64, reason: Reason | None, detail: i64 = 0) -> None:
        if value <= side.value or self.failed:
            return
        if value + side.twin.value > 0:
            self.failed = True
            event = self.failure
        else:
            if self.size == len(self.events):
                self.events = append(self.events, Event(self.size, side))
            event = self.events[self.size]
            self.size += 1
            event.old = side.value
            event.level = self.level
            event.previous = side.last
            side.last = event
            side.value = value
        event.side = side
        event.new = value
        event.reason = reason
        event.detail = detail

    def fail(self, reason: Reason) -> None:
        self.assign(self.true.side.twin, 0, reason)

    def attach(self, clause: Clause) -> None:
        """For a clause that has two open literals, or is added at level 0."""
        literals = clause.literals
        literals[0].watches.append(clause)
        literals[1].watches.append(clause)
        if literals[1].is_false():
            self.assign(literals[0].side, literals[0].bound, clause)

    def add_arc(self, arc: Arc) -> None:
        arc.source.arcs.append(arc)
        if arc.condition is not self.true:
            arc.condition.arcs.append(arc)
        self._revise(arc)

    def wake(self, propagator: Propagator) -> None:
        if not propagator.queued:
            propagator.queued = True
            self.waiting.append(propagator)

    def propagate(self) -> bool:
        """False on a conflict. It may also stop early because the budget is spent."""
        self.round += 1
        self.round_start = self.head
        while not self.failed:
            if self.head < self.size:
                self.head += 1
                self._process(self.events[self.head - 1])
                if self.head & 1023 == 0 and self.budget.is_spent():
                    break
            elif self.waiting:
                propagator = self.waiting.pop()
                propagator.queued = False
                propagator.propagate(self)
            else:
                break
        return not self.failed

    def _process(self, event: Event) -> None:
        side = event.side
        literals = side.literals
        if len(literals):
            i = side.position(event.old)
            while i < len(literals) and literals[i].bound <= event.new:
                literal = literals[i]
                i += 1
                if literal.negation.watches:
                    self._visit_clauses(literal.negation)
                for arc in literal.arcs:
                    self._revise(arc)
        if side.last is event:
            self.budget.left -= 4 + len(side.arcs)
            self.budget.revisions += len(side.arcs)
            if side.arcs:
                self._count_rise(event)
                for arc in side.arcs:
                    self._revise(arc)
            for propagator in side.propagators:
                self.wake(propagator)

    def _revise(self, arc: Arc) -> None:
        source, target = arc.source, arc.target
        reach = source.value + arc.weight if arc.curve is None else arc.reach(source.value)
        if reach > target.value and not (source.upper and source.value == -MAX_TIME):
            condition = arc.condition
            if condition.is_true():
                self.assign(target, reach, arc, source.value)
            elif reach + target.twin.value > 0:
                self.assign(condition.side.twin, 1 - condition.bound, arc, source.value)

    def _visit_clauses(self, false: Literal) -> None:
        watches = false.watches
        self.budget.left -= 2 * len(watches)
        i: i64 = 0
        while i < len(watches) and not self.failed:
            clause = watches[i]
            if clause.deleted or self._moves_on(clause, false):
                last = watches.pop()
                if i < len(watches):
                    watches[i] = last
            else:
                i += 1

    def _moves_on(self, clause: Clause, false: Literal) -> bool:
        """Finds the clause another literal to watch, or else implies its first."""
        literals = clause.literals
        first = literals[0]
        if first is false:
            first = literals[1]
            literals[0] = first
            literals[1] = false
        if first.is_true():
            return False
        for k in range(2, len(literals)):
            other = literals[k]
            if not other.is_false():
                literals[1] = other
                literals[k] = false
                other.watches.append(clause)
                return True
        self.assign(first.side, first.bound, clause)
        return False

    def _count_rise(self, event: Event) -> None:
        """A side that keeps rising may lie on a cycle, which would take as many laps as times are large."""
        side = event.side
        if side.round != self.round:
            side.round = self.round
            side.rises = 0
        side.rises += 1
        if side.rises >= _RISES_BEFORE_CYCLE_CHECK and side.rises & (side.rises - 1) == 0:
            self._refute_cycle(event)

    def _refute_cycle(self, event: Event) -> None:
        arcs: list[Arc] = []
        step: Event | None = event
        while step is not None and step.index >= self.round_start:
            arc = step.reason
            if not isinstance(arc, Arc) or arc.target is not step.side:
                return
            arcs.append(arc)
            self.budget.left -= 4
            if arc.source is event.side and arc.target is not event.side:
                self._skip_laps(event, arcs)
                return
            step = event_behind(arc.source, arc.needed(step.new, step.detail))

    def _skip_laps(self, event: Event, arcs: list[Arc]) -> None:
        cycle = Facts(0)
        for arc in arcs:
            cycle.add(arc.condition.side, arc.condition.bound)
            cycle.origin |= arc.origin
        if all(arc.curve is None for arc in arcs):
            self.fail(cycle)
            return
        side = event.side
        legs = [Leg(arc.weight, arc.curve) for arc in reversed(arcs)]
        cycle.add(side, event.new)
        side.rises = 0
        self.budget.spend(200)
        self.assign(side, rest(legs, event.new, event.new, side.upper), cycle)


def event_behind(side: Side, bound: i64) -> Event | None:
    """The event that made `side >= bound` true, unless it always was."""
    event = side.last
    while event is not None and event.old >= bound:
        event = event.previous
    return event
