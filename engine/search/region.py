"""A part of the network around one constraint, and the kind of search that suits it."""

from __future__ import annotations

from typing import Final

from arcwatch.engine.constraints.base import OBSERVED, Constraint
from arcwatch.engine.resources.resource import Resource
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
        self.seeds = len(self.variables)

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
            if self.size > self.seeds and (variable.composite or variable).is_finished():
                self._take_facts(variable)
                continue
            dense = len(variable.mentions) > _DENSE
            for constraint in variable.mentions:
                if dense and constraint.applied and constraint.is_entailed():
                    self.budget.spend(8)
                    self.needs_domains = True
                elif constraint.applied:
                    self._take(constraint)
                    resource = constraint.shared()
                    if resource is not None and resource not in self.resources:
                        self._take_rivals(resource, variable.start().kept() if variable.ends else 0)
        return True

    def _take(self, constraint: Constraint) -> None:
        if constraint not in self.constraints:
            self.constraints[constraint] = None
            self.budget.spend(24)
            for variable in constraint.variables():
                self._reach(variable)

    def _take_facts(self, finished: Variable) -> None:
        """They fix it, so what else it is tied to cannot matter."""
        for constraint in finished.mentions:
            if constraint.applied and constraint.tier <= OBSERVED:
                self._take(constraint)

    def _take_rivals(self, resource: Resource, moment: int) -> None:
        self.resources.add(resource)
        claims = resource.current()
        self.needs_domains = self.needs_domains or len(claims) < resource.size
        self.budget.spend(16 * len(claims))
        for _, i in sorted([(abs(claim.start.kept - moment), i) for i, claim in enumerate(claims)]):
            self._take(claims[i].constraint)

    def _reach(self, variable: Variable) -> None:
        if variable not in self.reached:
            self.variables += variable.family()
            self.reached.update(variable.family())


def suits_mac(constraints: list[Constraint]) -> bool:
    """Arc consistency on bitsets is the faster search while everything is small and finite."""
    for constraint in constraints:
        if constraint.shared() is not None:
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
