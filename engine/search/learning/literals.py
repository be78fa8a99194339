"""The solver's vocabulary. Every fact is `side >= bound`; a Boolean is an integer from 0 to 1."""

from __future__ import annotations

from typing import TYPE_CHECKING

from librt.vecs import append, vec
from mypy_extensions import i64

if TYPE_CHECKING:
    from arcwatch.engine.search.learning.analysis import Analysis
    from arcwatch.engine.search.learning.trail import Trail
    from arcwatch.engine.store.curves import Curve


class Side:
    """An integer's lower bound, or its negated upper bound."""

    def __init__(self, base: i64, upper: bool, hint: i64) -> None:
        self.value = base
        self.base = base
        self.upper = upper
        self.hint = hint  # its value in the solution that guides the search
        self.last: Event | None = None
        self.literals = vec[Literal]()  # by bound
        self.arcs: list[Arc] = []
        self.propagators: list[Propagator] = []
        self.round: i64 = -1
        self.rises: i64 = 0  # within that round of propagation
        self.noted: Event | None = None  # its strongest event in the clause being learned
        self.twin = self

    def position(self, value: i64) -> i64:
        """How many of its literals are true when it has this value."""
        literals = self.literals
        low: i64 = 0
        high: i64 = len(literals)
        while low < high:
            middle = (low + high) >> 1
            if literals[middle].bound <= value:
                low = middle + 1
            else:
                high = middle
        return low

    def at_least(self, bound: i64) -> Literal:
        position = self.position(bound)
        if position and self.literals[position - 1].bound == bound:
            return self.literals[position - 1]
        literal, negation = Literal(self, bound), Literal(self.twin, 1 - bound)
        literal.negation, negation.negation = negation, literal
        self._insert(literal)
        self.twin._insert(negation)
        return literal

    def _insert(self, literal: Literal) -> None:
        literals = self.literals = append(self.literals, literal)
        i = len(literals) - 1
        while i and literals[i - 1].bound > literal.bound:
            literals[i] = literals[i - 1]
            i -= 1
        literals[i] = literal


class Literal:
    def __init__(self, side: Side, bound: i64) -> None:
        self.side = side
        self.bound = bound
        self.watches: list[Clause] = []
        self.arcs: list[Arc] = []  # those that it switches on
        self.choice: Choice | None = None  # shared with its negation, if search may branch on it
        self.negation = self

    def is_true(self) -> bool:
        return self.side.value >= self.bound

    def is_false(self) -> bool:
        return self.side.twin.value + self.bound > 0


class Choice:
    """A literal to branch on: the side to try first, and how often it took part in conflicts lately."""

    def __init__(self, literal: Literal) -> None:
        self.literal = literal
        self.activity: i64 = 0
        self.slot: i64 = -1


class Reason:
    """`origin` has a bit for each of the user's constraints that it stands for."""

    def __init__(self, origin: int) -> None:
        self.origin = origin

    def explain(self, analysis: Analysis, side: Side, need: i64, detail: i64) -> None:
        """Blames the facts that made `side >= need` true."""


class Clause(Reason):
    """The first two literals are watched, and the first is the one that it implied."""

    def __init__(self, literals: list[Literal], origin: int) -> None:
        super().__init__(origin)
        self.literals = vec[Literal](literals)
        self.levels: i64 = 0  # of a learned clause: the fewer, the more it is worth
        self.used = False
        self.deleted = False

    def explain(self, analysis: Analysis, side: Side, need: i64, detail: i64) -> None:
        self.used = True
        for i in range(1, len(self.literals)):
            analysis.blame_literal(self.literals[i].negation)


class Arc(Reason):
    """target >= source + weight, while the condition is true."""

    def __init__(self, source: Side, target: Side, weight: i64, condition: Literal, origin: int) -> None:
        super().__init__(origin)
        self.source = source
        self.target = target
        self.weight = weight
        self.condition = condition
        self.curve: Curve | None = None  # with one, the weight is only the least that it adds

    def reach(self, value: i64) -> i64:
        return value + self.weight if self.curve is None else self.curve.reach(value, self.source.upper)

    def needed(self, bound: i64, value: i64) -> i64:
        """How much of the source's value it takes to give the target this bound."""
        if self.curve is None:
            return bound - self.weight
        return min(value, 1 - self.curve.reach(1 - bound, not self.source.upper))

    def explain(self, analysis: Analysis, side: Side, need: i64, detail: i64) -> None:
        """`detail` is the source's value at the time."""
        if side is self.target:
            analysis.blame_literal(self.condition)
            analysis.blame(self.source, self.needed(need, detail))
        else:  # it made its condition false
            analysis.blame(self.source, detail)
            analysis.blame(self.target.twin, 1 - self.reach(detail))


class Facts(Reason):
    def __init__(self, origin: int) -> None:
        super().__init__(origin)
        self.sides = vec[Side]()
        self.bounds = vec[i64]()

    def add(self, side: Side, bound: i64) -> None:
        if bound > side.base:
            self.sides = append(self.sides, side)
            self.bounds = append(self.bounds, bound)

    def explain(self, analysis: Analysis, side: Side, need: i64, detail: i64) -> None:
        for i in range(len(self.sides)):
            analysis.blame(self.sides[i], self.bounds[i])


class Propagator:
    """Runs after clauses and arcs have nothing more to say."""

    def __init__(self) -> None:
        self.queued = False

    def propagate(self, trail: Trail) -> None:
        raise NotImplementedError


class Event:
    """One rise of one side. Events are reused after backtracking."""

    def __init__(self, index: i64, side: Side) -> None:
        self.index = index
        self.side = side
        self.old: i64 = 0
        self.new: i64 = 0
        self.level: i64 = 0
        self.detail: i64 = 0
        self.need: i64 = 0  # how much of the rise the conflict needs
        self.seen = False
        self.previous: Event | None = None
        self.reason: Reason | None = None
        self.origin = 0  # at level 0: all that it follows from
