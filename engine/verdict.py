"""Keeps a solution of the applied constraints in hand, and holds what search proves cannot be met."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint, by_rank
from arcwatch.engine.holding import Holding
from arcwatch.engine.ranges import INF
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED
from arcwatch.engine.search.hints import take_hints
from arcwatch.engine.search.incumbent import Saved
from arcwatch.engine.search.nearby import Nearby
from arcwatch.engine.search.part import Part
from arcwatch.engine.search.rescheduling import Rescheduling
from arcwatch.engine.variables import Ref, Variable

_MOST_WIDENINGS: Final = 3  # of the horizon, before a whole part is rescheduled
_FIRST_INTERVAL: Final = 16
_LONGEST_INTERVAL: Final = 2048


class Backoff:
    """Of one part that stays undecided: each event gives it half as much search, down to a least share.

    The whole budget is tried again at growing intervals, and the least share shrinks as they grow.
    """

    def __init__(self, failures: i64, failed_relaxations: i64) -> None:
        self.failures = failures  # events in a row that left it undecided
        self.failed_relaxations = failed_relaxations  # a relaxation is likelier to help, so those count apart

    def ration(self, work: i64, relaxed: bool) -> i64:
        interval: i64 = _FIRST_INTERVAL
        while 2 * interval <= min(self.failures, _LONGEST_INTERVAL):
            interval *= 2
        if self.failures % interval == 0:
            return work
        halvings = min(self.failed_relaxations if relaxed else self.failures, 32)
        return max(work >> halvings, work // interval)


class Verdict:
    def __init__(self, holding: Holding) -> None:
        self.holding = holding
        self.incumbent = holding.incumbent
        self.backoffs: dict[Variable, Backoff] = {}  # of the parts that the last event left undecided
        self.conflict: list[Constraint] = []  # of the last refutation
        self.horizon: i64 = 0  # of the last part that was rescheduled
        self.widenings: i64 = 0

    def establish(self, relaxed: bool, may_search: bool, hints: dict[Ref, int]) -> None:
        incumbent = self.incumbent
        self.follow_changes()
        saved: Saved | None = None
        if hints:
            part = Part([ref.variable() for ref in hints])
            if not any(part.has(constraint) for constraint in incumbent.broken):
                saved = Saved(incumbent, part.variables)
            take_hints(incumbent, hints)
        if not incumbent.broken:
            self.backoffs.clear()
        elif may_search:
            self._search(relaxed or bool(hints))
        if saved is not None and any(part.has(constraint) for constraint in incumbent.broken):
            saved.broken = {constraint: None for constraint in incumbent.broken if not part.has(constraint)}
            incumbent.go_back(saved)  # a poor hint must not cost the solution in hand

    def follow_changes(self) -> None:
        incumbent = self.incumbent
        self.horizon = self.widenings = 0
        for variable in self.holding.store.touched:
            if not variable.gone:
                incumbent.clamp(variable)
        for constraint in self.holding.unchecked:
            incumbent.doubt(constraint)
        self.holding.unchecked.clear()
        floor = incumbent.budget.reserve(incumbent.budget.available() // 2)
        incumbent.repair()
        incumbent.budget.floor = floor

    def _search(self, relaxed: bool) -> None:
        """Works through what the kept solution breaks, the newest first and undecided parts last."""
        incumbent, budget = self.incumbent, self.incumbent.budget
        earlier, self.backoffs = self.backoffs, {}
        whole = budget.available()
        while waiting := self._waiting(earlier):
            for constraint in waiting:
                if (
                    constraint not in incumbent.broken
                    or self._is_given_up(constraint)
                    or incumbent.confirm(constraint)
                ):
                    continue
                part = self.part_around(constraint)
                backoff = _backoff_of(constraint.variables() if part is None else part.variables, earlier)
                # A quarter is kept back, so that a part which uses up its share leaves some for the next.
                share = budget.available() if len(incumbent.broken) == 1 else 3 * budget.available() // 4
                floor = budget.reserve(min(share, backoff.ration(whole, relaxed)))
                status = self.resolve(constraint, part, backoff.failures)
                budget.floor = floor
                if status == REFUTED:
                    self._hold()
                    earlier = {variable: one for variable, one in earlier.items() if one is not backoff}
                if status == UNDECIDED or (status == REFUTED and budget.left < -whole):
                    self._give_up(constraint, part, earlier, relaxed)
        if not incumbent.broken:
            self.backoffs.clear()

    def part_around(self, broken: Constraint) -> Part | None:
        """What can get in its way, if it concerns resources. Each next one in an event reaches further."""
        variables = broken.variables()
        if not any(task.claims for variable in variables for task in variable.family()):
            return None
        first = min([variable.ends[0].point.earliest() if variable.ends else 0 for variable in variables])
        last = max([variable.ends[1].point.latest() if variable.ends else INF for variable in variables])
        if last == INF or self.widenings >= _MOST_WIDENINGS:
            return Part(variables)
        self.horizon = max(last, self.horizon + (last - first) // 2)
        return Part(variables, self.horizon)

    def _waiting(self, earlier: dict[Variable, Backoff]) -> list[Constraint]:
        waiting = [c for c in reversed(self.incumbent.broken) if not self._is_given_up(c)]
        if earlier:
            waiting.sort(key=lambda constraint: _backoff_of(constraint.variables(), earlier).failures)
        return waiting

    def _is_given_up(self, constraint: Constraint) -> bool:
        return bool(self.backoffs) and all(variable in self.backoffs for variable in constraint.variables())

    def _give_up(
        self, constraint: Constraint, part: Part | None, earlier: dict[Variable, Backoff], relaxed: bool
    ) -> None:
        variables = constraint.variables() + (part or Part(constraint.variables())).variables
        before = _backoff_of(variables, earlier)
        backoff = Backoff(before.failures + 1, before.failed_relaxations + (1 if relaxed else 0))
        self.backoffs.update(dict.fromkeys(variables, backoff))

    def resolve(self, broken: Constraint, part: Part | None, seed: int) -> int:
        """SOLVED once it holds in the kept solution. If it is REFUTED, `conflict` says by what."""
        store, incumbent = self.holding.store, self.incumbent
        if part is not None:
            rescheduling = Rescheduling(store, incumbent, part, seed)
            status = rescheduling.resolve()
            self.conflict = rescheduling.conflict
            if status == SOLVED:
                self.widenings += 1
            if status == REFUTED or (status == SOLVED and (part.horizon != INF or incumbent.confirm(broken))):
                return status
        nearby = Nearby(store, incumbent)
        status = nearby.resolve(broken)
        self.conflict = nearby.conflict
        return UNDECIDED if status == SOLVED and not incumbent.confirm(broken) else status

    def _hold(self) -> None:
        holding = self.holding
        holding.hold_worst(holding.shrink(by_rank(self.conflict)))
        holding.settle()
        holding.unchecked += self.incumbent.broken  # with one constraint less, a cheap move may do
        self.follow_changes()


def _backoff_of(variables: list[Variable], backoffs: dict[Variable, Backoff]) -> Backoff:
    found = Backoff(0, 0)
    for variable in variables if backoffs else []:
        backoff = backoffs.get(variable)
        if backoff is not None and backoff.failures > found.failures:
            found = backoff
    return found
