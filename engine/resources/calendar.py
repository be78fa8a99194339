"""Working time. A calendar is stored once, in blocks with running totals, so that a lookup is a bisection."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.ranges import INF, MAX_TIME, Ranges, complement, first_reaching, intersection, union

_WEEKS_IN_A_BLOCK: Final = 8
MOST_WEEKS: Final = 10_400  # a weekly calendar is searched 200 years ahead; what takes longer never ends
_MOST_BLOCKS: Final = 1300
_ALL_TIME: Final = 1 << 58  # the one block of a calendar without weekly hours


class Weekly:
    """Hours that repeat. Time zones are not the engine's business, so the caller supplies a subclass."""

    def __init__(self, week: int = 0) -> None:
        self.week = week  # its length in the network's unit

    def periods(self, lo: int, hi: int) -> Ranges:
        """The working instants within lo..hi, which spans a few weeks."""
        raise NotImplementedError


class Calendar:
    """The weekly hours (without them, always), less `closed`, plus `open`."""

    def __init__(self) -> None:
        self.weekly: Weekly | None = None
        self.closed: Ranges = []
        self.open: Ranges = []
        self.usual: dict[int, Ranges] = {}  # the weekly hours, by the start of their block

    def periods(self, lo: int, hi: int) -> Ranges:
        usual = [lo, hi]
        if self.weekly is not None:
            if lo not in self.usual:
                self.usual[lo] = self.weekly.periods(lo, hi)
            usual = self.usual[lo]
        if self.closed:
            usual = intersection(usual, complement(intersection([lo, hi], self.closed)))
        return union(usual, intersection([lo, hi], self.open)) if self.open else usual


class Block:
    """The working instants from `first` up to `stop`."""

    def __init__(self, first: i64, stop: i64, periods: Ranges) -> None:
        self.first = first
        self.stop = stop
        self.periods = periods
        self.counts: Ranges = []  # for each period, the numbers of its first and last working instant
        self.total: i64 = 0
        for i in range(0, len(periods), 2):
            self.counts.append(self.total)
            self.total += periods[i + 1] - periods[i] + 1
            self.counts.append(self.total - 1)

    def worked_before(self, time: i64) -> i64:
        i = 2 * first_reaching(self.periods, time)
        if i == len(self.periods):
            return self.total
        begin: i64 = self.periods[i]
        count: i64 = self.counts[i]
        return count + max(0, time - begin)

    def instant(self, number: i64) -> i64:
        i = 2 * first_reaching(self.counts, number)
        begin: i64 = self.periods[i]
        count: i64 = self.counts[i]
        return begin + number - count


class Hours:
    """The time in which all of some calendars work. INF stands for "never" and -1 for "never before"."""

    def __init__(self, calendars: list[Calendar]) -> None:
        self.always = True
        self.week: i64 = 0  # 0 without weekly hours
        self.last_exception: i64 = 0
        self.calendars: list[Calendar] = []
        self.blocks: dict[int, Block] = {}
        self.recent = Block(0, 0, [])
        self.follow(calendars)

    def follow(self, calendars: list[Calendar]) -> None:
        """To be called again whenever one of them has changed."""
        self.calendars = [one for one in calendars if one.weekly is not None or one.closed]
        self.always = not self.calendars
        self.week = self.last_exception = 0
        for calendar in self.calendars:
            if calendar.weekly is not None:
                self.week = calendar.weekly.week
            for edge in calendar.closed[-2:] + calendar.open[-2:]:
                if edge <= MAX_TIME:
                    self.last_exception = max(self.last_exception, edge)
        self.blocks = {}
        self.recent = Block(0, 0, [])

    def _block(self, time: i64) -> Block:
        if not self.recent.first <= time < self.recent.stop:
            size: i64 = self.week * _WEEKS_IN_A_BLOCK if self.week else _ALL_TIME
            first = time - time % size
            block = self.blocks.get(first)
            if block is None:
                periods: Ranges = [first, first + size - 1] if first <= MAX_TIME else []
                for calendar in self.calendars if periods else []:
                    periods = intersection(periods, calendar.periods(first, first + size - 1))
                block = self.blocks[first] = Block(first, first + size, periods)
            self.recent = block
        return self.recent

    def is_beyond_reach(self, span: i64) -> bool:
        return self.week != 0 and span > self.week * MOST_WEEKS

    def worked(self, lo: i64, hi: i64) -> i64:
        """The working time from lo up to hi. Beyond reach it is the elapsed time, which is never less."""
        lo = max(lo, 0)
        if self.always or hi <= lo or self.is_beyond_reach(hi - lo):
            return max(0, hi - lo)
        block = self._block(lo)
        total = -block.worked_before(lo)
        while block.stop < hi:
            total += block.total
            block = self._block(block.stop)
        return total + block.worked_before(hi)

    def finish(self, start: i64, amount: i64) -> i64:
        """When this much work is done."""
        if self.always or amount <= 0:
            return start + max(amount, 0)
        block = self._block(max(start, 0))
        number = block.worked_before(start) + amount - 1
        for _ in range(_MOST_BLOCKS):
            if number < block.total:
                return block.instant(number) + 1
            if block.stop > MAX_TIME:
                break
            number -= block.total
            block = self._block(block.stop)
        return INF

    def latest_start(self, end: i64, amount: i64) -> i64:
        if self.always or amount <= 0 or end <= 0:
            return max(-1, end - max(amount, 0))
        block = self._block(min(end - 1, MAX_TIME))
        number = block.worked_before(end) - amount
        for _ in range(_MOST_BLOCKS):
            if number >= 0:
                return block.instant(number)
            if block.first == 0:
                break
            block = self._block(block.first - 1)
            number += block.total
        return -1

    def next_open(self, time: i64) -> i64:
        end = self.finish(time, 1)
        return INF if end == INF else end - 1

    def last_open(self, time: i64) -> i64:
        return self.latest_start(time + 1, 1)

    def next_closed(self, time: i64) -> i64:
        for _ in range(0 if self.always else _MOST_BLOCKS):
            if time > MAX_TIME:
                break
            block = self._block(max(time, 0))
            i = 2 * first_reaching(block.periods, time)
            if i == len(block.periods) or block.periods[i] > time:
                return time
            time = block.periods[i + 1] + 1
            if time < block.stop:
                return time
        return INF

    def last_closed(self, time: i64) -> i64:
        time = min(time, MAX_TIME)
        for _ in range(0 if self.always else _MOST_BLOCKS):
            if time < 0:
                break
            block = self._block(time)
            i = 2 * first_reaching(block.periods, time)
            if i == len(block.periods) or block.periods[i] > time:
                return time
            time = block.periods[i] - 1
            if time >= block.first:
                return time
        return -1

    def first_fit(self, time: i64, length: i64) -> i64:
        """The first start from this time on for a task that cannot pause."""
        # A year past the last exception, the weeks have nothing new to offer.
        limit: i64 = MAX_TIME
        if self.week:
            limit = min(max(time, self.last_exception) + 54 * self.week, time + MOST_WEEKS * self.week)
        while time <= limit:
            time = self.next_open(time)
            closed = self.next_closed(time)
            if closed == INF or closed - time >= length:
                return time
            time = closed
        return INF

    def closed(self, lo: i64, hi: i64) -> Ranges:
        """The instants within lo..hi that are not working time."""
        found: Ranges = []
        time = self.next_closed(lo)
        while time <= hi:
            until = self.next_open(time)
            found.append(time)
            found.append(min(until - 1, hi))
            time = self.next_closed(until)
        return found
