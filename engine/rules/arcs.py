"""Arc consistency on finite variables, also between an event and a composite (Mouhoub and Sukpan)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arcwatch.engine import bits
from arcwatch.engine.pairings import CheckCounter, Pairing
from arcwatch.engine.rules.gate import Gate, is_closed, may_prune, waiting
from arcwatch.engine.store.cells import Cell, Finite
from arcwatch.engine.store.rule import EVERYTHING, Rule
from arcwatch.engine.store.store import Store
from arcwatch.engine.values import Values
from arcwatch.engine.variables import Point, Variable

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint


def cell_of(point: Point) -> Finite:
    assert point.finite is not None
    return point.finite


def values_of(point: Point) -> Values:
    assert point.values is not None
    return point.values


def _supported(
    counter: CheckCounter, pairing: Pairing, own: Point, wanted: int, other: Point, offered: int
) -> int:
    return pairing.supported(values_of(own), wanted, values_of(other), offered, counter)


class Unary(Rule):
    def __init__(self, owner: Constraint, gate: Gate | None, cell: Finite, allowed: int) -> None:
        super().__init__(owner, gate)
        self.cell = cell
        self.allowed = allowed

    def inputs(self) -> list[Cell]:
        return [self.cell]

    def propagate(self, store: Store) -> None:
        if not is_closed(self.gate) and may_prune(self.gate, self.cell.variable):
            store.counter.checks += 1
            store.keep(self.cell, self.allowed, self)


class Never(Rule):
    """A constraint that no values satisfy: it must not bind."""

    def propagate(self, store: Store) -> None:
        if not is_closed(self.gate):
            store.refute(waiting(self.gate), self)


class ArcConsistency(Rule):
    def __init__(self, owner: Constraint, gate: Gate | None, own: Point, pairing: Pairing, other: Point):
        super().__init__(owner, gate)
        self.own = own
        self.pairing = pairing
        self.other = other
        # Values that were last seen to support each other. Values that come and go again then cost nothing.
        self.own_seen = 0
        self.other_seen = 0

    def inputs(self) -> list[Cell]:
        return [cell_of(self.own), cell_of(self.other)]

    def propagate(self, store: Store) -> None:
        own, other = cell_of(self.own), cell_of(self.other)
        if (own.mask == self.own_seen and other.mask == self.other_seen) or is_closed(self.gate):
            return
        self.queued = True  # one pass each way is a fixpoint, so its own removals need not wake it
        doubted = own.mask if self.other_seen & ~other.mask else own.mask & ~self.own_seen
        if doubted and may_prune(self.gate, own.variable):
            found = _supported(store.counter, self.pairing, self.own, doubted, self.other, other.mask)
            store.keep(own, found | ~doubted, self)
        doubted = other.mask if self.own_seen & ~own.mask else other.mask & ~self.other_seen
        if doubted and may_prune(self.gate, other.variable):
            found = _supported(store.counter, self.pairing.reverse(), self.other, doubted, self.own, own.mask)
            store.keep(other, found | ~doubted, self)
        self.queued = False
        if self.gate is None and not store.failed:
            self.own_seen, self.other_seen = own.mask, other.mask

    def partners(self, counter: CheckCounter, cell: Finite, mask: int, other: Finite) -> int:
        if cell is self.own.finite and other is self.other.finite:
            gone = values_of(self.other).full & ~other.mask
            return _supported(counter, self.pairing.reverse(), self.other, gone, self.own, mask)
        if cell is self.other.finite and other is self.own.finite:
            gone = values_of(self.own).full & ~other.mask
            return _supported(counter, self.pairing, self.own, gone, self.other, mask)
        return EVERYTHING


class SomeMember(Rule):
    """A stepped task keeps the values that some remaining member of an active composite supports."""

    def __init__(
        self,
        owner: Constraint,
        gate: Gate | None,
        own: Point,
        composite: Variable,
        each: list[Pairing | None],
    ) -> None:
        super().__init__(owner, gate)
        self.own = own
        self.composite = composite
        self.each = each  # by member; None where the member is not stepped

    def inputs(self) -> list[Cell]:
        points = [
            self.own,
            self.composite.points[0],
            *[member.points[0] for member in self.composite.members],
        ]
        return [point.finite for point in points if point.finite is not None]

    def propagate(self, store: Store) -> None:
        if is_closed(self.gate) or not self.composite.is_active():
            return
        own = cell_of(self.own)
        found = 0
        for i in bits.indices(cell_of(self.composite.points[0]).mask):
            pairing, member = self.each[i], self.composite.members[i].points[0]
            if pairing is None:
                return
            found |= _supported(store.counter, pairing, self.own, own.mask, member, cell_of(member).mask)
        store.keep(own, found, self)
