"""The declared values of a finite variable, ascending. Bit i of its bitsets stands for value i."""

from librt.vecs import vec
from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.ranges import Ranges


class Values:
    """Evenly spaced values take no memory and are found by division; `step` is 0 for the others."""

    def __init__(self, first: int, step: int, size: int, listed: list[int]) -> None:
        self.first: i64 = first
        self.step: i64 = step
        self.size: i64 = size
        self.listed = vec[i64](listed)
        self.full = (1 << size) - 1

    def at(self, index: i64) -> i64:
        if self.step:
            return self.first + index * self.step
        return self.listed[index]

    def below(self, value: i64) -> i64:
        """How many values are smaller than this one."""
        if value <= self.first:
            return 0
        if self.step == 1:  # the usual case, and a division is slow
            return min(self.size, value - self.first)
        if self.step:
            return min(self.size, (value - self.first - 1) // self.step + 1)
        listed = self.listed
        low: i64 = 0
        high = self.size
        if value > listed[high - 1]:
            return high
        while low < high:
            middle = (low + high) >> 1
            if listed[middle] < value:
                low = middle + 1
            else:
                high = middle
        return low

    def between(self, lo: i64, hi: i64) -> int:
        return bits.span(self.below(lo), self.below(hi + 1))

    def within(self, ranges: Ranges) -> int:
        return bits.from_runs([self.below(edge + (i & 1)) for i, edge in enumerate(ranges)])

    def ranges(self, mask: int) -> Ranges:
        """One range for each run of neighbouring values in the mask."""
        return [self.at(edge - (i & 1)) for i, edge in enumerate(bits.runs(mask))]


def grid(first: int, step: int, size: int) -> Values:
    return Values(first, step, size, [])


def listing(ascending: list[int]) -> Values:
    first, size = ascending[0], len(ascending)
    step = ascending[1] - first if size > 1 else 1
    if all(ascending[i] - ascending[i - 1] == step for i in range(2, size)):
        return grid(first, step, size)
    return Values(first, 0, size, ascending)
