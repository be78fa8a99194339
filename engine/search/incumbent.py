"""The kept solution, and the cheap moves that repair it after most events.

It lives in `Point.kept`, `Variable.present` and the timelines of the resources, and satisfies every applied
constraint but those in `broken`. Most moves only make times later, which cannot break a difference for
good: pushing on along the edges restores it, and the latest times are a solution of those edges.
Only `_expedite` moves a task earlier, together with all that it follows.
"""

from __future__ import annotations

from heapq import heappop, heappush
from typing import Final

from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.pairings import CheckCounter
from arcwatch.engine.ranges import INF, MAX_TIME, Ranges, first_reaching
from arcwatch.engine.resources.placement import BY_URGENCY, YIELDS_TO_ALL, Placement, book_as_kept
from arcwatch.engine.resources.resource import Claim
from arcwatch.engine.resources.timeline import cancel_all
from arcwatch.engine.rules.arcs import ArcConsistency, values_of
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.store.cells import OFF
from arcwatch.engine.variables import Point, Ref, Variable

_MOST_TRIES: Final = 12  # for one constraint in one repair; moves can chase each other in circles
_MOST_NEWCOMERS: Final = 200  # tasks; with more, scheduling their whole part afresh is quicker
_MOST_EXPEDITED: Final = 3  # tasks in one repair; where more are late, search does better
_MOST_EXPEDITED_POINTS: Final = 40
_LATER: Final = MAX_TIME + 1  # added to a key in the queue, to come after all times


class Incumbent:
    """The one owner of the kept solution: whatever sets a kept value has it checked here."""

    def __init__(self) -> None:
        self.budget = Budget(0)
        self.broken: dict[Constraint, None] = {}
        self.suspects: list[Constraint] = []
        self.queue: list[tuple[int, int, int, Variable]] = []  # tasks without bookings, with their turns
        self.newcomers: i64 = 0  # those of them that had none before
        self.expedited: i64 = 0  # tasks, within one repair
        self.serial = 0
        self.repairs: i64 = 1
        self.tries: dict[Constraint, int] = {}  # within one repair

    def doubt(self, constraint: Constraint) -> None:
        if constraint.shared() is not None:
            for claim in constraint.claims():
                self.reschedule(claim.task, False)
        elif not constraint.suspect:
            constraint.suspect = True
            self.suspects.append(constraint)

    def reschedule(self, task: Variable, insists: bool) -> None:
        """A task that is delayed keeps its turn on its resources if it has a due date. Others take a gap."""
        if task.waiting or not task.claims:
            return
        start = task.start().point
        turn: i64 = start.kept if insists else YIELDS_TO_ALL
        is_new = True
        for claim in task.claims:
            if claim.booked:
                is_new = False
                if claim.booked_start <= start.kept and start.high.is_set():
                    turn = min(turn, claim.booked_start)
        if is_new and task.present:
            self.newcomers += 1
        self._enqueue(task, turn)

    def _enqueue(self, task: Variable, turn: i64) -> None:
        start = task.start().point
        key = -1 if task.started else turn
        if key == YIELDS_TO_ALL:
            key = _LATER + (start.latest() if start.high.is_set() else _LATER + start.kept)
        task.waiting = True
        for claim in task.claims:
            claim.resource.timeline.cancel(claim)
        self.serial += 1
        heappush(self.queue, (key, self.serial, turn, task))

    def moved(self, variable: Variable) -> None:
        if variable.searched:
            self.budget.spend(len(variable.mentions))
            for constraint in variable.mentions:
                if constraint.applied and not constraint.simple:
                    self.doubt(constraint)
        if variable.composite is not None:
            self.moved(variable.composite)

    def clamp(self, variable: Variable) -> None:
        """Brings a variable back into its domain. That keeps every simple constraint satisfied."""
        present = variable.is_active() or (variable.present and not variable.is_impossible())
        changed = present != variable.present
        variable.present = present
        if present:
            for point in variable.points:
                value = point.nearest(point.kept)
                changed = changed or value != point.kept
                point.kept = value
        if changed:
            self.moved(variable)

    def start_over(self, variables: list[Variable]) -> None:
        """Puts a closed part as early as its domains allow, and mends it from there.

        Nothing outside the part moves, so restoring these variables takes it all back.
        """
        start_early(variables)
        self.recheck(variables)
        self.repair()

    def recheck(self, variables: list[Variable]) -> None:
        """After their values were set from outside. The next repair looks at what that breaks."""
        for variable in variables:
            self.budget.spend(2 * len(variable.mentions))
            for constraint in variable.mentions:
                if constraint.applied and (
                    constraint.shared() is not None or constraint in self.broken or not constraint.holds()
                ):
                    self.doubt(constraint)

    def rebook(self, variables: list[Variable]) -> None:
        """Books their tasks where their values, set from outside, put them. Nothing moves."""
        claims = [claim for variable in variables for claim in variable.claims]
        self.budget.spend(16 * len(claims))
        cancel_all(claims)
        claims.sort(key=_kept_start)
        # What has started cannot give way, and what was broken should not displace what was not.
        turns = [0 if claim.started else 2 if claim.constraint in self.broken else 1 for claim in claims]
        for turn in range(3):
            for i, claim in enumerate(claims):
                if turns[i] == turn and not book_as_kept(claim):
                    self.broken[claim.constraint] = None

    def go_back(self, saved: Saved) -> None:
        restore(saved.variables, saved.values)
        self.broken = dict(saved.broken)
        self.rebook([variable for variable in saved.variables if not _is_booked_as_kept(variable)])

    def book_again(self, claims: list[Claim]) -> None:
        """After their bookings were cancelled. Those whose place is taken keep their turn."""
        self.budget.spend(16 * len(claims))
        for claim in sorted(claims, key=_kept_start):
            if not (claim.booked or claim.task.waiting or book_as_kept(claim)):
                self._enqueue(claim.task, claim.start.kept if claim.start.high.is_set() else YIELDS_TO_ALL)
        self.repair()

    def repair(self) -> None:
        """Checks every suspect and books every task, and mends what it can."""
        may_move = self.newcomers <= _MOST_NEWCOMERS
        while self.suspects or self.queue:
            if self.suspects:
                self._check(self.suspects.pop())
            else:
                _, _, turn, task = heappop(self.queue)
                self._book(task, turn, may_move)
        self.newcomers = self.expedited = 0
        self.repairs += 1
        if self.tries:
            self.tries.clear()
        for constraint in list(self.broken) if self.broken else []:
            if constraint.shared() is not None:
                self.confirm(constraint)

    def confirm(self, constraint: Constraint) -> bool:
        """Whether a constraint that was broken holds by now."""
        if constraint.applied:
            if constraint.shared() is None and not constraint.holds():
                return False
            for claim in constraint.claims():
                if not (claim.booked or book_as_kept(claim)):
                    return False
        self.broken.pop(constraint, None)
        return True

    def _may_try(self, constraint: Constraint) -> bool:
        tried = self.tries[constraint] = self.tries.get(constraint, 0) + 1
        self.budget.spend(40)
        # A composite only follows its member, as often as that or its neighbours move.
        most = _MOST_TRIES * (4 if constraint.is_structure() else 1)
        return tried <= most and not self.budget.is_spent()

    def _check(self, constraint: Constraint) -> None:
        constraint.suspect = False
        self.budget.spend(4)
        if not constraint.applied or constraint.holds():
            if self.broken:
                self.broken.pop(constraint, None)
        elif (self._may_try(constraint) or constraint.simple) and constraint.mend(self):
            self.suspects.append(constraint)  # to see at once whether that was enough
        else:
            self.broken[constraint] = None

    def _book(self, task: Variable, turn: i64, may_move: bool) -> None:
        self.budget.spend(16)
        for claim in task.claims:
            if book_as_kept(claim):
                claim.booked_in = self.repairs
                continue
            for booked in task.claims:
                booked.resource.timeline.cancel(booked)
            may_try = task.started > 0 or (may_move and self._may_try(claim.constraint))
            if may_try and self._move(task, turn):
                break
            task.waiting = False
            if not (may_try and turn != BY_URGENCY and self._expedite(task)):
                self.broken.update({one.constraint: None for one in task.claims})
            return
        task.waiting = False

    def _expedite(self, task: Variable) -> bool:
        """A task that has become late starts over with all that it follows, ahead of less urgent tasks."""
        if task.started or self.broken or self.expedited >= _MOST_EXPEDITED:
            return False
        points = _delayed_before(task)
        if not points:
            return False
        self.expedited += 1
        self.budget.spend(16 * len(points))
        for point in points:
            point.kept = point.low.value
        variables = list({point.variable: None for point in sorted(points, key=_kept)})
        for variable in variables:
            if variable is not None and variable.claims and not variable.waiting:
                self._enqueue(variable, BY_URGENCY)
        for variable in variables:
            if variable is not None:
                self.moved(variable)
        return True

    def _move(self, task: Variable, turn: i64) -> bool:
        """To the first time at which it has room, perhaps in place of tasks whose turn comes later."""
        place = Placement(task, self.budget)
        start, end = task.start(), task.end()
        found = place.find(start.kept(), end.kept(), turn, self.repairs) and place.is_in_time()
        for claim in place.evicted or []:
            if not claim.task.waiting:
                self._enqueue(claim.task, claim.booked_start if claim.start.high.is_set() else YIELDS_TO_ALL)
        if found and place.start > start.kept():
            found = self.delay(start, place.start)
        if found and place.end > end.kept():
            found = self.delay(end, place.end)
        if not (found and place.start == start.kept() and place.end == end.kept()):
            return False
        place.book(self.repairs)
        return True

    def set_present(self, variable: Variable, present: bool) -> bool:
        if variable.present != present:
            if variable.is_impossible() if present else variable.is_active():
                return False
            variable.present = present
            self.clamp(variable)
            self.moved(variable)
        return True

    def delay(self, ref: Ref, until: i64) -> bool:
        """Moves a value up to at least this, if its domain reaches that far."""
        point = ref.point
        value = point.nearest(until - ref.offset)
        if value < until - ref.offset or value <= point.kept or value > MAX_TIME:
            return False
        return self._push_on(point, value)

    def stretch(self, source: Ref, target: Ref, ranges: Ranges) -> bool:
        """Brings `target - source` into a neighbouring range by delaying one of them, the nearer first."""
        gap = target.kept() - source.kept()
        i = 2 * first_reaching(ranges, gap)
        more: i64 = ranges[i] - gap if i < len(ranges) else INF
        less: i64 = gap - ranges[i - 1] if i else INF
        if less < more and self.delay(source, source.kept() + less):
            return True
        if more != INF and self.delay(target, target.kept() + more):
            return True
        return less != INF and self.delay(source, source.kept() + less)

    def _push_on(self, first: Point, value: i64) -> bool:
        """Moves it and all that must follow; or nothing, if that would pass the last time."""
        queue, before = [first], [first.kept]
        first.kept = value
        for point in queue:
            if point.variable is not None:
                self.moved(point.variable)
            self.budget.spend(4 + len(point.low.edges))
            for edge in point.low.edges:
                owner, head = edge.owner, edge.head.point
                if (
                    owner is not None
                    and owner.simple
                    and head is not None
                    and point.kept + edge.push > head.kept
                ):
                    if point.kept + edge.push > MAX_TIME:
                        while queue:
                            queue.pop().kept = before.pop()
                        return False
                    queue.append(head)
                    before.append(head.kept)
                    head.kept = point.kept + edge.push
        return True

    def reassign(self, refs: list[Ref]) -> bool:
        """Gives one of these finite refs a value that suits the values of all its neighbours."""
        for ref in refs:
            if ref.point.finite is None:
                return False
        for ref in refs:
            point = ref.point
            mask = self._suitable(point)
            if mask:
                point.kept = values_of(point).at(bits.lowest(mask))
                self.moved(ref.variable())
                return True
        return False

    def _suitable(self, point: Point) -> int:
        cell, values = point.finite, values_of(point)
        if cell is None or cell.watchers is None:
            return 0
        mask = cell.mask & ~(1 << int(values.below(point.kept)))
        counter = CheckCounter()
        for rule in cell.watchers.rules:
            if (
                mask
                and rule.alive
                and isinstance(rule, ArcConsistency)
                and (rule.gate is None or rule.gate.holds())
            ):
                other = rule.other if rule.own is point else rule.own
                pairing = rule.pairing if rule.own is point else rule.pairing.reverse()
                offered = 1 << int(values_of(other).below(other.kept))
                mask = pairing.supported(values, mask, values_of(other), offered, counter)
        self.budget.checks += counter.checks
        self.budget.spend(8 * counter.checks)
        return mask


def _delayed_before(task: Variable) -> list[Point]:
    """Its points, and those before them that are kept later than need be. Empty unless all are plain."""
    points = list(task.points)
    for point in points:
        if not point.low.plain or point.holes is not None or len(points) > _MOST_EXPEDITED_POINTS:
            return []
        for edge in point.high.edges:
            tail = edge.tail_high.twin.point
            if edge.owner is not None and edge.push != OFF and tail is not None and tail.variable is not None:
                if tail.kept > tail.low.value and tail not in points:
                    points.append(tail)
    return points


def _is_booked_as_kept(variable: Variable) -> bool:
    for claim in variable.claims:
        if not claim.booked or claim.gate is not None or claim.booked_start != claim.start.kept:
            return False
        if claim.booked_end != claim.end.kept + claim.offset:
            return False
    return True


def _kept(point: Point) -> int:
    return point.kept


def _kept_start(claim: Claim) -> int:
    return claim.start.kept


class Saved:
    """Some variables' part of the kept solution, to go back to."""

    def __init__(self, incumbent: Incumbent, variables: list[Variable]) -> None:
        self.variables = variables
        self.values = save(variables)
        self.broken = dict(incumbent.broken)


def start_early(variables: list[Variable]) -> None:
    for variable in variables:
        variable.present = variable.is_active()
        for point in [] if variable.is_impossible() else variable.points:
            point.kept = point.earliest()


def save(variables: list[Variable]) -> list[int]:
    values: list[int] = []
    for variable in variables:
        values.append(int(variable.present))
        for point in variable.points:
            values.append(point.kept)
    return values


def restore(variables: list[Variable], saved: list[int]) -> None:
    values = iter(saved)
    for variable in variables:
        variable.present = next(values) != 0
        for point in variable.points:
            point.kept = next(values)
