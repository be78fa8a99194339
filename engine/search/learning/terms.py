"""Statements about integers, as clauses and conditional differences."""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.ranges import INF, Ranges
from arcwatch.engine.resources.working_time import between
from arcwatch.engine.search.learning.literals import Arc, Facts, Literal, Propagator, Reason, Side
from arcwatch.engine.search.learning.solver import Solver
from arcwatch.engine.search.learning.trail import Trail
from arcwatch.engine.store.curves import Curve
from arcwatch.engine.values import Values


class Term:
    """An integer of the solver plus a constant."""

    def __init__(self, low: Side, offset: i64) -> None:
        self.low = low
        self.offset = offset

    def value(self) -> i64:
        return self.low.value + self.offset

    def hint(self) -> i64:
        return self.low.hint + self.offset


class Holes(Propagator):
    """Moves the bounds of a finite integer on to its nearest declared values."""

    def __init__(self, low: Side, values: Values) -> None:
        super().__init__()
        self.low = low
        self.values = values
        low.propagators.append(self)
        low.twin.propagators.append(self)

    def propagate(self, trail: Trail) -> None:
        values, low, high = self.values, self.low, self.low.twin
        trail.budget.spend(8)
        first = values.below(low.value)
        if values.at(first) > low.value:
            self._jump(trail, low, values.at(first - 1) + 1, values.at(first))
        last = values.below(1 - high.value) - 1
        if -values.at(last) > high.value:
            self._jump(trail, high, 1 - values.at(last + 1), -values.at(last))

    def _jump(self, trail: Trail, side: Side, entered: i64, beyond: i64) -> None:
        facts = Facts(0)
        facts.add(side, entered)
        trail.assign(side, beyond, facts)


class Statements:
    """Everything stated is tagged with the current `origin`. A guard is always a Boolean."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.true = solver.trail.true
        self.origin = 0
        self.ordered: set[frozenset[object]] = set()  # pairs of tasks, which several pools may share
        self.atoms: dict[tuple[Side, Side, int], Literal] = {}

    def boolean(self, hint: bool) -> Literal:
        self.solver.budget.spend(240)
        literal = self.solver.trail.integer(0, 1, 1 if hint else 0).at_least(1)
        self.solver.agenda.offer(literal)
        return literal

    def clause(self, literals: list[Literal]) -> None:
        self.solver.add_clause(literals, self.origin)

    def at_least(self, term: Term, value: i64) -> Literal:
        bound = value - term.offset
        if bound <= term.low.base:
            return self.true
        if bound + term.low.twin.base > 0:
            return self.true.negation
        return term.low.at_least(bound)

    def among(self, escapes: list[Literal], term: Term, ranges: Ranges) -> None:
        """One of the escapes is true, or the term lies in the ranges: a clause for each gap."""
        if not ranges:
            self.clause(escapes)
            return
        trail = self.solver.trail
        if len(ranges) == 2 and trail.level == 0 and (not escapes or escapes == [self.true.negation]):
            self.solver.budget.spend(24)
            reason = Reason(self.origin)
            trail.assign(term.low, ranges[0] - term.offset, reason)
            trail.assign(term.low.twin, term.offset - ranges[1], reason)
            return
        self.clause([*escapes, self.at_least(term, ranges[0])])
        self.clause([*escapes, self.at_least(term, ranges[-1] + 1).negation])
        for i in range(1, len(ranges) - 1, 2):
            self.clause(
                [*escapes, self.at_least(term, ranges[i] + 1).negation, self.at_least(term, ranges[i + 1])]
            )

    def follows(self, guard: Literal, source: Term, target: Term, gap: i64) -> None:
        """If the guard is true, target - source >= gap."""
        weight = gap + source.offset - target.offset
        if source.low is target.low:
            if weight > 0:
                self.clause([guard.negation])
        elif guard is not self.true.negation:
            self.solver.budget.spend(48)
            self.solver.trail.add_arc(Arc(source.low, target.low, weight, guard, self.origin))
            self.solver.trail.add_arc(Arc(target.low.twin, source.low.twin, weight, guard, self.origin))

    def along(self, guard: Literal, source: Term, target: Term, curve: Curve) -> None:
        """If the guard is true, the target is at least what the curve makes of the source."""
        curve = between(curve, source.offset, target.offset)
        self.solver.budget.spend(96)
        for tail, head in ((source.low, target.low), (target.low.twin, source.low.twin)):
            arc = Arc(tail, head, curve.least, guard, self.origin)
            arc.curve = curve
            self.solver.trail.add_arc(arc)

    def either(
        self, escapes: list[Literal], a: Term, b: Term, gap: i64, c: Term, d: Term, other_gap: i64
    ) -> None:
        """One of the escapes is true, or b - a >= gap, or d - c >= other_gap."""
        leaning = b.hint() - a.hint() - gap >= d.hint() - c.hint() - other_gap
        escapes = [escape for escape in escapes if escape is not self.true.negation]
        if escapes:
            needed = not any(escape.side.hint >= escape.bound for escape in escapes)
            first, second = self.boolean(needed and leaning), self.boolean(needed and not leaning)
            self.clause([first, second, *escapes])
            self.clause([first.negation, second.negation])
            for escape in escapes:  # so that search never orders what is not there
                self.clause([escape.negation, first.negation])
                self.clause([escape.negation, second.negation])
        else:
            first = self.boolean(leaning)
            second = first.negation
        self.follows(first, a, b, gap)
        self.follows(second, c, d, other_gap)

    def between(self, guard: Literal, source: Term, target: Term, ranges: Ranges) -> None:
        if not ranges:
            self.clause([guard.negation])
            return
        if ranges[0] != -INF:
            self.follows(guard, source, target, ranges[0])
        if ranges[-1] != INF:
            self.follows(guard, target, source, -ranges[-1])
        for i in range(1, len(ranges) - 1, 2):
            self.either([guard.negation], source, target, ranges[i + 1], target, source, -ranges[i])

    def apart(self, source: Term, target: Term, gap: i64) -> Literal:
        """A Boolean that is true exactly when target - source >= gap."""
        weight = int(gap + source.offset - target.offset)
        if source.low is target.low:
            return self.true if weight <= 0 else self.true.negation
        atom = self.atoms.get((source.low, target.low, weight))
        if atom is None:
            atom = self.boolean(target.hint() - source.hint() >= gap)
            self.atoms[source.low, target.low, weight] = atom
            self.atoms[target.low, source.low, 1 - weight] = atom.negation
            origin, self.origin = self.origin, 0  # a definition, whoever asked for it first
            self.follows(atom, source, target, gap)
            self.follows(atom.negation, target, source, 1 - gap)
            self.origin = origin
        return atom
