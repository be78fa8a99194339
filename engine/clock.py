"""The present, and which awaited instants a tick reaches. A tick never looks at those still ahead."""

from __future__ import annotations

from heapq import heapify, heappop, heappush

from arcwatch.engine.constraints.domain import Awaited
from arcwatch.engine.ranges import INF
from arcwatch.engine.store.cells import Bound
from arcwatch.engine.variables import Variable


class Clock:
    def __init__(self) -> None:
        self.now = Bound(None, 0, False)
        self.now.twin = Bound(None, 0, True)
        self.now.twin.twin = self.now
        self.facts: dict[Awaited, None] = {}
        self.heap: list[tuple[int, int, Awaited]] = []  # stale entries are skipped when they come up
        self.serial = 0

    def watch(self, variable: Variable) -> None:
        """To be called after its domain may have changed."""
        if variable.is_impossible():
            return
        for ref in variable.refs:
            fact = ref.awaited
            if fact is not None and ref.point.low.value + ref.offset < fact.filed_at:
                self.file(fact)

    def file(self, fact: Awaited) -> None:
        if fact.applied and not fact.ref.variable().is_impossible():
            fact.filed_at = fact.ref.point.low.value + fact.ref.offset
            self.serial += 1
            heappush(self.heap, (fact.filed_at, self.serial, fact))
        if len(self.heap) > 2 * len(self.facts) + 64:
            self.heap = [entry for entry in self.heap if entry[2].applied and entry[0] == entry[2].filed_at]
            heapify(self.heap)

    def overtaken(self, now: int) -> list[Awaited]:
        """Takes out the facts that may be earlier than this. Each must be filed again."""
        found: list[Awaited] = []
        while self.heap and self.heap[0][0] < now:
            due, _, fact = heappop(self.heap)
            if due == fact.filed_at and fact.applied:
                fact.filed_at = INF
                found.append(fact)
        return found

    def would_move(self, now: int) -> bool:
        """Whether a tick to this time changes a domain. It leaves the heap alone, as a question must."""
        heap = self.heap
        stack = [0]
        while stack:
            i = stack.pop()
            if i < len(heap) and heap[i][0] < now:
                ref = heap[i][2].ref
                if (
                    heap[i][2].applied
                    and not ref.variable().is_impossible()
                    and ref.point.earliest() + ref.offset < now
                ):
                    return True
                stack += [2 * i + 1, 2 * i + 2]
        return False
