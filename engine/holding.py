"""Ranks and holding: keeps the applied constraints those that the definition by rank picks.

It is enough that the applied ones have a solution, and that each held one has a conflict made of
applied, better-ranked ones. So a conflict holds its worst member, and a held constraint is tried
again only when a member of its conflict leaves.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.conflict import Conflict, of_cycle, of_failure
from arcwatch.engine.constraints.base import ADDED, CLOCK, STRUCTURE, Constraint, by_rank
from arcwatch.engine.constraints.domain import Domain
from arcwatch.engine.cycles import cycle_past
from arcwatch.engine.ranges import INF
from arcwatch.engine.resources.queueing import Queueing
from arcwatch.engine.search.backend import REFUTED
from arcwatch.engine.search.budget import DEFAULT_STEPS, Budget
from arcwatch.engine.search.incumbent import Incumbent
from arcwatch.engine.search.minimal import shrink
from arcwatch.engine.search.region import backend_for
from arcwatch.engine.store.cells import Bound
from arcwatch.engine.store.retraction import Retraction
from arcwatch.engine.store.store import Store

MOST_SOLVED_ALONE: Final = 400  # constraints; a larger proof is not stated to the solver again
FEW_GROUNDS: Final = 48  # the solver is quick on so many
_WORK_PER_GROUND: Final = 500  # to prove a conflict again; as a rule, propagation does it
_FEWEST_AT_ONCE: Final = 8
# Shrinking takes a search for each member. A conflict on a resource changes with most events in a busy
# shop, so in a large network it is shrunk only when it is found, and only if it is short.
_SMALL_NETWORK: Final = 48  # variables
_MOST_SHRUNK: Final = 32  # members
_SHARES_FOR_SHRINKING: Final = 3  # one conflict gets at most one such share of what is left


class Hold:
    """Why a constraint is held. The conflict includes it."""

    def __init__(self, constraint: Constraint, conflict: Conflict, now: i64) -> None:
        self.constraint = constraint
        self.conflict = conflict
        self.now = now  # when the conflict was last made minimal
        self.shortfall: i64 = 0  # 0 if none is known
        self.settled = False
        self.stale = False  # something that the conflict silently relied on has changed
        self.may_shrink = False  # working time was lost, so that fewer members may conflict

    def stands(self) -> bool:
        for member in self.conflict.members:
            if not member.applied and member is not self.constraint:
                return False
        return not self.stale


def successors(constraints: list[Constraint]) -> list[Constraint]:
    """Those that are still applied, with the facts, durations and windows of their variables."""
    found = {constraint: None for constraint in constraints if constraint.applied}
    for variable in {variable: None for constraint in constraints for variable in constraint.variables()}:
        for constraint in variable.mentions:
            if constraint.applied and constraint.role != ADDED and constraint.role != STRUCTURE:
                found[constraint] = None
    return list(found)


class Holding:
    """Moves constraints between applied and held. Propagation decides here, and search in `Verdict`."""

    def __init__(self, store: Store, incumbent: Incumbent, now: Bound) -> None:
        self.now = now
        self.store = store
        self.incumbent = incumbent
        self.retraction = Retraction(store)
        self.simple_budget = Budget(DEFAULT_STEPS)
        self.pending: list[Constraint] = []
        self.unchecked: list[Constraint] = []  # applied, and not yet compared with the kept solution
        self.reconsidered: list[Constraint] = []  # those that were held or freed during this event
        self.held: i64 = 0
        self.variables: i64 = 0
        self.unsettled: set[Constraint] = set()  # those whose meaning has changed during this event
        self.needs_search = False  # the lower bounds alone may no longer be a solution

    def enqueue(self, constraint: Constraint) -> None:
        if not constraint.pending:
            constraint.pending = True
            self.pending.append(constraint)

    def post(self, constraint: Constraint) -> None:
        constraint.applied = True
        if not constraint.simple:
            self.needs_search = True
            for variable in constraint.variables():
                variable.searched += 1
        if self.needs_search:
            self.unchecked.append(constraint)
        constraint.post(self.store)

    def withdraw(self, constraint: Constraint) -> None:
        """Takes effect on the domains at the next `retraction.finish`."""
        if constraint.applied:
            constraint.applied = False
            if not constraint.simple:
                for variable in constraint.variables():
                    variable.searched -= 1
            constraint.withdraw(self.retraction)
        if constraint.relied is not None:
            for hold in constraint.relied:
                if hold.constraint.hold is hold:
                    self.enqueue(hold.constraint)

    def unsettle(self, constraint: Constraint) -> None:
        """Has it posted afresh, because a declaration or exemption that it works with has changed."""
        for hold in constraint.relied or []:
            hold.stale = True
        if constraint.applied:
            self.unsettled.add(constraint)
        self.free(constraint)
        self.withdraw(constraint)
        self.enqueue(constraint)

    def doubt_minimality(self, constraint: Constraint) -> None:
        """Of the conflicts that it is in, since it has come to ask for more."""
        for hold in [constraint.hold, *(constraint.relied or [])]:
            if hold is not None and hold.constraint.hold is hold and not hold.may_shrink:
                hold.may_shrink = True
                self.reconsidered.append(hold.constraint)

    def free(self, constraint: Constraint) -> None:
        if constraint.hold is not None:
            constraint.hold = None
            self.held -= 1
            self.reconsidered.append(constraint)
            for variable in constraint.variables():
                if variable.held is not None:
                    del variable.held[constraint]

    def hold(self, constraint: Constraint, conflict: Conflict) -> Hold:
        self.withdraw(constraint)
        self.free(constraint)
        hold = constraint.hold = Hold(constraint, conflict, self.now.value)
        self.held += 1
        self.reconsidered.append(constraint)
        for variable in constraint.variables():
            if variable.held is None:
                variable.held = {}
            variable.held[constraint] = None
            for claim in variable.claims if constraint.tier == CLOCK else []:
                self.store.schedule(claim)  # finished work was passed over while the fact waited
        for member in conflict.members:
            if member is not constraint:
                relied = member.relied or []
                if len(relied) >= 8 and len(relied) & (len(relied) - 1) == 0:
                    current = [other for other in relied if other.constraint.hold is other]
                    relied = current if 2 * len(current) <= len(relied) else relied
                relied.append(hold)
                member.relied = relied
        return hold

    def renew(self, hold: Hold) -> None:
        """The clock moves on or a calendar closes, so that fewer of the members may conflict by now."""
        conflict = hold.conflict
        if hold.may_shrink:
            hold.may_shrink = False
        elif hold.now == self.now.value or not any(member.tier == CLOCK for member in conflict.members):
            return
        elif conflict.cycle is not None:
            conflict.cycle.delay(self.now.value - hold.now)
            conflict = of_cycle(conflict.cycle)
        if conflict is hold.conflict or not conflict.minimal:
            conflict = self._shrink_again(conflict.members)
        hold.now = self.now.value
        hold.conflict = (
            conflict if hold.constraint in conflict.members else Conflict(hold.conflict.members, False)
        )

    def follow_shortfall(self, hold: Hold, shortfall: i64) -> Hold:
        """A missed upper limit takes the chain that misses it by most as its conflict, if ranks allow."""
        limit = hold.constraint
        if shortfall <= hold.conflict.excess or not isinstance(limit, Domain) or not limit.is_upper_limit():
            return hold
        cycle = cycle_past(limit.ref.point.low, limit, limit.ranges[1])
        if cycle is None:
            return hold
        conflict = of_cycle(cycle)
        is_better = conflict.minimal and conflict.excess > hold.conflict.excess and conflict.worst() is limit
        return self.hold(limit, conflict) if is_better else hold

    def hold_worst(self, conflict: Conflict) -> None:
        self.hold(conflict.worst(), conflict)
        self.retraction.finish()

    def settle(self) -> None:
        """Applies or holds all that is pending, as far as propagation can tell."""
        while self.pending:
            waiting = self.pending if len(self.pending) == 1 else by_rank(self.pending)
            self.pending = []
            if self.needs_search:
                waiting = self._without_held(waiting)
            self._admit_all(waiting, 0, len(waiting))

    def _without_held(self, waiting: list[Constraint]) -> list[Constraint]:
        """A conflict that has lost a member often still stands with the facts that took its place.

        That is far cheaper to show than to find anew, so those constraints wait until the facts are in.
        """
        others = [c for c in waiting if c.hold is None or c.hold.conflict.excess]
        if others:
            self.pending += [c for c in waiting if not (c.hold is None or c.hold.conflict.excess)]
            return others
        for constraint in waiting:
            if self._is_due(constraint) and constraint.hold is not None:
                self._prove_again(constraint.hold)
        return waiting

    def _prove_again(self, hold: Hold) -> None:
        held, members, budget = hold.constraint, hold.conflict.members, self.incumbent.budget
        grounds = [c for c in successors(members) if c.outranks(held)]
        if budget.is_spent() or (len(grounds) > FEW_GROUNDS and self._hold_behind_queues(held)):
            return
        if len(grounds) > MOST_SOLVED_ALONE or (not hold.stale and set(members).issuperset(grounds)):
            return
        grounds.append(held)
        backend = backend_for(grounds, budget, True)
        floor = budget.reserve(_WORK_PER_GROUND * len(grounds))
        status = backend.solve()
        budget.floor = floor
        if status == REFUTED:
            conflict = self._shrink_again(by_rank([grounds[tag] for tag in backend.core()]))
            if held in conflict.members:
                self.hold(held, conflict)

    def _hold_behind_queues(self, held: Constraint) -> bool:
        if held.due() == INF or not held.simple:
            return False
        queueing, ref = Queueing(self.store, self.incumbent.budget, held), held.refs()[0]
        if queueing.earliest(ref.point) + ref.offset <= held.due():
            return False
        grounds = queueing.grounds()
        if not all(ground.outranks(held) for ground in grounds):
            return False
        conflict = self._shrink_again(by_rank([*grounds, held]))
        if held in conflict.members:
            self.hold(held, conflict)
        return held in conflict.members

    def _is_due(self, constraint: Constraint) -> bool:
        if constraint.applied or not constraint.live:
            return False
        return constraint.hold is None or not constraint.hold.stands()

    def _admit_all(self, waiting: list[Constraint], first: i64, stop: i64) -> None:
        """Many at once spread in one wave; where that fails, each half is tried."""
        if stop - first < _FEWEST_AT_ONCE:
            for i in range(first, stop):
                waiting[i].pending = False
                self._admit(waiting[i])
            return
        posted: list[Constraint] = []
        for i in range(first, stop):
            constraint = waiting[i]
            constraint.pending = False
            if self._is_due(constraint) and not self.store.failed:
                self.post(constraint)
                posted.append(constraint)
        if self.store.propagate():
            for constraint in posted:
                self.free(constraint)
            return
        self.back_out(posted)
        self._admit_all(waiting, first, (first + stop) >> 1)
        self._admit_all(waiting, (first + stop) >> 1, stop)

    def back_out(self, posted: list[Constraint]) -> None:
        self.store.recover()
        for constraint in posted:
            self.withdraw(constraint)
        self.retraction.finish()

    def _admit(self, constraint: Constraint) -> None:
        may_probe = constraint.simple
        while self._is_due(constraint):
            self.free(constraint)
            self.post(constraint)
            if self.store.propagate():
                return
            conflict = of_failure(self.store)
            in_the_way: list[Constraint] = []
            if may_probe and not self.store.ruled and conflict.worst() is not constraint:
                may_probe = False
                if self._probe(constraint, in_the_way):
                    conflict = of_failure(self.store)
            self.back_out([constraint])
            if not conflict.minimal:
                conflict = self.shrink(conflict.members)
            for other in in_the_way:
                self.withdraw(other)
                self.enqueue(other)
            self.hold_worst(conflict)
            if constraint.hold is not None:
                return

    def _probe(self, constraint: Constraint, in_the_way: list[Constraint]) -> bool:
        """Looks ahead before anything is pushed out, since each retraction can be large.

        True if the constraint fails on a cycle of its betters anyway. Otherwise it lists the upper
        limits that it breaks and outranks, so that they can all leave in one retraction.
        """
        store = self.store
        store.recover()
        store.probe = constraint
        for edge in (constraint.rise, constraint.fall):
            if edge is not None:
                store.revise(edge)
        store.spread()
        store.probe = None
        if store.failed:
            return True
        for bound in store.wave:
            if bound.value + bound.twin.value > 0:
                for limit in bound.edges:
                    owner = limit.owner
                    if limit.head.variable is None and bound.value + limit.pull > 0:
                        if owner is not None and constraint.outranks(owner):
                            in_the_way.append(owner)
        return False

    def _is_in_large_shop(self, members: list[Constraint]) -> bool:
        return self.variables > _SMALL_NETWORK and any(c.shared() is not None for c in members)

    def _shrink_again(self, members: list[Constraint]) -> Conflict:
        return Conflict(members, False) if self._is_in_large_shop(members) else self.shrink(members)

    def shrink(self, members: list[Constraint]) -> Conflict:
        """Among simple constraints this takes no search, so that budget cannot be turned off."""
        is_simple = all(member.simple for member in members)
        if not is_simple and len(members) > _MOST_SHRUNK and self._is_in_large_shop(members):
            return Conflict(members, False)
        budget = self.simple_budget if is_simple else self.incumbent.budget
        floor = budget.reserve(budget.available() // _SHARES_FOR_SHRINKING)
        smaller, minimal = shrink(members, budget)
        budget.floor = floor
        left = set(smaller)
        return Conflict([member for member in members if member in left], minimal)
