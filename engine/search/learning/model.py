"""Variables and constraints of the network, stated to the solver with learning."""

from __future__ import annotations

from arcwatch.engine import bits
from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.distance import Gap
from arcwatch.engine.ranges import INF, MAX_TIME, Ranges, complement
from arcwatch.engine.resources.encoding import sharing_for
from arcwatch.engine.resources.resource import Resource
from arcwatch.engine.resources.sharing import Sharing, Usage
from arcwatch.engine.rules.gate import Condition
from arcwatch.engine.search.backend import SOLVED, UNDECIDED, Backend
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.learning.literals import Literal, Reason
from arcwatch.engine.search.learning.solver import Solver
from arcwatch.engine.search.learning.terms import Holes, Statements, Term
from arcwatch.engine.store.cells import Bound
from arcwatch.engine.store.curves import Curve
from arcwatch.engine.variables import Point, Ref, Variable


class Model(Backend):
    """With `trusts_store`, it may use what any applied constraint implies, and no core will say so."""

    def __init__(self, budget: Budget, traced: bool, trusts_store: bool) -> None:
        super().__init__(budget)
        self.trusts_store = trusts_store
        self.solver = Solver(budget, traced)
        self.statements = Statements(self.solver)
        self.presences: dict[Variable, Literal] = {}
        self.terms: dict[Point, Term] = {}
        self.lengths: dict[Variable, tuple[int, int]] = {}  # least duration, and its origin
        self.works: dict[Variable, tuple[int, int]] = {}  # the same in working time
        self.resources: dict[Resource, Sharing] = {}
        self.pinned: set[Variable] = set()
        self.eager = False  # orders every pair on a resource, however many
        self.complete = False
        self.cut_short = False  # the budget ended before everything was stated

    def presence(self, variable: Variable) -> Literal:
        if variable not in self.presences:
            self._include(variable.family())
        return self.presences[variable]

    def term(self, ref: Ref) -> Term:
        self.presence(ref.variable())
        term = self.terms[ref.point]
        return Term(term.low, term.offset + ref.offset) if ref.offset else term

    def _include(self, family: list[Variable]) -> None:
        statements = self.statements
        origin, statements.origin = statements.origin, 0
        for variable in family:
            self.presences[variable] = (
                statements.true if variable.presence is None else statements.boolean(variable.present)
            )
            self._add_points(variable)
        for variable in family:
            if variable.structure is not None:
                variable.structure.encode(self)
        statements.origin = origin

    def _add_points(self, variable: Variable) -> None:
        if variable.composite is not None and not variable.is_finite():
            # Only one member is active and nothing binds the others, so all can share one start and end.
            for span in variable.composite.ends:
                self.terms[span.of_member(variable).point] = self.terms[span.point]
            return
        duration = _fixed_duration(variable) if self.trusts_store else 0
        for point in variable.points:
            self.budget.spend(160)
            values = point.values
            if duration and point is variable.end().point:
                self.terms[point] = Term(self.terms[variable.start().point].low, duration)
            elif values is None:
                self.terms[point] = Term(self.solver.trail.integer(0, MAX_TIME, point.kept), 0)
            else:
                self.terms[point] = Term(
                    self.solver.trail.integer(values.first, values.at(values.size - 1), point.kept), 0
                )
                if values.step != 1:
                    Holes(self.terms[point].low, values)

    def clause(self, literals: list[Literal]) -> None:
        self.statements.clause(literals)

    def within(self, guard: Literal, source: Ref | None, target: Ref, ranges: Ranges) -> None:
        if source is None:
            self.among([guard.negation], target, ranges)
        else:
            self.statements.between(guard, self.term(source), self.term(target), ranges)

    def among(self, escapes: list[Literal], ref: Ref, ranges: Ranges) -> None:
        self.statements.among(escapes, self.term(ref), ranges)

    def differs(self, ref: Ref, value: int) -> list[Literal]:
        term = self.term(ref)
        return [self.statements.at_least(term, value).negation, self.statements.at_least(term, value + 1)]

    def apart(self, source: Ref, target: Ref, gap: int) -> Literal:
        return self.statements.apart(self.term(source), self.term(target), gap)

    def binding(self, constraint: Constraint) -> Literal:
        return (
            self.statements.true if constraint.simple else self.all_of(constraint.subjects(), constraint.when)
        )

    def all_of(self, variables: list[Variable], conditions: list[Condition] | None) -> Literal:
        """A Boolean that is true whenever the variables are active and the conditions hold."""
        statements = self.statements
        parts: list[Literal] = []
        for variable in variables + [condition.ref.variable() for condition in conditions or []]:
            if self.presence(variable) is not statements.true and self.presence(variable) not in parts:
                parts.append(self.presence(variable))
        for condition in conditions or []:
            parts.append(statements.boolean(condition.holds()))
            self.among([parts[-1]], condition.ref, complement(condition.ranges))
        if len(parts) <= 1:
            return parts[0] if parts else statements.true
        joint = statements.boolean(all(part.side.hint >= part.bound for part in parts))
        self.clause([joint, *[part.negation for part in parts]])
        for part in parts:
            self.clause([joint.negation, part])
        return joint

    def lasts(self, task: Variable, least: int) -> None:
        if least > self.lengths.get(task, (1, 0))[0]:
            self.lengths[task] = (least, self.statements.origin)

    def _length(self, task: Variable) -> tuple[int, int]:
        return (int(task.end().offset), 0) if task.end().offset else self.lengths.get(task, (1, 0))

    def _load(self, usage: Usage, resource: Resource) -> tuple[int, int]:
        """How much of the resource's working time it takes at least."""
        if resource.hours.always or not usage.task.has_work:
            return self._length(usage.task)
        return (0, 0) if usage.tested else self.works.get(usage.task, (0, 0))

    def along(self, guard: Literal, source: Ref, target: Ref, curve: Curve) -> None:
        if not curve.hours.always:
            self.statements.along(guard, self.term(source), self.term(target), curve)
        elif curve.least != -INF:
            self.statements.follows(guard, self.term(source), self.term(target), curve.least)

    def use(self, resource: Resource, usage: Usage) -> None:
        if resource not in self.resources:
            self.resources[resource] = sharing_for(resource, self.statements)
        self.resources[resource].usages.append(usage)

    def _tag(self, tag: int) -> None:
        self.statements.origin = 0 if tag < 0 else 1 << tag
        self.budget.spend(16 + (tag >> 8))

    def _goes_on(self) -> bool:
        self.cut_short = self.cut_short or self.budget.is_spent()
        return not self.cut_short

    def add(self, constraint: Constraint, tag: int) -> None:
        if not self._goes_on():
            return
        self._tag(tag)
        if constraint.is_structure():
            self.presence(constraint.variables()[0])
        else:
            constraint.encode(self)

    def narrow(self, variable: Variable, tag: int) -> None:
        if not self._goes_on():
            return
        self._tag(tag)
        present = self.presence(variable)
        if variable.is_impossible():
            self.clause([present.negation])
            return
        if variable.is_active():
            self.clause([present])
        for ref in variable.refs + (variable.ends if variable.members else []):
            self.within(present, None, ref, ref.domain())

    def limit(self, bound: Bound, tag: int) -> bool:
        """Confines an instant by a bound of the store. False if the model already says as much."""
        point = (bound.twin if bound.upper else bound).point
        assert point is not None
        term = self.terms[point]
        side, value = (
            (term.low.twin, bound.value + term.offset)
            if bound.upper
            else (term.low, bound.value - term.offset)
        )
        if value <= side.value:
            return False
        self.solver.trail.assign(side, value, Reason(1 << tag))
        return True

    def prepare(self) -> None:
        """Draws the first conclusions, so that `limit` adds only what is new."""
        self._finish()
        self.solver.trail.propagate()

    def pin(self, variable: Variable, tag: int) -> None:
        self.pinned.add(variable)
        self.assume(variable, variable.points[0].kept if variable.present else None, tag)
        for ref in variable.ends if variable.present else []:
            self.among([], ref, [ref.kept(), ref.kept()])

    def assume(self, variable: Variable, value: int | None, tag: int) -> None:
        """The variable's first ref has this value; with None, the variable is absent."""
        self._tag(tag)
        self.clause([self.presence(variable).negation if value is None else self.presence(variable)])
        if value is not None:
            self.among([], variable.refs[0], [value, value])

    def state(self, variables: list[Variable], constraints: list[Constraint]) -> None:
        """A whole problem within its domains. If the budget ends first, `solve` leaves it undecided."""
        for variable in variables:
            self.narrow(variable, -1)
        for constraint in constraints:
            self.add(constraint, -1)
        self._finish()

    def _finish(self) -> None:
        """States what needs all constraints to be known: resources, and how long composites last."""
        if not self._goes_on():
            return
        for variable in list(self.presences):
            if variable.members:
                self._bound_length(variable)
        for sharing in self.resources.values():
            for usage in sharing.usages:
                usage.pinned = usage.task in self.pinned and self.pinned.issuperset(usage.tested)
                usage.length, usage.length_origin = self._load(usage, sharing.resource)
            sharing.state(self.eager)
        self.complete = self._goes_on()

    def _bound_length(self, composite: Variable) -> None:
        """Unless a shorter member is chosen, it lasts as long as this one."""
        statements = self.statements
        members = sorted(composite.members, key=self._length)
        start, end = self.term(composite.start()), self.term(composite.end())
        reached = 0
        for i, member in enumerate(members):
            least = self._length(member)[0]
            if least > reached:
                reached = least
                statements.origin = 0
                for longer in members[i:]:
                    statements.origin |= self._length(longer)[1]
                long = self.presence(composite)
                if i:
                    long = statements.boolean(any(longer.present for longer in members[i:]))
                    shorter = [self.presence(other) for other in members[:i]]
                    self.clause([self.presence(composite).negation, long, *shorter])
                    for other in shorter:
                        self.clause([other.negation, long.negation])
                statements.between(long, start, end, [least, INF])

    def solve(self) -> int:
        if not self.complete:
            self._finish()
        while self.complete:
            status = self.solver.solve()
            if status != SOLVED:
                return status
            if not self._separate() and not self._bound_ends():
                return SOLVED
        return UNDECIDED

    def _separate(self) -> bool:
        """Gives search something to decide where tasks collide at their lower bounds. False if none do."""
        first: Literal | None = None
        found = False
        for sharing in self.resources.values():
            found = sharing.separate() or found
            if sharing.proposal is not None and (first is None or sharing.proposal.bound > first.bound):
                first = sharing.proposal
        if first is not None and not (self.solver.trail.failed or first.is_true() or first.is_false()):
            self.solver.splits_times = True
            if self.solver.trail.head == self.solver.trail.size:
                self.solver.decide(first)
        return found

    def _bound_ends(self) -> bool:
        """An end that is a start plus a constant is bounded only once it passes the last time."""
        beyond = [term for term in self.terms.values() if term.value() > MAX_TIME]
        for term in beyond:
            self.solver.backtrack(0)
            self.statements.origin = 0
            self.statements.among([], term, [-INF, MAX_TIME])
        return bool(beyond)

    def core(self) -> list[int]:
        return bits.indices(self.solver.analysis.origin)

    def core_of_bound(self, term: Term) -> list[int]:
        """The tags behind its lower bound, before any decision."""
        self.solver.analysis.trace_roots()
        return bits.indices(0 if term.low.last is None else term.low.last.origin)

    def adopt(self) -> None:
        for variable, present in self.presences.items():
            variable.present = present.is_true()
            for point in variable.points if variable.present else []:
                point.kept = self.terms[point].value()

    def follow_solution(self) -> None:
        self.solver.follow_solution()
        for term in self.terms.values():
            term.low.hint = term.low.value
            term.low.twin.hint = -term.low.value


def _fixed_duration(task: Variable) -> int:
    if task.ends and task.presence is None and not task.is_finite():
        for constraint in task.mentions:
            if (
                constraint.applied
                and isinstance(constraint, Gap)
                and constraint.simple
                and constraint.is_duration()
            ):
                if constraint.ranges[0] == constraint.ranges[1]:
                    return constraint.ranges[0]
    return 0
