"""Look-ahead for backtracking: Mouhoub and Sukpan's FC, FC+, MAC and MAC+."""

from __future__ import annotations

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from arcwatch.engine.search.finite.problem import Direction, FiniteProblem, Guard, Link, Slot

_QUEUE_WINDOW: Final = 16


class Change:
    """A slot's mask before it shrank. Changes are reused after backtracking."""

    def __init__(self, slot: Slot) -> None:
        self.slot = slot
        self.mask = 0


class Filtering:
    """`full` revises from every change (MAC), not only from assigned variables (FC).

    `inactive` also prunes variables that are not active yet, which is what the plus stands for.
    """

    def __init__(self, problem: FiniteProblem, full: bool, inactive: bool) -> None:
        self.problem = problem
        self.full = full
        self.inactive = inactive
        self.queue: list[Slot] = []
        self.activated: list[Slot] = []
        self.trail = vec[Change]()
        self.size: i64 = 0  # of the trail
        self.failed = False

    def shrink(self, slot: Slot, mask: int) -> None:
        if self.size == len(self.trail):
            self.trail = append(self.trail, Change(slot))
        change = self.trail[self.size]
        change.slot, change.mask = slot, slot.mask
        self.size += 1
        if slot.mask & slot.absent and not mask & slot.absent and not self.inactive:
            self.activated.append(slot)
        slot.set_mask(mask)
        slot.open = not (slot.decided or (self.full and slot.size == 1))
        if not slot.queued:
            slot.queued = True
            self.queue.append(slot)

    def undo(self, size: i64) -> None:
        while self.size > size:
            self.size -= 1
            change = self.trail[self.size]
            self.restore(change.slot, change.mask)
        self.failed = False

    def restore(self, slot: Slot, mask: int) -> None:
        slot.set_mask(mask)
        slot.decided = False
        slot.open = not (self.full and slot.size == 1)

    def start(self) -> bool:
        """Every strategy begins with arc consistency on the whole problem."""
        full, self.full = self.full, True
        for link in self.problem.links:
            if not link.directions:
                self.check(link)
        for slot in self.problem.slots.values():
            self.shrink(slot, slot.mask)
        consistent = self.propagate()
        self.full = full
        for slot in self.problem.slots.values():
            slot.open = not (full and slot.size == 1)
        return consistent

    def propagate(self) -> bool:
        """False on a conflict. It may also stop early because the budget is spent."""
        queue, budget = self.queue, self.problem.budget
        done: i64 = 0
        while done < len(queue):
            # Small domains prune most, so the smallest of the next few goes first.
            slot = queue[done]
            for i in range(done + 1, min(len(queue), done + _QUEUE_WINDOW)):
                if queue[i].size < slot.size:
                    queue[i], slot = slot, queue[i]
            done += 1
            slot.queued = False
            if self.failed or budget.is_spent():
                continue
            budget.spend(
                4 + (4 + (slot.heft >> 2)) * len(slot.sides) + (2 + (slot.heft >> 2)) * len(slot.guarded)
            )
            for link in slot.guarded:
                self.check(link)
            while self.activated:
                for direction in self.activated.pop().sides:
                    self._revise(direction.back())
            for direction in slot.sides:
                if direction.witnesses & ~slot.word or direction.target.word & ~direction.covered:
                    self._revise(direction)
        queue.clear()
        self.activated.clear()
        return not self.failed

    def check(self, link: Link) -> None:
        if link.directions:
            for direction in link.directions:
                self._revise(direction)
            return
        doubtful: Guard | None = None
        for guard in link.guards:
            if not guard.slot.mask & guard.mask:
                return
            if guard.slot.mask & ~guard.mask:
                if doubtful is not None:
                    return
                doubtful = guard
        if doubtful is None:
            self._prune(link, None, 0)
        else:
            self._prune(link, doubtful.slot, doubtful.slot.mask & ~doubtful.mask)

    def _revise(self, direction: Direction) -> None:
        source, target = direction.source, direction.target
        if self.failed or not (self.full or not source.open):
            return
        if not (direction.witnesses & ~source.word or target.word & ~direction.covered):
            return
        wanted, absent = target.mask, 0
        if direction.is_conditional:
            absent = wanted & target.absent
            wanted ^= absent
            if source.mask & source.absent or not wanted or (absent and not self.inactive):
                return
            for guard in direction.link.guards:
                if guard.slot.mask & ~guard.mask:
                    return
        budget, counter = self.problem.budget, self.problem.counter
        counter.checks = 0
        left = self.supported(direction, wanted)
        budget.revisions += 1
        budget.checks += counter.checks
        budget.spend(8 + direction.heft + counter.checks)
        if left != wanted:
            self._prune(direction.link, target, left | absent)

    def supported(self, direction: Direction, wanted: int) -> int:
        source, counter = direction.source, self.problem.counter
        if not direction.is_small:
            return direction.pairing.supported(
                direction.target.values, wanted, source.values, source.mask, counter
            )
        # From both ends in turn, since the extremes support most under a comparison or a distance.
        offered = source.word
        missing: i64 = wanted
        covered: i64 = 0
        witnesses: i64 = 0
        low: i64 = 0
        high = source.values.size - 1
        from_top = False
        checks: i64 = 0
        rows = direction.all_rows()
        while offered and missing:
            if from_top:
                while not (offered >> high) & 1:
                    high -= 1
            else:
                while not (offered >> low) & 1:
                    low += 1
            index = high if from_top else low
            partners = rows[index]
            if partners < 0:
                partners = direction.row(index)
            if partners & missing:
                missing &= ~partners
                covered |= partners
                witnesses |= 1 << index
            offered ^= 1 << index
            from_top = not from_top
            checks += 1
        counter.checks += checks
        absent: i64 = direction.target.absent
        direction.covered, direction.witnesses = covered | absent, witnesses
        return wanted & ~int(missing)

    def _prune(self, link: Link, slot: Slot | None, mask: int) -> None:
        if self.failed:
            return
        link.used = True
        if slot is not None and mask:
            self.shrink(slot, mask)
            return
        self.failed = True
        link.weight += 1
        for guard in link.guards:
            guard.slot.weight += 1
        for direction in link.directions:
            direction.source.weight += 1
