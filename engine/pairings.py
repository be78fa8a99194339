"""Which values of two finite variables go together. Arc consistency and search both ask these."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.ranges import INF, Ranges, covers, negated
from arcwatch.engine.values import Values

_MOST_ROW_BITS: Final = 1 << 20  # a larger table keeps lists of partners instead of bitset rows


class CheckCounter:
    """Counts checks: one for each value, row or interval whose support is looked up."""

    def __init__(self) -> None:
        self.checks: i64 = 0
        self.passive = False  # for a question, which must not change what later events cost


_UNCOUNTED: Final = CheckCounter()
_UNCOUNTED.passive = True


class Pairing:
    """A relation seen from one side, `own`. `reverse` sees it from the other."""

    def supported(self, own: Values, wanted: int, other: Values, offered: int, counter: CheckCounter) -> int:
        """Those of the wanted own values that have a partner among the offered ones."""
        raise NotImplementedError

    def row(self, own: Values, other: Values, partner: i64) -> int:
        """The own values that go with one of the other's."""
        return self.supported(own, own.full, other, 1 << int(partner), _UNCOUNTED)

    def allows(self, own: Values, index: i64, other: Values, partner: i64) -> bool:
        raise NotImplementedError

    def reverse(self) -> Pairing:
        raise NotImplementedError


class Gaps(Pairing):
    """`own - other` lies in the ranges. Supports come from arithmetic, never from a list of pairs."""

    def __init__(self, ranges: Ranges) -> None:
        self.ranges = ranges
        self.mirror: Gaps | None = None

    def reverse(self) -> Pairing:
        if self.mirror is None:
            if _is_symmetric(self.ranges):
                return self
            self.mirror = Gaps(negated(self.ranges))
            self.mirror.mirror = self
        return self.mirror

    def row(self, own: Values, other: Values, partner: i64) -> int:
        ranges, value = self.ranges, other.at(partner)
        found = 0
        for i in range(0, len(ranges), 2):
            lo, hi = ranges[i], ranges[i + 1]
            first: i64 = 0
            stop = own.size
            if lo != -INF:
                first = own.below(value + lo)
            if hi != INF:
                stop = own.below(value + hi + 1)
            found |= bits.span(first, stop)
        return found

    def allows(self, own: Values, index: i64, other: Values, partner: i64) -> bool:
        gap = own.at(index) - other.at(partner)
        return covers(self.ranges, gap, gap)

    def supported(self, own: Values, wanted: int, other: Values, offered: int, counter: CheckCounter) -> int:
        ranges = self.ranges
        least = other.at(bits.lowest(offered))
        most = other.at(bits.highest(offered))
        found = 0
        for i in range(0, len(ranges), 2):
            lo: i64 = ranges[i]
            hi: i64 = ranges[i + 1]
            counter.checks += 1
            if hi - lo >= most - least or lo == -INF or hi == INF:
                found |= own.between(least + lo, most + hi)
            elif own.step and own.step == other.step:
                found |= _smeared(own, other, offered, lo, hi)
            elif max(own.size, other.size) <= bits.WORD_BITS:
                found |= _merged(own, other, offered, lo, hi, counter)
            else:
                found |= _swept(own, other, offered, lo, hi, counter)
            if not wanted & ~found:
                break
        return found & wanted


def _is_symmetric(ranges: Ranges) -> bool:
    for i in range(len(ranges) >> 1):
        if ranges[i] != -ranges[-1 - i]:
            return False
    return True


def _smeared(own: Values, other: Values, offered: int, lo: i64, hi: i64) -> int:
    """On equal grids a range of differences is a range of shifts, applied by doubling."""
    offset = other.first - own.first
    first = max(-((-offset - lo) // own.step), -other.size)
    last = min((offset + hi) // own.step, own.size)
    if first > last:
        return 0
    width: i64 = 1
    while width <= last - first:
        more = min(width, last - first + 1 - width)
        offered |= offered << int(more)
        width += more
    return offered << int(first) if first >= 0 else offered >> int(-first)


def _merged(own: Values, other: Values, offered: i64, lo: i64, hi: i64, counter: CheckCounter) -> int:
    """Two small domains, walked side by side."""
    found: i64 = 0
    index: i64 = 0
    for partner in range(other.size):
        if (offered >> partner) & 1:
            counter.checks += 1
            value = other.at(partner)
            while index < own.size and (gap := own.at(index) - value) <= hi:
                if gap >= lo:
                    found |= 1 << index
                index += 1
    return found


def _swept(own: Values, other: Values, offered: int, lo: i64, hi: i64, counter: CheckCounter) -> int:
    edges: list[int] = []
    for index in bits.indices(offered):
        value = other.at(index)
        first, stop = own.below(value + lo), own.below(value + hi + 1)
        counter.checks += 1
        if edges and first <= edges[-1]:
            edges[-1] = stop
        elif first < stop:
            edges.append(first)
            edges.append(stop)
    return bits.from_runs(edges)


class Rows(Pairing):
    """A table as one bitset of partners for each value: a check tests a whole row at once."""

    def __init__(self, rows: list[int]) -> None:
        self.rows = rows
        self.mirror = self

    def reverse(self) -> Pairing:
        return self.mirror

    def allows(self, own: Values, index: i64, other: Values, partner: i64) -> bool:
        return (self.rows[index] >> int(partner)) & 1 != 0

    def supported(self, own: Values, wanted: int, other: Values, offered: int, counter: CheckCounter) -> int:
        columns = self.mirror.rows
        missing = wanted
        while offered and missing:
            missing &= ~columns[bits.lowest(offered)]
            offered &= offered - 1
            counter.checks += 1
        return wanted ^ missing


class Lists(Pairing):
    """A large table as lists of partners, searched from where the last support was found (AC-3.1).

    The search wraps around, because values return when a constraint is relaxed.
    """

    def __init__(self, listed: dict[int, list[int]], allowed: bool) -> None:
        self.listed = listed
        self.allowed = allowed
        self.resume: dict[int, int] = {}
        self.mirror = self

    def reverse(self) -> Pairing:
        return self.mirror

    def allows(self, own: Values, index: i64, other: Values, partner: i64) -> bool:
        return (int(partner) in self.listed.get(index, [])) == self.allowed

    def supported(self, own: Values, wanted: int, other: Values, offered: int, counter: CheckCounter) -> int:
        asked, present = bits.as_bytes(wanted, own.size), bits.as_bytes(offered, other.size)
        size = bits.count(offered)
        marked: list[int] = []
        for index, partners in self.listed.items():
            if not bits.has(asked, index):
                continue
            if self.allowed:
                if self._resume(index, partners, present, counter):
                    marked.append(index)
            elif len(partners) >= size:
                counter.checks += len(partners)
                if len([partner for partner in partners if bits.has(present, partner)]) == size:
                    marked.append(index)
        return bits.from_indices(marked) if self.allowed else wanted & ~bits.from_indices(marked)

    def _resume(self, index: int, partners: list[int], present: bytes, counter: CheckCounter) -> bool:
        start = self.resume.get(index, 0)
        for step in range(len(partners)):
            position = (start + step) % len(partners)
            counter.checks += 1
            if bits.has(present, partners[position]):
                if step and not counter.passive:
                    self.resume[index] = position
                return True
        return False


def table(pairs: list[tuple[int, int]], allowed: bool, own: Values, other: Values) -> Pairing:
    """From distinct, sorted pairs of an own index and a partner's."""
    if own.size * other.size <= _MOST_ROW_BITS:
        rows = Rows([0 if allowed else other.full] * own.size)
        columns = Rows([0 if allowed else own.full] * other.size)
        for index, partner in pairs:
            rows.rows[index] ^= 1 << partner
            columns.rows[partner] ^= 1 << index
        rows.mirror, columns.mirror = columns, rows
        return rows
    forward, backward = Lists({}, allowed), Lists({}, allowed)
    for index, partner in pairs:
        forward.listed.setdefault(index, []).append(partner)
        backward.listed.setdefault(partner, []).append(index)
    forward.mirror, backward.mirror = backward, forward
    return forward
