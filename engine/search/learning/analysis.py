"""Turns a conflict into a clause (first unique implication point), and tracks what it follows from."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.search.learning.agenda import Agenda
from arcwatch.engine.search.learning.literals import Clause, Event, Literal, Side
from arcwatch.engine.search.learning.trail import Trail, event_behind

_COLLECTING: Final = 0
_TESTING: Final = 1  # whether the blamed facts are in the clause already


class Analysis:
    def __init__(self, trail: Trail, agenda: Agenda) -> None:
        self.trail = trail
        self.agenda = agenda
        self.mode: i64 = _COLLECTING
        self.origin = 0
        self.level: i64 = -1
        self.open: i64 = 0  # blamed events of that level which are not yet explained
        self.earlier: list[Event] = []
        self.tested: i64 = 0
        self.covered = False
        self.rooted: i64 = 0  # level-0 events that know their origin
        self.jump: i64 = 0

    def blame_literal(self, literal: Literal) -> None:
        if literal.choice is not None and self.mode == _COLLECTING and self.trail.level:
            self.agenda.bump(literal.choice)
        self.blame(literal.side, literal.bound)

    def blame(self, side: Side, bound: i64) -> None:
        event = event_behind(side, bound)
        if event is None:
            return
        if event.level == 0:
            self.origin |= event.origin
        elif self.mode == _TESTING:
            noted = side.noted
            if noted is None or noted.need < bound or noted.index >= self.tested:
                self.covered = False
        elif event.seen:
            event.need = max(event.need, bound)
        else:
            event.seen = True
            event.need = bound
            if event.level == self.level:
                self.open += 1
            else:
                self.earlier.append(event)

    def _explain(self, event: Event, need: i64) -> None:
        reason = event.reason
        if reason is not None:
            self.trail.budget.left -= 12
            self.origin |= reason.origin
            reason.explain(self, event.side, need, event.detail)

    def trace_roots(self) -> None:
        """At level 0, gives each new event the origins of all that it follows from."""
        while self.rooted < self.trail.size:
            event = self.trail.events[self.rooted]
            self.rooted += 1
            self.origin = 0
            self._explain(event, event.new)
            event.origin = self.origin

    def learn(self) -> Clause | None:
        """The clause, with the level to go back to in `jump`; None if the conflict needs no decision."""
        failure = self.trail.failure
        self.origin = 0
        self.level = -1
        self.earlier = []
        self._explain(failure, failure.new)
        self.blame(failure.side.twin, 1 - failure.new)
        blamed = self.earlier
        if not blamed:
            return None
        for event in blamed:
            self.level = max(self.level, event.level)
        self.earlier = [event for event in blamed if event.level < self.level]
        self.open = len(blamed) - len(self.earlier)
        index = self.trail.size
        while True:
            index -= 1
            event = self.trail.events[index]
            if event.seen:
                event.seen = False
                self.open -= 1
                if self.open == 0:
                    return self._clause(event)
                self._explain(event, event.need)

    def _clause(self, pivot: Event) -> Clause:
        pivot.side.noted = pivot
        for event in self.earlier:
            event.seen = False
            noted = event.side.noted
            if noted is None or noted.index < event.index:
                event.side.noted = event
        literals = [pivot.side.at_least(pivot.need).negation]
        levels: set[int] = set()
        self.jump = 0
        for event in self.earlier:
            if event.side.noted is event and not self._is_implied(event):
                literals.append(event.side.at_least(event.need).negation)
                levels.add(event.level)
                if event.level > self.jump:
                    self.jump = event.level
                    literals[1], literals[-1] = literals[-1], literals[1]
        pivot.side.noted = None
        for event in self.earlier:
            event.side.noted = None
        for literal in literals:
            if literal.choice is not None:
                self.agenda.bump(literal.choice)
        if len(literals) == 1:
            literals.append(self.trail.true.negation)
        clause = Clause(literals, self.origin)
        clause.levels = len(levels)
        return clause

    def _is_implied(self, event: Event) -> bool:
        if event.reason is None:
            return False
        origin = self.origin
        self.mode = _TESTING
        self.tested = event.index
        self.covered = True
        self._explain(event, event.need)
        self.mode = _COLLECTING
        if not self.covered:
            self.origin = origin
        return self.covered
