"""More work due on a resource than it has time for: the cheapest refutation, and the commonest.

Jackson's pre-emptive schedule always runs what is due first, so if it misses a limit, every schedule does.
Time is counted in the resource's working time, and a pool works that many times as fast.
"""

from __future__ import annotations

from heapq import heappop, heappush
from typing import Final

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.ranges import INF
from arcwatch.engine.resources.resource import Claim, Resource
from arcwatch.engine.rules.gate import is_open
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.store.cells import UNBOUNDED
from arcwatch.engine.store.reasons import Reasons
from arcwatch.engine.store.store import Store

_LONGEST_CHAIN: Final = 32  # edges followed to find the due date behind a latest end


class Load:
    """What one task needs of the resource, and between which times."""

    def __init__(self, claim: Claim, energy: int, length: Constraint | None) -> None:
        self.claim = claim
        self.energy = energy
        self.left = energy
        self.length = length  # the constraint that makes it take so long
        self.release: int = claim.start.low.value
        self.due: int = claim.offset - claim.end.high.value


def overload(store: Store, resource: Resource, budget: Budget) -> list[Constraint] | None:
    """Constraints that have no solution together, if the resource is overloaded."""
    loads = _loads(resource)
    store.revisions += len(loads)
    budget.spend(24 * len(loads))
    due = _first_missed(loads)
    if due == INF:
        return None
    reasons = Reasons(store)
    for load in _culprits(loads, due):
        claim = load.claim
        for cell in [claim.token, claim.start.low, claim.end.high, *(claim.gate.cells if claim.gate else [])]:
            reasons.add(cell)
        if load.length is not None:
            reasons.found[load.length] = None
    return reasons.constraints()


def _loads(resource: Resource) -> list[Load]:
    """By release. Tasks that have started may overlap each other, so they are left out."""
    hours = resource.hours
    by_task: dict[object, Load] = {}
    for claim in resource.open:
        if claim.started or claim.end.high.value == UNBOUNDED or not is_open(claim.gate):
            continue
        edge = claim.shortest()
        if claim.task.has_work and not hours.always:
            if edge is None or edge.curve is None or claim.constraint.when is not None:
                continue  # then its length may lie in closed time
        length: int = claim.offset if edge is None else edge.push
        by_task[claim.task] = Load(claim, length * int(claim.demand), None if edge is None else edge.owner)
    loads = sorted(by_task.values(), key=_release)
    origin = loads[0].release if loads else 0
    capacity: int = resource.capacity
    if loads and hours.is_beyond_reach(max([load.due for load in loads]) - origin):
        return []
    for load in loads:
        load.release = capacity * int(hours.worked(origin, load.release))
        load.due = capacity * int(hours.worked(origin, load.due))
    return loads


def _first_missed(loads: list[Load]) -> int:
    ready: list[tuple[int, int]] = []
    time = 0
    following = 0
    while ready or following < len(loads):
        if not ready:
            time = max(time, loads[following].release)
        while following < len(loads) and loads[following].release <= time:
            heappush(ready, (loads[following].due, following))
            following += 1
        load = loads[ready[0][1]]
        if time + load.left > load.due:
            return load.due
        step = load.left if following == len(loads) else min(load.left, loads[following].release - time)
        time += step
        load.left -= step
        if not load.left:
            heappop(ready)
    return INF


def _culprits(loads: list[Load], due: int) -> list[Load]:
    """Those in the shortest window that is overloaded, less the worst-ranked ones that it can spare."""
    inside: list[Load] = []
    energy = 0
    room = INF
    for load in reversed(loads):
        if energy > room and due - load.release > room:
            break
        if load.due <= due:
            inside.append(load)
            energy += load.energy
            room = due - load.release
    inside.sort(key=_rank)
    while energy - inside[-1].energy > room:
        energy -= inside.pop().energy
    return inside


def _release(load: Load) -> int:
    return load.release


def _rank(load: Load) -> tuple[int, int, int]:
    """That of the worst constraint behind its latest end."""
    worst, bound = load.claim.constraint, load.claim.end.high
    for _ in range(_LONGEST_CHAIN):
        edge = bound.parent
        if edge is None:
            break
        if edge.owner is not None and worst.outranks(edge.owner):
            worst = edge.owner
        bound = edge.source(True)
    return worst.rank()
