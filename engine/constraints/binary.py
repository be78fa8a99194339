"""What `distance` and `allen` share: alternatives of differences between two things."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.pairings import Gaps, Pairing
from arcwatch.engine.ranges import Ranges, covers
from arcwatch.engine.rules.arcs import ArcConsistency, Never, SomeMember, values_of
from arcwatch.engine.rules.disjunction import Difference, Hull, post_disjunction
from arcwatch.engine.rules.gate import Condition, gate_for
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref, Variable

if TYPE_CHECKING:
    from arcwatch.engine.search.finite.problem import FiniteProblem

# Arc consistency alone would walk a cycle value by value, so larger domains also join the graph.
_MOST_VALUES_WITHOUT_EDGES: Final = 256


def options(ref: Ref) -> list[Ref]:
    """The refs that a composite's start or end may stand for; any other ref stands for itself."""
    return [ref.of_member(member) for member in ref.variable().members] if ref.is_span() else [ref]


def is_finite(ref: Ref) -> bool:
    return ref.point.finite is not None


class Binary(Constraint):
    def __init__(self, source: Ref, target: Ref, when: list[Condition] | None) -> None:
        super().__init__(when)
        self.source = source
        self.target = target

    def variables(self) -> list[Variable]:
        if self.when is not None:
            return super().variables()
        first, second = self.source.variable(), self.target.variable()
        return [first] if first is second else [first, second]

    def differences(self, source: Ref, target: Ref) -> list[Difference]:
        raise NotImplementedError

    def gaps(self, source: Ref, target: Ref) -> Ranges:
        """For two finite refs, the values that the difference of their points may take."""
        raise NotImplementedError

    def pairing(self, source: Ref, target: Ref) -> Pairing:
        """With the target as its own side."""
        return Gaps(self.gaps(source, target))

    def groundings(self) -> list[tuple[Ref, Ref]]:
        """The pairs of refs that it relates once composites have chosen, where both can be active."""
        if is_finite(self.source) and is_finite(self.target) and self.source.variable().composite is None:
            return [(self.source, self.target)]
        pairs: list[tuple[Ref, Ref]] = []
        for source in options(self.source):
            for target in options(self.target):
                first, second = source.variable(), target.variable()
                if first is second or first.composite is None or first.composite is not second.composite:
                    pairs.append((source, target))
        return pairs

    def post_pairs(self, store: Store, convex: bool, labelled: bool) -> Hull | None:
        """Posts it on its own refs, and on members wherever they can tell more than their composite."""
        hull = self._post_pair(store, self.source, self.target, labelled)
        if self.source.is_span() or self.target.is_span():
            related = self.source.variable().family()[0] is self.target.variable().family()[0]
            for source, target in self.groundings():
                if related or not convex or (is_finite(source) and is_finite(target)):
                    self._post_pair(store, source, target, False)
            if not related:
                self._post_some_member(store, self.source, self.target, False)
                self._post_some_member(store, self.target, self.source, True)
        return hull

    def _post_pair(self, store: Store, source: Ref, target: Ref, labelled: bool) -> Hull | None:
        first, second = source.variable(), target.variable()
        always = self.when is None and first.presence is None and second.presence is None
        gate = None if always else gate_for([first, second], self.when)
        if is_finite(source) and is_finite(target):
            if source.point is not target.point:
                store.install(
                    ArcConsistency(self, gate, target.point, self.pairing(source, target), source.point)
                )
            elif not covers(self.gaps(source, target), 0, 0):
                store.install(Never(self, gate))
            size = min(values_of(source.point).size, values_of(target.point).size)
            if not labelled and size <= _MOST_VALUES_WITHOUT_EDGES:
                return None
        return post_disjunction(store, self, gate, self.differences(source, target))

    def _post_some_member(self, store: Store, side: Ref, span: Ref, is_target: bool) -> None:
        if not span.is_span():
            return
        for own in options(side):
            if is_finite(own):
                each: list[Pairing | None] = []
                for member in options(span):
                    if not is_finite(member):
                        each.append(None)
                    else:
                        each.append(
                            self.pairing(member, own) if is_target else self.pairing(own, member).reverse()
                        )
                gate = gate_for([own.variable(), span.variable()], self.when)
                store.install(SomeMember(self, gate, own.point, span.variable(), each))

    def reduce(self, problem: FiniteProblem) -> bool:
        whole = True
        for source, target in self.groundings():
            if is_finite(source) and is_finite(target):
                whole = (
                    problem.relate(self.when, target.point, self.pairing(source, target), source.point)
                    and whole
                )
            else:
                whole = False
        return whole
