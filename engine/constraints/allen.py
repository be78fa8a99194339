"""One of Allen's relations holds between two tasks or composites."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from mypy_extensions import i64

from arcwatch.engine.constraints.binary import Binary
from arcwatch.engine.ranges import INF, Ranges, covers, extend, plus
from arcwatch.engine.rules.disjunction import Difference
from arcwatch.engine.rules.gate import Condition
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref, Variable

if TYPE_CHECKING:
    from arcwatch.engine.search.incumbent import Incumbent
    from arcwatch.engine.search.learning.model import Model

_GAP: Final[dict[str, tuple[int, int]]] = {"<": (1, INF), "=": (0, 0), ">": (-INF, -1)}


class Relation:
    """How the left task's ends compare with the right one's.

    The order is start and start, start and end, end and start, end and end. `decisive` keeps only the
    comparisons that imply the rest.
    """

    def __init__(self, name: str, comparisons: str, decisive: str) -> None:
        self.name = name
        self.gaps = [edge for sign in comparisons for edge in _GAP[sign]]  # right less left, for each
        self.decisive = decisive

    def allows(self, pair: i64, gap: i64) -> bool:
        return self.gaps[2 * pair] <= gap <= self.gaps[2 * pair + 1]


# Whatever the durations, each has the right task start earlier than the one above it does.
RELATIONS: Final[dict[str, Relation]] = {
    relation.name: relation
    for relation in [
        Relation("before", "<<<<", "..<."),
        Relation("meets", "<<=<", "..=."),
        Relation("overlaps", "<<><", "<.><"),
        Relation("finished_by", "<<>=", "<..="),
        Relation("contains", "<<>>", "<..>"),
        Relation("starts", "=<><", "=..<"),
        Relation("equals", "=<>=", "=..="),
        Relation("started_by", "=<>>", "=..>"),
        Relation("during", "><><", ">..<"),
        Relation("finishes", "><>=", ">..="),
        Relation("overlapped_by", "><>>", "><.>"),
        Relation("met_by", ">=>>", ".=.."),
        Relation("after", ">>>>", ".>.."),
    ]
}


def _pairs(left: Variable, right: Variable) -> list[tuple[Ref, Ref]]:
    return [(first, second) for first in left.ends for second in right.ends]


class Allen(Binary):
    """The relations are in the order of `RELATIONS`."""

    def __init__(
        self, left: Variable, relations: list[Relation], right: Variable, when: list[Condition] | None
    ):
        super().__init__(left.start(), right.start(), when)
        self.relations = relations

    def refs(self) -> list[Ref]:
        return self.source.variable().ends + self.target.variable().ends

    def differences(self, source: Ref, target: Ref) -> list[Difference]:
        differences: list[Difference] = []
        for i, pair in enumerate(_pairs(source.variable(), target.variable())):
            ranges = [edge for relation in self.relations for edge in relation.gaps[2 * i : 2 * i + 2]]
            differences.append(Difference(pair[0], pair[1], ranges, False))
        return differences

    def gaps(self, source: Ref, target: Ref) -> Ranges:
        """With fixed durations, each relation is one range on the difference of the starts."""
        left, right = source.variable().end().offset, target.variable().end().offset
        ranges: Ranges = []
        for relation in reversed(self.relations):
            lo: i64 = -INF
            hi: i64 = INF
            for pair in range(4):
                offset: i64 = (left if pair & 2 else 0) - (right if pair & 1 else 0)
                lo = max(lo, plus(relation.gaps[2 * pair], offset))
                hi = min(hi, plus(relation.gaps[2 * pair + 1], offset))
            if lo <= hi:
                extend(ranges, lo, hi)
        return ranges

    def post(self, store: Store) -> None:
        self.post_pairs(store, False, False)

    def is_met(self) -> bool:
        start, end = self.source.kept(), self.source.variable().end().kept()
        other_start, other_end = self.target.kept(), self.target.variable().end().kept()
        return any(
            relation.allows(0, other_start - start)
            and relation.allows(1, other_end - start)
            and relation.allows(2, other_start - end)
            and relation.allows(3, other_end - end)
            for relation in self.relations
        )

    def mend(self, incumbent: Incumbent) -> bool:
        if incumbent.reassign([self.source, self.target]):
            return True
        differences = self.differences(self.source, self.target)
        fitting = -1
        for difference in differences:
            fitting &= difference.fitting()
        for difference in differences if fitting else []:
            lo, hi = difference.hull(fitting & -fitting)
            gap = difference.target.kept() - difference.source.kept()
            if not covers([lo, hi], gap, gap) and not incumbent.stretch(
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
        for relation in RELATIONS.values():
            if relation in self.relations:
                continue
            clause = [binding.negation]
            for i, pair in enumerate(pairs):
                sign = relation.decisive[i]
                if sign in "<=":
                    clause.append(model.apart(pair[0], pair[1], 1 if sign == "<" else 0).negation)
                if sign in ">=":
                    clause.append(model.apart(pair[1], pair[0], 1 if sign == ">" else 0).negation)
            model.clause(clause)
