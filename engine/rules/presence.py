"""Which optional variables are active: activity constraints, and composites with their members."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.rules.arcs import cell_of
from arcwatch.engine.rules.channel import link
from arcwatch.engine.rules.gate import Gate, gate_for, is_closed, is_open, presence_cells
from arcwatch.engine.store.cells import ABSENT, ACTIVE, OFF, UNBOUNDED, Cell, Edge
from arcwatch.engine.store.rule import Rule
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Variable

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint


def _decide(store: Store, variable: Variable, state: int, rule: Rule) -> None:
    if variable.presence is not None:
        store.keep(variable.presence, state, rule)
    elif state == ABSENT:
        store.refute(None, rule)


class Activate(Rule):
    def __init__(self, owner: Constraint, gate: Gate | None, variable: Variable) -> None:
        super().__init__(owner, gate)
        self.variable = variable

    def inputs(self) -> list[Cell]:
        return presence_cells([self.variable])

    def propagate(self, store: Store) -> None:
        gate = self.gate
        if is_open(gate):
            _decide(store, self.variable, ACTIVE, self)
        elif gate is not None and len(gate.conditions) == 1 and self.variable.is_impossible():
            condition = gate.conditions[0]
            ref = condition.ref.chosen()
            if ref.point.finite is not None and ref.variable().is_active():
                store.keep(ref.point.finite, ~condition.mask(ref), self)


class Membership(Rule):
    """A member is active exactly when its composite is active and has chosen it."""

    def __init__(self, owner: Constraint, composite: Variable, index: int) -> None:
        super().__init__(owner, None)
        self.composite = composite
        self.member = composite.members[index]
        self.bit = 1 << index

    def inputs(self) -> list[Cell]:
        return [cell_of(self.composite.points[0]), *presence_cells([self.composite, self.member])]

    def propagate(self, store: Store) -> None:
        composite, member = self.composite, self.member
        choice = cell_of(composite.points[0])
        if composite.is_impossible() or not choice.mask & self.bit:
            _decide(store, member, ABSENT, self)
        elif member.is_impossible():
            store.keep(choice, ~self.bit, self)
        elif member.is_active():
            _decide(store, composite, ACTIVE, self)
            store.keep(choice, self.bit, self)
        elif composite.is_active() and choice.mask == self.bit:
            _decide(store, member, ACTIVE, self)


class Follow(Rule):
    """A member's ends follow its composite's; once it is active, the reverse holds too."""

    def __init__(self, owner: Constraint, composite: Variable, member: Variable) -> None:
        super().__init__(owner, gate_for([member], None))
        self.member = member
        self.links: list[Edge] = []
        for span, own in zip(composite.ends, member.ends, strict=True):
            self.links.append(Edge(span.point.low, own.point.low, owner, self))
            self.links.append(Edge(own.point.low, span.point.low, owner, self))

    def edges(self) -> list[Edge]:
        return self.links

    def propagate(self, store: Store) -> None:
        if is_closed(self.gate):
            return
        active = self.member.is_active()
        for i, own in enumerate(self.member.ends):
            store.impose(self.links[2 * i], -own.offset, -own.offset if active else OFF, self)
            store.impose(self.links[2 * i + 1], own.offset if active else OFF, own.offset, self)


class SpanLength(Rule):
    """A composite's ends are as far apart as its remaining members' durations allow."""

    def __init__(self, owner: Constraint, composite: Variable, longest: bool) -> None:
        super().__init__(owner, gate_for([composite], None))
        self.composite = composite
        self.longest = longest
        start, end = composite.start().point.low, composite.end().point.low
        self.link = [Edge(end, start, owner, self) if longest else Edge(start, end, owner, self)]

    def inputs(self) -> list[Cell]:
        lengths = [member.length for member in self.composite.members if member.length is not None]
        bounds = [length.high if self.longest else length.low for length in lengths]
        return [cell_of(self.composite.points[0]), *bounds]

    def edges(self) -> list[Edge]:
        return self.link

    def propagate(self, store: Store) -> None:
        if is_closed(self.gate):
            return
        weight: i64 = -OFF
        for i in bits.indices(cell_of(self.composite.points[0]).mask):
            member = self.composite.members[i]
            if member.length is None:
                weight = min(weight, -member.end().offset if self.longest else member.end().offset)
            else:
                weight = min(
                    weight, member.length.high.value if self.longest else max(1, member.length.low.value)
                )
        if weight != UNBOUNDED:
            store.impose(self.link[0], weight, weight, self)


def post_composite(store: Store, owner: Constraint, composite: Variable) -> None:
    for i, member in enumerate(composite.members):
        link(store, member.points[0])
        store.install(Membership(owner, composite, i))
        store.install(Follow(owner, composite, member))
    store.install(SpanLength(owner, composite, False))
    store.install(SpanLength(owner, composite, True))
