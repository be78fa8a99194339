"""What can be pruned (bounds and bitsets), and the records that say why it was."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from librt.vecs import vec
from mypy_extensions import i64

from arcwatch.engine.ranges import MAX_TIME

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint
    from arcwatch.engine.store.curves import Curve
    from arcwatch.engine.store.rule import Rule
    from arcwatch.engine.variables import Point, Variable

OFF: Final = -(1 << 61)  # the weight of an edge that does not act in that direction
UNBOUNDED: Final = -MAX_TIME - 1
ABSENT: Final = 1  # the two bits of a presence cell
ACTIVE: Final = 2


class RuleList:
    """Rules in the order of joining. Dead ones are swept out later, so leaving costs nothing."""

    def __init__(self) -> None:
        self.rules: list[Rule] = []
        self.limit: i64 = 8

    def add(self, rule: Rule) -> None:
        if len(self.rules) >= self.limit:
            self.rules = [other for other in self.rules if other.alive]
            self.limit = 2 * len(self.rules) + 8
        self.rules.append(rule)


class Cell:
    """Something that rules read. Watchers run when it changes; dependents are undone when it loosens."""

    def __init__(self, variable: Variable | None) -> None:
        self.variable = variable
        self.watchers: RuleList | None = None
        self.dependents: RuleList | None = None


class Group(Cell):
    """Several cells read as one, so that many rules can share a long list."""

    def __init__(self, parts: list[Cell], stamp: i64) -> None:
        super().__init__(None)
        self.parts = parts
        self.stamp = stamp  # when they were read


class Token(Cell):
    """Stands for a constraint in the reads of a rule that several constraints share."""

    def __init__(self, constraint: Constraint) -> None:
        super().__init__(None)
        self.constraint = constraint


class Bound(Cell):
    """A lower bound, or a negated upper bound, so that both only ever rise.

    `parent` is the edge that set it: the dependency tree of Cervoni, Cesta and Oddi. A bound is
    `mixed` if a rule had a hand in it. Rules can make a bound depend on its own earlier value, so
    a mixed bound depends on every edge that has raised it, and not only on the last.
    """

    def __init__(self, variable: Variable | None, base: i64, upper: bool) -> None:
        super().__init__(variable)
        self.value = base
        self.edges = vec[Edge]()  # those that leave this bound; the twin lists those that arrive
        self.parent: Edge | None = None
        self.upper = upper
        self.plain = False  # of an instant that is always active
        self.mixed = False
        self.frozen = False  # its variable is impossible
        self.queued = False
        self.detached = False  # about to be raised again, so not worth scanning
        self.scanned = False
        self.rounded = False  # a calendar has moved it on from where its parent put it
        self.raised = False  # in the current wave; the `old` fields hold its state before
        self.old_mixed = False
        self.stamp: i64 = 0
        self.base = base
        self.old_value = base
        self.old_stamp: i64 = 0
        self.old_parent: Edge | None = None
        self.mark: i64 = -1  # scratch for walks, -1 between them
        self.point: Point | None = None
        self.twin = self

    def is_set(self) -> bool:
        return self.value != UNBOUNDED


class Edge:
    """head >= tail + weight. `push` is the weight for lower bounds, `pull` the one for upper bounds."""

    def __init__(self, tail: Bound, head: Bound, owner: Constraint | None, rule: Rule | None) -> None:
        self.head = head
        self.push: i64 = OFF
        self.tail_high = tail.twin
        self.pull: i64 = OFF
        self.pushed = False  # has raised the head's lower bound since that was last reset
        self.pulled = False
        self.attached = False
        self.owner = owner
        self.rule = rule
        self.curve: Curve | None = None  # with one, the weights are only the least that it adds
        self.stamp: i64 = 0
        self.out_slot: i64 = -1
        self.in_slot: i64 = -1

    def source(self, upper: bool) -> Bound:
        return self.head.twin if upper else self.tail_high.twin

    def target(self, upper: bool) -> Bound:
        return self.tail_high if upper else self.head

    def reach(self, value: i64, upper: bool) -> i64:
        """What a source of this value makes of the target."""
        if self.curve is None or value == UNBOUNDED:
            return value + (self.pull if upper else self.push)
        return self.curve.reach(value, upper)

    def is_loop(self) -> bool:
        return self.head.twin is self.tail_high

    def carries(self, upper: bool) -> bool:
        """Whether the target's bound depends on this edge."""
        target = self.target(upper)
        return target.parent is self or (target.mixed and (self.pulled if upper else self.pushed))


class Finite(Cell):
    """A bitset: a variable's values, its presence, or the alternatives of a disjunction."""

    def __init__(self, variable: Variable | None, mask: int) -> None:
        super().__init__(variable)
        self.mask = mask
        self.removals: list[Removal] = []
        self.emptied: i64 = 0  # removals that were undone and are not yet swept out


class Removal:
    """Values that one rule took from one bitset, and when."""

    def __init__(self, cell: Finite, rule: Rule, mask: int, stamp: i64) -> None:
        self.cell = cell
        self.rule = rule
        self.stamp = stamp
        # Without its trailing zeros, one value of a huge domain takes one word.
        self.shift = (mask & -mask).bit_length() - 1
        self.bits = mask >> self.shift

    def mask(self) -> int:
        return self.bits << self.shift
