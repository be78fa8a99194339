"""Tasks that were seen to start and exceed a resource among themselves. That is no conflict, but odd."""

from __future__ import annotations

from arcwatch.engine.resources.resource import Claim
from arcwatch.engine.rules.gate import is_open
from arcwatch.engine.variables import Variable


class Overlap:
    def __init__(self, resource: str, capacity: int, tasks: list[Variable]) -> None:
        self.resource = resource
        self.capacity = capacity
        self.tasks = tasks  # by start


def overlaps_of(claim: Claim) -> list[Overlap]:
    """Those that its task is known to be part of."""
    resource = claim.resource
    if not (claim.started and is_open(claim.gate)):
        return []
    others = [
        other
        for other in resource.ending_after(claim.start.latest())
        if other.started and other.task is not claim.task and _surely_overlap(claim, other)
    ]
    groups = [[claim, other] for other in others]
    if resource.capacity > 1:
        moments = {max(claim.start.latest(), other.start.latest()) for other in others}
        groups = [[claim, *[other for other in others if _runs_at(other, time)]] for time in sorted(moments)]
    found: list[Overlap] = []
    for group in groups:
        demands = {one.task: one.demand for one in sorted(group, key=_demand)}
        if sum(demands.values()) > resource.capacity:
            found.append(Overlap(resource.name, resource.capacity, sorted(demands, key=_start)))
    return found if resource.capacity == 1 else found[:1]


def _surely_overlap(first: Claim, second: Claim) -> bool:
    if first.start.latest() >= second.earliest_end() or second.start.latest() >= first.earliest_end():
        return False
    return is_open(second.gate)


def _runs_at(claim: Claim, time: int) -> bool:
    return claim.start.latest() <= time < claim.earliest_end()


def _demand(claim: Claim) -> int:
    return claim.demand


def _start(task: Variable) -> tuple[int, str]:
    return task.start().point.earliest(), task.name
