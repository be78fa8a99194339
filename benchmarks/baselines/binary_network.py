"""What the dynamic arc consistency algorithms share: domains, arcs, and checks of one pair of values.

Like the published algorithms, they assume that no domain is wiped out.
"""

from __future__ import annotations

from librt.vecs import vec
from mypy_extensions import i32, i64, u8


class Domain:
    """Values go by index. The present ones form a ring through `size`; one that returns goes last."""

    def __init__(self, values: list[int]) -> None:
        size = len(values)
        self.size: i64 = size
        self.values = vec[i64](values)
        self.present = vec[u8]([1] * size)
        self.after = vec[i64]([(index + 1) % (size + 1) for index in range(size + 1)])
        self.before = vec[i64]([(index - 1) % (size + 1) for index in range(size + 1)])
        self.justification: list[Arc | None] = [None] * size  # the arc on which a value lost its support
        self.arcs: list[Arc] = []

    def first(self) -> i64:
        return self.after[self.size]

    def remove(self, value: i64, arc: Arc) -> None:
        self.present[value] = 0
        self.justification[value] = arc
        self.after[self.before[value]] = self.after[value]
        self.before[self.after[value]] = self.before[value]

    def restore(self, value: i64) -> None:
        last = self.before[self.size]
        self.present[value] = 1
        self.justification[value] = None
        self.before[value] = last
        self.after[value] = self.size
        self.after[last] = value
        self.before[self.size] = value

    def remaining(self) -> list[int]:
        return [self.values[index] for index in range(self.size) if self.present[index]]


class Relation:
    """Which differences `left - right` are allowed, from `-reach` to `reach`."""

    def __init__(self, allowed: list[bool]) -> None:
        self.reach: i64 = len(allowed) // 2
        self.allowed = vec[u8]([1 if flag else 0 for flag in allowed])


class Arc:
    """One direction of a constraint: the values of `own` need support in `other`."""

    def __init__(self, own: Domain, other: Domain, relation: Relation, sign: i64) -> None:
        self.own = own
        self.other = other
        self.relation = relation
        self.sign = sign
        self.reverse = self
        self.queued = False
        # Each algorithm says what it keeps in these.
        self.supports = self.heads = self.links = vec[i32]()


class BinaryNetwork:
    def __init__(self, domains: list[list[int]]) -> None:
        self.domains = [Domain(values) for values in domains]
        self.constraints: dict[str, Arc] = {}
        self.checks: i64 = 0

    def add(self, id: str, left: int, right: int, relation: Relation) -> None:
        arc = self.constraints[id] = Arc(self.domains[left], self.domains[right], relation, 1)
        arc.reverse = Arc(arc.other, arc.own, relation, -1)
        arc.reverse.reverse = arc
        arc.own.arcs.append(arc)
        arc.other.arcs.append(arc.reverse)
        self.restrict(arc)

    def relax(self, id: str) -> None:
        arc = self.constraints.pop(id)
        arc.own.arcs.remove(arc)
        arc.other.arcs.remove(arc.reverse)
        self.retract(arc)

    def restrict(self, arc: Arc) -> None:
        raise NotImplementedError

    def retract(self, arc: Arc) -> None:
        raise NotImplementedError

    def allows(self, arc: Arc, value: i64, partner: i64) -> bool:
        self.checks += 1
        gap = arc.own.values[value] - arc.other.values[partner]
        return arc.relation.allowed[arc.relation.reach + arc.sign * gap] != 0

    def support(self, arc: Arc, value: i64, partner: i64) -> i64:
        """The first present support from this partner on, or -1."""
        other = arc.other
        while partner != other.size:
            if other.present[partner] and self.allows(arc, value, partner):
                return partner
            partner = other.after[partner]
        return -1


def restore_justified(arc: Arc) -> list[tuple[Domain, int]]:
    """Puts back the values that this constraint removed."""
    restored: list[tuple[Domain, int]] = []
    for side in [arc, arc.reverse]:
        for value in range(side.own.size):
            if side.own.justification[value] is side:
                side.own.restore(value)
                restored.append((side.own, value))
    return restored
