"""Keeps a finite point's bitset and bounds in step, so that it can meet instants in the graph."""

from __future__ import annotations

from arcwatch.engine import bits
from arcwatch.engine.ranges import INF
from arcwatch.engine.rules.gate import gate_for, is_closed
from arcwatch.engine.store.cells import OFF, Bound, Cell, Edge, Finite
from arcwatch.engine.store.rule import Rule
from arcwatch.engine.store.store import Store
from arcwatch.engine.values import Values
from arcwatch.engine.variables import Point


class Trim(Rule):
    """Removes the values beyond one bound."""

    def __init__(self, bound: Bound, cell: Finite, values: Values) -> None:
        super().__init__(None, gate_for([] if cell.variable is None else [cell.variable], None))
        self.bound = bound
        self.cell = cell
        self.values = values

    def inputs(self) -> list[Cell]:
        return [self.bound, self.cell]

    def propagate(self, store: Store) -> None:
        if not is_closed(self.gate):
            value = self.bound.value
            allowed = (
                self.values.between(-INF, -value) if self.bound.upper else self.values.between(value, INF)
            )
            store.keep(self.cell, allowed, self)


class Snap(Rule):
    """Moves one bound to the nearest value that is left. It starts a new root in the dependency tree."""

    def __init__(self, store: Store, point: Point, cell: Finite, values: Values, upper: bool) -> None:
        super().__init__(None, gate_for([] if cell.variable is None else [cell.variable], None))
        self.point = point
        self.cell = cell
        self.values = values
        self.upper = upper
        origin = store.origin.point.low
        self.limit = [Edge(point.low, origin, None, self) if upper else Edge(origin, point.low, None, self)]

    def inputs(self) -> list[Cell]:
        return [self.cell]

    def edges(self) -> list[Edge]:
        return self.limit

    def footing(self, cell: Finite) -> int:
        if cell is not self.cell:
            return -1
        if self.upper:
            return ~bits.span(0, self.values.below(1 - self.limit[0].pull))
        return bits.span(0, self.values.below(self.limit[0].push))

    def propagate(self, store: Store) -> None:
        if is_closed(self.gate):
            return
        point = self.point
        if self.upper:
            if -point.latest() > point.high.value:
                store.impose(self.limit[0], OFF, -point.latest(), self)
        elif point.earliest() > point.low.value:
            store.impose(self.limit[0], point.earliest(), OFF, self)

    def watched(self) -> list[Cell]:
        return [*self.reads(), self.point.high if self.upper else self.point.low]


def link(store: Store, point: Point) -> None:
    """To be called before anything reads or moves a point's bounds."""
    cell, values = point.finite, point.values
    if cell is None or values is None or point.linked:
        return
    point.linked = True
    for bound in (point.low, point.high):
        store.install(Trim(bound, cell, values))
        store.install(Snap(store, point, cell, values, bound.upper))
