"""Variables. Each has one or more points, and a point is an integer with bounds and perhaps a bitset."""

from __future__ import annotations

from typing import TYPE_CHECKING

from librt.vecs import vec
from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.ranges import INF, Ranges, intersection, shifted
from arcwatch.engine.store.cells import ABSENT, ACTIVE, UNBOUNDED, Bound, Cell, Edge, Finite
from arcwatch.engine.store.rule import Rule
from arcwatch.engine.values import Values

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint
    from arcwatch.engine.constraints.domain import Awaited, Domain
    from arcwatch.engine.resources.calendar import Hours
    from arcwatch.engine.resources.resource import Claim


class Point:
    def __init__(self, variable: Variable | None, values: Values | None) -> None:
        self.variable = variable
        self.values = values
        self.finite = None if values is None else Finite(variable, values.full)
        self.low = Bound(variable, 0 if values is None else values.first, False)
        self.high = Bound(variable, UNBOUNDED if values is None else -values.at(values.size - 1), True)
        self.low.twin = self.high
        self.high.twin = self.low
        self.kept: i64 = self.low.value  # its value in the kept solution
        self.linked = False  # a finite point's bounds follow its bitset only once something reads them
        self.holes: list[Domain] | None = None  # the applied domains that have several ranges
        self.observed: Domain | None = None  # the applied fact that gives an instant its value
        self.hint: i64 = -1  # its value in the planner's own schedule
        self.low.point = self

    def earliest(self) -> i64:
        if self.values is not None and self.finite is not None:
            return self.values.at(bits.lowest(self.finite.mask))
        return self.low.value

    def latest(self) -> i64:
        if self.values is not None and self.finite is not None:
            return self.values.at(bits.highest(self.finite.mask))
        if self.high.value == UNBOUNDED:
            return INF
        return -self.high.value

    def nearest(self, value: i64) -> i64:
        """The first value within its bounds and bitset from this one on, or else the last."""
        cell, values = self.finite, self.values
        if cell is None or values is None:
            return min(max(value, self.low.value), self.latest())
        index = values.below(value)
        later = cell.mask >> int(index)
        return values.at(index + bits.lowest(later)) if later else self.latest()

    def cells(self) -> list[Cell]:
        return [self.low, self.high] if self.finite is None else [self.finite]


class Ref:
    """A value that constraints can name. A stepped task's end is its start point at an offset."""

    def __init__(self, name: str, point: Point, offset: int) -> None:
        self.name = name
        self.point = point
        self.offset: i64 = offset
        self.observed: Domain | None = None  # its applied fact
        self.awaited: Awaited | None = None  # its applied clock fact
        self.labelled: i64 = 0  # applied distances with several ranges that name it
        # What was last reported, so that an event reports only its net effect.
        self.shown_lo: i64 = -INF
        self.shown_hi: i64 = -INF
        self.shown: Ranges | None = None

    def variable(self) -> Variable:
        variable = self.point.variable
        assert variable is not None
        return variable

    def kept(self) -> i64:
        return self.point.kept + self.offset

    def domain(self) -> Ranges:
        """For a finite ref, one range for each run of its declared values."""
        point = self.point
        if self.variable().is_impossible():
            return []
        if point.values is not None and point.finite is not None:
            return shifted(point.values.ranges(point.finite.mask), self.offset)
        ranges: Ranges = [point.earliest(), point.latest()]
        for domain in point.holes or []:
            ranges = intersection(ranges, domain.ranges)
        return ranges

    def is_time(self) -> bool:
        return self.variable().timed or self.point.finite is None

    def is_span(self) -> bool:
        """Whether this is the start or end of a composite."""
        return self.point.finite is None and not self.variable().timed

    def of_member(self, member: Variable) -> Ref:
        return member.start() if self is self.variable().start() else member.end()

    def chosen(self) -> Ref:
        """For a composite's start or end, that of its active member if it has one."""
        if self.is_span():
            for member in self.variable().members:
                if member.is_active():
                    return self.of_member(member)
        return self


class Overrun(Rule):
    """The reason on record when an optional variable's own bounds make it impossible."""

    def __init__(self, variable: Variable) -> None:
        super().__init__(None, None)
        self.variable = variable

    def inputs(self) -> list[Cell]:
        return list(self.variable.bounds())


class Variable:
    def __init__(self, name: str, optional: bool, timed: bool) -> None:
        self.touched = False
        self.gone = False
        self.timed = timed  # its refs are times, not the values of a choice
        self.present = not optional  # in the kept solution
        self.refs: list[Ref] = []  # those with a published domain
        self.ends: list[Ref] = []  # start and end, of a task or composite
        self.points: list[Point] = []
        self.name = name
        self.declaration: object = None  # how the user put it; opaque here
        self.mentions: list[Constraint] = []
        self.departed: i64 = 0  # mentions that are gone and not yet swept out
        self.searched: i64 = 0  # applied constraints on it that are not simple
        self.held: dict[Constraint, None] | None = None
        self.started: i64 = 0  # live observations of its start, held or not
        self.has_work = False
        self.done = False  # it has work, and that has ended or must have
        self.calendar = ""  # its own
        self.hours: Hours | None = None  # in which its work goes on
        self.claims: list[Claim] = []  # on resources, by applied constraints
        self.waiting = False  # for a place in the kept solution
        self.members: list[Variable] = []  # of a composite, in the order of its values
        self.composite: Variable | None = None
        self.length: Point | None = None  # the duration of an optional task, which its composite reads
        self.structure: Constraint | None = None
        self.presence: Finite | None = None
        self.overrun: Overrun | None = None
        if optional:
            self.presence = Finite(self, ABSENT | ACTIVE)
            self.overrun = Overrun(self)

    def add_point(self, name: str, values: Values | None) -> Ref:
        point = Point(self, values)
        point.low.plain = point.high.plain = values is None and self.presence is None and self.timed
        self.points.append(point)
        return Ref(name, point, 0)

    def start(self) -> Ref:
        return self.ends[0]

    def end(self) -> Ref:
        return self.ends[1]

    def is_active(self) -> bool:
        return self.presence is None or self.presence.mask == ACTIVE

    def is_impossible(self) -> bool:
        return self.presence is not None and self.presence.mask == ABSENT

    def is_finished(self) -> bool:
        """Whether it has been observed whole, so that search need never look at it again."""
        if self.members:
            return any(member.is_finished() for member in self.members)
        return self.refs[0].observed is not None and self.refs[-1].observed is not None

    def awaits_clock(self) -> bool:
        """Whether its bounds lie in the past only for a moment, until a clock fact is applied again."""
        for constraint in self.mentions:
            if constraint.is_waiting_clock_fact():
                return True
        return False

    def is_finite(self) -> bool:
        return self.points[0].finite is not None

    def bounds(self) -> list[Bound]:
        points = self.points if self.length is None else [*self.points, self.length]
        return [bound for point in points for bound in (point.low, point.high)]

    def family(self) -> list[Variable]:
        """A composite with its members, which search never separates; or this variable alone."""
        head = self.composite or self
        return [head, *head.members]

    def note_departure(self) -> None:
        self.departed += 1
        if 2 * self.departed > len(self.mentions):
            self.mentions = [other for other in self.mentions if not other.gone]
            self.departed = 0

    def dissolve(self) -> None:
        """Lets go of dead rules and constraints, which would keep other removed variables in memory."""
        self.gone = True
        self.mentions = []
        cells: list[Cell | None] = [self.presence, self.points[0].finite, *self.bounds()]
        for cell in cells:
            if cell is not None:
                cell.watchers = cell.dependents = None
        for bound in self.bounds():
            if len(bound.edges) == 0:
                bound.edges = vec[Edge]()  # its buffer still holds those that were taken out
