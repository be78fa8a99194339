"""A pool in search: time-tabling with explanations, after Schutt, Feydy, Stuckey and Wallace.

A task surely runs from its latest start to its earliest end. Those parts add up to a profile, and a task
that has not started cannot run where the profile leaves it no room.
"""

from __future__ import annotations

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.resources.sharing import Usage
from arcwatch.engine.search.learning.literals import Facts, Propagator, Side
from arcwatch.engine.search.learning.trail import Trail

_MOST_STEPS: Final = 3  # a segment longer than so many times a task is explained whole, not step by step


class Interval:
    """A usage in one direction of time. Mirrored, its `front` is its negated end."""

    def __init__(self, usage: Usage, front: Side, front_offset: i64, back: Side, back_offset: i64) -> None:
        self.used = usage.used
        self.origin = usage.origin
        self.demand = usage.demand
        self.started = usage.task.started > 0
        self.front = front
        self.front_offset = front_offset
        self.back = back
        self.back_offset = back_offset
        self.sure_from: i64 = 0  # its part of the profile; empty if it has none
        self.sure_until: i64 = 0
        self.clear_from: i64 = 0  # where the others are known to leave it room
        self.clear_until: i64 = 0

    def start(self) -> i64:
        return self.front.value + self.front_offset

    def end(self) -> i64:
        return self.back.value + self.back_offset

    def latest_start(self) -> i64:
        return self.front_offset - self.front.twin.value

    def blame_start(self, facts: Facts, latest: i64) -> None:
        facts.add(self.front.twin, self.front_offset - latest)

    def blame_end(self, facts: Facts, earliest: i64) -> None:
        facts.origin |= self.origin
        facts.add(self.back, earliest - self.back_offset)

    def blame_use(self, facts: Facts) -> None:
        facts.add(self.used.side, self.used.bound)


class Profile:
    """From `times[i]` to the next, the load is at least `loads[i]`. It is kept from one call to the next."""

    def __init__(self, intervals: list[Interval]) -> None:
        self.intervals = vec[Interval](intervals)
        self.size: i64 = 0
        self.times = vec[i64]([0] * (2 * len(intervals)))
        self.loads = vec[i64]([0] * (2 * len(intervals)))
        self.ends = vec[i64]([0] * (2 * len(intervals)))  # how many sure parts begin or end at each time

    def update(self) -> i64:
        """Follows the bounds, whichever way they have moved. Returns the work that it took."""
        work: i64 = len(self.intervals)
        risen_from: i64 = INF
        risen_until: i64 = -INF
        for interval in self.intervals:
            first, stop = interval.latest_start(), interval.end()
            if first >= stop or not interval.used.is_true():
                first = stop = 0
            if first == interval.sure_from and stop == interval.sure_until:
                continue
            work += 8 + (self.size >> 2)
            if interval.sure_from < interval.sure_until:
                self._add(interval.sure_from, interval.sure_until, -interval.demand)
            if first < stop:
                self._add(first, stop, interval.demand)
                if first < interval.sure_from or stop > interval.sure_until:
                    risen_from, risen_until = min(risen_from, first), max(risen_until, stop)
            interval.sure_from, interval.sure_until = first, stop
        if risen_from != INF:
            for interval in self.intervals:
                if interval.clear_from < risen_until and risen_from < interval.clear_until:
                    interval.clear_until = interval.clear_from
        return work

    def count_until(self, time: i64) -> i64:
        times = self.times
        low: i64 = 0
        high = self.size
        while low < high:
            middle = (low + high) >> 1
            if times[middle] <= time:
                low = middle + 1
            else:
                high = middle
        return low

    def _add(self, first: i64, stop: i64, demand: i64) -> None:
        loads, ends = self.loads, self.ends
        low = self._split(first)
        high = self._split(stop)
        for i in range(low, high):
            loads[i] += demand
        for i in (high, low):
            ends[i] += 1 if demand > 0 else -1
            if not ends[i]:
                self._join(i)

    def _split(self, time: i64) -> i64:
        times, loads, ends = self.times, self.loads, self.ends
        at = self.count_until(time)
        if at and times[at - 1] == time:
            return at - 1
        for i in range(self.size, at, -1):
            times[i] = times[i - 1]
            loads[i] = loads[i - 1]
            ends[i] = ends[i - 1]
        self.size += 1
        times[at] = time
        loads[at] = loads[at - 1] if at else 0
        ends[at] = 0
        return at

    def _join(self, at: i64) -> None:
        times, loads, ends = self.times, self.loads, self.ends
        self.size -= 1
        for i in range(at, self.size):
            times[i] = times[i + 1]
            loads[i] = loads[i + 1]
            ends[i] = ends[i + 1]

    def blame(self, pushed: Interval, first: i64, stop: i64, room: i64) -> Facts:
        """Enough of the others that run from `first` up to `stop` to take more than the room."""
        facts = Facts(0)
        for other in self.intervals:
            if other.sure_from <= first and stop <= other.sure_until and other is not pushed:
                other.blame_start(facts, first)
                other.blame_end(facts, stop)
                other.blame_use(facts)
                room -= other.demand
                if room < 0:
                    break
        return facts


class TimeTable(Propagator):
    def __init__(self, usages: list[Usage], capacity: i64) -> None:
        super().__init__()
        self.capacity = capacity
        usages.sort(key=_less_demand)  # the largest first, for short explanations
        forward = [Interval(u, u.start.low, u.start.offset, u.end.low, u.end.offset) for u in usages]
        backward = [
            Interval(u, u.end.low.twin, -u.end.offset, u.start.low.twin, -u.start.offset) for u in usages
        ]
        self.profiles = [Profile(forward), Profile(backward)]
        for usage in usages:
            for side in (
                usage.start.low,
                usage.start.low.twin,
                usage.end.low,
                usage.end.low.twin,
                usage.used.side,
            ):
                if not side.propagators or side.propagators[-1] is not self:
                    side.propagators.append(self)

    def propagate(self, trail: Trail) -> None:
        for profile in self.profiles:
            trail.budget.spend(profile.update())
            if not profile.size:
                return
            before = trail.size
            for interval in profile.intervals:
                first = interval.start() if interval.used.is_true() else interval.latest_start()
                stop = interval.end()
                if first >= stop or (interval.clear_from <= first and stop <= interval.clear_until):
                    continue
                if interval.started or interval.used.is_false() or stop <= -MAX_TIME // 2:
                    continue
                trail.budget.spend(4)
                if not self._push(trail, profile, interval, first):
                    interval.clear_from, interval.clear_until = first, stop
                if trail.failed:
                    return
            if trail.size > before:
                return

    def _push(self, trail: Trail, profile: Profile, interval: Interval, start: i64) -> bool:
        """False if it has room from `start` to its earliest end."""
        room = self.capacity - interval.demand
        times, loads, used = profile.times, profile.loads, interval.used
        pushed = False
        i = max(0, profile.count_until(start) - 1)
        while i + 1 < profile.size and times[i] < interval.end() and not trail.failed:
            first, stop, load = times[i], times[i + 1], loads[i]
            if interval.sure_from <= first and stop <= interval.sure_until:
                load -= interval.demand
            time = min(stop, interval.end()) - 1
            if load <= room or time < start:
                i += 1
                continue
            trail.budget.spend(24 + (len(profile.intervals) >> 3))
            if not used.is_true():  # a task that may not be used can only be ruled out, not moved
                facts = profile.blame(interval, time, time + 1, room)
                interval.blame_start(facts, time)
                interval.blame_end(facts, time + 1)
                trail.assign(used.side.twin, 1 - used.bound, facts)
                return True
            is_long = (stop - time) // _MOST_STEPS > interval.end() - start
            start = stop if is_long or interval.front is not interval.back else time + 1
            facts = profile.blame(interval, time, start, room)
            interval.blame_end(facts, time + 1)
            interval.blame_use(facts)
            trail.assign(interval.front, start - interval.front_offset, facts)
            pushed = True
        return pushed


def _less_demand(usage: Usage) -> int:
    return -usage.demand
