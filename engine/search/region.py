"""A part of the network around one constraint, and the kind of search that suits it."""

from __future__ import annotations

from typing import Final

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.uses import Uses
from arcwatch.engine.rules.resource import Resource
from arcwatch.engine.search.backend import UNDECIDED, Backend
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.finite.backtracking import Backtracking
from arcwatch.engine.search.learning.model import Model
from arcwatch.engine.variables import Variable

EVERYONE: Final = 1 << 40
_DENSE: Final = 64  # constraints on one variable; then most are usually entailed
_MOST_STARTS_FOR_MAC: Final = 1024


class Region:
    """`inner` variables with all their applied constraints, and the `boundary` that those also name."""

    def __init__(self, seeds: list[Variable], budget: Budget) -> None:
        self.budget = budget
        self.variables: list[Variable] = []  # in the order reached, so the inner ones come first
        self.reached: set[Variable] = set()
        self.size = 0
        self.needs_domains = False  # it left out constraints that only hold within the present domains
        self.constraints: dict[Constraint, None] = {}
        self.resources: set[Resource] = set()
        for variable in seeds:
            self._reach(variable)

    def inner(self) -> list[Variable]:
        return self.variables[: self.size]

    def boundary(self) -> list[Variable]:
        return self.variables[self.size :]

    def is_closed(self) -> bool:
        return self.size == len(self.variables)

    def grow(self, size: int) -> bool:
        """Takes in the boundary, nearest first, never half a composite. False if the budget ran out."""
        while self.size < len(self.variables) and (self.size < size or self.variables[self.size].composite):
            if self.budget.is_spent():
                return False
            variable = self.variables[self.size]
            self.size += 1
            self.budget.spend(2 * len(variable.mentions))
            dense = len(variable.mentions) > _DENSE
            for constraint in variable.mentions:
                if dense and constraint.applied and constraint.is_entailed():
                    self.budget.spend(8)
                    self.needs_domains = True
                elif constraint.applied:
                    self._take(constraint)
                    if isinstance(constraint, Uses):
                        self._take_rivals(constraint)
        return True

    def _take(self, constraint: Constraint) -> None:
        if constraint not in self.constraints:
            self.constraints[constraint] = None
            self.budget.spend(24)
            for variable in constraint.variables():
                self._reach(variable)

    def _take_rivals(self, uses: Uses) -> None:
        resource = uses.users[0].resource
        if resource not in self.resources:
            self.resources.add(resource)
            self.budget.spend(16 * len(resource.users))
            moment = uses.moment()
            for _, i in sorted([(abs(user.start.kept - moment), i) for i, user in enumerate(resource.users)]):
                self._take(resource.users[i].constraint)

    def _reach(self, variable: Variable) -> None:
        if variable not in self.reached:
            self.variables += variable.family()
            self.reached.update(variable.family())


def connected(seeds: list[Variable], budget: Budget) -> list[Variable]:
    """The variables of a whole connected part, without listing its constraints; none if over budget."""
    found = list(seeds)
    reached = set(seeds)
    resources: set[str] = set()
    for variable in found:
        budget.spend(24 + 4 * len(variable.mentions))
        if budget.is_spent():
            return []
        for constraint in variable.mentions:
            if not constraint.applied:
                continue
            refs = constraint.named()
            if isinstance(constraint, Uses) and constraint.resource not in resources:
                resources.add(constraint.resource)
                refs = refs + [user.task.start() for user in constraint.users[0].resource.users]
            for ref in refs:
                if ref.variable() not in reached:
                    reached.add(ref.variable())
                    found.append(ref.variable())
    return found


def suits_mac(constraints: list[Constraint]) -> bool:
    """Arc consistency on bitsets is the faster search while everything is small and finite."""
    for constraint in constraints:
        if isinstance(constraint, Uses):
            return False
        for ref in constraint.named():
            values = ref.point.values
            if values is None and not ref.is_span():
                return False
            if values is not None and ref.variable().timed and values.size > _MOST_STARTS_FOR_MAC:
                return False
    return True


def backend_for(constraints: list[Constraint], budget: Budget, traced: bool) -> Backend:
    """With `traced`, the constraints are tagged by position, and nothing else is relied on."""
    if suits_mac(constraints):
        finite = Backtracking(budget, "auto")
        backend = _stated(finite, constraints, traced)
        if finite.problem.whole:
            return backend
    return _stated(Model(budget, traced, not traced), constraints, traced)


def _stated(backend: Backend, constraints: list[Constraint], traced: bool) -> Backend:
    for i, constraint in enumerate(constraints):
        if backend.budget.is_spent():
            return Exhausted(backend.budget)
        backend.add(constraint, i if traced else -1)
    return backend


class Exhausted(Backend):
    """The budget ran out while the problem was being stated."""

    def narrow(self, variable: Variable, tag: int) -> None:
        pass

    def pin(self, variable: Variable, tag: int) -> None:
        pass

    def solve(self) -> int:
        return UNDECIDED
