"""Keeps a solution of the applied constraints in hand, and holds what search proves cannot be met."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.constraints.base import by_rank
from arcwatch.engine.holding import Holding
from arcwatch.engine.search.backend import REFUTED, SOLVED
from arcwatch.engine.search.nearby import Nearby

# While a network stays undecided, each event gets half as much search as the one before, down to a least
# share. The whole budget is tried again at growing intervals, and the least share shrinks as they grow.
_FIRST_INTERVAL: Final = 128
_LONGEST_INTERVAL: Final = 2048


class Verdict:
    def __init__(self, holding: Holding) -> None:
        self.holding = holding
        self.incumbent = holding.incumbent
        self.failures: i64 = 0  # events in a row that ended undecided
        self.failed_relaxations: i64 = 0  # among them; a relaxation is likelier to help, so they count apart

    def start_afresh(self) -> None:
        self.failures = self.failed_relaxations = 0

    def ration(self, relaxed: bool) -> None:
        if not self.failures:
            return
        interval: i64 = _FIRST_INTERVAL
        while 2 * interval <= min(self.failures, _LONGEST_INTERVAL):
            interval *= 2
        if self.failures % interval:
            budget = self.incumbent.budget
            halvings = min(self.failed_relaxations if relaxed else self.failures, 32)
            budget.left = max(budget.left >> halvings, budget.left // interval)

    def establish(self, relaxed: bool) -> None:
        holding = self.holding
        self._follow_changes()
        if self.incumbent.broken:
            nearby = Nearby(holding.store, self.incumbent)
            while self._finds_conflict(nearby):
                holding.hold_worst(holding.shrink(by_rank(nearby.conflict)))
                holding.settle()
                self._follow_changes()
        if not self.incumbent.broken:
            self.start_afresh()
            return
        self.failures += 1
        if relaxed:
            self.failed_relaxations += 1

    def _follow_changes(self) -> None:
        incumbent = self.incumbent
        for variable in self.holding.store.touched:
            if not variable.gone:
                incumbent.clamp(variable)
        for constraint in self.holding.unchecked:
            incumbent.doubt(constraint)
        self.holding.unchecked.clear()
        incumbent.repair()

    def _finds_conflict(self, nearby: Nearby) -> bool:
        """Works through what the kept solution breaks, newest first, until one resists."""
        broken = self.incumbent.broken
        while broken:
            constraint = next(reversed(broken))
            if constraint.applied and not constraint.holds():
                status = nearby.resolve(constraint)
                if status != SOLVED:
                    return status == REFUTED
            broken.pop(constraint, None)
        return False
