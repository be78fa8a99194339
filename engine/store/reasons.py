"""The constraints behind a bound, a missing value or a failure: always enough to prove it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from mypy_extensions import i64

from arcwatch.engine.pairings import CheckCounter
from arcwatch.engine.store.cells import Bound, Cell, Edge, Finite, Group, Removal, Token
from arcwatch.engine.store.rule import EVERYTHING, Rule
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Variable

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint

NOW: Final = 1 << 61
# The moment of a reading is unknown once a mixed bound has been overwritten. From there on,
# everything that has contributed counts.
_ANY_TIME: Final = -1


class Reasons:
    """A walk back through the dependencies, without recursion."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.counter = CheckCounter()
        self.counter.passive = True
        self.found: dict[Constraint, None] = {}
        self.stack: list[tuple[Cell, int, int]] = []  # cell, the values that matter, when it was read
        self.seen: set[object] = set()
        self.seen_wholly: set[object] = set()

    def add(self, cell: Cell, mask: int = EVERYTHING) -> None:
        self.stack.append((cell, mask, NOW))

    def add_variable(self, variable: Variable) -> None:
        """All that is known of it."""
        if variable.presence is not None:
            self.add(variable.presence)
        for point in [] if variable.is_impossible() else variable.points:
            for cell in point.cells():
                self.add(cell)
            for domain in point.holes or []:
                self.found[domain] = None

    def add_failure(self) -> None:
        cell, rule = self.store.failed_cell, self.store.failed_rule
        if cell is not None:
            self.add(cell)
            if isinstance(cell, Bound):
                self.add(cell.twin)
        if rule is not None:
            self._rule(rule, NOW, None)

    def constraints(self) -> list[Constraint]:
        while self.stack:
            cell, mask, when = self.stack.pop()
            if isinstance(cell, Bound):
                self._bound(cell, when)
            elif isinstance(cell, Finite):
                self._values(cell, mask, when)
            elif isinstance(cell, Token):
                self.found[cell.constraint] = None
            elif isinstance(cell, Group) and self._first_visit(cell, when == _ANY_TIME):
                for part in cell.parts:
                    self.stack.append((part, EVERYTHING, when if when == _ANY_TIME else cell.stamp))
        return [constraint for constraint in self.found if not constraint.is_structure()]

    def _first_visit(self, item: object, wholly: bool) -> bool:
        if item in self.seen_wholly or (not wholly and item in self.seen):
            return False
        (self.seen_wholly if wholly else self.seen).add(item)
        return True

    def _bound(self, bound: Bound, when: i64) -> None:
        parent = bound.parent
        if parent is None:
            return
        point = (bound.twin if bound.upper else bound).point
        if point is not None and point.observed is not None and abs(bound.value) == point.observed.ranges[0]:
            self.found[point.observed] = None  # so that no reason leads back through finished work
            return
        wholly = bound.mixed and (bound.stamp > when or parent.stamp > bound.stamp)
        if not self._first_visit(bound, wholly):
            return
        if not wholly:
            self._edge(parent, bound.upper, bound.stamp)
        if not bound.mixed:
            return
        for edge in bound.twin.edges:
            if wholly and edge.carries(bound.upper):
                self._edge(edge, bound.upper, _ANY_TIME)
            elif edge.owner is not None and edge.is_loop() and edge.carries(bound.upper):
                self.found[edge.owner] = None

    def _edge(self, edge: Edge, upper: bool, when: i64) -> None:
        self.stack.append((edge.source(upper), EVERYTHING, when))
        if edge.rule is not None:
            self._rule(edge.rule, when if when == _ANY_TIME else edge.stamp, None, edge.stamp)
        elif edge.owner is not None:
            self.found[edge.owner] = None

    def _values(self, cell: Finite, mask: int, when: i64) -> None:
        wholly = when == _ANY_TIME
        for removal in cell.removals:
            if (
                (wholly or removal.stamp < when)
                and removal.mask() & mask
                and self._first_visit(removal, wholly)
            ):
                self._rule(removal.rule, when if wholly else removal.stamp, removal)

    def _rule(self, rule: Rule, when: i64, removal: Removal | None, edge_stamp: i64 = 0) -> None:
        for owner in rule.owners():
            self.found[owner] = None
        for cell in rule.reads():
            mask = EVERYTHING
            if isinstance(cell, Finite) and not rule.is_gated_by(cell):
                if removal is not None:
                    if cell is removal.cell:
                        continue
                    mask = rule.partners(self.counter, removal.cell, removal.mask(), cell)
                elif edge_stamp:
                    mask = rule.footing(cell)
            self.stack.append((cell, mask, when))
