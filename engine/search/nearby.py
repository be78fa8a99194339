"""Search for an event: repair the kept solution around a broken constraint, or prove that none exists."""

from __future__ import annotations

from typing import Final

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED, Backend
from arcwatch.engine.search.incumbent import Incumbent, Saved
from arcwatch.engine.search.part import Part
from arcwatch.engine.search.region import Region, backend_for
from arcwatch.engine.store.reasons import Reasons
from arcwatch.engine.store.store import Store

_GROWTH: Final = 6
_SHARES: Final = 4  # a region with a boundary gets one such share of the budget
_CHEAP: Final = 200  # constraints in a region
_SMALL: Final = 24  # a connected part of this many variables is searched whole at once


class Nearby:
    def __init__(self, store: Store, incumbent: Incumbent) -> None:
        self.store = store
        self.incumbent = incumbent
        self.budget = incumbent.budget
        self.started_over = False
        self.conflict: list[Constraint] = []

    def resolve(self, broken: Constraint) -> int:
        """Widens a region until it yields a solution that fits its boundary, or a conflict."""
        if self.budget.is_spent():
            return UNDECIDED
        region = Region(broken.variables(), self.budget)
        size = len(region.variables)
        while region.grow(size):
            if region.is_closed():
                return self._part(region, 1) if region.needs_domains else self._whole(region)
            if len(region.variables) <= _SMALL:
                size = len(region.variables)
                continue
            # Starting over takes time in proportion to the part, so it waits until a region grows costly.
            costly = len(region.constraints) > _CHEAP and not region.resources
            if costly and not self.started_over and self._start_over(broken):
                return SOLVED
            status = self._part(region, _SHARES)
            if status != UNDECIDED:
                return status
            size *= _GROWTH
        return UNDECIDED

    def _start_over(self, broken: Constraint) -> bool:
        """Delays use up a solution's slack, so it is drawn up anew, and kept if it breaks less."""
        incumbent = self.incumbent
        self.started_over = True
        floor = self.budget.reserve(2 * self.budget.available() // 3)
        part = Part(broken.variables())
        self.budget.spend(part.work)
        if not (part.resources or self.budget.is_spent()):
            saved = Saved(incumbent, part.variables)
            incumbent.start_over(part.variables)
            if len(incumbent.broken) >= len(saved.broken):
                incumbent.go_back(saved)
        self.budget.floor = floor
        return broken not in incumbent.broken

    def _whole(self, region: Region) -> int:
        constraints = list(region.constraints)
        backend = backend_for(constraints, self.budget, True)
        status = backend.solve()
        if status == SOLVED:
            self._adopt(backend, region)
        elif status == REFUTED:
            self.conflict = [constraints[tag] for tag in backend.core()]
        return status

    def _part(self, region: Region, shares: int) -> int:
        floor = self.budget.reserve(self.budget.available() // shares)
        status = self._fit_to_boundary(region)
        if status == REFUTED:
            status = self._refute(region)
        self.budget.floor = floor
        return status

    def _fit_to_boundary(self, region: Region) -> int:
        backend = backend_for(list(region.constraints), self.budget, False)
        for variable in region.inner():
            backend.narrow(variable, -1)
        for variable in region.boundary():
            backend.pin(variable, -1)
        status = backend.solve()
        if status == SOLVED:
            self._adopt(backend, region)
        return status

    def _adopt(self, backend: Backend, region: Region) -> None:
        backend.adopt()
        self.incumbent.rebook(region.inner())

    def _refute(self, region: Region) -> int:
        """Looks for a conflict that holds whatever values the boundary takes within its domains."""
        constraints = list(region.constraints)
        boundary = region.variables if region.needs_domains else region.boundary()
        backend = backend_for(constraints, self.budget, True)
        for i, variable in enumerate(boundary):
            backend.narrow(variable, len(constraints) + i)
        if backend.solve() != REFUTED:
            return UNDECIDED
        reasons = Reasons(self.store)
        for tag in backend.core():
            if tag < len(constraints):
                reasons.found[constraints[tag]] = None
            else:
                reasons.add_variable(boundary[tag - len(constraints)])
        self.conflict = reasons.constraints()
        return REFUTED
