"""One live constraint network.

Changes are staged, then committed as one event or abandoned. After a commit the domains are the fixpoint
of the applied constraints, every other constraint is held with its conflict, and `proven` says whether a
solution is in hand. The work is local: it follows what changed, and search stays within the budget.
"""

from __future__ import annotations

from collections.abc import Callable

from mypy_extensions import i64

from arcwatch.engine.changes import Changes
from arcwatch.engine.clock import Clock
from arcwatch.engine.conflict import Conflict
from arcwatch.engine.constraints.base import CLOCK, OBSERVED, Constraint
from arcwatch.engine.constraints.domain import Awaited
from arcwatch.engine.holding import Hold, Holding
from arcwatch.engine.lateness import Lateness
from arcwatch.engine.ranges import INF, Ranges
from arcwatch.engine.resources.calendar import Weekly
from arcwatch.engine.resources.plant import Plant
from arcwatch.engine.review import Review
from arcwatch.engine.search.budget import DEFAULT_STEPS, UNLIMITED, WORK_PER_STEP
from arcwatch.engine.search.incumbent import Incumbent
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref, Variable
from arcwatch.engine.verdict import Verdict


class Network:
    """The engine's one entry: stage with `declare`, `add` and `drop`, then `commit` or `abandon`."""

    def __init__(self) -> None:
        self.store = Store()
        self.incumbent = Incumbent()
        self.clock = Clock()
        self.holding = Holding(self.store, self.incumbent, self.clock.now)
        self.search_steps: i64 = DEFAULT_STEPS
        self.verdict = Verdict(self.holding)
        self.now: i64 = 0  # staged
        self.added: list[Constraint] = []
        self.dropped: list[Constraint] = []
        self.declared: list[Variable] = []
        self.removed: list[Variable] = []
        self.restored: list[Hold] = []  # holds from a snapshot
        self.restoring = False  # the next commit does not search: what was undecided was published so
        self.hints: dict[Ref, int] = {}
        self.plant = Plant(self.holding)
        self.resources = self.plant.resources
        self.lateness = Lateness(self.verdict)
        self.review = Review(self.lateness)

    @property
    def brief(self) -> bool:
        return self.review.brief

    @brief.setter
    def brief(self, brief: bool) -> None:
        self.review.brief = brief

    def set_search_steps(self, steps: int) -> None:
        self.search_steps = steps
        self.verdict.backoffs.clear()

    def search_until(self, expired: Callable[[], bool]) -> None:
        """For a question: commits search until they have an answer or the time is up, whatever the budget."""
        self.incumbent.budget.expired = expired
        self.set_search_steps(self.search_steps or DEFAULT_STEPS)

    # `abandon` does not take back the next four, so they come once an event is accepted.

    def set_calendar(self, name: str, weekly: Weekly | None, closed: Ranges, opened: Ranges) -> None:
        self.plant.set_calendar(name, weekly, closed, opened)

    def set_resource(
        self, name: str, capacity: int, calendar: str | None, setups: list[tuple[str, str, int]], down: Ranges
    ) -> None:
        self.plant.set_resource(name, capacity, calendar, setups, down)

    def set_work(self, task: Variable, has_work: bool, calendar: str | None, done: bool) -> None:
        self.plant.set_work(task, has_work, calendar, done)

    def hint(self, values: dict[Ref, int]) -> None:
        for ref, value in values.items():
            if not ref.variable().gone:
                self.hints[ref] = value
                ref.point.hint = value - ref.offset

    def declare(self, variable: Variable) -> None:
        self.declared.append(variable)
        if variable.structure is not None:
            self.add(variable.structure)

    def remove(self, variable: Variable) -> None:
        """The constraints that name it must have been dropped."""
        self.removed.append(variable)
        if variable.structure is not None:
            self.drop(variable.structure)

    def add(self, constraint: Constraint) -> None:
        constraint.live = True
        self.added.append(constraint)
        for variable in constraint.variables():
            variable.mentions.append(constraint)

    def drop(self, constraint: Constraint) -> None:
        constraint.live = False
        self.dropped.append(constraint)

    def abandon(self) -> None:
        for constraint in self.dropped:
            constraint.live = True
        for constraint in self.added:
            constraint.live = False
            constraint.gone = True
            for variable in constraint.variables():
                variable.mentions.pop()
        self.now = self.clock.now.value
        self._clear_stage()

    def _clear_stage(self) -> None:
        self.added.clear()
        self.dropped.clear()
        self.declared.clear()
        self.removed.clear()

    def proven(self) -> bool:
        return not self.incumbent.broken

    def commit(self) -> Changes:
        store, holding, budget = self.store, self.holding, self.incumbent.budget
        store.revisions = store.counter.checks = budget.nodes = budget.checks = 0
        budget.refill(0 if self.restoring else self.search_steps)
        holding.simple_budget.left = DEFAULT_STEPS * WORK_PER_STEP
        relaxed = not self.proven() and any(constraint.tier != CLOCK for constraint in self.dropped)
        self._take_out()
        overtaken = self._advance() if self.now > self.clock.now.value else None
        for constraint in self.added:
            holding.enqueue(constraint)
        was_simple = not holding.needs_search
        if self.restored:
            self._restore_holds()
        holding.settle()
        if was_simple:
            for variable in store.touched:
                for point in variable.points:
                    point.kept = point.earliest()
        if holding.needs_search:
            self._establish(relaxed)
        if self.hints:
            self.hints = {}
        self.restoring = False
        reviewed = self.review.run() if self.review.is_needed() else []
        if holding.unsettled:
            holding.unsettled.clear()
        overlaps = self.plant.overlaps(self.added) if self.resources else []
        changes = Changes(store.touched, store.relabelled, reviewed, overlaps)
        self._clear_stage()
        if self.clock.facts:
            for fact in overtaken or []:
                self.clock.watch(fact.ref.variable())
            for variable in store.touched:
                self.clock.watch(variable)
        for variable in store.touched:
            variable.touched = False
        store.touched = []
        store.relabelled = []
        changes.revisions = store.revisions
        changes.checks = store.counter.checks + budget.checks
        changes.nodes = budget.nodes
        return changes

    def _establish(self, relaxed: bool) -> None:
        budget, steps = self.incumbent.budget, self.search_steps
        hints = (
            {ref: value for ref, value in self.hints.items() if not ref.variable().gone}
            if self.hints
            else self.hints
        )
        self.verdict.establish(relaxed, steps > 0 and not self.restoring, hints)
        while budget.expired is not None and not (self.proven() or budget.has_expired()):
            steps = min(2 * steps, UNLIMITED)
            budget.refill(steps)
            self.verdict.backoffs.clear()
            self.verdict.establish(relaxed, True, {})

    def restore_hold(self, constraint: Constraint, conflict: Conflict, shortfall: int, settled: bool) -> None:
        """Stages a hold from a snapshot."""
        hold = Hold(constraint, conflict, -1)
        hold.shortfall, hold.settled = shortfall, settled
        self.restored.append(hold)
        if constraint.due() != INF:
            self.lateness.raised.add(constraint)

    def _restore_holds(self) -> None:
        """Applies all that was applied, so that the conflicts on record stand without a new proof."""
        holding = self.holding
        for saved in self.restored:
            hold = holding.hold(saved.constraint, saved.conflict)
            hold.now = -1  # the clock may have moved since
            hold.shortfall, hold.settled = saved.shortfall, saved.settled
        holding.reconsidered.clear()
        held = [constraint for constraint in holding.pending if constraint.hold is not None]
        holding.pending = [constraint for constraint in holding.pending if constraint.hold is None]
        holding.settle()
        holding.pending = held
        self.restored = []

    def _take_out(self) -> None:
        """Withdraws what leaves, and what must be posted afresh because its surroundings change."""
        holding = self.holding
        for constraint in self.dropped:
            holding.free(constraint)
            holding.withdraw(constraint)
            constraint.gone = True
            constraint.relied = None
            for variable in constraint.variables():
                variable.note_departure()
            self._count_fact(constraint, -1)
            if self.incumbent.broken:
                self.incumbent.broken.pop(constraint, None)
        for constraint in self.added:
            self._count_fact(constraint, 1)
        holding.variables += len(self.declared) - len(self.removed)
        for variable in self.removed:
            variable.gone = True
            self.store.touch(variable)
            self.plant.regroup(variable)
            self._regroup(variable, None)
        for variable in self.declared:
            self.store.touch(variable)
            if not variable.gone:
                self._regroup(variable, variable)
        if self.plant.stale or self.plant.regrouped:
            self.plant.apply()
        if self.now < self.clock.now.value:
            for fact in self.clock.facts:
                holding.unsettle(fact)
            self.clock.now.value = self.now
        holding.retraction.finish()
        for variable in self.removed:
            variable.dissolve()

    def _count_fact(self, constraint: Constraint, change: i64) -> None:
        if isinstance(constraint, Awaited):
            if constraint.live:
                self.clock.facts[constraint] = None
            else:
                self.clock.facts.pop(constraint, None)
        elif not constraint.simple or constraint.tier == OBSERVED:
            self.plant.count(constraint, change)

    def _regroup(self, variable: Variable, composite: Variable | None) -> None:
        for member in variable.members:
            if composite is not None or member.composite is variable:
                member.composite = composite
                self.plant.regroup(member)
                for constraint in member.mentions:
                    if constraint.live:
                        self.holding.unsettle(constraint)

    def _advance(self) -> list[Awaited]:
        store, clock = self.store, self.clock
        for variable in store.touched:  # what this event has taken out may have let instants fall back
            clock.watch(variable)
        clock.now.value = self.now
        overtaken = clock.overtaken(self.now)
        for fact in overtaken:
            if fact.rise is not None:
                store.revise(fact.rise)
        if not store.propagate():
            self.holding.back_out(list(overtaken))
            for fact in overtaken:
                self.holding.enqueue(fact)
        return overtaken
