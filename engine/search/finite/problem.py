"""The finite part of a network as a binary CSP. An optional variable has one more value: absent."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from librt.vecs import append, vec
from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.constraints.composite import align
from arcwatch.engine.pairings import CheckCounter, Gaps, Pairing
from arcwatch.engine.ranges import Ranges, shifted
from arcwatch.engine.rules.arcs import cell_of, values_of
from arcwatch.engine.rules.gate import Condition
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.variables import Point, Ref, Variable

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint

_MOST_GUARD_CASES: Final = 64
_VALUES_PER_WORK: Final = 128


class Slot:
    """A variable of the CSP."""

    def __init__(self, variable: Variable, number: int) -> None:
        self.variable = variable
        self.number = number
        self.point = variable.points[0]
        self.values = values_of(self.point)
        self.absent = 0 if variable.presence is None else self.values.full + 1
        # The work of one pass over its values, beyond what a machine word takes.
        self.heft: i64 = 0 if self.values.size <= bits.WORD_BITS else 8 + self.values.size // _VALUES_PER_WORK
        self.mask = 0
        self.size: i64 = 0
        self.word: i64 = -1  # the mask, if it has no heft
        self.set_mask(self.values.full | self.absent)
        self.sides = vec[Direction]()  # from this slot to its neighbours
        self.guarded: list[Link] = []  # the links that it is a guard of
        self.weight: i64 = 0
        self.queued = False
        self.decided = False
        self.open = True  # search has yet to give it a value

    def set_mask(self, mask: int) -> None:
        self.mask = mask
        self.size = bits.count(mask)
        if not self.heft:
            self.word = mask

    def kept_bit(self) -> int:
        return 1 << int(self.values.below(self.point.kept)) if self.variable.present else self.absent


class Guard:
    def __init__(self, slot: Slot, mask: int) -> None:
        self.slot = slot
        self.mask = mask


class Link:
    """If every guard holds, so does the relation. With no relation, the guards cannot all hold."""

    def __init__(self, guards: list[Guard], tag: int) -> None:
        self.guards = guards
        self.tag = tag
        self.directions: list[Direction] = []
        self.activates: Slot | None = None  # then its last guard says that this slot is absent
        self.structural = False
        self.weight: i64 = 1
        self.used = False


class Direction:
    """One way along a link: `target` needs support in `source`."""

    def __init__(self, link: Link, source: Slot, pairing: Pairing, target: Slot) -> None:
        self.link = link
        self.source = source
        self.pairing = pairing
        self.target = target
        self.last: list[int] = []  # adaptive domain ordering's pointers
        passes = max(1, len(pairing.ranges) // 2) if isinstance(pairing, Gaps) else 1
        self.heft: i64 = passes * (source.heft + target.heft)  # of looking up supports
        self.is_small = not self.heft
        self.is_conditional = bool(link.guards) or source.absent != 0 or target.absent != 0
        self.rows = vec[i64]()  # if it is small: the partners of each source value, or -1 until needed
        self.witnesses: i64 = 0  # source values that together support
        self.covered: i64 = 0  # these target values

    def partners(self, index: i64) -> int:
        """The target's values that go with this value of the source."""
        if self.is_small:
            return self.row(index)
        return self.pairing.row(self.target.values, self.source.values, index)

    def all_rows(self) -> vec[i64]:
        if not len(self.rows):
            self.rows = vec[i64]([-1] * self.source.values.size)
        return self.rows

    def row(self, index: i64) -> i64:
        rows = self.all_rows()
        if rows[index] < 0:
            rows[index] = self.pairing.row(self.target.values, self.source.values, index)
        return rows[index]

    def back(self) -> Direction:
        first, second = self.link.directions
        return second if self is first else first


class FiniteProblem:
    """`whole` stays true while everything that was added could be stated here."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.counter = CheckCounter()
        self.slots: dict[Variable, Slot] = {}
        self.links: list[Link] = []
        self.users: dict[str, list[tuple[Variable, list[Condition] | None]]] = {}  # by resource
        self.tag = -1
        self.whole = True

    def __del__(self) -> None:
        """Unties the cycles among its objects, so that they need not wait for the collector."""
        for link in self.links:
            link.directions = []
        for slot in self.slots.values():
            slot.sides = vec[Direction]()
            slot.guarded = []

    def add(self, constraint: Constraint, tag: int) -> None:
        for variable in constraint.variables():
            if variable.is_finite() or variable.composite is not None:
                self.slot(variable if variable.is_finite() else variable.family()[0])
        if not constraint.is_structure():
            self.tag = tag
            self.whole = constraint.reduce(self) and self.whole
        elif not constraint.variables()[0].members:  # a composite states itself when it gets its slot
            self.whole = False

    def slot(self, variable: Variable) -> Slot:
        known = self.slots.get(variable)
        if known is not None:
            return known
        family = variable.family()
        for relative in family:
            if relative.is_finite():
                self.slots[relative] = Slot(relative, len(self.slots))
                self.budget.spend(64)
        if family[0].structure is not None:
            self.whole = family[0].structure.reduce(self) and self.whole
        return self.slots[variable]

    def _slot_of(self, point: Point) -> Slot:
        assert point.variable is not None
        return self.slot(point.variable)

    def link(self, guards: list[Guard], tag: int) -> Link:
        link = Link(_joined(guards), tag)
        self.links.append(link)
        self.budget.spend(64)
        for guard in link.guards:
            guard.slot.guarded.append(link)
            guard.slot.weight += 1
        return link

    def _cases(self, conditions: list[Condition] | None) -> list[list[Guard]] | None:
        """The ways in which the conditions can hold: one, unless they name a composite's times."""
        cases: list[list[Guard]] = [[]]
        for condition in conditions or []:
            ref = condition.ref
            refs = [ref.of_member(member) for member in ref.variable().members] if ref.is_span() else [ref]
            if any(ref.point.finite is None for ref in refs) or len(cases) * len(refs) > _MOST_GUARD_CASES:
                return None
            guards = [Guard(self._slot_of(ref.point), condition.mask(ref)) for ref in refs]
            cases = [[*case, guard] for case in cases for guard in guards]
        return cases

    def restrict(self, conditions: list[Condition] | None, ref: Ref, ranges: Ranges) -> bool:
        slot = self._slot_of(ref.point)
        return self._forbid(
            conditions, slot, slot.values.full & ~slot.values.within(shifted(ranges, -ref.offset))
        )

    def _forbid(self, conditions: list[Condition] | None, slot: Slot, mask: int) -> bool:
        cases = self._cases(conditions)
        for case in cases or []:
            self.link([*case, Guard(slot, mask)], self.tag)
        return cases is not None

    def activate(self, conditions: list[Condition] | None, variable: Variable) -> bool:
        if not variable.is_finite():
            return False
        slot = self.slot(variable)
        cases = self._cases(conditions)
        for case in cases or []:
            if all(guard.slot is not slot for guard in case):  # else it is active already
                self.link([*case, Guard(slot, slot.absent)], self.tag).activates = slot
        return cases is not None

    def relate(self, conditions: list[Condition] | None, own: Point, pairing: Pairing, other: Point) -> bool:
        slot = self._slot_of(own)
        if own is other:
            values = slot.values
            failing = [i for i in bits.indices(values.full) if not pairing.allows(values, i, values, i)]
            return self._forbid(conditions, slot, bits.from_indices(failing))
        if conditions is None:
            self._pair([], slot, pairing, self._slot_of(other), self.tag)
            return True
        cases = self._cases(conditions)
        for case in cases or []:
            self._pair(case, slot, pairing, self._slot_of(other), self.tag)
        return cases is not None

    def _pair(self, guards: list[Guard], own: Slot, pairing: Pairing, other: Slot, tag: int) -> None:
        link = self.link(guards, tag)
        inward, outward = Direction(link, other, pairing, own), Direction(link, own, pairing.reverse(), other)
        link.directions = [inward, outward]
        for direction in link.directions:
            source = direction.source
            source.sides = append(source.sides, direction)
            source.weight += 1

    def compose(self, composite: Variable) -> bool:
        choice = self.slots[composite]
        for i, member in enumerate(composite.members):
            if member.is_finite():
                slot = self.slots[member]
                chosen = self.link([Guard(choice, 1 << i), Guard(slot, slot.absent)], -1)
                chosen.structural, chosen.activates = True, slot
                others = Guard(choice, choice.mask & ~(1 << i))
                self.link([others, Guard(slot, slot.values.full)], -1).structural = True
        return all(member.is_finite() for member in composite.members)

    def confine(self, variable: Variable, mask: int, tag: int) -> None:
        slot = self.slot(variable)
        self.link([Guard(slot, slot.mask & ~mask)], tag)

    def narrow(self, variable: Variable, tag: int) -> None:
        slot = self.slot(variable)
        mask = 0 if variable.is_impossible() else cell_of(slot.point).mask
        self.confine(variable, mask if variable.is_active() else mask | slot.absent, tag)

    def write(self, chosen: list[int]) -> None:
        """Puts a bit for each slot into the kept solution."""
        for slot in self.slots.values():
            bit = chosen[slot.number]
            slot.variable.present = bit != slot.absent
            if bit != slot.absent:
                slot.point.kept = slot.values.at(bits.lowest(bit))
        for variable in self.slots:
            if variable.members:
                align(variable)


def _joined(guards: list[Guard]) -> list[Guard]:
    """With one guard for each slot."""
    if len(guards) < 2 or (len(guards) == 2 and guards[0].slot is not guards[1].slot):
        return guards
    masks: dict[Slot, int] = {}
    for guard in guards:
        masks[guard.slot] = masks.get(guard.slot, -1) & guard.mask
    return [Guard(slot, mask) for slot, mask in masks.items()]
