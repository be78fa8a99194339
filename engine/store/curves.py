"""Edges whose weight depends on their tail, as work does on a calendar, and cycles through them.

A cycle of constant edges that raises a bound once raises it for ever. With a curve on it, a later lap
may gain nothing, so the cycle is followed until it comes to rest or the weeks start to repeat.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.resources.calendar import MOST_WEEKS, Hours

NEVER: Final = MAX_TIME + 1
_WEEKS_TO_REPEAT: Final = 54  # with both changes of the clock
_LAPS_BETWEEN_CHECKS: Final = 4
_MANY_LAPS: Final = 256


class Curve:
    """head >= forward(tail), which never falls as the tail rises, and is at least tail + least."""

    def __init__(self, hours: Hours, least: i64) -> None:
        self.hours = hours
        self.least = least
        self.laps: list[Laps] = []  # of its edge in the store, for lower and for upper bounds

    def forward(self, tail: i64) -> i64:
        raise NotImplementedError

    def backward(self, head: i64) -> i64:
        """The last tail that allows this head."""
        raise NotImplementedError

    def steady(self, value: i64, upper: bool) -> i64:
        """For how long a rise of this bound is passed on in full."""
        return 0

    def reach(self, value: i64, upper: bool) -> i64:
        """Upper bounds are negated, and flow from head to tail."""
        return -self.backward(-value) if upper else min(self.forward(value), NEVER)


class Leg:
    """One edge of a cycle. With a curve, its weight is the curve's least."""

    def __init__(self, weight: i64, curve: Curve | None) -> None:
        self.weight = weight
        self.curve = curve


class Laps:
    """Counts how often one curve raises its bound within a wave."""

    def __init__(self) -> None:
        self.wave: i64 = -1
        self.count: i64 = 0
        self.check_at: i64 = 0
        self.since: i64 = INF  # the bound's value after many laps

    def is_suspicious(self, wave: i64, value: i64) -> bool:
        if wave != self.wave:
            self.wave, self.count, self.check_at, self.since = wave, 0, _LAPS_BETWEEN_CHECKS, INF
        self.count += 1
        if self.count == _MANY_LAPS:
            self.since = value
        if self.count < self.check_at:
            return False
        self.check_at = 2 * self.count
        return True

    def follow(self, legs: list[Leg], value: i64, upper: bool) -> i64:
        """As `rest`. Several cycles may take turns, each at rest on its own, so many laps count as one."""
        self.check_at = self.count + _LAPS_BETWEEN_CHECKS
        return rest(legs, min(self.since, value), value, upper)


def rest(legs: list[Leg], since: i64, value: i64, upper: bool) -> i64:
    """The first value from this one on that the cycle does not raise; NEVER if there is none."""
    least = 0
    week: i64 = 0
    irregular: i64 = 0
    span = 0
    for leg in legs:
        least += int(leg.weight)
        span += 0 if leg.weight == -INF else abs(int(leg.weight))
        if leg.curve is not None:
            week = max(week, leg.curve.hours.week)
            irregular = max(irregular, leg.curve.hours.last_exception)
    if least > 0:
        return NEVER
    irregular += min(span, MAX_TIME) + week
    year = _WEEKS_TO_REPEAT * week
    while value < (1 if upper else NEVER):
        if week and upper and since + year < value < -irregular:
            since = value = -irregular
        if week and (
            value > since + MOST_WEEKS * week or (not upper and value > max(since, irregular) + year)
        ):
            break
        reached = value
        steady: i64 = MAX_TIME
        for leg in legs:
            if leg.curve is None:
                reached = max(-INF, min(reached + leg.weight, NEVER))
            else:
                steady = min(steady, leg.curve.steady(reached, upper))
                reached = leg.curve.reach(reached, upper)
        if reached <= value:
            return value
        value = max(reached, value + steady + 1)
    return NEVER
