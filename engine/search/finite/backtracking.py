"""Complete search on the finite part: conflict-weighted ordering, two-way branching and restarts."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.ranges import INF
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED, Backend
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.finite.ado import AdaptiveOrdering
from arcwatch.engine.search.finite.filtering import Filtering
from arcwatch.engine.search.finite.local import LocalSearch
from arcwatch.engine.search.finite.problem import FiniteProblem, Link, Slot
from arcwatch.engine.search.finite.rest import Rest
from arcwatch.engine.search.finite.symmetry import is_symmetric, twins
from arcwatch.engine.variables import Variable

_FIRST_RESTART: Final = 50  # failures
_FIRST_TURN: Final = 100_000  # work before local search has a turn, and so much more for each link:
_TURN_PER_LINK: Final = 600
_TURN_SHARE: Final = 3


class Backtracking(Backend):
    """`auto` is `mac+` that skips interchangeable values, and gives tabu search ever longer turns."""

    def __init__(self, budget: Budget, strategy: str) -> None:
        super().__init__(budget)
        self.strategy = strategy
        self.problem = FiniteProblem(budget)
        self.rest: Rest | None = None  # decides what could not be stated as finite
        self.slots: list[Slot] = []
        self.path: list[tuple[Slot, int, int]] = []  # slot, its value's bit, the trail's size before
        self.lessons: list[Link] = []  # from the rest; checked at every node, since they came late
        self.culprit: Slot | None = None
        self.solution: list[int] = []  # a bit for each slot
        self.symmetric = False
        self.local: LocalSearch | None = None

    def add(self, constraint: Constraint, tag: int) -> None:
        self.problem.add(constraint, tag)

    def narrow(self, variable: Variable, tag: int) -> None:
        self.problem.narrow(variable, tag)

    def pin(self, variable: Variable, tag: int) -> None:
        self.problem.confine(variable, self.problem.slot(variable).kept_bit(), tag)

    def core(self) -> list[int]:
        return sorted({link.tag for link in self.problem.links if link.used and link.tag >= 0})

    def adopt(self) -> None:
        self.problem.write(self.solution)

    def _filtering(self) -> Filtering:
        if self.strategy == "mac-ado":
            return AdaptiveOrdering(self.problem)
        return Filtering(self.problem, self.strategy not in ("fc", "fc+"), self.strategy not in ("fc", "mac"))

    def solve(self) -> int:
        self.slots = list(self.problem.slots.values())
        filtering = self._filtering()
        consistent = filtering.start()
        patience: i64 = _FIRST_RESTART
        failures: i64 = 0
        turn: i64 = _FIRST_TURN + _TURN_PER_LINK * len(self.problem.links)
        turn_at = self.budget.left - turn if self.strategy == "auto" else -INF
        self.symmetric = self.strategy == "auto" and is_symmetric(self.problem)
        while not (consistent and self.budget.is_spent()):
            if not consistent:
                if not self.path:
                    return REFUTED
                failures += 1
                consistent = self._refute_last(filtering)
                continue
            if self.budget.left < turn_at:
                if self._solves_locally(turn // _TURN_SHARE):
                    return SOLVED
                turn += turn >> 1
                turn_at = self.budget.left - turn
            if failures >= patience and self.path:
                failures, patience = 0, patience + (patience >> 1)
                filtering.undo(self.path[0][2])
                self.path.clear()
                self.culprit = None
            slot = self._select()
            if slot is not None:
                consistent = self._decide(filtering, slot)
                continue
            self.solution = [slot.mask for slot in self.slots]
            status = SOLVED if self.rest is None else self.rest.complete(self.problem, self.solution)
            if status != REFUTED:
                return status
            self.lessons.append(self.problem.links[-1])
            consistent = False
        return UNDECIDED

    def _solves_locally(self, work: i64) -> bool:
        if self.local is None:
            self.local = LocalSearch(self.problem, None, "tabu", 0)
        floor = self.budget.reserve(work)
        status = self.local.solve()
        self.budget.floor = floor
        self.solution = self.local.best
        return status == SOLVED

    def _decide(self, filtering: Filtering, slot: Slot) -> bool:
        bit = slot.mask & slot.absent or slot.mask & slot.kept_bit() or slot.mask & -slot.mask
        self.path.append((slot, bit, filtering.size))
        self.budget.nodes += 1
        slot.decided = True
        filtering.shrink(slot, bit)
        return filtering.propagate()

    def _refute_last(self, filtering: Filtering) -> bool:
        slot, bit, size = self.path.pop()
        filtering.undo(size)
        self.culprit = self.culprit if self.culprit is not None and self.culprit.open else slot
        failed = twins(self.problem, slot, bit) if self.symmetric else bit
        if slot.mask == failed:
            return False
        filtering.shrink(slot, slot.mask ^ failed)
        for lesson in self.lessons:
            filtering.check(lesson)
        return filtering.propagate()

    def _select(self) -> Slot | None:
        """The one that failed last; else, active ones first, the fewest values for its links' weight."""
        if self.culprit is not None and self.culprit.open:
            return self.culprit
        self.culprit = None
        best: Slot | None = None
        undecided: Slot | None = None
        best_size: i64 = 1
        best_weight: i64 = 0
        self.budget.spend(16 + 2 * len(self.slots))
        for slot in self.slots:
            if not slot.open:
                continue
            if slot.mask & slot.absent:
                undecided = undecided or slot
                continue
            size = slot.size
            if size == 1:
                return slot
            if (slot.weight + 1) * best_size > best_weight * size:
                weight = slot.weight + 1
                for direction in slot.sides:
                    if not direction.target.open:
                        weight -= direction.link.weight
                self.budget.spend(len(slot.sides))
                if weight * best_size > best_weight * size:
                    best, best_size, best_weight = slot, size, weight
        return best or undecided
