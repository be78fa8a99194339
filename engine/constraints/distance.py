"""`target - source` lies in one of the ranges. Comparisons are distances too."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.constraints.binary import Binary
from arcwatch.engine.pairings import Gaps, Pairing
from arcwatch.engine.ranges import INF, Ranges, covers, shifted
from arcwatch.engine.rules.disjunction import Difference, post_disjunction
from arcwatch.engine.rules.gate import Condition, gate_for, is_open
from arcwatch.engine.rules.triangle import Triangle, TriangleSide
from arcwatch.engine.store.cells import Finite, RuleList
from arcwatch.engine.store.retraction import Retraction
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref

if TYPE_CHECKING:
    from arcwatch.engine.search.incumbent import Incumbent
    from arcwatch.engine.search.learning.model import Model

# What `left OPERATOR right` says of right - left. All comparisons share these few objects.
COMPARISONS: Final[dict[str, Gaps]] = {
    "=": Gaps([0, 0]),
    "!=": Gaps([-INF, -1, 1, INF]),
    "<": Gaps([1, INF]),
    "<=": Gaps([0, INF]),
    ">": Gaps([-INF, -1]),
    ">=": Gaps([-INF, 0]),
}


class Gap(Binary):
    def __init__(self, source: Ref, target: Ref, ranges: Ranges, when: list[Condition] | None) -> None:
        super().__init__(source, target, when)
        self.ranges = ranges
        self.simple = self._needs_no_rule() and source.variable().presence is None

    def _needs_no_rule(self) -> bool:
        source, target = self.source.point, self.target.point
        if self.when is not None or len(self.ranges) != 2 or source is target:
            return False
        if source.finite is not None or target.finite is not None:
            return False
        first, second = self.source.variable(), self.target.variable()
        if first is second:
            return not first.members
        return first.presence is None and second.presence is None

    def refs(self) -> list[Ref]:
        return [self.source, self.target]

    def differences(self, source: Ref, target: Ref) -> list[Difference]:
        return [Difference(source, target, self.ranges, True)]

    def gaps(self, source: Ref, target: Ref) -> Ranges:
        return shifted(self.ranges, source.offset - target.offset)

    def is_duration(self) -> bool:
        ends = self.source.variable().ends
        return self.when is None and bool(ends) and self.source is ends[0] and self.target is ends[1]

    def post(self, store: Store) -> None:
        if self.simple or self._needs_no_rule():
            self.post_edges(
                store, self.source.point.low, self.target.point.low, self.ranges[0], self.ranges[1]
            )
        else:
            self.post_rules(store)
        task = self.source.variable()
        if task.composite is not None and task.length is not None and self.is_duration():
            hull = [self.ranges[0], self.ranges[-1]]
            post_disjunction(
                store, self, None, [Difference(store.origin, Ref("", task.length, 0), hull, True)]
            )

    def post_rules(self, store: Store) -> None:
        self.post_pairs(store, len(self.ranges) == 2, False)

    def is_entailed(self) -> bool:
        source, target = self.source.point, self.target.point
        if source.finite is None or target.finite is None:
            return False
        offset = self.target.offset - self.source.offset
        least, most = target.earliest() - source.latest(), target.latest() - source.earliest()
        return covers(self.ranges, least + offset, most + offset)

    def is_met(self) -> bool:
        gap = self.target.kept() - self.source.kept()
        return covers(self.ranges, gap, gap)

    def mend(self, incumbent: Incumbent) -> bool:
        return incumbent.reassign(self.refs()) or incumbent.stretch(self.source, self.target, self.ranges)

    def encode(self, model: Model) -> None:
        if self.is_duration():
            model.lasts(self.source.variable(), self.ranges[0])
        model.within(model.binding(self), self.source, self.target, self.ranges)


class Compare(Gap):
    """A network may have one for every pair, so it keeps only the shared ranges of its operator."""

    def __init__(self, left: Ref, operator: str, right: Ref, when: list[Condition] | None) -> None:
        super().__init__(left, right, COMPARISONS[operator].ranges, when)

    @property
    def operator(self) -> str:
        return next(name for name, gaps in COMPARISONS.items() if gaps.ranges is self.ranges)

    def pairing(self, source: Ref, target: Ref) -> Pairing:
        for gaps in COMPARISONS.values():
            if gaps.ranges is self.ranges and source.offset == target.offset:
                return gaps
        return Gaps(self.gaps(source, target))


class Distance(Gap):
    """With several ranges it has a label: those still possible, filtered by bounds and by triangles."""

    def __init__(self, source: Ref, target: Ref, ranges: Ranges, when: list[Condition] | None) -> None:
        super().__init__(source, target, ranges, when)
        self.label: Finite | None = None
        self.triangles: RuleList | None = None
        self.is_side = False
        # A loose side allows differences of any size either way. A triangle with two such prunes nothing.
        self.is_loose = False

    def possible_ranges(self) -> Ranges:
        label = self.label
        if label is None or 2 * bits.count(label.mask) == len(self.ranges) or not is_open(self.gate()):
            return self.ranges
        return [self.ranges[2 * i + end] for i in bits.indices(label.mask) for end in (0, 1)]

    def post_rules(self, store: Store) -> None:
        labelled = len(self.ranges) > 2
        hull = self.post_pairs(store, not labelled, labelled)
        if hull is not None and labelled:
            hull.published = True
            self.label = hull.label
            self.source.labelled += 1
            self.target.labelled += 1

    def post(self, store: Store) -> None:
        Gap.post(self, store)
        self.is_side = self.when is None and self.source is not self.target and not self.is_structure()
        if self.is_side:
            self.is_loose = len(self.ranges) <= 4 and self.ranges[0] == -INF and self.ranges[-1] == INF
            if self.source.labelled or self.target.labelled:
                self._join_triangles(store, 0, 0 if self.is_loose else 1)

    def relabel(self, store: Store) -> None:
        store.relabelled.append(self)
        if self.is_loose and self.is_side and self.label is not None and bits.single(self.label.mask):
            self.is_loose = False
            self._join_triangles(store, 1, 1)

    def withdraw(self, retraction: Retraction) -> None:
        Gap.withdraw(self, retraction)
        self.is_side = False
        if self.label is not None:
            self.label = None
            self.source.labelled -= 1
            self.target.labelled -= 1
            retraction.store.relabelled.append(self)
        if self.triangles is not None:
            for triangle in self.triangles.rules:
                retraction.drop_rule(triangle)
            self.triangles = None

    def _join_triangles(self, store: Store, fewest_loose: i64, most_loose: i64) -> None:
        """Those in which so many of the other two sides are loose."""
        first, second = self.source, self.target
        if len(first.variable().mentions) < len(second.variable().mentions):
            first, second = second, first
        for onward in second.variable().mentions:
            if not isinstance(onward, Distance) or (onward.is_loose and not most_loose):
                continue
            third = onward.far_end(second)
            if third is None or third is first:
                continue
            near = third if len(third.variable().mentions) < len(first.variable().mentions) else first
            far = first if near is third else third
            for back in near.variable().mentions:
                if not isinstance(back, Distance) or back.far_end(near) is not far:
                    continue
                is_labelled = not (self.label is None and onward.label is None and back.label is None)
                if is_labelled and fewest_loose <= int(onward.is_loose) + int(back.is_loose) <= most_loose:
                    _install_triangle(store, [self, onward, back], [first, second, third])

    def far_end(self, ref: Ref) -> Ref | None:
        """None unless it is a side that ends at this ref."""
        if not self.is_side:
            return None
        return self.target if self.source is ref else self.source if self.target is ref else None

    def encode(self, model: Model) -> None:
        Gap.encode(self, model)
        if model.trusts_store and self.label is not None:
            possible = self.possible_ranges()
            if len(possible) < len(self.ranges):
                model.within(model.binding(self), self.source, self.target, possible)


def _install_triangle(store: Store, distances: list[Distance], corners: list[Ref]) -> None:
    sides = [TriangleSide(d, d.ranges, d.label, d.source is not corners[i]) for i, d in enumerate(distances)]
    triangle = Triangle(sides, gate_for([corner.variable() for corner in corners], None))
    for distance in distances:
        if distance.triangles is None:
            distance.triangles = RuleList()
        distance.triangles.add(triangle)
    store.install(triangle)
