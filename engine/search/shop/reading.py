"""Any network read as a shop, around the kept solution.

Choices, which variables are active, the alternative that each disjunction takes and the lengths of tasks
stay as they are. So does whatever a constraint names that a shop cannot express.
"""

from __future__ import annotations

from arcwatch.engine.constraints.active import Active
from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.binary import Binary
from arcwatch.engine.constraints.composite import choose_member, chosen_member
from arcwatch.engine.constraints.distance import Gap
from arcwatch.engine.constraints.domain import Domain
from arcwatch.engine.constraints.work import Work
from arcwatch.engine.ranges import INF, complement, first_reaching, merged, pairs_of, shifted
from arcwatch.engine.resources.resource import Resource
from arcwatch.engine.rules.disjunction import Difference
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.shop.operations import Anchor, Booking, Lag, Machine, Mode, Operation, Shop
from arcwatch.engine.variables import Ref, Variable


class Reading(Shop):
    def __init__(
        self, variables: list[Variable], constraints: list[Constraint], budget: Budget, solved: bool
    ) -> None:
        super().__init__()
        budget.spend(100 * len(constraints))
        self.solved = solved  # whether the kept values are a solution
        self.modes: dict[Variable, Mode] = {}
        self.by_resource: dict[Resource, Machine] = {}
        self.taken: dict[Machine, list[tuple[int, int]]] = {}  # by tasks that have started
        for variable in variables:
            if variable.present and variable.composite is None and (variable.timed or variable.members):
                self._add_operation(variable)
        for constraint in constraints:
            if not constraint.is_structure():
                self._read(constraint)
        self._avoid_started(budget)
        for operation in self.operations.values():
            operation.modes = [mode for mode in operation.modes if mode.starts]

    def write(self) -> None:
        """Puts the best schedule into the kept solution."""
        for variable, operation in self.operations.items():
            task, start = operation.best_mode.task, operation.best_start
            task.points[-1].kept = start + operation.best_mode.length
            task.points[0].kept = start
            if variable.members:
                choose_member(variable, task)

    def _add_operation(self, variable: Variable) -> None:
        current = (chosen_member(variable) if variable.members else None) or variable
        modes: list[Mode] = []
        for task in variable.members or [variable]:
            mode = self.modes[task] = Mode(task, _length(task))
            modes.append(mode)
            for refs in [task.refs, variable.ends] if variable.members else [task.refs]:
                mode.confine(refs[0].domain())
                if len(refs) > 1 and refs[1].point is not refs[0].point:
                    mode.confine(shifted(refs[1].domain(), -mode.length))
        start = current.refs[0].kept()
        self.operations[variable] = Operation(
            variable, len(self.operations), modes, self.modes[current], start
        )

    def _read(self, constraint: Constraint) -> None:
        if constraint.when is not None:
            for condition in constraint.when:
                self._hold_still(condition.ref, True)
            if not all(condition.holds() for condition in constraint.when):
                return
        elif isinstance(constraint, Domain):  # the domains show it
            return
        if not all((variable.composite or variable).present for variable in constraint.subjects()):
            return
        if constraint.shared() is not None:
            for claim in constraint.claims():
                self._book(claim.task, claim.resource, claim.family)
        elif isinstance(constraint, Work):
            pass  # the lengths show it
        elif isinstance(constraint, Binary) and _is_time(constraint.source) and _is_time(constraint.target):
            self._relate(constraint.differences(constraint.source, constraint.target))
        else:
            for ref in constraint.refs():
                self._hold_still(ref, not isinstance(constraint, Active))

    def _hold_still(self, ref: Ref, in_time: bool) -> None:
        variable = ref.variable()
        operation = self.operations.get(variable.composite or variable)
        if operation is None:
            return
        if variable.composite is not None and not variable.present:
            self.modes[variable].confine([])
            return
        operation.modes = [operation.mode]
        if in_time and _is_time(ref):
            operation.mode.confine([operation.start, operation.start])

    def _book(self, task: Variable, resource: Resource, family: str) -> None:
        if resource not in self.by_resource:
            self.by_resource[resource] = Machine(resource)
            self.machines.append(self.by_resource[resource])
        machine, mode = self.by_resource[resource], self.modes[task]
        operation = self.operations[task.composite or task]
        if task.started:  # it may overlap others that have started, so it is in no sequence
            self._hold_still(task.start(), True)
            if task.present:
                self.taken.setdefault(machine, []).append((operation.start, operation.end() - 1))
        elif all(booking.machine is not machine for booking in mode.bookings):
            mode.bookings.append(Booking(operation, machine, family))

    def _avoid_started(self, budget: Budget) -> None:
        busy = {machine: pairs_of(merged(taken)) for machine, taken in self.taken.items()}
        for mode in self.modes.values() if busy else []:
            if budget.is_spent():
                return
            for booking in mode.bookings:
                budget.spend(8 * len(busy.get(booking.machine, [])))
                ahead = [(lo, hi) for lo, hi in busy.get(booking.machine, []) if hi >= mode.release]
                mode.confine(complement(merged([(lo - mode.length + 1, hi) for lo, hi in ahead])))

    def _anchor(self, ref: Ref) -> Anchor:
        variable = ref.variable()
        mode = None if variable.composite is None else self.modes[variable]
        is_end = bool(variable.ends) and ref is variable.end()
        return Anchor(self.operations[variable.composite or variable], mode, is_end)

    def _relate(self, differences: list[Difference]) -> None:
        anchors = [(self._anchor(one.source), self._anchor(one.target)) for one in differences]
        i = 2 * self._alternative(differences, anchors) if len(differences[0].ranges) > 2 else 0
        onward: list[Lag] = []
        backward: list[Lag] = []
        for k, (source, target) in enumerate(anchors):
            lo, hi = differences[k].ranges[i], differences[k].ranges[i + 1]
            if source.operation is target.operation:
                _rule_out_lengths(source, target, lo, hi)
                continue
            if lo != -INF:
                onward.append(Lag(source, target, lo))
            if hi != INF:
                backward.append(Lag(target, source, -hi))
        is_ahead = any(lag.is_ahead() for lag in onward)
        self._add_lags(onward, is_ahead)
        self._add_lags(backward, not is_ahead and any(lag.is_ahead() for lag in backward))

    def _alternative(self, differences: list[Difference], anchors: list[tuple[Anchor, Anchor]]) -> int:
        """The one that the kept solution takes. With no solution yet, the nearest that is open at one end."""
        scores: list[tuple[bool, int]] = []
        for i in range(0, len(differences[0].ranges), 2):
            lows, highs = [one.ranges[i] for one in differences], [one.ranges[i + 1] for one in differences]
            gaps = [target.time() - source.time() for source, target in anchors]
            miss = sum(max(0, lows[k] - gap, gap - highs[k]) for k, gap in enumerate(gaps))
            scores.append((not self.solved and max(lows) != -INF and min(highs) != INF, miss))
        return scores.index(min(scores))

    def _add_lags(self, lags: list[Lag], are_ahead: bool) -> None:
        for lag in lags:
            (lag.source.after if are_ahead else lag.source.limits).append(lag)
            (lag.target.before if are_ahead else lag.target.limits).append(lag)
        if not are_ahead:
            self.limits += lags


def _rule_out_lengths(source: Anchor, target: Anchor, lo: int, hi: int) -> None:
    for mode in source.operation.modes:
        if source.is_in(mode) and target.is_in(mode):
            if not lo <= target.offset(mode) - source.offset(mode) <= hi:
                mode.confine([])


def _is_time(ref: Ref) -> bool:
    return ref.variable().timed or ref.is_span()


def _length(task: Variable) -> int:
    """The nearest to the kept solution's that its duration allows; the least, if it is absent there."""
    length = task.refs[-1].kept() - task.refs[0].kept() if task.present or task.is_finite() else 0
    for constraint in task.mentions:
        if constraint.applied and isinstance(constraint, Work) and constraint.since is None and not task.done:
            length = max(length, constraint.amount)
        if constraint.applied and isinstance(constraint, Gap) and constraint.is_duration():
            ranges = constraint.ranges
            i = 2 * first_reaching(ranges, length)
            length = max(length, ranges[i]) if i < len(ranges) else ranges[-1]
    return max(length, 1) if task.ends else length
