"""Choueiry and Xu's triangle filtering: a range needs support in every triangle of distances."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.ranges import INF, Ranges, first_reaching
from arcwatch.engine.rules.gate import Gate, is_open
from arcwatch.engine.store.cells import Cell, Finite
from arcwatch.engine.store.rule import Rule
from arcwatch.engine.store.store import Store

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint


class TriangleSide:
    """One distance, with its ranges turned to run around the triangle. One range needs no label."""

    def __init__(self, constraint: Constraint, ranges: Ranges, label: Finite | None, backwards: bool) -> None:
        self.constraint = constraint
        self.ranges = ranges
        self.label = label
        self.backwards = backwards

    def at(self, number: i64) -> tuple[i64, i64]:
        lo: i64 = self.ranges[2 * number]
        hi: i64 = self.ranges[2 * number + 1]
        return (-hi, -lo) if self.backwards else (lo, hi)

    def numbers(self) -> list[int]:
        return [0] if self.label is None else bits.indices(self.label.mask)

    def remaining(self) -> Ranges:
        numbers = self.numbers()
        if self.backwards:
            numbers.reverse()
        ranges: Ranges = []
        for number in numbers:
            lo, hi = self.at(number)
            ranges.append(lo)
            ranges.append(hi)
        return ranges


class Triangle(Rule):
    """The three differences around it add up to zero."""

    def __init__(self, sides: list[TriangleSide], gate: Gate | None) -> None:
        super().__init__(None, gate)
        self.sides = sides

    def inputs(self) -> list[Cell]:
        return [side.label for side in self.sides if side.label is not None]

    def owners(self) -> list[Constraint]:
        return [side.constraint for side in self.sides]

    def propagate(self, store: Store) -> None:
        if not is_open(self.gate):
            return
        for i, side in enumerate(self.sides):
            if side.label is not None:
                second, third = self.sides[i - 2].remaining(), self.sides[i - 1].remaining()
                kept = [n for n in side.numbers() if _closes(store, side.at(n), second, third)]
                store.keep(side.label, bits.from_indices(kept), self)


def _closes(store: Store, first: tuple[i64, i64], second: Ranges, third: Ranges) -> bool:
    lo, hi = first
    for i in range(0, len(second), 2):
        store.counter.checks += 1
        least = -INF if hi == INF or second[i + 1] == INF else -hi - second[i + 1]
        most = INF if lo == -INF or second[i] == -INF else -lo - second[i]
        j = 2 * first_reaching(third, least)
        if j < len(third) and third[j] <= most:
            return True
    return False
