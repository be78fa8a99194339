"""Exact search on the few activities that list scheduling leaves late, with the rest scheduled around them.

If the few have no schedule, that is a conflict. If the rest does not fit around theirs, the newly late
ones join them. Most of a busy shop has slack, and never enters the solver.
"""

from __future__ import annotations

from typing import Final

from arcwatch.engine.constraints.base import OBSERVED, Constraint
from arcwatch.engine.resources.resource import Resource
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED
from arcwatch.engine.search.learning.model import Model
from arcwatch.engine.search.list_scheduling import Activity, ListScheduler
from arcwatch.engine.store.cells import Bound
from arcwatch.engine.store.reasons import Reasons
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Variable

_FEW: Final = 12  # activities, which all go in at once
_MANY: Final = 48
_MOST_AT_ONCE: Final = 300
_GROWTH: Final = 4


class Bottleneck:
    def __init__(self, store: Store, scheduler: ListScheduler) -> None:
        self.store = store
        self.scheduler = scheduler
        self.budget = scheduler.budget
        self.activities: list[Activity] = []  # each with all that must come before it
        self.variables: dict[Variable, None] = {}  # theirs, and the finished ones beside them
        self.resources: set[Resource] = set()
        self.conflict: list[Constraint] = []

    def _include(self, activities: list[Activity]) -> None:
        stack = list(activities)
        while stack:
            activity = stack.pop()
            if activity.variable in self.variables:
                continue
            self.activities.append(activity)
            stack += [precedence.source for precedence in activity.before]
            for variable in activity.variable.family():
                self.variables[variable] = None
                for claim in variable.claims:
                    if claim.resource not in self.resources:
                        stack += self._started_on(claim.resource)

    def _started_on(self, resource: Resource) -> list[Activity]:
        self.resources.add(resource)
        found: list[Activity] = []
        for claim in resource.current():
            if claim.started:
                head = claim.task.composite or claim.task
                if head in self.scheduler.activities:
                    found.append(self.scheduler.activities[head])
                else:
                    self.variables.update(dict.fromkeys(head.family()))
        return found

    def solve(self) -> int:
        """SOLVED once a pass leaves nothing late."""
        scheduler = self.scheduler
        if len(scheduler.order) <= _FEW:
            self._include(scheduler.order)
        else:
            self._include_late()
            if self._refutes_busiest_resource():
                return REFUTED
        while not self.budget.is_spent():
            status = self._solve_alone(True)
            if status != SOLVED:
                return status
            for activity in self.activities:
                activity.pinned = True
            if self.scheduler.run():
                return SOLVED
            if not self._grow():
                break
        return UNDECIDED

    def _refutes_busiest_resource(self) -> bool:
        """Its tasks alone are a far smaller problem, in which bounds stand for the rest of each order."""
        loads: dict[Resource, int] = {}
        for activity in self.activities:
            mode = activity.modes[0]
            for claim in mode.task.claims:
                share = int(mode.shortest) * int(claim.demand) // int(claim.resource.capacity)
                loads[claim.resource] = loads.get(claim.resource, 0) + share
        if len(loads) < 2 or len(self.activities) < _MANY:
            return False
        alone = Bottleneck(self.store, self.scheduler)
        for claim in max(loads, key=loads.__getitem__).current():
            if claim.task in self.variables:
                alone.variables.update(dict.fromkeys(claim.task.family()))
        floor = self.budget.reserve(self.budget.available() // 3)
        status = alone._solve_alone(False)
        self.budget.floor = floor
        self.conflict = alone.conflict
        return status == REFUTED

    def _include_late(self) -> None:
        """With those that must start before a late one must end, which are what it competes with."""
        late, order = self.scheduler.late, self.scheduler.order
        self._include(late)
        horizon = max([activity.modes[0].latest_end() for activity in late], default=0)
        rivals = [activity for activity in order if _latest(activity) < horizon]
        self._include(rivals if len(rivals) <= _MOST_AT_ONCE else self._on_same_resources(rivals))

    def _on_same_resources(self, activities: list[Activity]) -> list[Activity]:
        near = [
            activity
            for activity in activities
            if any(claim.resource in self.resources for mode in activity.modes for claim in mode.task.claims)
        ]
        return sorted(near, key=_latest)[: _MOST_AT_ONCE // _GROWTH]

    def _grow(self) -> bool:
        """Each round states everything anew, so one that would add few takes the most urgent others too."""
        size = len(self.activities)
        self._include_late()
        if len(self.activities) <= size + size // _GROWTH:
            bounded = [activity for activity in self.scheduler.order if activity.start.high.is_set()]
            bounded.sort(key=_latest)
            self._include(bounded if len(bounded) <= _MOST_AT_ONCE else bounded[: _GROWTH * size])
        return len(self.activities) > size

    def _constraints(self) -> list[Constraint]:
        found: dict[Constraint, None] = {}
        for variable in self.variables:
            is_history = variable.is_finished()
            for constraint in variable.mentions:
                if not constraint.applied or (
                    is_history and constraint.tier > OBSERVED and not constraint.claims()
                ):
                    continue
                if all(other in self.variables for other in constraint.variables()):
                    found[constraint] = None
        return list(found)

    def _solve_alone(self, adopts: bool) -> int:
        constraints = self._constraints()
        model = Model(self.budget, True, False)
        for tag, constraint in enumerate(constraints):
            model.add(constraint, tag)
        model.prepare()
        if model.cut_short:
            return UNDECIDED
        grounds = self._narrow(model, len(constraints))
        status = model.solve()
        if status == SOLVED and adopts:
            model.adopt()
        elif status == REFUTED:
            reasons = Reasons(self.store)
            for tag in model.core():
                if tag < len(constraints):
                    reasons.found[constraints[tag]] = None
                elif isinstance(ground := grounds[tag - len(constraints)], Bound):
                    reasons.add(ground)
                else:
                    reasons.add_variable(ground)
            self.conflict = reasons.constraints()
        return status

    def _narrow(self, model: Model, first_tag: int) -> list[Bound | Variable]:
        """What the rest of the network asks of them, with one tag for each bound where that is possible."""
        grounds: list[Bound | Variable] = []
        for variable in self.variables:
            if not variable.points[0].low.plain or any(point.holes is not None for point in variable.points):
                model.narrow(variable, first_tag + len(grounds))
                grounds.append(variable)
                continue
            for bound in variable.bounds():
                if model.limit(bound, first_tag + len(grounds)):
                    grounds.append(bound)
                    model.solver.trail.propagate()
        return grounds


def _latest(activity: Activity) -> int:
    return activity.start.latest()
