"""One of Allen's relations holds between two tasks or composites."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from arcwatch.engine.constraints.binary import Binary
from arcwatch.engine.ranges import INF, Ranges, covers, merged, plus
from arcwatch.engine.rules.disjunction import Difference
from arcwatch.engine.rules.gate import Condition
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref, Variable

if TYPE_CHECKING:
    from arcwatch.engine.search.kept import Kept
    from arcwatch.engine.search.learning.model import Model

# How the left task's ends compare with the right one's: start and start, start and end, end and start,
# end and end. The second pattern keeps only the comparisons that imply the rest.
RELATIONS: Final[dict[str, tuple[str, str]]] = {
    "before": ("<<<<", "..<."),
    "meets": ("<<=<", "..=."),
    "overlaps": ("<<><", "<.><"),
    "finished_by": ("<<>=", "<..="),
    "contains": ("<<>>", "<..>"),
    "starts": ("=<><", "=..<"),
    "equals": ("=<>=", "=..="),
    "started_by": ("=<>>", "=..>"),
    "during": ("><><", ">..<"),
    "finishes": ("><>=", ">..="),
    "overlapped_by": ("><>>", "><.>"),
    "met_by": (">=>>", ".=.."),
    "after": (">>>>", ".>.."),
}
_GAP: Final[dict[str, tuple[int, int]]] = {"<": (1, INF), "=": (0, 0), ">": (-INF, -1)}


def _pairs(left: Variable, right: Variable) -> list[tuple[Ref, Ref]]:
    return [(first, second) for first in left.ends for second in right.ends]


class Allen(Binary):
    def __init__(self, left: Variable, relations: list[str], right: Variable, when: list[Condition] | None):
        super().__init__(left.start(), right.start(), when)
        self.relations = relations

    def refs(self) -> list[Ref]:
        return self.source.variable().ends + self.target.variable().ends

    def differences(self, source: Ref, target: Ref) -> list[Difference]:
        differences: list[Difference] = []
        for i, pair in enumerate(_pairs(source.variable(), target.variable())):
            ranges = [edge for name in self.relations for edge in _GAP[RELATIONS[name][0][i]]]
            differences.append(Difference(pair[0], pair[1], ranges, False))
        return differences

    def gaps(self, source: Ref, target: Ref) -> Ranges:
        """With fixed durations, each relation is one range on the difference of the starts."""
        ranges: list[tuple[int, int]] = []
        for name in self.relations:
            lo, hi = -INF, INF
            for i, pair in enumerate(_pairs(source.variable(), target.variable())):
                least, most = _GAP[RELATIONS[name][0][i]]
                offset = pair[0].offset - pair[1].offset
                lo, hi = max(lo, plus(least, offset)), min(hi, plus(most, offset))
            if lo <= hi:
                ranges.append((lo, hi))
        return merged(ranges)

    def post(self, store: Store) -> None:
        self.post_pairs(store, False, False)

    def is_met(self) -> bool:
        pattern = ""
        for first, second in _pairs(self.source.variable(), self.target.variable()):
            pattern += "<" if first.kept() < second.kept() else "=" if first.kept() == second.kept() else ">"
        return any(RELATIONS[name][0] == pattern for name in self.relations)

    def mend(self, kept: Kept) -> bool:
        if kept.reassign([self.source, self.target]):
            return True
        differences = self.differences(self.source, self.target)
        fitting = -1
        for difference in differences:
            fitting &= difference.fitting()
        for difference in differences if fitting else []:
            lo, hi = difference.hull(fitting & -fitting)
            gap = difference.target.kept() - difference.source.kept()
            if not covers([lo, hi], gap, gap) and not kept.stretch(
                difference.source, difference.target, [lo, hi]
            ):
                return False
        return fitting != 0

    def encode(self, model: Model) -> None:
        """One clause against each relation that is not allowed, over the orders of the four ends."""
        binding = model.binding(self)
        pairs = _pairs(self.source.variable(), self.target.variable())
        for difference in self.differences(self.source, self.target):
            lo, hi = difference.hull((1 << len(self.relations)) - 1)
            model.within(binding, difference.source, difference.target, [lo, hi])
        for name, patterns in RELATIONS.items():
            if name in self.relations:
                continue
            clause = [binding.negation]
            for i, pair in enumerate(pairs):
                sign = patterns[1][i]
                if sign in "<=":
                    clause.append(model.apart(pair[0], pair[1], 1 if sign == "<" else 0).negation)
                if sign in ">=":
                    clause.append(model.apart(pair[1], pair[0], 1 if sign == ">" else 0).negation)
            model.clause(clause)
