"""A network's settings, and the reading of times and ranges, which depends on them."""

from typing import Any, Final

from arcwatch.engine.api import DEFAULT_STEPS, INF, RULES, Ranges, merged, pairs_of
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_RANGES, MAX_SEARCH_BUDGET, MAX_TIME
from arcwatch.protocol.plan.fields import (
    Event,
    as_count,
    as_keyword,
    as_list,
    as_pair,
    as_share,
    invalid,
    too_many,
)
from arcwatch.protocol.times import (
    UNIT_MS,
    check_timezone,
    is_clock_time,
    is_timestamp,
    read_duration,
    read_integer,
    read_time,
)

# What a number stands for, which decides the spellings that it may have.
NUMBER: Final = 0
DURATION: Final = 1
TIME: Final = 2

_LEAST_DATE: Final = 10_000_000  # in any unit; spares small numbers the closer look
_CLOCKS: Final[dict[str, Any]] = {"ticks": None, "wall": None}
_UPDATES: Final[dict[str, Any]] = {"full": None, "brief": None}
DISPATCH_RULES: Final[dict[str, Any]] = dict.fromkeys(RULES)
_REMOVABLE: Final = (
    "timezone",
    "retire_after",
    "forecast_every",
)  # by null, which leaves any other setting as it is


class Settings:
    def __init__(self) -> None:
        self.search_budget: int = DEFAULT_STEPS
        self.clock = "ticks"
        self.unit = "ms"
        self.timezone: str | None = None
        self.tick_every_ms = 1000
        self.grace_ms = 0
        self.updates = "full"
        self.retire_after_ms: int | None = None
        self.forecast_every_ms: int | None = None
        self.warn_above = 0.7
        self.clear_below = 0.4
        self.dispatch = "auto"
        self.stamped = False  # whether a timestamp was ever read, which shows that its times are dates

    def describe(self) -> dict[str, Any]:
        """As the fields of `configure`."""
        return {
            "search_budget": self.search_budget,
            "clock": self.clock,
            "unit": self.unit,
            "timezone": self.timezone,
            "tick_every": f"{self.tick_every_ms}ms",
            "grace": f"{self.grace_ms}ms",
            "updates": self.updates,
            "retire_after": None if self.retire_after_ms is None else f"{self.retire_after_ms}ms",
            "forecast_every": None if self.forecast_every_ms is None else f"{self.forecast_every_ms}ms",
            "warn_above": self.warn_above,
            "clear_below": self.clear_below,
            "dispatch": self.dispatch,
        }

    def changed_by(self, event: Event) -> "Settings":
        fields = self.describe() | {
            key: value for key, value in event.items() if value is not None or key in _REMOVABLE
        }
        new = Settings()
        new.search_budget = as_count(fields["search_budget"], "search_budget", 0, MAX_SEARCH_BUDGET)
        new.clock = as_keyword(fields["clock"], _CLOCKS, "clock")
        new.unit = as_keyword(fields["unit"], UNIT_MS, "unit")
        try:
            new.timezone = None if fields["timezone"] is None else check_timezone(fields["timezone"])
        except Rejection as rejection:
            raise rejection.inside("timezone") from None
        new.tick_every_ms = new._milliseconds(fields["tick_every"], "tick_every", 1)
        new.grace_ms = new._milliseconds(fields["grace"], "grace", 0)
        new.updates = as_keyword(fields["updates"], _UPDATES, "updates")
        if fields["retire_after"] is not None:
            new.retire_after_ms = new._milliseconds(fields["retire_after"], "retire_after", 0)
        if fields["forecast_every"] is not None:
            new.forecast_every_ms = new._milliseconds(fields["forecast_every"], "forecast_every", 1)
        new.warn_above = as_share(fields["warn_above"], "warn_above", 0.01, 1)
        new.clear_below = as_share(fields["clear_below"], "clear_below", 0, 1)
        if new.clear_below > new.warn_above:
            message = f"clear_below is {new.clear_below}, and must not exceed warn_above, {new.warn_above}"
            raise Rejection(
                "invalid_value", message, "clear_below" if "clear_below" in event else "warn_above"
            )
        new.dispatch = as_keyword(fields["dispatch"], DISPATCH_RULES, "dispatch")
        new.stamped = self.stamped
        return new

    def _milliseconds(self, value: object, field: str, least: int) -> int:
        """A bare number is in the network's unit; a spelled duration may be finer than that."""
        try:
            amount = read_integer(value) * UNIT_MS[self.unit]
        except Rejection:
            amount = Settings().number(value, DURATION, field)
        if not least <= amount <= MAX_TIME:
            raise invalid(field, f"a duration of at least {least} ms", value)
        return amount

    def number(self, value: object, meaning: int, field: str) -> int:
        if isinstance(value, int) and not isinstance(value, bool) and -MAX_TIME <= value <= MAX_TIME:
            return value
        try:
            if meaning == TIME:
                self.stamped = self.stamped or is_timestamp(value)
                return read_time(value, self.unit, self.timezone)
            return read_duration(value, self.unit) if meaning == DURATION else read_integer(value)
        except Rejection as rejection:
            raise rejection.inside(field) from None

    def is_date(self, time: int) -> bool:
        """Whether it lies after the year 2000 as Unix time, and so is no count from the start of a plan."""
        return time > _LEAST_DATE and is_clock_time(time, self.unit)

    def instant(self, value: object, field: str) -> int:
        time = self.number(value, TIME, field)
        if time < 0:
            raise invalid(field, "a time, which is never negative", value)
        return time

    def range(self, value: object, meaning: int, field: str) -> Ranges:
        ends = as_pair(value, field, "a range [lo, hi]")
        lo = -INF if ends[0] is None else self.number(ends[0], meaning, field)
        hi = INF if ends[1] is None else self.number(ends[1], meaning, field)
        if lo > hi:
            raise Rejection("invalid_value", f"the range is empty: {lo} is greater than {hi}", field)
        return [lo, hi]

    def ranges(self, value: object, meaning: int, field: str) -> Ranges:
        items = as_list(value, field)
        if not items or not isinstance(items[0], (list, tuple)):
            return self.range(items, meaning, field)
        if len(items) > MAX_RANGES:
            raise too_many(field, "ranges", MAX_RANGES)
        ranges: Ranges = []
        ascends = True
        for item in items:
            try:
                pair = self.range(item, meaning, "")
            except Rejection as rejection:
                raise rejection.inside(f"{field}[{len(ranges) // 2}]") from None
            ascends = ascends and (not ranges or pair[0] > ranges[-1] + 1)
            ranges.extend(pair)
        return ranges if ascends else merged(pairs_of(ranges))


def show_range(lo: int, hi: int) -> list[int | None]:
    return [None if lo == -INF else lo, None if hi == INF else hi]


def show_ranges(ranges: Ranges) -> list[list[int | None]]:
    return [show_range(ranges[i], ranges[i + 1]) for i in range(0, len(ranges), 2)]
