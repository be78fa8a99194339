"""Shrinks a conflict by deletion, until dropping any one member leaves a solution."""

from __future__ import annotations

from arcwatch.engine.constraints.base import Constraint, by_rank
from arcwatch.engine.search.backend import REFUTED, UNDECIDED
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.region import backend_for


def shrink(conflict: list[Constraint], budget: Budget) -> tuple[list[Constraint], bool]:
    """The smaller conflict, and whether it is proven minimal.

    The worst ranks are tried first, so that nothing is held for a conflict that it has no part in.
    """
    untried = by_rank(conflict)
    needed: list[Constraint] = []
    minimal = True
    while untried and len(untried) + len(needed) > 1:
        if budget.is_spent():
            return untried + needed, False
        candidate = untried.pop()
        others = untried + needed
        floor = budget.reserve(budget.available() // 2)
        backend = backend_for(others, budget, True)
        status = backend.solve()
        budget.floor = floor
        if status == REFUTED:
            core = {others[tag] for tag in backend.core()}
            untried = [constraint for constraint in untried if constraint in core]
            needed = [constraint for constraint in needed if constraint in core]
        else:
            needed.append(candidate)
            minimal = minimal and status != UNDECIDED
    return untried + needed, minimal
