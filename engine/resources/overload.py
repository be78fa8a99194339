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
from arcwatch.engine.variables import Variable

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

    def rank(self) -> tuple[int, int, int]:
        """That of the worst constraint behind its latest end."""
        worst, bound = self.claim.constraint, self.claim.end.high
        for _ in range(_LONGEST_CHAIN):
            edge = bound.parent
            if edge is None:
                break
            if edge.owner is not None and worst.outranks(edge.owner):
                worst = edge.owner
            bound = edge.source(True)
        return worst.rank()

    def is_ahead_of(self, constraint: Constraint) -> bool:
        return self.rank() < constraint.rank()


def overload(store: Store, resource: Resource, budget: Budget) -> list[Constraint] | None:
    """Constraints that have no solution together, if the resource is overloaded."""
    loads = loads_on(resource, None, budget)
    store.revisions += len(loads)
    due = _first_missed(loads)
    if due == INF:
        return None
    reasons = Reasons(store)
    for load in _culprits(loads, due):
        blame(reasons, load, True)
    return reasons.constraints()


def blame(reasons: Reasons, load: Load, with_times: bool) -> None:
    claim = load.claim
    reasons.add(claim.token)
    if with_times:
        reasons.add(claim.start.low)
        reasons.add(claim.end.high)
    for cell in claim.gate.cells if claim.gate else []:
        reasons.add(cell)
    if load.length is not None:
        reasons.found[load.length] = None


def load_of(claim: Claim) -> Load | None:
    """Tasks that have started may overlap each other, so they have none."""
    if claim.started or not is_open(claim.gate):
        return None
    edge = claim.shortest()
    if claim.task.has_work and not claim.resource.hours.always:
        if edge is None or edge.curve is None or claim.constraint.when is not None:
            return None  # then its length may lie in closed time
    length: int = claim.offset if edge is None else edge.push
    return Load(claim, length * int(claim.demand), None if edge is None else edge.owner)


def loads_on(resource: Resource, extra: Load | None, budget: Budget) -> list[Load]:
    """Those with a latest end, one for each task, by release. Times count from the first release."""
    by_task: dict[Variable, Load] = {}
    for claim in resource.open:
        if claim.end.high.value != UNBOUNDED and (load := load_of(claim)) is not None:
            by_task[claim.task] = load
    if extra is not None:
        by_task[extra.claim.task] = extra
    budget.spend(24 * len(by_task))
    loads, hours = sorted(by_task.values(), key=_release), resource.hours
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
    inside.sort(key=Load.rank)
    while energy - inside[-1].energy > room:
        energy -= inside.pop().energy
    return inside


def _release(load: Load) -> int:
    return load.release
