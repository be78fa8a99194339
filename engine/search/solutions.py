"""A whole solution by the strategy of choice. It overwrites the kept one, so it is run on a copy."""

from __future__ import annotations

from typing import Final

from arcwatch.engine.constraints.active import Active
from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.composite import align, chosen_member
from arcwatch.engine.constraints.domain import Observed
from arcwatch.engine.network import Network
from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED
from arcwatch.engine.search.budget import DEFAULT_STEPS, WORK_PER_STEP, Budget
from arcwatch.engine.search.checking import broken_among, violated_among
from arcwatch.engine.search.finite.backtracking import Backtracking
from arcwatch.engine.search.finite.local import LOCAL, LocalSearch
from arcwatch.engine.search.finite.rest import Rest
from arcwatch.engine.search.incumbent import Incumbent, restore, save, start_early
from arcwatch.engine.search.makespan import Sequencing, is_plain_shop, least_makespan, makespan, minimise
from arcwatch.engine.search.part import Part
from arcwatch.engine.search.region import EVERYONE, Region, backend_for, suits_mac
from arcwatch.engine.search.rescheduling import Rescheduling
from arcwatch.engine.search.tardiness import bring_forward, held_due_dates, minimise_tardiness, tardiness
from arcwatch.engine.variables import Variable

_MOST_SEARCHED_DIRECTLY: Final = 2000  # finite variables; with more, cheap moves come first
_FIRST_PATIENCE: Final = 1000  # steps that bring a shop no nearer to its deadlines


class Solutions:
    """`status` becomes found, optimal, none, partial or unknown; the values are left in the kept solution."""

    def __init__(
        self, network: Network, variables: list[Variable], budget: Budget, strategy: str, seed: int
    ) -> None:
        self.variables = variables
        self.constraints = list({c: None for variable in variables for c in variable.mentions if c.applied})
        self.network = network
        self.proven = network.proven()
        self.budget = budget
        self.strategy = strategy
        self.seed = seed

    def find(self, shortest: bool) -> str:
        in_hand, known = save(self.variables), self.makespan()
        start_early(self.variables)
        if all(constraint.simple for constraint in self.constraints):
            return "optimal" if shortest else "found"
        if self.strategy != "auto":
            status = self._by_strategy(INF)
        else:
            direct = len(self.variables) <= _MOST_SEARCHED_DIRECTLY and suits_mac(self.constraints)
            broken = self.constraints if direct else self._list_schedule()
            # With a solution in hand, an earlier one is worth only a little search.
            floor = self.budget.reserve(DEFAULT_STEPS * WORK_PER_STEP if self.proven else self.budget.left)
            status = self._by_parts(broken)
            self.budget.floor = floor
            is_hinted = any(point.hint >= 0 for variable in self.variables for point in variable.points)
            if self.proven and (status != SOLVED or (self.makespan() >= known if shortest else is_hinted)):
                restore(self.variables, in_hand)
                status = SOLVED
        if status == SOLVED:
            self._drop_needless()
            return "optimal" if shortest and self._minimise() else "found"
        if self.strategy in LOCAL:
            self._place_instants()
            return "partial" if self.violated() else "found"
        return "none" if status == REFUTED else "unknown"

    def find_least_late(self) -> str:
        held = held_due_dates(self.variables)
        if all(constraint.simple for constraint in self.constraints):
            return self.find(True)
        if self.proven and self.strategy == "auto":
            bring_forward(self.network, self.variables, held, self.budget)
        elif (status := self.find(False)) != "found":
            return status
        is_least = minimise_tardiness(self.variables, self.constraints, held, self.budget)
        self._drop_needless()
        return "optimal" if is_least else "found"

    def lateness(self) -> int:
        return tardiness(held_due_dates(self.variables))

    def violated(self) -> list[Constraint]:
        return [c for c in violated_among(self.constraints) if not c.is_structure()]

    def makespan(self) -> int:
        return makespan(self.variables)

    def _list_schedule(self) -> list[Constraint]:
        """Returns what is still broken. Cheap moves settle the choices that a shop takes as given."""
        is_shop = is_plain_shop(self.constraints)
        if is_shop and self._sequences(0):
            return []
        incumbent = Incumbent()
        incumbent.budget = self.budget
        incumbent.start_over(self.variables)
        tried: set[Variable] = set()
        for constraint in list(incumbent.broken):
            if constraint.claims() and constraint.variables()[0] not in tried:
                part = Part(constraint.variables())
                tried.update(part.variables)
                floor = self.budget.reserve(DEFAULT_STEPS * WORK_PER_STEP + 40 * part.work)
                Rescheduling(self.network.store, incumbent, part, 0).resolve()
                self.budget.floor = floor
        if incumbent.broken and is_shop and self._sequences(_FIRST_PATIENCE):
            return []
        return broken_among(self.constraints)

    def _sequences(self, patience: int) -> bool:
        sequencing = Sequencing(self.variables, self.constraints, self.budget, self.seed, MAX_TIME)
        return sequencing.improve(patience, MAX_TIME)

    def _by_parts(self, suspects: list[Constraint]) -> int:
        solved: set[Constraint] = set()
        for constraint in suspects:
            if constraint not in solved and (constraint.claims() or not constraint.holds()):
                region = Region(constraint.variables(), self.budget)
                if not region.grow(EVERYONE):
                    return UNDECIDED
                backend = backend_for(list(region.constraints), self.budget, False)
                for variable in region.variables:
                    backend.narrow(variable, -1)
                status = backend.solve()
                if status != SOLVED:
                    return status
                backend.adopt()
                solved.update(region.constraints)
        return SOLVED

    def _by_strategy(self, horizon: int) -> int:
        search = Backtracking(self.budget, self.strategy)
        problem = search.problem
        for constraint in self.constraints:
            if self.budget.is_spent():
                return UNDECIDED
            problem.add(constraint, -1)
        for variable in self.variables:
            if not variable.is_finite():
                problem.whole = False
            elif variable.timed:
                problem.restrict(None, variable.end(), [-INF, horizon])
            else:
                problem.slot(variable)
        rest = None if problem.whole else Rest(self.variables, self.constraints, horizon)
        if self.strategy in LOCAL:
            local = LocalSearch(problem, rest, self.strategy, self.seed)
            status = local.solve()
            if rest is None or status != SOLVED:
                problem.write(local.best)
            return status
        search.rest = rest
        status = search.solve()
        if status == SOLVED and rest is None:
            search.adopt()
        return status

    def _place_instants(self) -> None:
        """A partial answer may break constraints, but every declaration holds."""
        for task in self.variables:
            if task.timed and task.ends and not task.is_finite():
                task.start().point.kept = min(task.start().kept(), MAX_TIME - 1)
                task.end().point.kept = min(max(task.end().kept(), task.start().kept() + 1), MAX_TIME)
        for variable in self.variables:
            if variable.members:
                align(variable)

    def _drop_needless(self) -> None:
        """Leaves active only what something activates. That can only free constraints from binding."""
        demands: list[Constraint] = [c for c in self.constraints if isinstance(c, (Active, Observed))]
        for variable in self.variables:
            variable.present = variable.presence is None
        for variable in self.variables:
            if variable.presence is None and variable.members:
                _switch_on(variable)
        while demands:
            waiting: list[Constraint] = []
            for demand in demands:
                variable = demand.refs()[0].variable()
                if variable.present:
                    continue
                if all(test.holds() for test in demand.when or []):
                    _switch_on(variable)
                else:
                    waiting.append(demand)
            demands = waiting if len(waiting) < len(demands) else []

    def _minimise(self) -> bool:
        """True if the solution is then proven the shortest."""
        if self.strategy == "auto":
            proven = minimise(self.variables, self.constraints, self.budget, self.seed)
            self._drop_needless()
            return proven
        least = least_makespan(self.variables)
        while self.makespan() > least:
            best = save(self.variables)
            status = self._by_strategy(self.makespan() - 1)
            if status != SOLVED:
                restore(self.variables, best)
                return status == REFUTED
            self._drop_needless()
        return True


def _switch_on(variable: Variable) -> None:
    head = variable.family()[0]
    head.present = True
    chosen = chosen_member(head) if head.members else None
    if chosen is not None:
        chosen.present = True
