"""Interchangeable values, such as colours or like machines: if one of them fails, so do the others."""

from __future__ import annotations

from arcwatch.engine.pairings import Gaps
from arcwatch.engine.ranges import INF
from arcwatch.engine.search.finite.problem import FiniteProblem, Slot


def is_symmetric(problem: FiniteProblem) -> bool:
    """Whether all slots have the same values, and relations ask only whether two of those are equal."""
    for link in problem.links:
        if link.directions:
            pairing = link.directions[0].pairing
            if not (isinstance(pairing, Gaps) and pairing.ranges in ([0, 0], [-INF, -1, 1, INF])):
                return False
    kinds = {(s.values.first, s.values.step, s.values.size, *s.values.listed) for s in problem.slots.values()}
    return len(kinds) == 1


def twins(problem: FiniteProblem, slot: Slot, bit: int) -> int:
    """In a symmetric problem, the slot's values that no domain and no guard tells from this one.

    Swapping two of them everywhere turns solutions into solutions, of any subset of the links too.
    """
    alike = slot.mask & slot.values.full if bit != slot.absent else bit
    for other in problem.slots.values():
        if alike == bit:
            break
        problem.budget.spend(4 + len(other.guarded))
        alike &= other.mask if other.mask & bit else ~other.mask
        for link in other.guarded:
            # A domain already shows what a link of one guard has to say.
            for guard in link.guards if len(link.guards) > 1 or link.directions else []:
                alike &= guard.mask if guard.mask & bit else ~guard.mask
    return alike
