"""A whole solution by the strategy of choice. It overwrites the kept one, so it is run on a copy."""

from __future__ import annotations

from typing import Final

from arcwatch.engine.constraints.active import Active
from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.composite import chosen_member
from arcwatch.engine.constraints.domain import Observed
from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED
from arcwatch.engine.search.budget import DEFAULT_STEPS, WORK_PER_STEP, Budget
from arcwatch.engine.search.finite.backtracking import Backtracking
from arcwatch.engine.search.finite.local import LOCAL, LocalSearch
from arcwatch.engine.search.finite.rest import Rest
from arcwatch.engine.search.kept import Kept, restore, save, start_early
from arcwatch.engine.search.learning.model import Model
from arcwatch.engine.search.learning.terms import Term
from arcwatch.engine.search.region import EVERYONE, Region, backend_for
from arcwatch.engine.variables import Variable

_PATIENCE: Final = 100  # conflicts spent on a bold aim before any improvement will do


class Solutions:
    """`status` becomes found, optimal, none, partial or unknown; the values are left in the kept solution."""

    def __init__(
        self, variables: list[Variable], proven: bool, budget: Budget, strategy: str, seed: int
    ) -> None:
        self.variables = variables
        self.constraints = list({c: None for variable in variables for c in variable.mentions if c.applied})
        self.proven = proven
        self.budget = budget
        self.strategy = strategy
        self.seed = seed

    def find(self, minimise: bool) -> str:
        in_hand = save(self.variables)
        kept = Kept()
        kept.budget = self.budget
        if self.strategy == "auto":
            kept.start_over(self.variables)
        else:
            start_early(self.variables)
        if all(constraint.simple for constraint in self.constraints):
            return "optimal" if minimise else "found"
        if self.strategy != "auto":
            status = self._by_strategy(INF)
        else:
            # With a solution in hand, an earlier one is worth only a little search.
            floor = self.budget.reserve(DEFAULT_STEPS * WORK_PER_STEP if self.proven else self.budget.left)
            status = self._by_parts(list(kept.broken))
            self.budget.floor = floor
            if status != SOLVED and self.proven:
                restore(self.variables, in_hand)
                status = SOLVED
        if status == SOLVED:
            self._drop_needless()
            return self._minimise() if minimise else "found"
        if self.strategy in LOCAL:
            self._place_instants()
            return "partial" if self.violated() else "found"
        return "none" if status == REFUTED else "unknown"

    def violated(self) -> list[Constraint]:
        return [c for c in self.constraints if not c.is_structure() and not c.holds()]

    def makespan(self) -> int:
        return max([v.refs[-1].kept() for v in self.variables if v.timed and v.present], default=0)

    def _by_parts(self, broken: list[Constraint]) -> int:
        for constraint in broken:
            if not constraint.holds():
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
        return SOLVED

    def _by_strategy(self, horizon: int) -> int:
        search = Backtracking(self.budget, self.strategy)
        problem = search.problem
        for constraint in self.constraints:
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
            status = LocalSearch(problem, rest, self.strategy, self.seed).solve()
            if rest is None or status != SOLVED:
                self._align_composites()
            return status
        search.rest = rest
        status = search.solve()
        if status == SOLVED and rest is None:
            search.adopt()
        return status

    def _align_composites(self) -> None:
        for composite in self.variables:
            chosen = chosen_member(composite) if composite.members else None
            for member in composite.members:
                member.present = member is chosen
            for span in [] if chosen is None else composite.ends:
                assert chosen is not None
                span.point.kept = span.of_member(chosen).kept()

    def _place_instants(self) -> None:
        """A partial answer may break constraints, but every declaration holds."""
        for task in self.variables:
            if task.timed and task.ends and not task.is_finite():
                task.end().point.kept = max(task.end().kept(), task.start().kept() + 1)
        self._align_composites()

    def _drop_needless(self) -> None:
        """Leaves active only what something activates. That can only free constraints from binding."""
        demands = [c for c in self.constraints if isinstance(c, Active | Observed)]
        for variable in self.variables:
            variable.present = variable.presence is None
        for variable in self.variables:
            if variable.presence is None:
                _switch_on(variable)
        while demands:
            waiting = [c for c in demands if not all(test.holds() for test in c.when or [])]
            if len(waiting) == len(demands):
                break
            for demand in demands:
                if all(test.holds() for test in demand.when or []):
                    _switch_on(demand.refs()[0].variable())
            demands = waiting

    def _minimise(self) -> str:
        best = save(self.variables)
        status = self._descend() if self.strategy == "auto" else SOLVED
        while status == SOLVED and self.makespan() > self._least_makespan():
            best = save(self.variables)
            status = self._by_strategy(self.makespan() - 1)
            if status == SOLVED:
                self._drop_needless()
            else:
                restore(self.variables, best)
        return "found" if status == UNDECIDED else "optimal"

    def _least_makespan(self) -> int:
        ends = [v.refs[-1] for v in self.variables if v.timed and v.is_active()]
        return max([end.point.earliest() + end.offset for end in ends], default=0)

    def _descend(self) -> int:
        """One solver throughout, so that what it learned about longer schedules still counts."""
        model = Model(self.budget, False, True)
        last = Term(model.solver.trail.integer(0, MAX_TIME, self.makespan()), 0)
        for variable in self.variables:
            model.narrow(variable, -1)
            if variable.members or (variable.timed and variable.composite is None):
                end = variable.end() if variable.ends else variable.refs[0]
                model.statements.follows(model.presence(variable), model.term(end), last, 0)
        for constraint in self.constraints:
            if self.budget.is_spent():
                return UNDECIDED
            model.add(constraint, -1)
        solver = model.solver
        solver.guided = True
        least, stride = self._least_makespan(), 1
        while (best := self.makespan()) > least:
            solver.backtrack(0)
            model.statements.among([], last, [-INF, best - 1])
            # Each solution costs a whole dive, so it aims further ahead for as long as that is easy.
            aim = max(best - stride, (best + max(least, last.value())) // 2)
            solver.goal, solver.patience = model.statements.at_least(last, aim + 1).negation, _PATIENCE
            status = model.solve()
            if status != SOLVED:
                return status
            model.adopt()
            model.follow_solution()
            self._drop_needless()
            stride = 2 * stride if self.makespan() <= aim else max(1, stride // 4)
        return REFUTED


def _switch_on(variable: Variable) -> None:
    head = variable.family()[0]
    head.present = True
    chosen = chosen_member(head) if head.members else None
    if chosen is not None:
        chosen.present = True
