"""Complete search on the finite part: conflict-weighted ordering, two-way branching and restarts."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED, Backend
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.finite.ado import AdaptiveOrdering
from arcwatch.engine.search.finite.filtering import Filtering
from arcwatch.engine.search.finite.problem import FiniteProblem, Link, Slot
from arcwatch.engine.search.finite.rest import Rest
from arcwatch.engine.variables import Variable

_FIRST_RESTART: Final = 50  # failures


class Backtracking(Backend):
    def __init__(self, budget: Budget, strategy: str) -> None:
        super().__init__(budget)
        self.strategy = strategy
        self.problem = FiniteProblem(budget)
        self.rest: Rest | None = None  # decides what could not be stated as finite
        self.slots: list[Slot] = []
        self.path: list[tuple[Slot, int, int]] = []  # slot, its value's bit, the trail's size before
        self.lessons: list[Link] = []  # from the rest; checked at every node, since they came late
        self.culprit: Slot | None = None

    def add(self, constraint: Constraint, tag: int) -> None:
        self.problem.add(constraint, tag)

    def narrow(self, variable: Variable, tag: int) -> None:
        self.problem.narrow(variable, tag)

    def pin(self, variable: Variable, tag: int) -> None:
        self.problem.confine(variable, self.problem.slot(variable).kept_bit(), tag)

    def core(self) -> list[int]:
        return sorted({link.tag for link in self.problem.links if link.used and link.tag >= 0})

    def adopt(self) -> None:
        for slot in self.slots:
            self.problem.write(slot, slot.mask)
            chosen = None if slot.mask == slot.absent else bits.lowest(slot.mask)
            if slot.variable.members and chosen is not None:
                for span in slot.variable.ends:
                    member = self.problem.slots[slot.variable.members[chosen]]
                    span.point.kept = (
                        member.values.at(bits.lowest(member.mask)) + span.of_member(member.variable).offset
                    )

    def filtering(self) -> Filtering:
        if self.strategy == "mac-ado":
            return AdaptiveOrdering(self.problem)
        return Filtering(self.problem, self.strategy.startswith("mac"), self.strategy.endswith("+"))

    def solve(self) -> int:
        self.slots = list(self.problem.slots.values())
        filtering = self.filtering()
        consistent = filtering.start()
        patience: i64 = _FIRST_RESTART
        failures: i64 = 0
        while not (consistent and self.budget.is_spent()):
            if not consistent:
                if not self.path:
                    return REFUTED
                failures += 1
                consistent = self._refute_last(filtering)
                continue
            if failures >= patience and self.path:
                failures, patience = 0, patience + (patience >> 1)
                filtering.undo(self.path[0][2])
                self.path.clear()
                self.culprit = None
            slot = self._select()
            if slot is not None:
                consistent = self._decide(filtering, slot)
            elif self.rest is None:
                return SOLVED
            else:
                status = self.rest.complete(self.problem, [slot.mask for slot in self.slots])
                if status != REFUTED:
                    return status
                self.lessons.append(self.problem.links[-1])
                consistent = False
        return UNDECIDED

    def _decide(self, filtering: Filtering, slot: Slot) -> bool:
        bit = slot.mask & slot.absent or slot.mask & slot.kept_bit() or slot.mask & -slot.mask
        self.path.append((slot, bit, len(filtering.trail)))
        self.budget.nodes += 1
        slot.decided = True
        filtering.shrink(slot, bit)
        return filtering.propagate()

    def _refute_last(self, filtering: Filtering) -> bool:
        slot, bit, size = self.path.pop()
        filtering.undo(size)
        self.culprit = self.culprit if self.culprit is not None and self.culprit.open else slot
        if slot.mask == bit:
            return False
        filtering.shrink(slot, slot.mask ^ bit)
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
            size = bits.count(slot.mask)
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
