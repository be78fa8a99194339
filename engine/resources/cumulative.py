"""A pool in search: time-tabling with explanations, after Schutt, Feydy, Stuckey and Wallace.

A task surely runs from its latest start to its earliest end. Those parts add up to a profile, and a task
that has not started cannot run where the profile leaves it no room.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.ranges import MAX_TIME
from arcwatch.engine.resources.sharing import Usage
from arcwatch.engine.search.learning.literals import Facts, Propagator, Side
from arcwatch.engine.search.learning.trail import Trail

_MOST_STEPS: Final = 3  # a segment longer than so many times a task is explained whole, not step by step


class Interval:
    """A usage in one direction of time. Mirrored, its `front` is its negated end."""

    def __init__(self, usage: Usage, front: Side, front_offset: i64, back: Side, back_offset: i64) -> None:
        self.usage = usage
        self.demand = usage.demand
        self.front = front
        self.front_offset = front_offset
        self.back = back
        self.back_offset = back_offset
        self.sure_from: i64 = 0  # its part of the profile; empty if it has none
        self.sure_until: i64 = 0

    def start(self) -> i64:
        return self.front.value + self.front_offset

    def end(self) -> i64:
        return self.back.value + self.back_offset

    def latest_start(self) -> i64:
        return self.front_offset - self.front.twin.value

    def blame_start(self, facts: Facts, latest: i64) -> None:
        facts.add(self.front.twin, self.front_offset - latest)

    def blame_end(self, facts: Facts, earliest: i64) -> None:
        facts.origin |= self.usage.origin
        facts.add(self.back, earliest - self.back_offset)

    def blame_use(self, facts: Facts) -> None:
        facts.add(self.usage.used.side, self.usage.used.bound)


class Profile:
    """From `times[i]` to the next, the load is at least `loads[i]`."""

    def __init__(self, intervals: list[Interval]) -> None:
        self.intervals = intervals
        self.sure: list[Interval] = []
        self.times: list[int] = []
        self.loads: list[int] = []
        self.peak: i64 = 0

    def build(self) -> None:
        self.sure.clear()
        self.times.clear()
        self.loads.clear()
        self.peak = 0
        for interval in self.intervals:
            interval.sure_from, interval.sure_until = interval.latest_start(), interval.end()
            if interval.sure_from >= interval.sure_until or not interval.usage.used.is_true():
                interval.sure_until = interval.sure_from
                continue
            self.sure.append(interval)
            i = self._split(interval.sure_from)
            stop = self._split(interval.sure_until)
            while i < stop:
                load: i64 = self.loads[i] + interval.demand
                self.loads[i] = load
                self.peak = max(self.peak, load)
                i += 1

    def count_until(self, time: i64) -> i64:
        low: i64 = 0
        high: i64 = len(self.times)
        while low < high:
            middle = (low + high) >> 1
            if self.times[middle] <= time:
                low = middle + 1
            else:
                high = middle
        return low

    def _split(self, time: i64) -> i64:
        i = self.count_until(time)
        if i and self.times[i - 1] == time:
            return i - 1
        self.times.insert(i, time)
        self.loads.insert(i, self.loads[i - 1] if i else 0)
        return i

    def blame(self, pushed: Interval, first: i64, stop: i64, room: i64) -> Facts:
        """Enough of the others that run from `first` up to `stop` to take more than the room."""
        facts = Facts(0)
        for other in self.sure:
            if room >= 0 and other is not pushed and other.sure_from <= first and stop <= other.sure_until:
                room -= other.demand
                other.blame_start(facts, first)
                other.blame_end(facts, stop)
                other.blame_use(facts)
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
            profile.build()
            trail.budget.spend(2 * len(profile.intervals) + 8 * len(profile.sure))
            before = trail.size
            for interval in profile.intervals:
                if profile.peak + interval.demand <= self.capacity or trail.failed:
                    break
                if not interval.usage.task.started and interval.end() > -MAX_TIME // 2:
                    self._push(trail, profile, interval)
            if trail.size > before or trail.failed or not profile.sure:
                return

    def _push(self, trail: Trail, profile: Profile, interval: Interval) -> None:
        used = interval.usage.used
        if used.is_false():
            return
        room = self.capacity - interval.demand
        times = profile.times
        i = max(0, profile.count_until(interval.start() if used.is_true() else interval.latest_start()) - 1)
        while i + 1 < len(times) and times[i] < interval.end() and not trail.failed:
            first: i64 = times[i]
            stop: i64 = times[i + 1]
            load: i64 = profile.loads[i]
            if interval.sure_from <= first and stop <= interval.sure_until:
                load -= interval.demand
            time = min(stop, interval.end()) - 1
            if load <= room or time < (interval.start() if used.is_true() else interval.latest_start()):
                i += 1
                continue
            if not used.is_true():  # a task that may not be used can only be ruled out, not moved
                facts = profile.blame(interval, time, time + 1, room)
                interval.blame_start(facts, time)
                interval.blame_end(facts, time + 1)
                trail.assign(used.side.twin, 1 - used.bound, facts)
                return
            is_long = (stop - time) // _MOST_STEPS > interval.end() - interval.start()
            until = stop if is_long or interval.front is not interval.back else time + 1
            facts = profile.blame(interval, time, until, room)
            interval.blame_end(facts, time + 1)
            interval.blame_use(facts)
            trail.budget.spend(24)
            trail.assign(interval.front, until - interval.front_offset, facts)


def _less_demand(usage: Usage) -> int:
    return -usage.demand
