"""What every kind of constraint provides."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from mypy_extensions import i64, u8

from arcwatch.engine.ranges import INF
from arcwatch.engine.rules.gate import Condition, Gate, gate_for
from arcwatch.engine.store.cells import OFF, Bound, Edge
from arcwatch.engine.store.retraction import Retraction
from arcwatch.engine.store.rule import Rule
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref, Variable

if TYPE_CHECKING:
    from arcwatch.engine.holding import Hold
    from arcwatch.engine.resources.resource import Claim, Resource
    from arcwatch.engine.search.finite.problem import FiniteProblem
    from arcwatch.engine.search.incumbent import Incumbent
    from arcwatch.engine.search.learning.model import Model

# Roles. The first four are also tiers of rank, best first; all others share the tier PLAN.
STRUCTURE: Final = 0  # what a declaration itself says; it is never held
OBSERVED: Final = 1
ACTIVATED: Final = 2
CLOCK: Final = 3
ADDED: Final = 4
DURATION_ROLE: Final = 5
RELEASE: Final = 6
DEADLINE: Final = 7
PLAN: Final = ADDED


class Constraint:
    """A kind states its meaning in `is_met` and `encode`. `post`, `mend` and `reduce` only make it faster.

    | stage of its life                  | live | applied | hold | gone |
    | ---------------------------------- | ---- | ------- | ---- | ---- |
    | staged, or waiting to be tried     | yes  | no      | any  | no   |
    | applied                            | yes  | yes     | none | no   |
    | held                               | yes  | no      | set  | no   |
    | dropped, until the event commits   | no   | as was  | any  | no   |
    | left for good                      | no   | no      | none | yes  |
    """

    def __init__(self, when: list[Condition] | None) -> None:
        self.id = ""
        self.priority: i64 = 0
        self.age: i64 = 0
        self.role: u8 = ADDED
        self.tier: u8 = PLAN
        self.live = False
        self.gone = False
        self.applied = False
        self.pending = False  # in the queue of those to be tried
        self.suspect = False  # in the queue of those to be checked against the kept solution
        self.simple = False  # one range on instants that are always active: plain edges say it all
        self.when = when
        self.rise: Edge | None = None  # its edges, if they need no rule
        self.fall: Edge | None = None
        self.rules: Rule | None = None
        self.hold: Hold | None = None
        self.relied: list[Hold] | None = None  # holds that have it in their conflict

    def set_role(self, role: u8) -> None:
        self.role = role
        self.tier = role if role < PLAN else PLAN

    def due(self) -> i64:
        """Its limit if it is a due date, and INF otherwise."""
        return INF

    def refs(self) -> list[Ref]:
        """The values that it speaks of, those in its conditions aside."""
        raise NotImplementedError

    def post(self, store: Store) -> None:
        """Installs the edges and rules that prune for it."""

    def relabel(self, store: Store) -> None:
        """Its published ranges may have changed."""

    def is_met(self) -> bool:
        """Whether the kept solution satisfies it, supposing that it binds."""
        raise NotImplementedError

    def encode(self, model: Model) -> None:
        """States it exactly, for the search with learning."""
        raise NotImplementedError

    def reduce(self, problem: FiniteProblem) -> bool:
        """States what it says of finite variables. True if that is all of it."""
        return False

    def mend(self, incumbent: Incumbent) -> bool:
        """Tries a cheap move of the kept solution towards satisfying it. False leaves it to search."""
        return incumbent.reassign(self.refs())

    def shared(self) -> Resource | None:
        """The resource through which it meets constraints that name none of its variables."""
        return None

    def claims(self) -> list[Claim]:
        """On that resource, while it is applied."""
        return []

    def withdraw(self, retraction: Retraction) -> None:
        tokens = retraction.store.tokens
        if tokens and self in tokens:
            retraction.drop_token(tokens.pop(self))
        if self.rise is not None:
            retraction.drop_edge(self.rise)
        if self.fall is not None:
            retraction.drop_edge(self.fall)
        while self.rules is not None:
            rule = self.rules
            self.rules = rule.sibling
            retraction.drop_rule(rule)
        self.rise = self.fall = None

    def subjects(self) -> list[Variable]:
        """The variables that must be active for it to bind, those in its conditions aside."""
        return [ref.variable() for ref in self.refs()]

    def variables(self) -> list[Variable]:
        """Every variable that it names, once."""
        named: list[Variable] = []
        for ref in self.named():
            variable = ref.variable()
            if variable not in named:
                named.append(variable)
        return named

    def named(self) -> list[Ref]:
        return self.refs() if self.when is None else self.refs() + [test.ref for test in self.when]

    def gate(self) -> Gate | None:
        return gate_for(self.subjects(), self.when)

    def holds(self) -> bool:
        """In the kept solution."""
        if self.is_met():
            return True
        return not all(v.present for v in self.subjects()) or (
            self.when is not None and not all(test.holds() for test in self.when)
        )

    def is_entailed(self) -> bool:
        """Whether it is quick to see that all values left in the domains satisfy it."""
        return False

    def is_settled(self) -> bool:
        """Whether every value that it names has been observed."""
        for ref in self.named():
            if ref.chosen().observed is None:
                return False
        return self.tier == PLAN

    def is_waiting_clock_fact(self) -> bool:
        return self.tier == CLOCK and self.live and not self.applied and self.hold is None

    def is_structure(self) -> bool:
        return self.tier == STRUCTURE

    def rank(self) -> tuple[int, int, int]:
        return self.tier, -self.priority, self.age

    def outranks(self, other: Constraint) -> bool:
        if self.tier != other.tier:
            return self.tier < other.tier
        if self.priority != other.priority:
            return self.priority > other.priority
        return self.age < other.age

    def post_edges(self, store: Store, source: Bound, target: Bound, lo: i64, hi: i64) -> None:
        """lo <= target - source <= hi. A source of no variable is fixed, and nothing flows back to it."""
        fixed = source.variable is None
        off: i64 = OFF  # or mypyc boxes both arms of a conditional
        if lo != -INF:
            self.rise = Edge(source, target, self, None)
            store.connect(self.rise, lo, off if fixed else lo)
        if hi != INF:
            self.fall = Edge(target, source, self, None)
            store.connect(self.fall, off if fixed else -hi, -hi)


def by_rank(constraints: list[Constraint]) -> list[Constraint]:
    for i in range(1, len(constraints)):
        if constraints[i].outranks(constraints[i - 1]):
            return sorted(constraints, key=Constraint.rank)
    return list(constraints)
