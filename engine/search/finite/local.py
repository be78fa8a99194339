"""Mouhoub and Sukpan's local searches: min-conflicts and steepest descent with random walks, and tabu."""

from __future__ import annotations

from random import Random
from typing import Final

from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED
from arcwatch.engine.search.finite.assignment import Assignment, Move
from arcwatch.engine.search.finite.problem import FiniteProblem, Slot
from arcwatch.engine.search.finite.rest import Rest

LOCAL: Final = ("mcrw", "sdrw", "tabu")
_WALK_CHANCE: Final = 0.1
_TABU_MOVES: Final = 20  # at most; a random term keeps the search from circling
_MOST_VALUES_TRIED: Final = 64


class LocalSearch:
    def __init__(self, problem: FiniteProblem, rest: Rest | None, strategy: str, seed: int) -> None:
        self.problem = problem
        self.rest = rest
        self.strategy = strategy
        self.random = Random(seed)
        self.options = [_options(slot) for slot in problem.slots.values()]
        self.assignment = Assignment(problem, [self.random.choice(options) for options in self.options])
        self.forbidden_until: dict[tuple[int, int], int] = {}
        self.moves = 0
        self.fewest: i64 = len(problem.links) + 1

    def solve(self) -> int:
        """Never refutes. Out of budget, it leaves its best values in the kept solution."""
        problem, assignment = self.problem, self.assignment
        best: list[int] = []
        while True:
            if len(assignment.violated) < self.fewest:
                self.fewest, best = (
                    len(assignment.violated),
                    [assignment.bit(slot) for slot in assignment.slots],
                )
            if not assignment.violated:
                if self.rest is None:
                    break
                status = self.rest.complete(problem, best)
                if status == SOLVED:
                    return SOLVED
                if status == REFUTED:
                    assignment.learn(problem.links[-1])
                self.fewest = 1
            conflicted = assignment.conflicted()
            if not conflicted or problem.budget.is_spent():
                break
            self._step(conflicted)
        for slot in assignment.slots:
            problem.write(slot, best[slot.number])
        return SOLVED if self.fewest == 0 else UNDECIDED

    def _step(self, conflicted: list[Slot]) -> None:
        self.moves += 1
        self.problem.budget.nodes += 1
        self.problem.budget.spend(64 + len(self.options))
        random, assignment = self.random, self.assignment
        if self.strategy != "tabu" and random.random() < _WALK_CHANCE:
            assignment.apply(random.choice(self._moves(random.choice(conflicted))))
            return
        best = self._best_moves([random.choice(conflicted)] if self.strategy == "mcrw" else conflicted)
        if best:
            move = random.choice(best)
            if self.strategy == "tabu":
                slot, old = assignment.undoing(move)[0]
                self.forbidden_until[slot.number, old] = self.moves + random.randint(
                    _TABU_MOVES // 2, _TABU_MOVES
                )
            assignment.apply(move)

    def _best_moves(self, slots: list[Slot]) -> list[Move]:
        """Min-conflicts never takes a worse move, and tabu takes a forbidden one only for a new record."""
        assignment = self.assignment
        best: list[Move] = []
        least = len(assignment.violated if self.strategy == "mcrw" else self.problem.links)
        for slot in slots:
            for move in self._moves(slot):
                score = assignment.score(move)
                if score > least or move == assignment.undoing(move):
                    continue
                if (
                    score < self.fewest
                    or self.forbidden_until.get((slot.number, move[0][1]), 0) <= self.moves
                ):
                    if score < least:
                        best, least = [], score
                    best.append(move)
            if self.problem.budget.is_spent():
                break
        return best

    def _moves(self, slot: Slot) -> list[Move]:
        moves: list[Move] = []
        for index in self._some_values(slot):
            member = self.problem.slots.get(slot.variable.members[index]) if slot.variable.members else None
            if member is None:
                moves.append([(slot, index)])
            else:
                moves += [[(slot, index), (member, value)] for value in self._some_values(member)]
        return moves

    def _some_values(self, slot: Slot) -> list[int]:
        options = self.options[slot.number]
        return (
            options if len(options) <= _MOST_VALUES_TRIED else self.random.sample(options, _MOST_VALUES_TRIED)
        )


def _options(slot: Slot) -> list[int]:
    """The values that no unary link forbids, if there are any."""
    mask = slot.values.full
    for link in slot.guarded:
        if len(link.guards) == 1 and not link.directions:
            mask &= ~link.guards[0].mask
    return bits.indices(mask or slot.values.full)
