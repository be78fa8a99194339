"""By how much a held range must widen. Exact among simple constraints, and a lower bound elsewhere."""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.distance import Distance
from arcwatch.engine.constraints.domain import Domain
from arcwatch.engine.heap import Heap
from arcwatch.engine.ranges import INF, first_reaching
from arcwatch.engine.store.cells import UNBOUNDED, Bound
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref


def shortfall(store: Store, held: Constraint) -> int:
    """0 if none is known."""
    if held.when is not None or not all(variable.is_active() for variable in held.subjects()):
        return 0
    if isinstance(held, Domain) and held.ref.is_time():
        ref = held.ref
        return _outside(held.allowed(), ref.point.earliest() + ref.offset, _latest(ref))
    if not isinstance(held, Distance):
        return 0
    source, target = held.source, held.target
    if source.point is target.point:
        return _outside(held.ranges, target.offset - source.offset, target.offset - source.offset)
    least: i64 = -INF if _latest(source) == INF else target.point.earliest() + target.offset - _latest(source)
    most: i64 = INF if _latest(target) == INF else _latest(target) - source.point.earliest() - source.offset
    known = _outside(held.ranges, least, most)
    if source.point.finite is not None or target.point.finite is not None:
        return known
    if held.hold is not None:
        known = max(known, held.hold.conflict.excess)
    # The lower bounds satisfy all edges, so they show which way the range misses.
    first, second = source.point.low, target.point.low
    if second.value - first.value < held.ranges[0]:
        return _beyond(store, second, first, first.value + held.ranges[0] - second.value, known)
    return _beyond(store, first, second, second.value - held.ranges[-1] - first.value, known)


def _latest(ref: Ref) -> i64:
    latest = ref.point.latest()
    return INF if latest == INF else latest + ref.offset


def _outside(ranges: list[int], least: i64, most: i64) -> i64:
    """How far least..most lies from the nearest range."""
    i = 2 * first_reaching(ranges, least)
    above: i64 = INF if i == len(ranges) else ranges[i] - most
    below: i64 = least - ranges[i - 1] if i else INF
    return max(0, min(above, below))


def _beyond(store: Store, start: Bound, goal: Bound, delay: i64, known: i64) -> i64:
    """How much of a delay of `start` reaches `goal`, if more than is known already.

    This is A* on the slack that the edges have at the lower bounds. The upper bounds satisfy the edges
    too, so a point with more room than the goal loses at least that much on its way there.
    """
    goal_room: i64 = INF if goal.twin.value == UNBOUNDED else _room(goal)
    heap = Heap()
    heap.push(max(0, _room(start) - goal_room), 0, 0)
    reached = [start]
    start.mark = 0
    while heap.size:
        loss = heap.key()
        bound = reached[heap.pop()]
        if loss >= delay - known:
            break
        if loss > bound.mark + max(0, _room(bound) - goal_room):
            continue
        store.revisions += len(bound.edges)
        for edge in bound.edges:
            head = edge.head
            slack = bound.mark + head.value - bound.value - edge.push
            if slack >= delay - known or 0 <= head.mark <= slack:
                continue
            least = slack + max(0, _room(head) - goal_room)
            if head is goal:
                known = delay - slack
            elif least < delay - known and head.variable is not None and head.variable.is_active():
                head.mark = slack
                heap.push(least, 0, len(reached))
                reached.append(head)
    for bound in reached:
        bound.mark = -1
    return known


def _room(low: Bound) -> i64:
    return -low.twin.value - low.value
