"""Search for a part with resources: from the cheapest way to a schedule or a conflict to the dearest."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.resources.overload import overload
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED
from arcwatch.engine.search.bottleneck import Bottleneck
from arcwatch.engine.search.incumbent import Incumbent, Saved
from arcwatch.engine.search.list_scheduling import ListScheduler
from arcwatch.engine.search.part import Part
from arcwatch.engine.store.store import Store

_FIRST_ATTEMPTS: Final = 2  # passes that favour what was late, before exact search has its turn
_MOST_ATTEMPTS: Final = 200


class Rescheduling:
    """The overload check and the first passes take about n log n, and run however little budget is left."""

    def __init__(self, store: Store, incumbent: Incumbent, part: Part) -> None:
        self.store = store
        self.incumbent = incumbent
        self.budget = incumbent.budget
        self.part = part
        self.conflict: list[Constraint] = []

    def is_overloaded(self) -> bool:
        for resource in self.part.resources:
            conflict = overload(self.store, resource, self.budget)
            if conflict is not None:
                self.conflict = conflict
                return True
        return False

    def resolve(self) -> int:
        """Unless it is SOLVED, the kept solution stays as it was."""
        if self.is_overloaded():
            return REFUTED
        saved = Saved(self.incumbent, self.part.variables)
        scheduler = ListScheduler(self.incumbent, self.part)
        status = self._schedule(scheduler)
        if status == SOLVED and scheduler.adopt():
            return SOLVED
        self.incumbent.go_back(saved)
        return REFUTED if status == REFUTED else UNDECIDED

    def _schedule(self, scheduler: ListScheduler) -> int:
        scheduler.as_kept()
        if self._passes(scheduler) or (scheduler.as_hinted() and self._passes(scheduler)):
            return SOLVED
        scheduler.by_urgency()
        if self._passes(scheduler):
            return SOLVED
        bottleneck = Bottleneck(self.store, scheduler)
        attempt: i64 = 0
        while attempt < _MOST_ATTEMPTS and not self.budget.is_spent():
            if attempt <= _FIRST_ATTEMPTS:
                bottleneck.include(scheduler.late)
            if attempt == _FIRST_ATTEMPTS:
                status = self._search(scheduler, bottleneck)
                if status != UNDECIDED:
                    return status
            scheduler.favour_late(attempt)
            if self._passes(scheduler):
                return SOLVED
            attempt += 1
        return UNDECIDED

    def _passes(self, scheduler: ListScheduler) -> bool:
        self.store.revisions += len(scheduler.order)
        return scheduler.run()

    def _search(self, scheduler: ListScheduler, bottleneck: Bottleneck) -> int:
        floor = self.budget.reserve(2 * self.budget.available() // 3)
        status = bottleneck.solve()
        self.budget.floor = floor
        self.conflict = bottleneck.conflict
        for activity in bottleneck.activities:
            activity.pinned = False
        return status
