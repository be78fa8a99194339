"""A value lies in one of the ranges; and the two kinds of fact that say the same."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import i64

from arcwatch.engine.constraints.base import ADDED, CLOCK, DEADLINE, OBSERVED, Constraint
from arcwatch.engine.constraints.binary import is_finite, options
from arcwatch.engine.ranges import INF, Ranges, covers, first_reaching, shifted
from arcwatch.engine.rules.arcs import Unary
from arcwatch.engine.rules.channel import link
from arcwatch.engine.rules.disjunction import Difference, post_disjunction
from arcwatch.engine.rules.gate import Condition, gate_for
from arcwatch.engine.rules.presence import Activate
from arcwatch.engine.store.cells import Bound
from arcwatch.engine.store.retraction import Retraction
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref

if TYPE_CHECKING:
    from arcwatch.engine.search.finite.problem import FiniteProblem
    from arcwatch.engine.search.incumbent import Incumbent
    from arcwatch.engine.search.learning.model import Model


class Domain(Constraint):
    def __init__(self, ref: Ref, ranges: Ranges, spelling: object, when: list[Condition] | None) -> None:
        super().__init__(when)
        self.ref = ref
        self.ranges = ranges
        self.spelling = spelling  # how the user put it; opaque here
        self.simple = self._needs_no_rule() and ref.variable().presence is None

    def _needs_no_rule(self) -> bool:
        return self.when is None and len(self.ranges) == 2 and self.ref.point.finite is None

    def _has_holes(self) -> bool:
        return self.when is None and len(self.ranges) > 2 and self.ref.point.finite is None

    def is_upper_limit(self) -> bool:
        return self.simple and self.ranges[0] == -INF

    def due(self) -> i64:
        ranges = self.ranges
        if self.role == DEADLINE:
            return ranges[-1]
        is_limit = self.role == ADDED and len(ranges) == 2 and ranges[0] <= 0 and self.ref.is_time()
        return ranges[1] if is_limit else INF

    def allowed(self) -> Ranges:
        return self.ranges

    def refs(self) -> list[Ref]:
        return [self.ref]

    def post(self, store: Store) -> None:
        ref = self.ref
        if self._needs_no_rule():
            self.post_edges(store, store.origin.point.low, ref.point.low, self.ranges[0], self.ranges[1])
            return
        self._post_on(store, ref)
        if ref.is_span() and len(self.ranges) > 2:
            for member in options(ref):
                self._post_on(store, member)
        if self._has_holes():
            ref.point.holes = [*(ref.point.holes or []), self]
            store.touch(ref.variable())

    def _post_on(self, store: Store, ref: Ref) -> None:
        gate = gate_for([ref.variable()], self.when)
        cell, values = ref.point.finite, ref.point.values
        if cell is not None and values is not None:
            store.install(Unary(self, gate, cell, values.within(shifted(self.ranges, -ref.offset))))
        else:
            post_disjunction(store, self, gate, [Difference(store.origin, ref, self.ranges, True)])

    def withdraw(self, retraction: Retraction) -> None:
        Constraint.withdraw(self, retraction)
        point = self.ref.point
        if point.holes is not None and self._has_holes():
            point.holes = [other for other in point.holes if other is not self] or None
            retraction.store.touch(self.ref.variable())

    def is_met(self) -> bool:
        return covers(self.allowed(), self.ref.kept(), self.ref.kept())

    def mend(self, incumbent: Incumbent) -> bool:
        ranges = self.allowed()
        i = 2 * first_reaching(ranges, self.ref.kept())
        return i < len(ranges) and incumbent.delay(self.ref, ranges[i])

    def encode(self, model: Model) -> None:
        model.within(model.binding(self), None, self.ref, self.allowed())

    def reduce(self, problem: FiniteProblem) -> bool:
        whole = True
        for ref in options(self.ref):
            whole = is_finite(ref) and problem.restrict(self.when, ref, self.allowed()) and whole
        return whole


class Observed(Domain):
    """The variable is active and has this value."""

    def __init__(self, ref: Ref, value: int) -> None:
        super().__init__(ref, [value, value], None, None)
        self.set_role(OBSERVED)

    def post(self, store: Store) -> None:
        Domain.post(self, store)
        if self.ref.variable().presence is not None:
            store.install(Activate(self, None, self.ref.variable()))
        self._mark(store, True)

    def withdraw(self, retraction: Retraction) -> None:
        Domain.withdraw(self, retraction)
        self._mark(retraction.store, False)

    def _mark(self, store: Store, observed: bool) -> None:
        """Touches what may have become settled, or stopped being so."""
        self.ref.observed = self if observed else None
        if self.ref.point.finite is None:
            self.ref.point.observed = self.ref.observed
        variable = self.ref.variable()
        store.touch(variable)
        store.touch(variable.composite or variable)

    def holds(self) -> bool:
        return self.ref.variable().present and self.is_met()

    def encode(self, model: Model) -> None:
        Domain.encode(self, model)
        model.clause([model.presence(self.ref.variable())])

    def reduce(self, problem: FiniteProblem) -> bool:
        return Domain.reduce(self, problem) and problem.activate(None, self.ref.variable())


class Awaited(Domain):
    """The instant is not before the present. Its edge leaves the clock, so a tick need not rewrite it."""

    def __init__(self, ref: Ref, now: Bound) -> None:
        super().__init__(ref, [0, INF], None, None)
        self.set_role(CLOCK)
        self.now = now
        self.filed_at: i64 = INF  # the clock need not look at it until it has passed this

    def allowed(self) -> Ranges:
        return [self.now.value, INF]

    def post(self, store: Store) -> None:
        link(store, self.ref.point)
        self.post_edges(store, self.now, self.ref.point.low, -self.ref.offset, INF)
        store.touch(self.ref.variable())
        for claim in self.ref.variable().claims:
            store.schedule(claim)  # finished work was passed over while it waited, and no bound may move now
        self.ref.awaited = self
        self.filed_at = INF

    def withdraw(self, retraction: Retraction) -> None:
        Domain.withdraw(self, retraction)
        self.ref.awaited = None
