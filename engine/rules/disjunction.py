"""A disjunction of differences loses the alternatives that the bounds exclude, and acts by its hull."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.ranges import INF, Ranges, first_reaching
from arcwatch.engine.rules.channel import link
from arcwatch.engine.rules.gate import Gate, is_closed, may_prune, waiting
from arcwatch.engine.store.cells import OFF, UNBOUNDED, Cell, Edge, Finite
from arcwatch.engine.store.rule import NO_EDGES, Rule
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint


class Difference:
    """`target - source`, with the range that each alternative gives it."""

    def __init__(self, source: Ref, target: Ref, ranges: Ranges, ascending: bool) -> None:
        self.source = source
        self.target = target
        self.ranges = ranges
        self.ascending = ascending

    def fitting(self) -> int:
        """The alternatives that the bounds still allow."""
        source, target = self.source.point, self.target.point
        least: i64 = self.target.offset - self.source.offset
        most = least
        if source is not target:
            least += target.low.value + source.high.value
            most -= target.high.value + source.low.value
            if source.high.value == UNBOUNDED:
                least = -INF
            if target.high.value == UNBOUNDED:
                most = INF
        ranges = self.ranges
        if self.ascending:
            stop = first_reaching(ranges, most)
            if 2 * stop < len(ranges) and ranges[2 * stop] <= most:
                stop += 1
            return bits.span(first_reaching(ranges, least), stop)
        mask = 0
        for i in range(len(ranges) >> 1):
            if ranges[2 * i] <= most and least <= ranges[2 * i + 1]:
                mask |= 1 << i
        return mask

    def hull(self, mask: int) -> tuple[int, int]:
        if self.ascending:
            return self.ranges[2 * bits.lowest(mask)], self.ranges[2 * bits.highest(mask) + 1]
        lo, hi = INF, -INF
        for i in bits.indices(mask):
            lo = min(lo, self.ranges[2 * i])
            hi = max(hi, self.ranges[2 * i + 1])
        return lo, hi


class Narrow(Rule):
    def __init__(self, owner: Constraint, gate: Gate | None, differences: list[Difference], label: Finite):
        super().__init__(owner, gate)
        self.differences = differences
        self.label = label

    def inputs(self) -> list[Cell]:
        cells: list[Cell] = [self.label]
        for difference in self.differences:
            for point in (difference.source.point, difference.target.point):
                if point.variable is not None and not any(cell is point.low for cell in cells):
                    cells.append(point.low)
                    cells.append(point.high)
        return cells

    def propagate(self, store: Store) -> None:
        if is_closed(self.gate):
            return
        mask = self.label.mask
        for difference in self.differences:
            mask &= difference.fitting()
        if mask:
            store.keep(self.label, mask, self)
        else:
            store.refute(waiting(self.gate), self)


class Hull(Rule):
    """Its edges are real edges of the graph, so a cycle through them is caught like any other."""

    def __init__(self, owner: Constraint, gate: Gate | None, differences: list[Difference], label: Finite):
        super().__init__(owner, gate)
        self.differences = differences
        self.label = label
        self.published = False
        self.links = NO_EDGES  # two for each difference, once the hull has an end

    def inputs(self) -> list[Cell]:
        return [self.label]

    def edges(self) -> list[Edge]:
        return self.links

    def propagate(self, store: Store) -> None:
        if self.published and self.owner is not None:
            self.owner.relabel(store)
        if is_closed(self.gate):
            return
        for i, difference in enumerate(self.differences):
            if difference.source.point is difference.target.point:
                continue
            lo, hi = difference.hull(self.label.mask)
            offset = difference.target.offset - difference.source.offset
            if lo != -INF:
                self._impose(store, 2 * i, lo - offset)
            if hi != INF:
                self._impose(store, 2 * i + 1, offset - hi)

    def _impose(self, store: Store, number: i64, weight: i64) -> None:
        if self.links is NO_EDGES:
            self.links = []
            for difference in self.differences:
                source, target = difference.source.point.low, difference.target.point.low
                self.links.append(Edge(source, target, self.owner, self))
                self.links.append(Edge(target, source, self.owner, self))
        edge = self.links[number]
        off: i64 = OFF
        push = weight if may_prune(self.gate, edge.head.variable) else off
        pull = weight if may_prune(self.gate, edge.tail_high.variable) else off
        store.impose(edge, push, pull, self)


def post_disjunction(
    store: Store, owner: Constraint, gate: Gate | None, differences: list[Difference]
) -> Hull:
    count = len(differences[0].ranges) >> 1
    label = Finite(None, (1 << count) - 1)
    constant = False
    for difference in differences:
        link(store, difference.source.point)
        link(store, difference.target.point)
        constant = constant or difference.source.point is difference.target.point
    if count > 1 or constant:
        store.install(Narrow(owner, gate, differences, label))
    hull = Hull(owner, gate, differences, label)
    store.install(hull)
    return hull
