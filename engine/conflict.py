"""Constraints that have no solution together, and how one is read off a failed propagation."""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.constraints.base import CLOCK, Constraint, by_rank
from arcwatch.engine.cycles import Cycle, find_cycle
from arcwatch.engine.store.cells import Bound
from arcwatch.engine.store.reasons import Reasons
from arcwatch.engine.store.store import Store


class Conflict:
    """The members read along the chain where there is one, and by rank otherwise."""

    def __init__(self, members: list[Constraint], minimal: bool) -> None:
        self.members = members
        self.minimal = minimal
        self.cycle: Cycle | None = None  # kept only if it starts at the clock, which moves
        self.excess: i64 = 0  # of its cycle, if it is one: the least by which a member must widen

    def worst(self) -> Constraint:
        worst = self.members[0]
        for member in self.members:
            if worst.outranks(member):
                worst = member
        return worst


def of_cycle(cycle: Cycle) -> Conflict:
    minimal = cycle.minimise()
    conflict = Conflict(cycle.constraints(), minimal)
    conflict.excess = cycle.excess
    if minimal and conflict.members[0].tier == CLOCK:
        conflict.cycle = cycle
    return conflict


def of_failure(store: Store) -> Conflict:
    failed = store.failed_cell
    cycle = find_cycle(failed) if isinstance(failed, Bound) else None
    if cycle is not None:
        return of_cycle(cycle)
    reasons = Reasons(store)
    reasons.add_failure()
    return Conflict(by_rank(reasons.constraints()), False)
