"""A shop's vocabulary: operations, the modes in which they can run, machines, and lags between starts."""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.ranges import INF, Ranges, first_reaching, intersection
from arcwatch.engine.resources.resource import Resource
from arcwatch.engine.values import Values
from arcwatch.engine.variables import Variable


class Shop:
    def __init__(self) -> None:
        self.operations: dict[Variable, Operation] = {}
        self.machines: list[Machine] = []
        self.limits: list[Lag] = []  # lags that point back in time, such as a longest wait

    def __del__(self) -> None:
        """Unties the cycles among its objects, so that they need not wait for the collector."""
        for operation in self.operations.values():
            operation.before.clear()
            operation.after.clear()
            operation.limits.clear()
            for mode in operation.modes:
                while mode.bookings:
                    booking = mode.bookings.pop()
                    booking.previous = booking.next = booking.machine.first = None

    def is_plain(self) -> bool:
        """Whether the longest path through a move is all there is to know about it."""
        modes = [mode for operation in self.operations.values() for mode in operation.modes]
        return not (self.limits or any(mode.has_holes or len(mode.bookings) > 1 for mode in modes))


class Machine:
    def __init__(self, resource: Resource) -> None:
        self.resource = resource
        self.has_setups = resource.longest_setup > 0
        self.free_from: i64 = 0  # of tasks that have started
        self.booked_until: i64 = 0  # while operations are dealt out to the machines of a pool
        self.first: Booking | None = None
        self.busy: Ranges = []  # while a first schedule is drawn up


class Booking:
    """A mode's place in the sequence of one machine."""

    def __init__(self, operation: Operation, machine: Machine, family: str) -> None:
        self.operation = operation
        self.family = family
        self.machine = machine
        self.previous: Booking | None = None
        self.next: Booking | None = None

    def setup_before(self, later: Booking) -> i64:
        return self.machine.resource.setup(self.family, later.family) if self.machine.has_setups else 0

    def frees(self, later: Booking) -> i64:
        """When its machine is ready for that one."""
        return self.operation.start + self.operation.length + self.setup_before(later)

    def insert(self, previous: Booking | None) -> None:
        self.previous = previous
        if previous is None:
            self.next, self.machine.first = self.machine.first, self
        else:
            self.next, previous.next = previous.next, self
        if self.next is not None:
            self.next.previous = self

    def remove(self) -> None:
        """It still knows where it was."""
        if self.previous is None:
            self.machine.first = self.next
        else:
            self.previous.next = self.next
        if self.next is not None:
            self.next.previous = self.previous


class Mode:
    """One member of a composite, or the only way to run a task or a point."""

    def __init__(self, task: Variable, length: i64) -> None:
        self.task = task
        self.length = length
        self.grid = task.points[0].values
        self.starts: Ranges = [0, INF]
        self.release: i64 = 0
        self.deadline: i64 = INF  # of its start
        self.has_holes = False
        self.wanted: list[tuple[Machine, str]] = []  # machines and families, until it has an operation
        self.bookings: list[Booking] = []
        self.forbidden_until: i64 = 0

    def confine(self, starts: Ranges) -> None:
        self.starts = intersection(self.starts, starts)
        if self.grid is not None and self.grid.step != 1:
            self.starts = _on_grid(self.starts, self.grid)
        if self.starts:
            self.release, self.deadline = self.starts[0], self.starts[-1]
        self.has_holes = len(self.starts) > 2 or (self.grid is not None and self.grid.step != 1)

    def first_start(self, time: i64) -> i64:
        """From this time on. Past the deadline any time will do, since that counts as lateness."""
        if not self.has_holes or time >= self.deadline:
            return time
        time = max(time, self.starts[2 * first_reaching(self.starts, time)])
        return time if self.grid is None else self.grid.at(self.grid.below(time))


def _on_grid(ranges: Ranges, grid: Values) -> Ranges:
    """Each range from its first start to its last. No constraint would catch one that is off the grid."""
    kept: Ranges = []
    for i in range(0, len(ranges), 2):
        first, stop = grid.below(ranges[i]), grid.below(ranges[i + 1] + 1)
        if first < stop:
            kept += [grid.at(first), grid.at(stop - 1)]
    return kept


class Lag:
    """An end of the target is at least `gap` after an end of the source, perhaps only in given modes."""

    def __init__(self, source: Anchor, target: Anchor, gap: i64) -> None:
        self.source = source.operation
        self.target = target.operation
        self.anchors = (source, target)
        self.gap = gap
        self.weight: i64 = self.weight_in(self.source.mode, self.target.mode)

    def is_ahead(self) -> bool:
        """Whether it keeps the target from starting before the source."""
        return self.gap + self.anchors[0].usual_offset() >= self.anchors[1].usual_offset()

    def weight_in(self, source_mode: Mode, target_mode: Mode) -> i64:
        """From start to start; -INF if it does not bind."""
        source, target = self.anchors
        if not (source.is_in(source_mode) and target.is_in(target_mode)):
            return -INF
        return self.gap + source.offset(source_mode) - target.offset(target_mode)


class Anchor:
    """The start or end of an operation, or of one of its modes."""

    def __init__(self, operation: Operation, mode: Mode | None, is_end: bool) -> None:
        self.operation = operation
        self.mode = mode
        self.is_end = is_end

    def is_in(self, mode: Mode) -> bool:
        return self.mode is None or self.mode is mode

    def offset(self, mode: Mode) -> i64:
        return mode.length if self.is_end else 0

    def usual_offset(self) -> i64:
        return self.offset(self.mode or self.operation.mode)

    def time(self) -> i64:
        return self.operation.start + self.usual_offset()


class Operation:
    """An active point, task or composite."""

    def __init__(self, variable: Variable, number: i64, modes: list[Mode], mode: Mode, start: i64) -> None:
        self.variable = variable
        self.number = number
        self.modes = modes
        self.mode = mode
        self.length = mode.length
        self.before: list[Lag] = []
        self.after: list[Lag] = []
        self.limits: list[Lag] = []  # those that point back in time, from it or to it
        self.start = start  # the earliest in the present sequences
        self.latest: i64 = 0  # the latest start in them that makes nothing late
        self.ready: i64 = 0  # these two leave its own machines out
        self.due: i64 = 0
        self.floor: i64 = 0  # what limits ask of its start
        self.rank: i64 = number
        self.waiting: i64 = 0
        self.best_mode = mode
        self.best_start = start

    def end(self) -> i64:
        return self.start + self.length

    def set_mode(self, mode: Mode) -> None:
        if mode is not self.mode:
            self.mode, self.length = mode, mode.length
            for lag in self.before + self.after + self.limits:
                lag.weight = lag.weight_in(lag.source.mode, lag.target.mode)

    def ready_in(self, mode: Mode) -> i64:
        ready = mode.release
        for lag in self.before:
            ready = max(ready, lag.source.start + lag.weight_in(lag.source.mode, mode))
        return ready

    def due_in(self, mode: Mode, aim: i64) -> i64:
        due = min(mode.deadline, aim - mode.length)
        for lag in self.after:
            due = min(due, lag.target.latest - lag.weight_in(mode, lag.target.mode))
        return due
