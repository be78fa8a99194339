"""A pair of finite values is listed, or is not."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arcwatch.engine import bits, pairings
from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.ranges import shifted
from arcwatch.engine.rules.arcs import ArcConsistency, Unary, cell_of, values_of
from arcwatch.engine.rules.gate import Condition
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref

if TYPE_CHECKING:
    from arcwatch.engine.search.finite.problem import FiniteProblem
    from arcwatch.engine.search.learning.model import Model


class Table(Constraint):
    """`pairs` are indices of values, distinct and sorted."""

    def __init__(
        self,
        first: Ref,
        second: Ref,
        pairs: list[tuple[int, int]],
        allowed: bool,
        when: list[Condition] | None,
    ) -> None:
        super().__init__(when)
        self.first = first
        self.second = second
        self.pairs = pairs
        self.allowed = allowed
        self.pairing = pairings.table(pairs, allowed, values_of(first.point), values_of(second.point))

    def refs(self) -> list[Ref]:
        return [self.first, self.second]

    def _diagonal(self) -> int:
        """What it allows when both refs are of one point."""
        listed = bits.from_indices([index for index, partner in self.pairs if index == partner])
        return listed if self.allowed else values_of(self.first.point).full & ~listed

    def post(self, store: Store) -> None:
        first, second = self.first.point, self.second.point
        if first is second:
            store.install(Unary(self, self.gate(), cell_of(first), self._diagonal()))
        else:
            store.install(ArcConsistency(self, self.gate(), first, self.pairing, second))

    def is_met(self) -> bool:
        first, second = self.first.point, self.second.point
        own, other = values_of(first), values_of(second)
        return self.pairing.allows(own, own.below(first.kept), other, other.below(second.kept))

    def encode(self, model: Model) -> None:
        binding = model.binding(self)
        own, other = values_of(self.first.point), values_of(self.second.point)
        rows: dict[int, list[int]] = {}
        for index, partner in self.pairs:
            rows.setdefault(index, []).append(partner)
        if self.allowed:
            listed = own.ranges(bits.from_indices(list(rows)))
            model.within(binding, None, self.first, shifted(listed, self.first.offset))
        for index, partners in rows.items():
            mask = bits.from_indices(partners)
            ranges = other.ranges(mask if self.allowed else other.full & ~mask)
            escapes = model.differs(self.first, own.at(index) + self.first.offset)
            model.among([binding.negation, *escapes], self.second, shifted(ranges, self.second.offset))

    def reduce(self, problem: FiniteProblem) -> bool:
        return problem.relate(self.when, self.first.point, self.pairing, self.second.point)
