"""The tasks that share one resource in search. `encoding.py` has a subclass for each kind of resource."""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.resources.resource import Resource, are_exempt
from arcwatch.engine.search.learning.literals import Literal
from arcwatch.engine.search.learning.terms import Statements, Term
from arcwatch.engine.variables import Variable


class Usage:
    """A claim in the solver's terms."""

    def __init__(self, task: Variable, start: Term, end: Term, used: Literal, origin: int) -> None:
        self.task = task
        self.start = start
        self.end = end
        self.used = used
        self.origin = origin
        self.demand: i64 = 1
        self.family = ""
        self.tested: list[Variable] = []  # by its conditions
        self.pinned = False  # search can neither move it nor bring it into use
        self.length: i64 = 1  # in the resource's working time
        self.length_origin = 0

    def must_avoid(self, other: Usage) -> bool:
        first, second = self.task, other.task
        if are_exempt(first, second) or (self.pinned and other.pinned):
            return False
        return first.composite is None or first.composite is not second.composite


class Sharing:
    def __init__(self, resource: Resource, statements: Statements) -> None:
        self.resource = resource
        self.statements = statements
        self.usages: list[Usage] = []
        self.proposal: Literal | None = None  # of the last `separate`: that a task start as early as it can

    def state(self, eager: bool) -> None:
        """With `eager`, a solution decides the order of every pair, however many there are."""
        raise NotImplementedError

    def separate(self) -> bool:
        """Gives search a decision for tasks that collide at their lower bounds. False if there are none."""
        raise NotImplementedError

    def in_use(self) -> list[Usage]:
        """By earliest start."""
        self.statements.solver.budget.spend(16 * len(self.usages))
        return sorted([usage for usage in self.usages if usage.used.is_true()], key=_start)

    def setup(self, first: Usage, second: Usage) -> i64:
        return 0 if second.task.started else self.resource.setup(first.family, second.family)

    def order(self, first: Usage, second: Usage) -> None:
        self.statements.origin = first.origin | second.origin
        escapes = [first.used.negation, second.used.negation]
        there, back = self.setup(first, second), self.setup(second, first)
        self.statements.either(escapes, first.end, second.start, there, second.end, first.start, back)


def _start(usage: Usage) -> tuple[int, int]:
    return usage.start.value(), usage.start.hint()
