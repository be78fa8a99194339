"""MAC with adaptive domain ordering (Likitvivatanavong, Zhang, Bowen and Freuder).

A restored value goes to the end of its domain, so the pointers to last supports need no saving or
repair on backtracking, and no failed check is repeated while the partner stays in its domain.

The paper moves pointers between buffers. Here each value has a place, drawn from a counter when it
returns, and a pointer is a place. A pointer at a removed value then means the next value, and one at
the tail means the next to return, with no update at all.
"""

from __future__ import annotations

from bisect import bisect_left

from arcwatch.engine import bits
from arcwatch.engine.search.finite.filtering import Filtering
from arcwatch.engine.search.finite.problem import Direction, FiniteProblem, Slot


class Ordering:
    """The present values of one domain, in their current order."""

    def __init__(self, size: int) -> None:
        self.places = list(range(size))
        self.values = list(range(size))
        self.place_of = list(range(size))  # by value; -1 while it is removed
        self.tail = size

    def remove(self, value: int) -> None:
        position = bisect_left(self.places, self.place_of[value])
        del self.places[position]
        del self.values[position]
        self.place_of[value] = -1

    def append(self, value: int) -> None:
        self.places.append(self.tail)
        self.values.append(value)
        self.place_of[value] = self.tail
        self.tail += 1


class AdaptiveOrdering(Filtering):
    def __init__(self, problem: FiniteProblem) -> None:
        super().__init__(problem, True, False)
        self.orderings = [Ordering(slot.values.size) for slot in problem.slots.values()]

    def shrink(self, slot: Slot, mask: int) -> None:
        for value in bits.indices(slot.mask & ~mask & slot.values.full):
            self.orderings[slot.number].remove(value)
        Filtering.shrink(self, slot, mask)

    def restore(self, slot: Slot, mask: int) -> None:
        for value in bits.indices(mask & ~slot.mask & slot.values.full):
            self.orderings[slot.number].append(value)
        Filtering.restore(self, slot, mask)

    def supported(self, direction: Direction, wanted: int) -> int:
        """`last` holds, for each value, its support and the place where that was found."""
        own, other = direction.target.values, direction.source.values
        ordering = self.orderings[direction.source.number]
        if not direction.last:
            direction.last = [-1, 0] * own.size
        last = direction.last
        lost: list[int] = []
        for value in self.orderings[direction.target.number].values:
            support, place = last[2 * value], last[2 * value + 1]
            if support >= 0 and ordering.place_of[support] == place:
                continue
            self.problem.budget.spend(len(ordering.places) >> 4)  # one revision can outlast the question
            if self.problem.budget.is_spent():
                return wanted
            support = -1
            for position in range(bisect_left(ordering.places, place), len(ordering.places)):
                self.problem.counter.checks += 1
                if direction.pairing.allows(own, value, other, ordering.values[position]):
                    support, place = ordering.values[position], ordering.places[position]
                    break
            if support < 0:
                place = ordering.tail
                lost.append(value)
            last[2 * value], last[2 * value + 1] = support, place
        return wanted & ~bits.from_indices(lost)
