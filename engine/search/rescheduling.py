"""Search for a part with resources: from the cheapest way to a schedule or a conflict to the dearest."""

from __future__ import annotations

from typing import Final

from librt.random import Random
from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.resources.overload import overload
from arcwatch.engine.resources.resource import Claim, Resource
from arcwatch.engine.resources.timeline import cancel_all
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED
from arcwatch.engine.search.bottleneck import Bottleneck
from arcwatch.engine.search.incumbent import Incumbent, Saved
from arcwatch.engine.search.list_scheduling import ListScheduler
from arcwatch.engine.search.part import Part
from arcwatch.engine.search.shop.relaxation import Relaxation
from arcwatch.engine.search.shop.tabu import Tabu
from arcwatch.engine.store.store import Store

_FIRST_PATIENCE: Final = 100  # steps of tabu search in vain, before exact search has its turn
_PATIENCE: Final = 400
_SMALL: Final = 12  # activities; exact search is then quick
_LARGE: Final = 600
_RETRY: Final = 4  # a large part that stays undecided gets its passes with one of so many events
_MARGIN: Final = 15  # per cent of each window


class Rescheduling:
    """The overload check and the first passes take about n log n, and run however little budget is left."""

    def __init__(self, store: Store, incumbent: Incumbent, part: Part, failures: int) -> None:
        self.store = store
        self.incumbent = incumbent
        self.budget = incumbent.budget
        self.part = part
        self.failures = failures  # events in a row that left it undecided; each searches otherwise
        self.conflict: list[Constraint] = []

    def _is_overloaded(self, resources: dict[Resource, None]) -> bool:
        for resource in resources:
            conflict = overload(self.store, resource, self.budget)
            if conflict is not None:
                self.conflict = conflict
                return True
        return False

    def resolve(self) -> int:
        """Unless it is SOLVED, the kept solution stays as it was. Tasks beyond the horizon give way."""
        incumbent, part = self.incumbent, self.part
        is_starved = len(part.variables) > _LARGE and self.budget.available() < 10 * part.work
        if is_starved and self.failures % _RETRY:
            return REFUTED if self._is_overloaded(part.resources) else UNDECIDED
        saved = Saved(incumbent, self.part.variables)
        displaced = self._displace()
        scheduler = ListScheduler(incumbent, self.part)
        status = self._schedule(scheduler)
        if status != SOLVED or not scheduler.adopt():
            incumbent.go_back(saved)
            status = REFUTED if status == REFUTED else UNDECIDED
        if displaced:
            incumbent.book_again(displaced)
        return status

    def _displace(self) -> list[Claim]:
        beyond = self.part.beyond()
        if not beyond:
            return []
        reach: i64 = 0
        for variable in self.part.variables:
            for claim in variable.claims:
                reach = max(reach, claim.end.latest() if claim.end.high.is_set() else claim.end.kept)
        displaced = [claim for claim in beyond if claim.booked and claim.booked_start < reach]
        cancel_all(displaced)
        return displaced

    def _schedule(self, scheduler: ListScheduler) -> int:
        scheduler.as_kept()
        if self._passes(scheduler):
            return SOLVED
        # A resource on which a pass has left nothing late cannot be overloaded.
        late = [claim for activity in scheduler.late for mode in activity.modes for claim in mode.task.claims]
        if self._is_overloaded({claim.resource: None for claim in late}):
            return REFUTED
        is_small = len(scheduler.order) <= _SMALL
        shop = None if is_small or self.budget.is_spent() else Relaxation(scheduler)
        if scheduler.as_hinted() and self._passes(scheduler):
            return SOLVED
        scheduler.by_urgency()
        if self._passes(scheduler):
            return SOLVED
        if shop is None or not shop.operations:
            return self._search(scheduler)
        if len(scheduler.order) > _LARGE and self._improves_with_margin(shop):
            return SOLVED
        tabu = Tabu(shop, self.budget, Random(self.failures), MAX_TIME)
        if self._improves(shop, tabu, _FIRST_PATIENCE, self.budget.available() // 6):
            return SOLVED
        status = self._search(scheduler)
        while status == UNDECIDED and tabu.record != INF and not self.budget.is_spent():
            is_exhausted = tabu.has_met_deadlines()
            if self._improves(shop, tabu, _PATIENCE, self.budget.available()):
                return SOLVED
            if is_exhausted:
                break
        return status

    def _improves_with_margin(self, shop: Relaxation) -> bool:
        """A schedule that only just fits breaks again with the next event, which is dear in a large part."""
        shop.set_margin(_MARGIN)
        tabu = Tabu(shop, self.budget, Random(self.failures), MAX_TIME)
        is_solved = self._improves(shop, tabu, _FIRST_PATIENCE // 2, self.budget.available() // 6)
        shop.set_margin(0)
        return is_solved

    def _improves(self, shop: Relaxation, tabu: Tabu, patience: i64, work: i64) -> bool:
        floor = self.budget.reserve(work)
        tabu.improve(patience, MAX_TIME)
        self.budget.floor = floor
        shop.suggest()
        return self._passes(shop.scheduler)

    def _passes(self, scheduler: ListScheduler) -> bool:
        self.store.revisions += len(scheduler.order)
        return scheduler.run()

    def _search(self, scheduler: ListScheduler) -> int:
        bottleneck = Bottleneck(self.store, scheduler)
        floor = self.budget.reserve(3 * self.budget.available() // 4)
        status = bottleneck.solve()
        self.budget.floor = floor
        self.conflict = bottleneck.conflict
        for activity in bottleneck.activities:
            activity.pinned = False
        return status
