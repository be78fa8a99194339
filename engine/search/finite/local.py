"""Mouhoub and Sukpan's local searches: min-conflicts and steepest descent with random walks, and tabu.

As in the paper, a value is scored by the conflicts of its own variable, and what it activates follows.
"""

from __future__ import annotations

from typing import Final

from librt.random import Random
from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.ranges import INF
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED
from arcwatch.engine.search.finite.activity import Activity
from arcwatch.engine.search.finite.conflicts import Account, Conflicts
from arcwatch.engine.search.finite.problem import FiniteProblem, Link, Slot
from arcwatch.engine.search.finite.rest import Rest

LOCAL: Final = ("mcrw", "sdrw", "tabu")
_WALK_CHANCE: Final = 0.1
_LEAST_TABU: Final = 10
_MOST_TABU: Final = 20  # moves for which a value cannot return; a random term keeps the search from circling
_MOVES_PER_CAUSE: Final = 8  # so often, what made a conflicted variable active may move as well


class Mover:
    """A variable as the moves see it."""

    def __init__(self, account: Account, options: int) -> None:
        self.account = account
        self.options = options
        self.forbidden = 0
        self.members: list[Mover | None] = []  # of a composite; None for one that is not finite
        self.composite: Mover | None = None


class LocalSearch:
    def __init__(self, problem: FiniteProblem, rest: Rest | None, strategy: str, seed: int) -> None:
        self.problem = problem
        self.rest = rest
        self.is_tabu = strategy == "tabu"
        self.is_steepest = strategy != "mcrw"
        self.random = Random(seed % INF)
        slots = list(problem.slots.values())
        options = [_options(slot) for slot in slots]
        self.activity = Activity(problem, [self._any_of(mask) for mask in options])
        accounts = [Account(setting.slot, setting.bit()) for setting in self.activity.settings]
        self.conflicts = Conflicts(accounts, problem.budget)
        self.watched = 0  # links
        self.movers = [Mover(account, options[i]) for i, account in enumerate(accounts)]
        for slot in slots:
            for variable in slot.variable.members:
                member = self.movers[problem.slots[variable].number] if variable.is_finite() else None
                self.movers[slot.number].members.append(member)
                if member is not None:
                    member.composite = self.movers[slot.number]
        self.moves: i64 = 0
        self.releases: list[list[tuple[Mover, int]]] = [[] for _ in range(_MOST_TABU + 1)]  # a ring, by move
        self.best = [account.bit for account in accounts]
        self.fewest: i64 = 0
        self.strayed: set[Account] = set()  # from the best
        # The best moves of one step: all give the same change, and ties are broken as they come.
        self.change: i64 = 0
        self.ties: i64 = 0
        self.chosen: Mover | None = None
        self.chosen_values = 0
        self._watch_links()

    def _watch_links(self) -> bool:
        """Takes in those that are new. False if the budget ends first."""
        links = self.problem.links
        while self.watched < len(links) and not self.problem.budget.is_spent():
            if _can_fail(links[self.watched]):
                self.conflicts.watch(links[self.watched])
            self.watched += 1
            self.fewest = self.conflicts.violated
        return self.watched == len(links)

    def solve(self) -> int:
        """Never refutes, and can be resumed. It leaves a bit for each slot in `best`."""
        conflicts = self.conflicts
        while self._watch_links():
            if conflicts.violated < self.fewest:
                self.fewest = conflicts.violated
                for account in self.strayed:
                    self.best[account.slot.number] = account.bit
                self.strayed.clear()
            if not conflicts.violated:
                status = SOLVED if self.rest is None else self.rest.complete(self.problem, self.best)
                if status != REFUTED:
                    return status
            elif not conflicts.conflicted or self.problem.budget.is_spent():
                break
            else:
                self._step()
        return UNDECIDED

    def _step(self) -> None:
        self.moves += 1
        self.problem.budget.nodes += 1
        self.problem.budget.spend(32)
        released = self.releases[self.moves % len(self.releases)]
        while released:
            mover, value = released.pop()
            mover.forbidden &= ~value
        conflicted = self.conflicts.conflicted
        one = self.movers[conflicted[self.random.randrange(len(conflicted))].slot.number]
        if self.moves % _MOVES_PER_CAUSE == 0:
            one = self._cause_of(one)
        if not self.is_tabu and self.random.random() < _WALK_CHANCE:
            self._walk(one.composite or one)
            return
        # Min-conflicts never takes a worse move.
        self.change, self.ties = INF if self.is_steepest else 0, 0
        if self.is_steepest:
            for account in conflicted:
                self._consider(self.movers[account.slot.number])
        if not (self.is_steepest and one.account.violated):
            self._consider(one)
        if self.ties and self.chosen is not None:
            self._place(self.chosen, self._any_of(self.chosen_values))

    def _cause_of(self, mover: Mover) -> Mover:
        """It, or one of those whose values make it active, the nearer the likelier."""
        cause = self.activity.settings[mover.account.slot.number].cause
        if cause is None or not cause.guards:
            return mover
        mover = self.movers[cause.guards[self.random.randrange(len(cause.guards))].slot.number]
        return self._cause_of(mover) if self.random.randrange(2) else mover

    def _consider(self, mover: Mover) -> None:
        mover = mover.composite or mover
        account = mover.account
        if account.bit == account.slot.absent:
            return
        if not mover.members:
            self._offer(mover, mover.options, 0)
            return
        # A composite moves to a member and a value of that member at once.
        present = mover.members[bits.lowest(account.bit)]
        leaving = -account.violated
        if present is not None:
            self._offer(present, present.options, 0)
            leaving += present.account.counts.at(present.account.slot.absent) - present.account.violated
        for index in bits.indices(mover.options & ~account.bit & ~mover.forbidden):
            member = mover.members[index]
            if member is None:
                self._offer(mover, 1 << index, leaving + account.violated)
            else:
                self._offer(member, member.options, leaving + account.counts.at(1 << index))

    def _offer(self, mover: Mover, values: int, besides: i64) -> None:
        """Weighs the best of these values. A forbidden one counts only if it would set a record."""
        account = mover.account
        self.problem.budget.spend(14 + 2 * account.slot.heft)
        values &= ~account.bit
        besides -= account.violated
        best = account.counts.least(values)
        if best & mover.forbidden:
            if self.conflicts.violated + besides + account.counts.at(best) >= self.fewest:
                best = account.counts.least(values & ~mover.forbidden)
        change = besides + account.counts.at(best)
        if best and change <= self.change:
            count = bits.count(best)
            self.ties = count if change < self.change else self.ties + count
            self.change = change
            if self.ties == count or self.random.randrange(self.ties) < count:
                self.chosen, self.chosen_values = mover, best

    def _walk(self, mover: Mover) -> None:
        value = self._any_of(mover.options)
        member = mover.members[bits.lowest(value)] if mover.members else None
        if member is None:
            self._place(mover, value)
        else:
            self._place(member, self._any_of(member.options))

    def _place(self, mover: Mover, value: int) -> None:
        """A member that is given a value is chosen as well."""
        setting = self.activity.settings[mover.account.slot.number]
        if self.is_tabu and setting.value != value:
            mover.forbidden |= setting.value
            until = self.moves + self.random.randint(_LEAST_TABU, _MOST_TABU)
            self.releases[until % len(self.releases)].append((mover, setting.value))
        for touched in self.activity.change(setting, value):
            account = self.conflicts.accounts[touched.slot.number]
            self.conflicts.move(account, touched.bit())
            self.strayed.add(account)
        if mover.composite is not None and not setting.active:
            self._place(mover.composite, 1 << mover.composite.members.index(mover))

    def _any_of(self, values: int) -> int:
        if bits.single(values):
            return values
        # The n-th value is found by halving, since a domain may have thousands.
        wanted = self.random.randrange(bits.count(values))
        low, high = bits.lowest(values), bits.highest(values)
        while low < high:
            middle = (low + high) >> 1
            if bits.count(values & bits.span(0, middle + 1)) > wanted:
                high = middle
            else:
                low = middle + 1
        return 1 << int(low)


def _options(slot: Slot) -> int:
    """The values that no unary link forbids, if there are any."""
    mask = slot.values.full
    for link in slot.guarded:
        if len(link.guards) == 1 and not link.directions:
            mask &= ~link.guards[0].mask
    return mask or slot.values.full


def _can_fail(link: Link) -> bool:
    """Activation satisfies the others by construction; a member must be chosen as well."""
    return not link.structural and (link.activates is None or link.activates.variable.composite is not None)
