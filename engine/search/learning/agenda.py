"""What to branch on next: the choice that took part in most recent conflicts."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.search.learning.literals import Choice, Literal

_RESCALE_AT: Final = 1 << 55
_RESCALE_BITS: Final = 35


class Agenda:
    """A heap that knows where each choice stands, so that a bump moves it in place."""

    def __init__(self) -> None:
        self.choices: list[Choice] = []
        self.heap: list[Choice] = []
        self.bonus: i64 = 1 << 20

    def offer(self, literal: Literal) -> None:
        if literal.choice is None:
            choice = Choice(literal if literal.side.hint >= literal.bound else literal.negation)
            literal.choice = literal.negation.choice = choice
            self.choices.append(choice)
            self.restore(choice)

    def restore(self, choice: Choice) -> None:
        if choice.slot < 0:
            choice.slot = len(self.heap)
            self.heap.append(choice)
            self._rise(choice)

    def bump(self, choice: Choice) -> None:
        choice.activity += self.bonus
        if choice.slot > 0:
            self._rise(choice)
        if choice.activity > _RESCALE_AT:
            self._rescale()

    def decay(self) -> None:
        self.bonus += self.bonus >> 4
        if self.bonus > _RESCALE_AT:
            self._rescale()

    def _rescale(self) -> None:
        self.bonus = max(self.bonus >> _RESCALE_BITS, 1 << 8)
        for choice in self.choices:
            choice.activity >>= _RESCALE_BITS

    def next_open(self) -> Literal | None:
        heap = self.heap
        while heap:
            best = heap[0]
            if not (best.literal.is_true() or best.literal.is_false()):
                return best.literal
            best.slot = -1
            last = heap.pop()
            if heap:
                self._sink(last)
        return None

    def _rise(self, choice: Choice) -> None:
        heap = self.heap
        slot = choice.slot
        while slot > 0:
            parent = heap[(slot - 1) >> 1]
            if parent.activity >= choice.activity:
                break
            heap[slot] = parent
            parent.slot = slot
            slot = (slot - 1) >> 1
        heap[slot] = choice
        choice.slot = slot

    def _sink(self, choice: Choice) -> None:
        heap = self.heap
        slot: i64 = 0
        while 2 * slot + 1 < len(heap):
            below = 2 * slot + 1
            if below + 1 < len(heap) and heap[below + 1].activity > heap[below].activity:
                below += 1
            child = heap[below]
            if child.activity <= choice.activity:
                break
            heap[slot] = child
            child.slot = slot
            slot = below
        heap[slot] = choice
        choice.slot = slot
