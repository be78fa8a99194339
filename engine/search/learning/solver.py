"""The search loop: decide, propagate, learn, jump back, restart.

It branches on orders, ranges, members, conditions and finite values, and on the value of a time only
where a pool is overloaded. Once every choice is made, the lower bounds are a solution.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.learning.agenda import Agenda
from arcwatch.engine.search.learning.analysis import Analysis
from arcwatch.engine.search.learning.literals import Clause, Literal
from arcwatch.engine.search.learning.trail import Trail

_CONFLICTS_PER_RESTART: Final = 40
_FIRST_CLAUSE_LIMIT: Final = 2000


class Solver:
    def __init__(self, budget: Budget, traced: bool) -> None:
        self.budget = budget
        self.traced = traced
        self.trail = Trail(budget)
        self.agenda = Agenda()
        self.analysis = Analysis(self.trail, self.agenda)
        self.learned: list[Clause] = []
        self.clause_limit: i64 = _FIRST_CLAUSE_LIMIT
        self.conflicts: i64 = 0
        self.restarts: i64 = 0
        self.goal: Literal | None = None  # decided first, for as long as there is patience
        self.patience: i64 = 0  # conflicts
        self.splits_times = False  # it may branch on any bound in a learned clause, as pools need
        self.guided = False  # by a solution, whose choices are then tried first for good

    def add_clause(self, literals: list[Literal], origin: int) -> None:
        at_root = self.trail.level == 0
        usable: list[Literal] = []
        false: list[Literal] = []
        self.budget.spend(32 + 24 * len(literals))
        for literal in literals:
            if literal.is_false():
                false.append(literal)
            elif at_root and literal.is_true():
                return
            elif literal not in usable:
                usable.append(literal)
        for literal in usable:
            self.agenda.offer(literal)
        usable += false
        while len(usable) < 2:
            usable.append(self.trail.true.negation)
        self.trail.attach(Clause(usable, origin))

    def decide(self, literal: Literal) -> None:
        self.budget.nodes += 1
        self.budget.spend(16)
        self.trail.level += 1
        self.trail.assign(literal.side, literal.bound, None)

    def solve(self) -> int:
        trail = self.trail
        while True:
            consistent = trail.propagate()
            if self.traced and trail.level == 0:
                self.analysis.trace_roots()
            if not consistent:
                if not self._learn():
                    return REFUTED
            elif self.budget.is_spent():
                return UNDECIDED
            elif self.conflicts >= _CONFLICTS_PER_RESTART * _luby(self.restarts + 1):
                self._restart()
            else:
                literal = self._open_goal() or self.agenda.next_open()
                if literal is None:
                    return SOLVED
                self.decide(literal)

    def _open_goal(self) -> Literal | None:
        goal = self.goal
        if goal is None or self.patience <= 0 or self.trail.level or goal.is_true() or goal.is_false():
            return None
        return goal

    def _learn(self) -> bool:
        clause = self.analysis.learn()
        if clause is None:
            return False
        self.backtrack(self.analysis.jump)
        self.trail.attach(clause)
        if self.splits_times:
            for literal in clause.literals:
                self.agenda.offer(literal)
        self.learned.append(clause)
        self.conflicts += 1
        self.patience -= 1
        self.agenda.decay()
        return True

    def backtrack(self, level: i64) -> None:
        trail = self.trail
        if trail.level <= level:
            return
        while trail.size and trail.events[trail.size - 1].level > level:
            trail.size -= 1
            event = trail.events[trail.size]
            side = event.side
            side.value = event.old
            side.last = event.previous
            literals = side.literals
            i = side.position(event.old)
            while i < len(literals) and literals[i].bound <= event.new:
                choice = literals[i].choice
                if choice is not None:
                    if not self.guided:
                        choice.literal = literals[i]
                    self.agenda.restore(choice)
                i += 1
        trail.head = trail.size
        trail.level = level
        trail.failed = False
        while trail.waiting:
            trail.waiting.pop().queued = False

    def follow_solution(self) -> None:
        self.guided = True
        for choice in self.agenda.choices:
            if choice.literal.is_false():
                choice.literal = choice.literal.negation

    def _restart(self) -> None:
        self.backtrack(0)
        self.conflicts = 0
        self.restarts += 1
        if len(self.learned) < self.clause_limit:
            return
        self.clause_limit += 200
        self.learned.sort(key=_worth)
        half = len(self.learned) // 2
        for clause in self.learned[half:]:
            clause.deleted = clause.levels > 2
        self.learned = self.learned[:half]
        for clause in self.learned:
            clause.used = False


def _worth(clause: Clause) -> int:
    return clause.levels if clause.used else 4 * clause.levels


def _luby(index: i64) -> i64:
    """1, 1, 2, 1, 1, 2, 4, ..."""
    while True:
        size: i64 = 1
        while size < index:
            size = 2 * size + 1
        if size == index:
            return (size + 1) >> 1
        index -= size >> 1
