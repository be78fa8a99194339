"""The conflict behind a failure among simple constraints, made minimal in time linear in its length.

Such a failure is a cycle of edges whose weights add up to more than zero. Without one of its
constraints only a path is left, so it is minimal unless what declarations give for free (no time is
negative, a task ends after it starts) can close another cycle. Those cases are cut off or detected here.
"""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.ranges import MAX_TIME
from arcwatch.engine.store.cells import OFF, Bound, Edge


class Step:
    """head >= the previous step's head + weight. The origin is None."""

    def __init__(self, head: Bound | None, weight: i64, edge: Edge | None) -> None:
        self.head = head
        self.weight = weight
        self.owner = None if edge is None else edge.owner
        self.back: i64 = OFF  # the weight of the owner's edge the other way
        if edge is not None and edge.owner is not None:
            other = edge.owner.fall if edge is edge.owner.rise else edge.owner.rise
            if other is not None:
                self.back = max(other.push, other.pull)


class Cycle:
    def __init__(self, steps: list[Step]) -> None:
        self.steps = steps
        self.excess: i64 = 0
        for step in steps:
            self.excess += step.weight

    def constraints(self) -> list[Constraint]:
        return [step.owner for step in self.steps if step.owner is not None and not step.owner.is_structure()]

    def delay(self, amount: i64) -> None:
        """Its first step, from the origin, has grown."""
        self.steps[0].weight += amount
        self.excess += amount

    def minimise(self) -> bool:
        """Drops the constraints that free facts can stand in for. True if the rest is proven minimal."""
        if self.steps[-1].head is None:
            self._cut_prefix()
        steps = self.steps
        for i, step in enumerate(steps):
            if step.head is not None:
                step.head.mark = i
        minimal = True
        for i, step in enumerate(steps):
            minimal = self._settle_step(i, step) and minimal
        for step in steps:
            if step.head is not None:
                step.head.mark = -1
        if not minimal or self._nears_the_last_time():
            return False
        return steps[-1].head is not None or self._first_is_harmless()

    def _nears_the_last_time(self) -> bool:
        """That is a free fact too, which a part of the cycle might pass on its own."""
        reach: i64 = 2
        for step in self.steps:
            reach += max(0, max(step.weight, step.back))
            if reach > MAX_TIME:
                return True
        return False

    def _cut_prefix(self) -> None:
        """Starts as late as possible from a time that merely is not negative."""
        total: i64 = 0
        for i in range(len(self.steps) - 1, 0, -1):
            total += self.steps[i].weight
            head = self.steps[i - 1].head
            if total + _floor(head) > 0:
                self.steps = [Step(head, _floor(head), None), *self.steps[i:]]
                self.excess = total + _floor(head)
                return

    def _settle_step(self, i: i64, step: Step) -> bool:
        tail, head = self.steps[i - 1].head, step.head
        start = _start_before(head)
        if head is not None and tail is not None and _start_before(tail) is head:
            step.back = max(step.back, 1)
            return len(self.steps) == 2 or step.weight + step.back <= 0
        if start is not None and start is tail:
            if step.owner is not None and self.excess - step.weight + 1 > 0:
                self.excess += 1 - step.weight
                step.owner, step.weight, step.back = None, 1, OFF
            return step.back + 1 <= 0
        after = self.steps[(i + 1) % len(self.steps)].head
        return start is None or start.mark < 0 or start is after

    def _first_is_harmless(self) -> bool:
        """An upper bound that comes with the first lower bound must not conflict with the path on its own."""
        total: i64 = 0
        for step in self.steps[:-1]:
            if step.back == OFF:
                return True
            total += step.back
            if total + _floor(step.head) > 0:
                return False
        return True


def _start_before(bound: Bound | None) -> Bound | None:
    """If this is a task's end, its start."""
    if bound is None or bound.variable is None or not bound.variable.ends:
        return None
    return bound.variable.start().point.low if bound.variable.end().point.low is bound else None


def _floor(bound: Bound | None) -> i64:
    return 0 if _start_before(bound) is None else 1


def _is_plain(bound: Bound, edge: Edge | None) -> bool:
    return (
        bound.plain and not bound.mixed and (edge is None or (edge.owner is not None and edge.owner.simple))
    )


def _ancestry(bound: Bound) -> tuple[list[Bound], i64]:
    """The chain of parents, and where it runs into itself: -1 if it does not, -2 if it is not simple."""
    chain: list[Bound] = []
    looped: i64 = -1
    while bound.variable is not None:
        if bound.mark >= 0 or not _is_plain(bound, bound.parent):
            looped = bound.mark if bound.mark >= 0 else -2
            break
        bound.mark = len(chain)
        chain.append(bound)
        if bound.parent is None:
            break
        bound = bound.parent.source(bound.upper)
    for link in chain:
        link.mark = -1
    return chain, looped


def _step(bound: Bound) -> Step:
    """The edge behind a bound, in the direction of lower bounds."""
    edge = bound.parent
    if edge is None:
        return Step(bound, 0, None)
    head = None if edge.head.variable is None else edge.head
    if bound.upper:
        return Step(head, edge.pull, edge)
    source = edge.source(False)
    return Step(head, edge.push + (source.value if source.variable is None else 0), edge)


def find_cycle(failed: Bound) -> Cycle | None:
    """None if anything but simple constraints took part."""
    low = failed.twin if failed.upper else failed
    lower, looped = _ancestry(low)
    if looped >= 0:
        return Cycle([_step(bound) for bound in reversed(lower[looped:])])
    if looped == -2 or low.value + low.twin.value <= 0:
        return None
    upper, looped = _ancestry(low.twin)
    if looped >= 0:
        return Cycle([_step(bound) for bound in upper[looped:]])
    if looped == -2 or upper[-1].parent is None:
        return None
    return _without_loops([_step(bound) for bound in reversed(lower)] + [_step(bound) for bound in upper])


def cycle_past(low: Bound, limit: Constraint, latest: i64) -> Cycle | None:
    """The chain that sets a lower bound, closed by a held upper limit. None if it is not simple."""
    lower, looped = _ancestry(low)
    if looped != -1:
        return None
    closing = Step(None, -latest, None)
    closing.owner = limit
    return Cycle([*[_step(bound) for bound in reversed(lower)], closing])


def _without_loops(walk: list[Step]) -> Cycle:
    """Where the walk passes a point twice, either that loop or the rest is a conflict of its own."""
    steps: list[Step] = []
    loop: Cycle | None = None
    for step in walk:
        head = step.head
        if head is None or head.mark < 0:
            if head is not None:
                head.mark = len(steps)
            steps.append(step)
            continue
        loop = Cycle([*steps[head.mark + 1 :], step])
        if loop.excess > 0:
            break
        for dropped in loop.steps[:-1]:
            if dropped.head is not None:
                dropped.head.mark = -1
        del steps[head.mark + 1 :]
        loop = None
    for step in steps:
        if step.head is not None:
            step.head.mark = -1
    return loop or Cycle(steps)
