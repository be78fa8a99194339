"""A resource, and the claims that tasks have on it.

At each moment at which a task runs that was not seen to start, the demands add up to at most the capacity.
With a capacity of 1, the setup between their families also separates any two tasks.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from mypy_extensions import i64

from arcwatch.engine.ranges import INF
from arcwatch.engine.resources.calendar import Calendar, Hours
from arcwatch.engine.resources.precedence import Precedences, View
from arcwatch.engine.resources.timeline import Timeline
from arcwatch.engine.rules.gate import Gate, is_open
from arcwatch.engine.store.cells import UNBOUNDED, Cell, Edge, Token
from arcwatch.engine.store.rule import Rule
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Variable

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint

# The lists in which a resource keeps a claim.
_NEITHER: Final = 0  # its task is impossible
_OPEN: Final = 1
_FIXED: Final = 2  # its task has started and cannot move, so that it costs nothing once it is past


class Resource:
    def __init__(self, name: str) -> None:
        self.name = name
        self.capacity: i64 = 1
        self.rows: list[tuple[str, str, int]] = []  # setups, as declared
        self.setups: dict[tuple[str, str], int] = {}  # those looked up so far
        self.longest_setup: i64 = 0
        self.calendar: Calendar | None = None
        self.downtime = Calendar()
        self.hours = Hours([])
        self.users: dict[Constraint, None] = {}  # live, applied or not
        self.size: i64 = 0  # claims
        self.open: list[Claim] = []
        self.fixed: list[Claim] = []  # by end
        self.bounded: i64 = 0  # claims whose task has a latest start
        self.timeline = Timeline(self)
        self.precedences = Precedences(self)

    def calendars(self) -> list[Calendar]:
        return [self.downtime] if self.calendar is None else [self.calendar, self.downtime]

    def equip(self, capacity: int, rows: list[tuple[str, str, int]]) -> None:
        self.capacity = capacity
        self.rows = rows
        self.setups = {}
        self.longest_setup = max([row[2] for row in rows], default=0) if capacity == 1 else 0

    def is_plain(self) -> bool:
        """Whether all that it asks is one task at a time."""
        return self.capacity == 1 and not self.longest_setup and self.hours.always

    def setup(self, first: str, second: str) -> i64:
        """Between tasks of these families, in this order."""
        if not (self.longest_setup and first and second):
            return 0
        time = self.setups.get((first, second))
        if time is None:
            time = 0
            for before, after, listed in self.rows:
                is_change = first != second and before in (first, "*") and after in (second, "*")
                if is_change or (before == first and after == second):
                    time = listed
                    break
            self.setups[first, second] = time
        return time

    def current(self) -> list[Claim]:
        """The claims that can still be in each other's way."""
        horizon: i64 = INF
        for claim in self.open:
            if not claim.started and claim.start.low.value < horizon and not claim.task.awaits_clock():
                horizon = claim.start.low.value
        return self.ending_after(horizon - self.longest_setup)

    def ending_after(self, time: i64) -> list[Claim]:
        """The claims that may do so."""
        return self.open + self.fixed[self._fixed_before(time + 1) :]

    def _fixed_before(self, end: i64) -> i64:
        low: i64 = 0
        high: i64 = len(self.fixed)
        while low < high:
            middle = (low + high) >> 1
            if self.fixed[middle].fixed_end < end:
                low = middle + 1
            else:
                high = middle
        return low

    def file(self, claim: Claim, shelf: i64) -> None:
        if claim.shelf == _OPEN:
            last = self.open.pop()
            if last is not claim:
                self.open[claim.slot] = last
                last.slot = claim.slot
        elif claim.shelf == _FIXED:
            del self.fixed[self.fixed.index(claim, self._fixed_before(claim.fixed_end))]
        claim.shelf = shelf
        if shelf == _OPEN:
            claim.slot = len(self.open)
            self.open.append(claim)
        elif shelf == _FIXED:
            claim.fixed_end = claim.earliest_end()
            self.fixed.insert(self._fixed_before(claim.fixed_end + 1), claim)


def are_exempt(first: Variable, second: Variable) -> bool:
    """Two tasks that were seen to start never conflict, so a skewed sensor cannot free a busy machine."""
    return first is second or (first.started > 0 and second.started > 0)


class Claim(Rule):
    """One task on one resource. As a rule, it only tells the resource that the task's bounds have moved."""

    def __init__(
        self,
        owner: Constraint,
        gate: Gate | None,
        task: Variable,
        resource: Resource,
        demand: int,
        family: str,
    ) -> None:
        super().__init__(owner, gate)
        self.constraint = owner
        self.task = task
        self.resource = resource
        self.demand: i64 = demand
        self.family = family
        self.started = task.started > 0
        self.start = task.start().point
        self.end = task.end().point
        self.offset: i64 = task.end().offset  # a stepped task ends this long after its one point
        self.token = Token(owner)
        self.unbroken: Edge | None = None  # keeps a task that cannot pause within one working period
        self.forward = View(self, self.start.low, 0, self.end.low, self.offset)
        self.backward = View(self, self.end.high, -self.offset, self.start.high, 0)
        self.forward.mirror, self.backward.mirror = self.backward, self.forward
        self.is_bounded = False
        self.shelf: i64 = _NEITHER
        self.slot: i64 = 0
        self.fixed_end: i64 = 0
        # Its place in the timeline of the kept solution.
        self.booked = False
        self.booked_start: i64 = 0
        self.booked_end: i64 = 0
        self.booked_in: i64 = 0  # the number of the repair
        self.busy_until: i64 = 0  # the latest end of all bookings up to this one

    def inputs(self) -> list[Cell]:
        return [self.start.low, self.start.high, self.end.low, self.end.high]

    def earliest_end(self) -> i64:
        return self.end.low.value + self.offset

    def is_fixed(self) -> bool:
        return self.shelf == _FIXED

    def needs_working_time(self) -> bool:
        """Whether the task must lie wholly in the resource's working time."""
        return not (self.started or self.task.has_work or self.resource.hours.always)

    def in_use(self) -> bool:
        """In the kept solution."""
        return self.gate is None or self.gate.holds()

    def is_exempt(self, other: Claim) -> bool:
        return are_exempt(self.task, other.task)

    def setup_before(self, later: Claim) -> i64:
        return 0 if later.started else self.resource.setup(self.family, later.family)

    def shortest(self) -> Edge | None:
        """The edge that gives the task its least length. A stepped task has none."""
        best: Edge | None = None
        for edge in self.start.low.edges:
            if edge.head is self.end.low and edge.rule is None and self.end is not self.start:
                if (
                    best is None
                    or edge.push > best.push
                    or (edge.push == best.push and edge.curve is not None)
                ):
                    best = edge
        return best

    def propagate(self, store: Store) -> None:
        resource, start, end = self.resource, self.start, self.end
        shelf: i64 = _NEITHER if self.task.is_impossible() else _OPEN
        if self.started and start.low.value + start.high.value == 0 and end.low.value + end.high.value == 0:
            if is_open(self.gate):
                shelf = _FIXED
        if shelf != self.shelf or (shelf == _FIXED and self.fixed_end != self.earliest_end()):
            resource.file(self, shelf)
        self._count(start.high.value != UNBOUNDED)
        if resource.bounded and resource.capacity == 1:
            store.schedule(resource.precedences)

    def _count(self, is_bounded: bool) -> None:
        if is_bounded != self.is_bounded:
            self.is_bounded = is_bounded
            self.resource.bounded += 1 if is_bounded else -1

    def join(self, store: Store) -> None:
        self.task.claims.append(self)
        self.resource.size += 1
        store.install(self)

    def leave(self) -> None:
        self.resource.file(self, _NEITHER)
        self.resource.timeline.cancel(self)
        self._count(False)
        self.resource.size -= 1
        self.task.claims.remove(self)
        self.token.dependents = None  # dead orders, which would chain all finished work together
