"""Time as a resource can use it, so that reasoning on loads sees through nights and downtimes."""

from __future__ import annotations

from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from arcwatch.engine.ranges import MAX_TIME, Ranges
from arcwatch.engine.resources.calendar import Hours

_MOST_PAUSES: Final = 64  # later ones count as working time, which only weakens what follows
FAR: Final = MAX_TIME // 2  # no limit is set so far out, in either direction


class TimeAxis:
    """It stands still during the pauses, and on a pool it runs as many times as fast as the capacity."""

    def __init__(self, pauses: Ranges, speed: i64) -> None:
        self.pauses = pauses
        self.speed = speed
        self.begins = vec[i64]()
        self.ends = vec[i64]()
        self.lost = vec[i64]([0])  # before each pause, and after the last
        for i in range(0, len(pauses), 2):
            begin: i64 = pauses[i]
            end: i64 = pauses[i + 1] + 1
            self.begins = append(self.begins, begin)
            self.ends = append(self.ends, end)
            self.lost = append(self.lost, self.lost[i >> 1] + end - begin)

    def mirrored(self) -> TimeAxis:
        return TimeAxis([-1 - edge for edge in reversed(self.pauses)], self.speed)

    def at(self, time: i64) -> i64:
        begins = self.begins
        i: i64 = 0
        while i < len(begins) and begins[i] < time:
            if time < self.ends[i]:
                time = begins[i]
                break
            i += 1
        return (time - self.lost[i]) * self.speed

    def first(self, position: i64) -> i64:
        """The first time at which it has come this far."""
        begins, lost = self.begins, self.lost
        if self.speed > 1:
            position = -(-position // self.speed)
        i: i64 = 0
        while i < len(begins) and begins[i] - lost[i] < position:
            i += 1
        return position + lost[i]


def pauses_within(hours: Hours, first: i64, last: i64) -> Ranges:
    pauses: Ranges = []
    time = hours.next_closed(first)
    while time < last and len(pauses) < 2 * _MOST_PAUSES:
        until = min(hours.next_open(time), last)
        pauses.append(time)
        pauses.append(until - 1)
        time = hours.next_closed(until) if until < last else last
    return pauses
