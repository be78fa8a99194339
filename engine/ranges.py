"""Sets of integers as sorted, disjoint, inclusive ranges, stored flat: [lo, hi, lo, hi, ...]."""

from typing import Final

from mypy_extensions import i64

INF: Final = 1 << 60
MAX_TIME: Final = (1 << 53) - 1

Ranges = list[int]


def merged(pairs: list[tuple[int, int]]) -> Ranges:
    """The union of any ranges; those that overlap or touch become one."""
    ranges: Ranges = []
    for lo, hi in sorted(pairs):
        extend(ranges, lo, hi)
    return ranges


def extend(ranges: Ranges, lo: i64, hi: i64) -> None:
    """Adds a range that starts no earlier than the last one."""
    if not ranges or lo > ranges[-1] + 1:
        ranges.append(lo)
        ranges.append(hi)
    elif hi > ranges[-1]:
        ranges[-1] = hi


def union(first: Ranges, second: Ranges) -> Ranges:
    return merged(pairs_of(first) + pairs_of(second))


def pairs_of(ranges: Ranges) -> list[tuple[int, int]]:
    return [(ranges[i], ranges[i + 1]) for i in range(0, len(ranges), 2)]


def plus(edge: i64, amount: i64) -> i64:
    """Addition that leaves a missing bound missing."""
    return edge if edge == INF or edge == -INF else edge + amount


def shifted(ranges: Ranges, amount: int) -> Ranges:
    return [plus(edge, amount) for edge in ranges] if amount else ranges


def negated(ranges: Ranges) -> Ranges:
    return [-ranges[i] for i in range(len(ranges) - 1, -1, -1)]


def complement(ranges: Ranges) -> Ranges:
    gaps: Ranges = []
    start = -INF
    for lo, hi in pairs_of(ranges):
        if lo > start:
            gaps += [start, lo - 1]
        start = plus(hi, 1)
    return gaps if start == INF else [*gaps, start, INF]


def intersection(first: Ranges, second: Ranges) -> Ranges:
    common: Ranges = []
    for lo, hi in pairs_of(first):
        i = first_reaching(second, lo)
        while 2 * i < len(second) and second[2 * i] <= hi:
            common += [max(lo, second[2 * i]), min(hi, second[2 * i + 1])]
            i += 1
    return common


def first_reaching(ranges: Ranges, value: i64) -> i64:
    """The number of the first range that ends at or after the value, or the count of ranges."""
    low: i64 = 0
    high: i64 = len(ranges) >> 1
    while low < high:
        middle = (low + high) >> 1
        if ranges[2 * middle + 1] < value:
            low = middle + 1
        else:
            high = middle
    return low


def covers(ranges: Ranges, lo: i64, hi: i64) -> bool:
    """Whether one range holds all of lo..hi."""
    i = 2 * first_reaching(ranges, hi)
    return i < len(ranges) and ranges[i] <= lo
