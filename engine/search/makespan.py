"""Shortens the kept solution. Tabu search on it as a shop takes turns with the solver, which can prove."""

from __future__ import annotations

from typing import Final

from librt.random import Random
from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.checking import broken_among
from arcwatch.engine.search.incumbent import restore, save
from arcwatch.engine.search.learning.model import Model
from arcwatch.engine.search.learning.terms import Term
from arcwatch.engine.search.shop.reading import Reading
from arcwatch.engine.search.shop.tabu import Tabu
from arcwatch.engine.variables import Ref, Variable

_PATIENCE: Final = 100  # conflicts spent on a bold aim before any improvement will do
_STEPS_PER_TASK: Final = 4  # that tabu search takes in vain before its first turn ends
_LONGEST_TURN: Final = 3000  # such steps
_LEAST_WORK: Final = 100_000  # of the solver's turn
_EVEN_SIZE: Final = 150  # tasks at which both work as much; a proof is likelier with fewer
_MOST_ODDS: Final = 6
_MOST_SETBACKS: Final = 3  # each turn of tabu search that brings nothing adds to the solver's share


def makespan(variables: list[Variable]) -> int:
    return max([v.refs[-1].kept() for v in variables if v.timed and v.present], default=0)


def least_makespan(variables: list[Variable]) -> int:
    ends = [_end(v) for v in variables if (v.timed or v.members) and v.is_active()]
    return max([end.point.earliest() + end.offset for end in ends], default=0)


def _end(variable: Variable) -> Ref:
    return variable.end() if variable.ends else variable.refs[0]


def is_plain_shop(constraints: list[Constraint]) -> bool:
    """Whether there are resources, and all are single machines that always work."""
    resources = {resource for constraint in constraints if (resource := constraint.shared()) is not None}
    return bool(resources) and all(one.capacity == 1 and one.hours.always for one in resources)


class Sequencing:
    """Tabu search, whose schedules count only once every constraint has been checked against them."""

    def __init__(
        self, variables: list[Variable], constraints: list[Constraint], budget: Budget, seed: int, aim: int
    ) -> None:
        self.variables = variables
        self.constraints = constraints
        self.shop: Reading | None = None
        self.tabu: Tabu | None = None
        if is_plain_shop(constraints):
            shop = self.shop = Reading(variables, constraints, budget, aim != MAX_TIME)
            self.tabu = Tabu(shop, budget, Random(seed % INF), aim) if shop.machines else None

    def improve(self, patience: int, enough: int) -> bool:
        if self.shop is None or self.tabu is None or not self.tabu.improve(patience, enough):
            return False
        before = save(self.variables)
        self.shop.write()
        if not broken_among(self.constraints):
            return True
        restore(self.variables, before)
        self.tabu = None
        return False


class Descent:
    """One solver for ever shorter solutions, so that what it learned about longer ones still counts."""

    def __init__(self, variables: list[Variable], constraints: list[Constraint], budget: Budget) -> None:
        model = self.model = Model(budget, False, True)
        self.last = Term(model.solver.trail.integer(0, MAX_TIME, makespan(variables)), 0)
        self.stride = 1
        for variable in variables:
            if variable.members or (variable.timed and variable.composite is None):
                model.statements.follows(model.presence(variable), model.term(_end(variable)), self.last, 0)
        model.solver.guided = True
        model.state(variables, constraints)

    def beat(self, best: int, least: int) -> int:
        model, solver, last = self.model, self.model.solver, self.last
        solver.backtrack(0)
        model.statements.among([], last, [-INF, best - 1])
        # Each solution costs a whole dive, so it aims further ahead for as long as that is easy.
        aim = max(best - self.stride, (best + max(least, last.value())) // 2)
        solver.goal, solver.patience = model.statements.at_least(last, aim + 1).negation, _PATIENCE
        status = model.solve()
        if status == SOLVED:
            self.stride = 2 * self.stride if last.value() <= aim else max(1, self.stride // 4)
            model.adopt()
            model.follow_solution()
        return status


def minimise(variables: list[Variable], constraints: list[Constraint], budget: Budget, seed: int) -> bool:
    """True if the kept solution is then proven the shortest."""
    least = least_makespan(variables)
    size = max(1, len([variable for variable in variables if variable.timed]))
    odds = max(1 / _MOST_ODDS, min((_EVEN_SIZE / size) ** 2, _MOST_ODDS))
    patience = min(_STEPS_PER_TASK * size, _LONGEST_TURN)
    sequencing: Sequencing | None = None
    descent: Descent | None = None
    turn: i64 = 0  # the solver's work, granted again whenever it finds a solution
    credit: i64 = 0 if is_plain_shop(constraints) else INF  # what is left of that
    setbacks = 0
    status = UNDECIDED
    while status != REFUTED and (best := makespan(variables)) > least:
        if budget.is_spent():
            return False
        left = budget.left
        if credit > 0:
            descent = descent or Descent(variables, constraints, budget)
            floor = budget.reserve(credit)
            status = descent.beat(best, least)
            budget.floor = floor
            credit -= left - budget.left
            if status == SOLVED:
                sequencing, credit = None, max(credit, turn)
        else:
            sequencing = sequencing or Sequencing(variables, constraints, budget, seed, best - 1)
            if sequencing.improve(patience, least):
                descent, setbacks = None, 0  # a new solver is guided by the new schedule
            else:
                setbacks = min(setbacks + 1, _MOST_SETBACKS)
            patience = min(patience + patience // 2, _LONGEST_TURN)
            turn = max(_LEAST_WORK, int(odds * (1 + setbacks) * int(left - budget.left)))
            credit += turn
    return True
