"""A resource orders two of its tasks once the bounds leave only one order, and it would move a bound."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import i64

from arcwatch.engine.rules.gate import Gate, is_closed, is_open, waiting
from arcwatch.engine.store.cells import OFF, UNBOUNDED, Cell, Edge, Token
from arcwatch.engine.store.rule import Rule
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Variable

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint


class Resource:
    def __init__(self) -> None:
        self.users: list[User] = []  # roughly by start in the kept solution
        self.bounded: list[User] = []  # those whose start has had an upper bound

    def sort(self) -> None:
        """By insertion, since only a few have moved."""
        users = self.users
        for placed in range(1, len(users)):
            i = placed
            user = users[i]
            start = user.start.kept
            while i and users[i - 1].start.kept > start:
                users[i] = users[i - 1]
                i -= 1
            users[i] = user


class User(Rule):
    """One task on one resource."""

    def __init__(self, owner: Constraint, gate: Gate | None, task: Variable, resource: Resource) -> None:
        super().__init__(owner, gate)
        self.start_high = task.start().point.high
        self.end_low = task.end().point.low
        self.length: i64 = task.end().offset  # what the end's point lacks, for a stepped task
        self.started = task.started > 0
        self.listed = False  # in `resource.bounded`
        self.start = task.start().point
        self.end = task.end().point
        self.task = task
        self.constraint = owner
        self.resource = resource
        self.token = Token(owner)

    def inputs(self) -> list[Cell]:
        return [self.start.low, self.start.high, self.end.low, self.end.high]

    def leave(self) -> None:
        self.resource.users.remove(self)
        if self.listed:
            self.resource.bounded.remove(self)

    def surely_overlaps(self, other: User) -> bool:
        if not (is_open(self.gate) and is_open(other.gate)):
            return False
        mine, theirs = self.end.earliest() + self.length, other.end.earliest() + other.length
        return self.start.latest() < theirs and other.start.latest() < mine

    def is_exempt(self, other: User) -> bool:
        return self.task is other.task or (self.started and other.started)

    def in_use(self) -> bool:
        """In the kept solution."""
        return self.gate is None or self.gate.holds()

    def overlaps(self, other: User) -> bool:
        """In the kept solution."""
        return (
            self.start.kept < other.end.kept + other.length and other.start.kept < self.end.kept + self.length
        )

    def propagate(self, store: Store) -> None:
        resource = self.resource
        bounded = self.start_high.value != UNBOUNDED
        if bounded and not self.listed:
            self.listed = True
            resource.bounded.append(self)
        if is_closed(self.gate):
            return
        if bounded:
            for other in resource.users:
                if other.end_low.value + other.length + self.start_high.value > 0:
                    _order(store, self, other)
        end = self.end_low.value + self.length
        # The latest task that must come first usually makes the others' edges needless.
        latest: User | None = None
        reach = self.start_high.twin.value
        for other in resource.bounded:
            if end + other.start_high.value > 0 and other is not self:
                if other.end_low.value + other.length > reach and not (self.started and other.started):
                    reach = other.end_low.value + other.length
                    latest = other
        if latest is None and not bounded:
            return
        if latest is not None:
            _order(store, latest, self)
        for other in resource.bounded:
            if end + other.start_high.value > 0:
                _order(store, other, self)


def _order(store: Store, first: User, second: User) -> None:
    """The second task cannot end before the first one starts, so it comes after it."""
    if first.is_exempt(second) or first.start_high.value == UNBOUNDED:
        return
    pushes = first.end_low.value + first.length > second.start_high.twin.value
    latest = second.start_high.value
    pulls = latest != UNBOUNDED and latest + first.length > first.end_low.twin.value
    if not (pushes or pulls) or is_closed(first.gate) or is_closed(second.gate):
        return
    may_push, may_pull = waiting(first.gate) is None, waiting(second.gate) is None
    if (pushes and may_push) or (pulls and may_pull):
        order = Order(first, second)
        store.impose(
            order.link[0], first.length if may_push else OFF, first.length if may_pull else OFF, order
        )


class Order(Rule):
    def __init__(self, first: User, second: User) -> None:
        super().__init__(None, None)
        self.once = True
        self.first = first
        self.second = second
        self.link = [Edge(first.end.low, second.start.low, None, self)]

    def inputs(self) -> list[Cell]:
        cells: list[Cell] = [self.first.token, self.second.token, self.first.start_high, self.second.end_low]
        for gate in (self.first.gate, self.second.gate):
            if gate is not None:
                cells += gate.cells
        return cells

    def edges(self) -> list[Edge]:
        return self.link
