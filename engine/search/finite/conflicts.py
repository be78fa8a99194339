"""For each value of each variable, how many links it would violate, kept up as local search moves."""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.finite.problem import Direction, Link, Slot


class Counts:
    """A count for each value, stored as one bitset for each binary digit, so that all change at once."""

    def __init__(self) -> None:
        self.digit = 0
        self.higher: Counts | None = None

    def change(self, up: int, down: int) -> None:
        """Adds one for some values and takes one off for others."""
        carry, borrow = up & self.digit, down & ~self.digit
        self.digit ^= up | down
        if carry or borrow:
            if self.higher is None:
                self.higher = Counts()
            self.higher.change(carry, borrow)

    def least(self, among: int) -> int:
        """Those of the values with the lowest count."""
        if self.higher is not None:
            among = self.higher.least(among)
        return among & ~self.digit or among

    def at(self, values: int) -> i64:
        """The count that these values share."""
        low: i64 = 1 if self.digit & values else 0
        return low if self.higher is None else low + 2 * self.higher.at(values)


class Account:
    """One slot's present bit, and what each of its bits would cost while the others stay."""

    def __init__(self, slot: Slot, bit: int) -> None:
        self.slot = slot
        self.bit = bit
        self.counts = Counts()
        self.charges: list[Charge] = []
        self.violated: i64 = 0
        self.place: i64 = 0  # among the conflicted


class Charge:
    """The bits of one slot that would violate one link."""

    def __init__(self, account: Account, guarded: int, way: Direction | None) -> None:
        self.account = account
        self.guarded = guarded  # the bits with which the link can bind
        self.way = way  # along the link, towards this slot if it is an end
        self.heft: i64 = account.slot.heft + (0 if way is None else way.heft)
        self.mask = 0
        self.next = self  # the link's charges form a ring


class Conflicts:
    def __init__(self, accounts: list[Account], budget: Budget) -> None:
        self.accounts = accounts
        self.budget = budget
        self.conflicted: list[Account] = []
        self.violated: i64 = 0

    def watch(self, link: Link) -> None:
        ways = {way.target: way for way in link.directions}
        masks = {slot: slot.values.full for slot in ways}
        for guard in link.guards:
            masks[guard.slot] = masks.get(guard.slot, -1) & guard.mask
        any_way = link.directions[0] if link.directions else None
        ring = [Charge(self.accounts[s.number], mask, ways.get(s, any_way)) for s, mask in masks.items()]
        for i, charge in enumerate(ring):
            charge.next = ring[i - 1]
            charge.account.charges.append(charge)
        for charge in ring:
            self._reckon(charge)
        self.budget.spend(100 * len(ring))
        if not ring:
            self.violated += 1
        elif ring[0].mask & ring[0].account.bit:
            self._count(ring[0], 1)

    def move(self, account: Account, bit: int) -> None:
        before, account.bit = account.bit, bit
        if before == bit:
            return
        self.budget.checks += len(account.charges)
        self.budget.spend(14 * len(account.charges))
        for charge in account.charges:
            other = charge.next
            while other is not charge:
                self._reckon(other)
                other = other.next
            if bool(charge.mask & before) != bool(charge.mask & bit):
                self._count(charge, 1 if charge.mask & bit else -1)

    def _reckon(self, charge: Charge) -> None:
        self.budget.spend(2 * charge.heft)
        mask = self._violating(charge)
        if mask != charge.mask:
            charge.account.counts.change(mask & ~charge.mask, charge.mask & ~mask)
            charge.mask = mask

    def _violating(self, charge: Charge) -> int:
        other = charge.next
        while other is not charge:
            if not other.account.bit & other.guarded:
                return 0
            other = other.next
        way = charge.way
        if way is None:
            return charge.guarded
        partners = way.partners(bits.lowest(self.accounts[way.source.number].bit))
        if way.target is charge.account.slot:
            return charge.guarded & ~partners
        return 0 if self.accounts[way.target.number].bit & partners else charge.guarded

    def _count(self, first: Charge, change: i64) -> None:
        """A link has become violated, or has stopped being so."""
        self.violated += change
        conflicted, charge = self.conflicted, first
        while True:
            account = charge.account
            if not account.violated:
                account.place = len(conflicted)
                conflicted.append(account)
            account.violated += change
            if not account.violated:
                conflicted[-1].place = account.place
                conflicted[account.place] = conflicted[-1]
                conflicted.pop()
            charge = charge.next
            if charge is first:
                return
