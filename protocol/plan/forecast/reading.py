"""Reads a network into the model that a forecast simulates.

Members, optional variables and conditions are as in the kept solution. A held due date, release, length,
plain precedence or `uses` still counts: the shop does not skip a step or a queue because an order is late.
"""

from arcwatch.engine.api import (
    CLOCK,
    DURATION_ROLE,
    INF,
    OBSERVED,
    RELEASE,
    RULES,
    Allen,
    Constraint,
    Domain,
    DueDate,
    Gap,
    Model,
    Operation,
    Ref,
    Station,
    Uses,
    Variable,
    Work,
    intersection,
)
from arcwatch.protocol.plan.declaration import Declaration
from arcwatch.protocol.plan.forecast.lags import Lags, Place, earliest
from arcwatch.protocol.plan.ledger import Ledger


def is_finished(ref: Ref) -> bool:
    """Whether the instant is past, so that there is nothing left to forecast."""
    ref = ref.chosen()
    task = ref.variable()
    return ref.observed is not None or task.done or (bool(task.ends) and task.end().observed is not None)


def _chosen(composite: Variable) -> Variable | None:
    """Search may have run out and left no member, or several, in the kept solution."""
    if not _is_present(composite):
        return None
    possible = [member for member in composite.members if not member.is_impossible()]
    for members in ([m for m in possible if m.is_active()], [m for m in possible if m.present], possible):
        if members:
            return members[0]
    return None


def _is_present(variable: Variable) -> bool:
    return variable.is_active() or (variable.present and not variable.is_impossible())


def _age(constraint: Constraint) -> int:
    return constraint.age


class Reading:
    def __init__(self, ledger: Ledger, now: int) -> None:
        self.ledger = ledger
        self.now = now
        self.operations: dict[Variable, Operation] = {}  # a composite has that of its member
        self.stations: dict[str, Station] = {}
        self.due_dates: list[DueDate] = []  # the unfinished ones
        self.declarations: list[Declaration] = []  # one for each of the model's operations
        self.lags = Lags()
        declarations = ledger.in_order()
        members = {_chosen(d.variable): d for d in declarations if d.variable.members}
        for declaration in declarations:
            variable = declaration.variable
            if variable.timed and (variable in members if variable.composite else _is_present(variable)):
                self._declare(declaration, members.get(variable))
        # By age, since a restart changes the order of the ledger's tables.
        constraints = [c for c in ledger.constraints.values() if c.role != CLOCK and c.role != OBSERVED]
        for constraint in sorted(constraints, key=_age):
            if constraint.when is None or all(test.holds() for test in constraint.when):
                self._read(constraint)
        self.lags.finish()
        self.model = Model(
            [self.operations[declaration.variable] for declaration in self.declarations],
            [self.stations[name] for name in sorted(self.stations)],
            now,
        )

    def _declare(self, declaration: Declaration, composite: Declaration | None) -> None:
        variable = declaration.variable
        first, last = variable.refs[0], variable.refs[-1]
        operation = Operation(variable.name, max(last.offset, 1) if variable.ends else 0, variable.has_work)
        operation.group = declaration.fields.get("group", "")
        operation.hours = None if variable.done else variable.hours
        operation.present = self.now if declaration.tracked else 0
        operation.start.earliest, operation.end.earliest = earliest(first), earliest(last)
        operation.seen_to_start, operation.seen_to_end = first.observed is not None, last.observed is not None
        if is_finished(last):
            operation.end.actual = operation.end.earliest
        if is_finished(first):
            operation.start.actual = operation.start.earliest
        if variable.is_finite():  # on a grid, so its start is one of search's decisions
            operation.start.release = max(first.kept(), operation.start.earliest)
        if first.point.hint >= 0:
            operation.hint = first.point.hint
        if composite is not None:
            self.operations[composite.variable] = operation
            operation.group = operation.group or composite.fields.get("group", "")
            if operation.hint == INF and composite.variable.start().point.hint >= 0:
                operation.hint = composite.variable.start().point.hint
        self.operations[variable] = operation
        self.declarations.append(declaration)

    def _place(self, ref: Ref) -> Place | None:
        variable = ref.variable()
        operation = self.operations.get(variable)
        if operation is None or not ref.is_time():
            return None
        return Place(operation, bool(variable.ends) and ref is variable.end())

    def _read(self, constraint: Constraint) -> None:
        if isinstance(constraint, Gap):
            self._gap(constraint)
        elif isinstance(constraint, Uses):
            operation = self.operations.get(constraint.task)
            if operation is not None:
                operation.book(self.station(constraint.resource), constraint.demand, constraint.family)
        elif isinstance(constraint, Work):
            operation = self.operations.get(constraint.task)
            if operation is not None:
                operation.length = max(constraint.amount, 1)
                if constraint.since is not None:
                    operation.since = constraint.since
        elif isinstance(constraint, Domain):
            self._domain(constraint)
        elif isinstance(constraint, Allen) and constraint.applied:
            left, right = (self.operations.get(r.variable()) for r in (constraint.source, constraint.target))
            if left is not None and right is not None:
                self.lags.allen(constraint, left, right)

    def station(self, name: str) -> Station:
        station = self.stations.get(name)
        if station is None:
            resource = self.ledger.network.resources.get(name)
            declared = self.ledger.plant.resources.get(name, {})
            rule = RULES.index(declared.get("dispatch", self.ledger.settings.dispatch))
            if resource is None:
                station = Station(name, 1, None, rule)
            else:
                station = Station(name, resource.capacity, resource.hours, rule)
                if resource.longest_setup:
                    station.setup = resource.setup
            self.stations[name] = station
        return station

    def _domain(self, domain: Domain) -> None:
        place, ranges = self._place(domain.ref), domain.ranges
        if place is None or not ranges:
            return
        instant = place.instant
        if domain.due() != INF:
            instant.due = min(instant.due, domain.due())
            if not is_finished(domain.ref):
                self.due_dates.append(DueDate(domain.id, place.operation, instant, domain.due()))
        elif domain.applied or domain.role == RELEASE:
            instant.release = max(instant.release, ranges[0])
            if len(ranges) > 2:
                instant.windows = intersection(instant.windows or ranges, ranges)

    def _gap(self, gap: Gap) -> None:
        source, target = self._place(gap.source), self._place(gap.target)
        lo, hi = Lags.kept_range(gap)
        if source is not None and target is not None:
            is_precedence = source.is_end and not target.is_end and lo >= 0 and gap.ranges[1] == INF
            if gap.applied or gap.role == DURATION_ROLE or is_precedence:
                self.lags.add(source, target, lo, hi if gap.applied else INF)
        elif gap.applied and target is not None and _is_number(gap.source) and lo != -INF:
            target.instant.release = max(target.instant.release, gap.source.kept() + lo)
        elif gap.applied and source is not None and _is_number(gap.target) and hi != INF:
            source.instant.release = max(source.instant.release, gap.target.kept() - hi)


def _is_number(ref: Ref) -> bool:
    return not ref.is_time() and _is_present(ref.variable())
